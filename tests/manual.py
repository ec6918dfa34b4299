"""The pages of the manual, and the shell examples in them.

In a code block, a line is an example if it starts with `$ ` or calls `bn2cnf`. A page's examples run in order, in
one empty folder. After `$ `, the lines up to the next such are all that the command prints, messages included.
An example exits with 0, unless it shows an error. The only ones that do not run have a placeholder in capitals:
NETWORK, CNF or WCNF in a synopsis, and ADDRESS for a cluster's.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bn2cnf.cli.application import COMMANDS
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))]

_CALL = re.compile(rf"(?:^|[|;&] *)bn2cnf |\bbn2cnf (?:{'|'.join(COMMANDS)})\b")
_DOCTEST = re.compile(r"(?m)^>>> (?:.+\n)+")


@dataclass(frozen=True)
class Example:
    command: str
    output: str | None = None

    @property
    def has_placeholder(self):
        return bool(re.search(r"\b(?:NETWORK|W?CNF|ADDRESS)\b", self.command.partition(" #")[0]))

    @property
    def fails(self):
        return bool(re.search(r'(?m)^(?:error: |\{"error": )', self.output or ""))


@cache
def _tokens(text):
    return MarkdownIt().enable("table").parse(text)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(text):
    for token in _tokens(text):
        if token.type in ("fence", "code_block"):
            bare, *prompted = re.split(r"(?m)^\$ ", _DOCTEST.sub("", token.content).replace("\\\n", ""))
            yield from (Example(line) for line in bare.splitlines() if _CALL.search(line))
            for command, _, output in (each.partition("\n") for each in prompted):
                yield Example(command, output.rstrip("\n"))


def links(text):
    """Where its links and images lead, within the project."""
    parts = (part for token in _tokens(text) for part in token.children or ())
    found = (part.attrs.get("href") or part.attrs.get("src") for part in parts)
    return [link for link in found if link and not re.match(r"\w+:", link)]


def anchors(text):
    """Of its headings, as GitHub spells them."""
    tokens = _tokens(text)
    titles = (tokens[i + 1].children for i, token in enumerate(tokens) if token.type == "heading_open")
    words = ("".join(part.content for part in title).lower() for title in titles)
    return {re.sub(r"[^\w\- ]", "", title).replace(" ", "-") for title in words}
