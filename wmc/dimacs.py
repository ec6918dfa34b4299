"""Reading DIMACS CNF. The dialects differ only in their weights, which `dialects` interprets."""

import itertools
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from wmc import dialects
from wmc.dialects import Directive, Directives
from wmc.errors import InputError, LimitExceeded
from wmc.escapes import quote
from wmc.formula import MOST_VARIABLES, Formula, Lists
from wmc.text import blocks, read_text

# Opening with a plain character lets the search skip over clauses at the speed of C.
_NOT_CLAUSES = re.compile(r"\n[^\S\n]*+([^-+0-9\s].*)")
_STRAY_MINUS = re.compile(rb"-(?:(?!0*[1-9])|(?<=\S-))")
_NOT_A_LITERAL = re.compile(r"(?<!\S)(?!(?:[0-9]+|-0*[1-9][0-9]*)(?!\S))\S+")
_OPENING = re.compile(r"(?:\s*+[cw].*+)*+\s*+p\s+\w*cnf\b", re.IGNORECASE)
_HEADER = re.compile(r"p (cnf|wcnf) ([0-9]{1,18}) ([0-9]{1,18})")
_MAXSAT = "this looks like a MaxSAT problem, which weighs clauses and not literals (see `bn2cnf maxsat`)"


def read(source: str | os.PathLike[str], *, dialect: str | None = None) -> Formula:
    """Read a CNF file, gzipped or not; `-` is standard input.

    The dialect (`mcc`, `mcc2020`, `cachet` or `minic2d`) is detected unless it is given.
    """
    return parse(*read_text(source), dialect=dialect)


def is_dimacs(text: str) -> bool:
    """Whether the text opens as a CNF file does."""
    return _OPENING.match(text) is not None


def parse(text: str, name: str | None = None, *, dialect: str | None = None) -> Formula:
    r"""The formula in a text. `name` is for messages.

    >>> parse("p cnf 3 1\nc p weight 1 0.25 0\n1 -2 0\n").weight(-1)
    0.75
    """
    if dialect is not None:
        dialects.check_name(dialect)
    with naming(name):
        body, directives = separate(text)
        header, variables, announced = _header(directives)
        weight_lines = _weight_lines(directives, variables)
        is_wcnf = header.words[1] == "wcnf"
        if is_wcnf and not weight_lines and dialect is None:
            cause = f"{_MAXSAT}: it has `p wcnf` and no `w` lines. To count it as it is, give --dialect mcc2020"
            raise InputError(cause, line=header.line)
        found = clauses(body, variables)
        if weight_lines and weight_lines[-1].line > text.count("\n"):
            dialects.check_complete(weight_lines[-1], is_wcnf)
        weights = dialects.weights(weight_lines, variables, dialect or dialects.detect(weight_lines, is_wcnf))
    if len(found) != announced:
        cause = f"the header announces {announced:,} clauses, and the file has {len(found):,}"
        warnings.warn(str(InputError(cause, name, header.line)), stacklevel=3)
    return Formula(found, weights, variables)


