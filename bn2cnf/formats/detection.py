"""Telling a file's format from how it opens, since extensions are often wrong."""

import re

from bn2cnf.errors import InputError
from bn2cnf.formats.parsing import xml
from bn2cnf.network.names import quote

_COMMENTS = re.compile(r"(?:\s++|(?://|[%#])[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
# Each format is read by the module of its name in lower case.
_OPENINGS = {
    "BIF": re.compile(r"(?:network|variable|probability)\b|/\*", re.IGNORECASE),
    "DSL": re.compile(r"net\s++\w++\s*+\{.*?\b(?:NAMESTATES|DEFINITION)\s*+=", re.DOTALL),
    "NET": re.compile(r"(?:net|node|class|potential|discrete|continuous|decision|utility)\b"),
    "DNE": re.compile(r"bnet\b"),
    "DSC": re.compile(r"belief\s+network\b"),
    "UAI": re.compile(r"(?:BAYES|MARKOV)\b", re.IGNORECASE),
    "Ergo": re.compile(r"[0-9]++(?:\s|/\*)"),
}
_XML_ROOTS = {"BIF": "XMLBIF", "XMLBIF": "UnBBayes", "SMILE": "XDSL", "PROBMODELXML": "PGMX"}
# UnBBayes' oldest format has the root of XMLBIF, which has no element of this name.
_UNBBAYES = re.compile(r"<(?:[\w.-]++:)?NETWORK\s*+>\s*+<(?:[\w.-]++:)?VARIABLES\b")
# Elvira's Bayesian networks open as Netica's do.
_ELVIRA = re.compile(
    r'(?:bnet|idiagram|id-with-svnodes)\s*+(?:"[^"]*+"|\w*+)\s*+\{.*?\b(?:finite-states|kindofgraph)\b', re.DOTALL
)
_CNF = re.compile(r"(?:\s++|c[^\n]*+)*+p\s+w?cnf\b")


def detect(text: str) -> str:
    """Return the name of the network format that `text` is in, or raise an `InputError` that says what it holds."""
    if root := xml.root_tag(text):
        if root.upper() not in _XML_ROOTS:
            cause = f"this is XML with the root <{root}>, not a network: XMLBIF has the root <BIF>, and XDSL <smile>"
            raise InputError(cause + "; this is evidence, so give it with -E" * (root == "instantiation"))
        is_unbbayes = root.upper() == "BIF" and "VARIABLES" in text and _UNBBAYES.search(text)
        return "UnBBayes" if is_unbbayes else _XML_ROOTS[root.upper()]
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    if _ELVIRA.match(text, start):
        raise InputError("this is Elvira's format, which is not read; open it in OpenMarkov and save it as .pgmx")
    for kind, opening in _OPENINGS.items():
        if opening.match(text, start):
            return kind
    if text.startswith("<", start):
        # Broken XML: its parser says where and how.
        return "XMLBIF"
    if _CNF.match(text, start):
        raise InputError("this is a CNF formula, not a network; `bn2cnf count` reads it")
    if start == len(text):
        raise InputError("the file is empty but for comments")
    first_line = text[start:].partition("\n")[0]
    cause = f"this is not a network in BIF, NET, UAI or another known format: it opens with {quote(first_line)}"
    raise InputError(cause, line=text.count("\n", 0, start) + 1)
