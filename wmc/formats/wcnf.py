"""Reading weighted partial MaxSAT, in both forms of the MaxSAT Evaluations, and plain CNF as unweighted MaxSAT."""

import os
import re
import warnings
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from wmc.errors import InputError, LimitExceeded
from wmc.files.escapes import quote
from wmc.files.reading import read_text
from wmc.formats import dialects, scanner
from wmc.formats.dialects import Directives
from wmc.formula import Lists

_HEADER = re.compile(r"p (?:cnf|wcnf) ([0-9]{1,18}) ([0-9]{1,18})(?: ([0-9]+))?")
_ZERO = re.compile(r"(?<!\S)0+(?!\S)")
_LINE = re.compile(r"^.*", re.MULTILINE)
# Reading a whole number takes time that grows as the square of its digits.
MOST_COST_DIGITS = 10_000


class Instance(NamedTuple):
    """A weighted partial MaxSAT problem. `costs` has what each soft clause costs if it is false."""

    hard: Lists
    soft: Lists
    costs: list[int]
    variables: int


class _Header(NamedTuple):
    line: int
    is_weighted: bool
    variables: int
    clauses: int
    top: int | None


def read(source: str | os.PathLike[str]) -> Instance:
    """Read a WCNF file, compressed or not; `-` is standard input."""
    return parse(*read_text(source))


def parse(text: str, name: str | None = None) -> Instance:
    r"""Return the instance in a WCNF or CNF text. `name` is the file's name, for messages.

    >>> hard, soft, costs, variables = parse("h 1 2 0\n5 -1 0\n")
    >>> list(hard), list(soft), costs, variables
    ([[1, 2]], [[-1]], [5], 2)
    """
    with scanner.naming(name):
        scan = scanner.Scan(text)
        header = _header(scan.directives)
        is_weighted = header is None or header.is_weighted
        _check_directives(scan.directives, is_weighted)
        weights: list[int | None] = []
        if is_weighted:
            body, weights = _without_weights(scan, header.top if header else None)
            scan = scanner.Scan(body)
        clauses = scan.clauses(header.variables if header else None)
    _check_count(len(clauses), header, name)
    if not is_weighted:
        weights = [1] * len(clauses)
    is_hard = np.array([weight is None for weight in weights], dtype=np.bool_)
    costs = [weight for weight in weights if weight is not None]
    variables = header.variables if header else clauses.largest_variable()
    return Instance(clauses.where(is_hard), clauses.where(~is_hard), costs, variables)


def _header(directives: Directives) -> _Header | None:
    if (header := scanner.header_line(directives)) is None:
        return None
    found, is_weighted = _HEADER.fullmatch(" ".join(header.words)), header.words[1:2] == ["wcnf"]
    if not found or (found[3] and not is_weighted):
        cause = "the header must read `p wcnf VARIABLES CLAUSES [TOP]` or `p cnf VARIABLES CLAUSES`, with whole numbers"
        raise InputError(cause, line=header.line)
    variables = scanner.declared_variables(found[1], header.line)
    top = _weight(found[3], header.line) if found[3] else None
    return _Header(header.line, is_weighted, variables, int(found[2]), top)


def _check_directives(directives: Directives, is_weighted: bool) -> None:
    for line, words in directives:
        # Where clauses have weights, a comment that begins `c weights` is about those.
        if dialects.gives_weights(words) and not (is_weighted and words[:2] == ["c", "weights"]):
            cause = "this is a file of weighted model counting, which weighs literals and not clauses"
            raise InputError(f"{cause}: use `bn2cnf count`", line=line)
        if words[0] == "h" and not is_weighted:
            raise InputError("`h` marks a hard clause, but under `p cnf` all are soft and have no weight", line=line)
        if words[0] not in ("p", "h") and not words[0].startswith("c"):
            raise InputError(f"{quote(words[0])} is no weight, `h` or comment (`c`)", line=line)


def _without_weights(scan: scanner.Scan, top: int | None) -> tuple[str, list[int | None]]:
    """Return the text of the clauses alone, each still on its line, and their weights, with None for a hard one."""
    # Unlike `split`, this lets Ctrl-C through between lines.
    lines, weights = [found[0] for found in _LINE.finditer(scan.text)], list[int | None]()
    for line, words in scan.directives:
        lines[line - 1] = " ".join(words) if words[0] == "h" else ""
    for line, text in enumerate(lines, 1):
        if not (words := text.split(maxsplit=1)):
            continue
        weight = None if words[0] == "h" else _weight(words[0], line)
        weights.append(None if weight is None or (top is not None and weight >= top) else weight)
        lines[line - 1] = clause = "".join(words[1:]).rstrip()
        # Without its weight, such a line would be taken for a comment.
        if clause and clause[0] not in "-0123456789":
            raise scanner.not_a_literal(clause.split()[0], line)
        # If clauses could span lines, one lost 0 would turn the next weight into a literal.
        if not (end := _ZERO.search(clause)):
            raise InputError("the line ends inside a clause: it is cut short, or lacks its 0", line=line)
        if end.end() < len(clause):
            raise InputError("the line goes on after the clause's 0: each clause has a line of its own", line=line)
    return "\n".join(lines), weights


def _weight(word: str, line: int) -> int:
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"{quote(word)} is not a weight, which is a whole number of 0 or more", line=line)
    if len(word) > MOST_COST_DIGITS:
        raise LimitExceeded(f"line {line}: the weight {quote(word)} has more than {MOST_COST_DIGITS:,} digits")
    # `int` alone refuses text of more than some thousands of digits.
    return int(Decimal(word))


def _check_count(clauses: int, header: _Header | None, name: str | None) -> None:
    if header is None and not clauses:
        warnings.warn(str(InputError("the file has no clauses", name)), stacklevel=4)
    if header is not None and clauses != header.clauses:
        cause = f"the header announces {header.clauses:,} clauses, and the file has {clauses:,}"
        if clauses < header.clauses:
            raise InputError(f"{cause}: it is cut short, or the header is wrong", name, header.line)
        warnings.warn(str(InputError(cause, name, header.line)), stacklevel=4)