@contextmanager
def naming(name: str | None) -> Iterator[None]:
    """Put the file's name in the errors that are raised within. A limit's message begins with its line."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, name, error.line) from None
    except LimitExceeded as error:
        raise LimitExceeded(f"{name}, {error}" if name else str(error)) from None


def separate(text: str) -> tuple[str, Directives]:
    """The clauses, with every other line blanked so that line numbers hold, and those other lines."""
    kept, directives, line = list[str](), Directives(), 0
    for block in blocks("\n" + text, "\n"):
        pieces = _NOT_CLAUSES.split(block)
        runs = pieces[::2]
        for done, (run, other) in enumerate(zip(runs, pieces[1::2], strict=False), 1):
            line += run.count("\n") + 1
            # SATLIB ends its files with `%` and a 0 that is no clause.
            if other.startswith("%"):
                if other.rstrip() != "%":
                    raise InputError("a comment begins with `c`; `%`, alone on its line, ends the file", line=line)
                return "".join([*kept, "\n".join(runs[:done])])[1:], directives
            directives.add(line, other)
        line += runs[-1].count("\n")
        kept.append("\n".join(runs))
    return "".join(kept)[1:], directives


def header_line(directives: Directives) -> Directive | None:
    headers = [directive for directive in directives if directive.words[0] == "p"]
    if len(headers) > 1:
        raise InputError(f"a second header; the first is on line {headers[0].line}", line=headers[1].line)
    return headers[0] if headers else None


def declared_variables(digits: str, line: int) -> int:
    if int(digits) > MOST_VARIABLES:
        cause = f"the header declares {int(digits):,} variables, and the limit is {MOST_VARIABLES:,}"
        raise LimitExceeded(f"line {line}: {cause}")
    return int(digits)


def _header(directives: Directives) -> tuple[Directive, int, int]:
    """The `p` line, and its numbers of variables and clauses."""
    if (header := header_line(directives)) is None:
        if hard := next((directive for directive in directives if directive.words[0] == "h"), None):
            raise InputError(_MAXSAT, line=hard.line)
        raise InputError("this is not a CNF file: it has no line `p cnf VARIABLES CLAUSES`")
    line, words = header
    if found := _HEADER.fullmatch(" ".join(words)):
        return header, declared_variables(found[2], line), int(found[3])
    if words[1:2] == ["wcnf"] and len(words) == 5:
        raise InputError(_MAXSAT, line=line)
    if words[1:2] in (["pcnf"], ["pwcnf"], ["wpcnf"]):
        raise InputError("the header asks for a projected count, which is not supported", line=line)
    raise InputError("the header must read `p cnf VARIABLES CLAUSES`, with two whole numbers", line=line)


def _weight_lines(directives: Directives, variables: int) -> Directives:
    """The lines that give weights. The rest must be lines that leave the count as it is."""
    weight_lines, projections, shown = Directives(), [], set[int]()
    for line, words in directives:
        if dialects.gives_weights(words):
            weight_lines.add(line, " ".join(words))
        elif (listed := _projection(words)) is not None:
            projections.append(line)
            shown.update(abs(dialects.literal(word, variables, line)) for word in listed if word != "0")
        elif words[0] != "p" and not words[0].startswith("c"):
            raise InputError(f"{quote(words[0])} begins no clause, weight or comment (`c`)", line=line)
    if projections and len(shown) < variables:
        cause = f"this asks for a count projected on {len(shown)} of {variables} variables, which is not supported"
        raise InputError(f"{cause}; remove the line to count over all of them", line=projections[0])
    return weight_lines


def _projection(words: list[str]) -> list[str] | None:
    """The variables that a line asks to project on, in the competition's spelling or the older `c ind`."""
    if words[:3] == ["c", "p", "show"]:
        return words[3:]
    return words[2:] if words[:2] == ["c", "ind"] and "".join(words[2:]).isdecimal() else None


def clauses(body: str, variables: int | None) -> Lists:
    """The clauses of a text that holds nothing else. `variables` is None if no header declares them."""
    literals, offsets = [np.zeros(0, dtype=np.int32)], [np.zeros(1, dtype=np.int64)]
    line, last_line, total = 1, 1, 0
    for block in blocks(body, r"\s"):
        numbers = _numbers(block, line)
        _check_range(numbers, variables, block, line)
        ends = np.flatnonzero(numbers == 0)
        literals.append(numbers[numbers != 0].astype(np.int32))
        offsets.append(total + ends - np.arange(len(ends)))
        total += len(literals[-1])
        if len(numbers):
            last_line = line + block.rstrip().count("\n")
        line += block.count("\n")
    found = Lists(np.concatenate(literals), np.concatenate(offsets))
    if found.offsets[-1] != total:
        cause = "the file ends inside a clause: it is cut short, or the last clause lacks its 0"
        raise InputError(cause, line=last_line)
    return found


def _numbers(block: str, line: int) -> NDArray[np.int64]:
    """NumPy reads the numbers in bulk but lets malformed ones through, so they are ruled out first."""
    data = (block if block.isascii() else " ".join(block.split())).encode()
    if data.translate(None, b"-0123456789 \t\n\r\f\v") or _STRAY_MINUS.search(data):
        if found := _NOT_A_LITERAL.search(block):
            cause = f"{quote(found[0])} is not a literal: a clause is whole numbers, ended by 0"
            raise InputError(cause, line=line + block.count("\n", 0, found.start()))
        data = " ".join(block.split()).encode()
    return np.fromstring(data, dtype=np.int64, sep=" ") if data.strip() else np.zeros(0, dtype=np.int64)


def _check_range(numbers: NDArray[np.int64], variables: int | None, block: str, line: int) -> None:
    most = MOST_VARIABLES if variables is None else variables
    if (unknown := (numbers > most) | (numbers < -most)).any():
        word = next(itertools.islice(re.finditer(r"\S+", block), int(unknown.argmax()), None))
        line += block.count("\n", 0, word.start())
        if variables is None:
            raise LimitExceeded(f"line {line}: the literal {quote(word[0])} is beyond the limit of {most:,} variables")
        raise dialects.out_of_range(word[0], variables, line)
