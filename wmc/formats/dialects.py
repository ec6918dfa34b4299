"""Detecting and reading the four dialects in which CNF files give weights: mcc, mcc2020, cachet and minic2d.

They disagree above all on what a literal with no weight of its own weighs.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from wmc.errors import InputError, LimitExceeded
from wmc.files.escapes import quote
from wmc.formats.tables import scan_numbers
from wmc.formula import MOST_VARIABLES
from wmc.numbers.extended import UNBOUNDED
from wmc.numbers.weights import Complement, Weight, Weights, position, ratio, rounded

_NUMERIC = re.compile(r"[-+]?\.?[0-9]")
_IMAGINARY = re.compile(r"[0-9]i$")
_INTEGER = re.compile(r"([-+]?)0*+([0-9]++)")
# No more digits of a literal are read or shown, since so many put it out of range already.
_LITERAL_DIGITS = 40
_FORMS = {
    "mcc": "c p weight LITERAL WEIGHT 0",
    "mcc2020": "w LITERAL WEIGHT 0",
    "cachet": "w VARIABLE PROBABILITY",
    "minic2d": "c weights TRUE FALSE TRUE FALSE ...",
}


class Directive(NamedTuple):
    """A line that is not part of a clause, such as a header, comment or weight: its number and lower-case words."""

    line: int
    words: list[str]


class Directives:
    """A sequence of `Directive`, each split into words only when it is read.

    A file may have millions, and lists of words would take several times the memory of their text.
    """

    def __init__(self, lines: Iterable[int] = (), texts: Iterable[str] = ()) -> None:
        """Take the lines' numbers, and their texts in lower case."""
        self._lines, self._texts = list(lines), list(texts)

    def add(self, line: int, text: str) -> None:
        self._lines.append(line)
        self._texts.append(text)

    def split(self, *openings: str) -> tuple["Directives", "Directives"]:
        """Return the lines that begin with one of the openings, and then the others."""
        flags = list(map(str.startswith, self._texts, repeat(openings)))
        return self._where(flags), self._where(list(map(operator.not_, flags)))

    def opening_with(self, letter: str) -> Iterator[Directive]:
        """Yield the lines that begin with a letter. This is quick if they are few."""
        initials = "".join(map(operator.itemgetter(0), self._texts))
        return (self[found.start()] for found in re.finditer(re.escape(letter), initials))

    def _where(self, flags: list[bool]) -> "Directives":
        return Directives(compress(self._lines, flags), compress(self._texts, flags))

    def merged(self, other: "Directives") -> "Directives":
        """Return the lines of both, in the order of the file."""
        if not other:
            return self
        return Directives(
            *zip(*sorted(zip(self._lines + other._lines, self._texts + other._texts, strict=True)), strict=True)
        )

    def words(self) -> list[str]:
        """Return the words of all the lines, end to end."""
        return " ".join(self._texts).split()

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int) -> Directive:
        return Directive(self._lines[index], self._texts[index].split())

    def __iter__(self) -> Iterator[Directive]:
        return map(Directive, self._lines, map(str.split, self._texts))


def check_name(dialect: str) -> None:
    """Raise `InputError` if there is no dialect of this name."""
    if dialect not in READERS:
        raise InputError(f"there is no dialect {dialect!r}: choose from {', '.join(READERS)}")


def gives_weights(words: list[str]) -> bool:
    """Return whether a line with these words gives weights in any of the dialects."""
    if words[:2] == ["c", "weights"]:
        # Prose may begin with these words too.
        return 2 * sum(_NUMERIC.match(word) is not None for word in words[2:]) >= max(len(words) - 2, 1)
    return words[0] == "w" or words[:3] == ["c", "p", "weight"]


