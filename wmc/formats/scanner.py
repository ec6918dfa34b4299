"""The syntax that DIMACS CNF and WCNF share: clauses of whole numbers, among lines that begin with a letter."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from wmc import _core
from wmc.errors import InputError, LimitExceeded
from wmc.files.escapes import quote
from wmc.files.reading import blocks
from wmc.formats import dialects
from wmc.formats.dialects import Directive, Directives
from wmc.formats.tables import reading_control
from wmc.formula import MOST_VARIABLES, Lists

_LITERAL = re.compile(r"[0-9]+|-0*[1-9][0-9]*")
# The white space of Unicode beyond ASCII, which the core does not know.
_OTHER_SPACE = re.compile(r"[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")


@contextmanager
def naming(name: str | None) -> Iterator[None]:
    """Add the file's name to errors raised within the block. A `LimitExceeded` must already begin with its line."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, name, error.line) from None
    except LimitExceeded as error:
        raise LimitExceeded(f"{name}, {error}" if name else str(error)) from None


class Scan:
    """A text taken apart into its clauses and its other lines, the `directives`. `text` stops at any `%` line."""

    def __init__(self, text: str) -> None:
        self.text = text if text.isascii() else "".join(_OTHER_SPACE.sub(" ", part) for part in blocks(text, "(?s:.)"))
        self._scan(MOST_VARIABLES)
        # SATLIB ends its files with `%` and a 0 that is no clause.
        for line, words in self.directives.opening_with("%"):
            if words != ["%"]:
                raise InputError("a comment begins with `c`; `%`, alone on its line, ends the file", line=line)
            self.text = "\n".join(self.text.split("\n", line)[: line - 1])
            self._scan(MOST_VARIABLES)
            break

    def _scan(self, most: int) -> None:
        scanned = _core.scan_clauses(self.text, most, reading_control())
        literals, offsets, self._last_line, others, lines, self._fault = scanned
        self._clauses, self.directives = Lists(literals, offsets), Directives(lines, others.lower().split("\n")[:-1])

    def clauses(self, variables: int | None) -> Lists:
        """Return the clauses, or raise their first fault. `variables` is None if no header declares them."""
        if variables is not None and self._clauses.largest_variable() > variables:
            self._scan(variables)
        if self._fault:
            word, line = self._fault
            if not _LITERAL.fullmatch(word):
                raise not_a_literal(word, line)
            if variables is None:
                cause = f"the literal {quote(word)} is beyond the limit of {MOST_VARIABLES:,} variables"
                raise LimitExceeded(f"line {line}: {cause}")
            raise dialects.out_of_range(word, variables, line)
        if self._clauses.offsets[-1] != len(self._clauses.literals):
            cause = "the file ends inside a clause: it is cut short, or the last clause lacks its 0"
            raise InputError(cause, line=self._last_line)
        return self._clauses


def not_a_literal(word: str, line: int) -> InputError:
    """Return the error for a word that has no place in a clause."""
    return InputError(f"{quote(word)} is not a literal: a clause is whole numbers, ended by 0", line=line)


def header_line(directives: Directives) -> Directive | None:
    """Return the `p` line, or None if there is none. A second one is an `InputError`."""
    headers = [directive for directive in directives.opening_with("p") if directive.words[0] == "p"]
    if len(headers) > 1:
        raise InputError(f"a second header; the first is on line {headers[0].line}", line=headers[1].line)
    return headers[0] if headers else None


def declared_variables(digits: str, line: int) -> int:
    """Return the header's number of variables, or raise `LimitExceeded` if it is too large."""
    if int(digits) > MOST_VARIABLES:
        cause = f"the header declares {int(digits):,} variables, and the limit is {MOST_VARIABLES:,}"
        raise LimitExceeded(f"line {line}: {cause}")
    return int(digits)