def detect(lines: Directives, is_wcnf: bool) -> str:
    """Return the dialect of a file with these weight lines. With no such lines, all but Cachet's mean the same."""
    if not lines:
        return "mcc"
    if lines[0].words[0] == "c":
        return "mcc" if lines[0].words[1] == "p" else "minic2d"
    if is_wcnf:
        return "mcc2020"
    for line, words in lines:
        if words[0] == "w" and len(words) > 2 and (words[3:] == ["0"] or words[1].startswith("-")):
            cause = "the weight is written as in mcc2020, but the header (`p cnf`) as in cachet"
            raise InputError(f"{cause}, and their counts differ: choose one with --dialect", line=line)
    return "cachet"


def check_complete(last: Directive, is_wcnf: bool) -> None:
    """Refuse a file that ends in a weight line without its final 0, since the weight may have lost digits."""
    line, words = last
    if (words[:2] == ["c", "p"] and len(words) < 6) or (is_wcnf and words[0] == "w" and len(words) < 4):
        raise InputError("the file ends inside a weight: it is cut short, or the line lacks its 0", line=line)


def weights(lines: Directives, variables: int, dialect: str) -> Weights | None:
    """Return the weights that the lines give in the dialect, or None if the formula is unweighted."""
    return READERS[dialect](lines, variables) if lines or dialect == "cachet" else None


def are_integers(words: list[str]) -> bool:
    """Return whether there are words, and all are integers, as in a list of variables and unlike in prose."""
    return bool(words) and all(word.removeprefix("-").isdecimal() for word in words)


def literal(word: str, variables: int, line: int) -> int:
    """Return the literal that a word spells, or raise `InputError` if it is none or is out of range."""
    if not (found := _INTEGER.fullmatch(word)):
        raise InputError(f"{quote(word)} is not a literal", line=line)
    if abs(number := int(found[1] + found[2][:_LITERAL_DIGITS])) > variables:
        raise out_of_range(word, variables, line)
    return number


def out_of_range(word: str, variables: int, line: int) -> InputError:
    """Return the error for a literal beyond the variables that the header declares."""
    shown = word if len(word) <= _LITERAL_DIGITS else f"{word[:_LITERAL_DIGITS]}..."
    return InputError(f"literal {shown} is out of range: the header declares {variables} variables", line=line)


def _mcc(lines: Directives, variables: int) -> Weights:
    """Read `c p weight` lines. If only one of a variable's literals is given, the other weighs 1 minus it."""
    listed = _listed(lines, variables, "mcc", ["c", "p", "weight"])
    given = dict[int, Weight](listed)
    for lone in [each for each in listed if -each not in listed]:
        top, bottom = ratio(weight := listed[lone])
        if not 0 <= top <= bottom:
            cause = f"literal {lone} weighs {quote(weight)}, which is no probability, so {-lone} needs a weight too"
            raise InputError(cause, line=_line_of(lone, lines, 3))
        given[-lone] = Complement(weight)
    return Weights.of(given, variables)


def _mcc2020(lines: Directives, variables: int) -> Weights:
    """Read `w LITERAL WEIGHT 0` lines. A literal that is not given weighs 1."""
    given = _listed(lines, variables, "mcc2020", ["w"])
    return Weights.of({-each: "1" for each in given} | given, variables)


def _cachet(lines: Directives, variables: int) -> Weights:
    """Read `w VARIABLE P` lines as (P, 1 - P), or (1, 1) if P is -1. A variable not given weighs (0.5, 0.5)."""
    listed = _listed(lines, variables, "cachet", ["w"])
    given: dict[int, Weight] = {}
    for variable, chance in listed.items():
        if variable < 0:
            raise _misshapen("cachet", _line_of(variable, lines, 1))
        given[variable], given[-variable] = (
            ("1", "1") if "-" in chance and _are_equal(chance, "-1") else (chance, Complement(chance))
        )
    named, at = Weights.of(given, variables), [position(each) for each in given]
    mantissas = np.full(2 * variables, 0.5)
    mantissas[at] = named.mantissas[at]
    return Weights(mantissas, named.exponents, given)


def _minic2d(lines: Directives, variables: int) -> Weights:
    """Read `c weights` lines, which list the weight of every literal in order."""
    numbers: list[str] = []
    for line, words in lines:
        if words[:2] != ["c", "weights"]:
            raise _misshapen("minic2d", line)
        numbers += [checked_weight(word, line) for word in words[2:]]
    if len(numbers) != 2 * variables:
        cause = f"{variables} variables need {2 * variables} weights, and there are {len(numbers)}"
        raise InputError(cause, line=lines[-1].line)
    literals = (sign * variable for variable in range(1, variables + 1) for sign in (1, -1))
    return Weights.of(dict(zip(literals, numbers, strict=True)), variables)


READERS: dict[str, Callable[[Directives, int], Weights]] = {
    "mcc": _mcc,
    "mcc2020": _mcc2020,
    "cachet": _cachet,
    "minic2d": _minic2d,
}


def _listed(lines: Directives, variables: int, dialect: str, opening: list[str]) -> dict[int, str]:
    """Return each literal's weight, from lines of the form `OPENING LITERAL WEIGHT [0]`."""
    if (usual := _listed_alike(lines, opening)) and 0 not in usual and max(map(abs, usual)) <= variables:
        return usual
    given: dict[int, str] = {}
    places: dict[int, int] = {}
    start = len(opening)
    for line, words in lines:
        if words[:start] != opening or len(words) < start + 2 or words[start + 2 :] not in (["0"], []):
            # A complex weight may be written in several words.
            if any(map(_IMAGINARY.search, words)):
                raise InputError("this weight is complex, and complex weights are not supported", line=line)
            raise _misshapen(dialect, line)
        named, weight = literal(words[start], variables, line), checked_weight(words[start + 1], line)
        if named in given and not _are_equal(given[named], weight):
            raise InputError(f"literal {named} already has another weight, on line {places[named]}", line=line)
        given[named], places[named] = weight, line
    return given


def _listed_alike(lines: Directives, opening: list[str]) -> dict[int, str] | None:
    """Return what `_listed` does, by whole columns of words, or None unless all the lines are alike and in order."""
    words, count, start = lines.words(), len(lines), len(opening)
    width = len(words) // max(count, 1)
    if len(words) != width * count or width not in (start + 2, start + 3):
        return None
    # Only a line's first word can be the opening's, so the lines begin just where the columns do.
    columns = [words[column::width] for column in range(width)]
    fixed = zip([*opening, "0"], columns[:start] + columns[start + 2 :], strict=False)
    if any(column.count(word) < count for word, column in fixed):
        return None
    numerals = columns[start] + columns[start + 1]
    if max(map(len, numerals)) > _LITERAL_DIGITS or scan_numbers(" ".join(numerals)) is None:
        return None
    try:
        given = dict(zip(map(int, columns[start]), columns[start + 1], strict=True))
    except ValueError:
        return None
    return given if len(given) == count else None


def _line_of(named: int, lines: Directives, position: int) -> int:
    """Return the last line that has this literal as its word at `position`. `_listed` has checked all such words."""
    return max(line for line, words in lines if literal(words[position], MOST_VARIABLES, line) == named)


def _are_equal(first: str, second: str) -> bool:
    (top, bottom), (other_top, other_bottom) = ratio(first), ratio(second)
    return UNBOUNDED.multiply(top, other_bottom) == UNBOUNDED.multiply(other_top, bottom)


def checked_weight(word: str, line: int) -> str:
    """Return the word if it is a real number, and otherwise raise an error that gives the line."""
    if _IMAGINARY.search(word):
        raise InputError(f"the weight {quote(word)} is complex, and complex weights are not supported", line=line)
    # Python would read `1_0` as ten, where other counters stop at the 1.
    if "_" in word or not word.isascii():
        raise InputError(f"the weight {quote(word)} is not a finite number", line=line)
    try:
        rounded(word)
    except InputError as error:
        raise InputError(error.cause, line=line) from None
    except LimitExceeded as error:
        raise LimitExceeded(f"line {line}: {error}") from None
    return word


def _misshapen(dialect: str, line: int) -> InputError:
    return InputError(f"in the {dialect} dialect, weights are written `{_FORMS[dialect]}`", line=line)
