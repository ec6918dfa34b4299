"""Writing a formula as weighted DIMACS, in any of the four dialects."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wmc import cachet
from wmc.decimals import weight_texts
from wmc.destinations import Destination, text_to
from wmc.dialects import check_name
from wmc.escapes import printable
from wmc.formula import Formula, Lists, as_formula

# Pairwise exclusions add no variable and so suit counters best, but their number grows as the square.
LARGEST_PAIRWISE_GROUP = 128
# Lines formatted in one step: enough to hide Python's overhead, few enough to bound the memory.
_LINES_AT_ONCE = 1 << 16


def write(formula: Formula, destination: Destination, *, dialect: str = "mcc", comments: Iterable[str] = ()) -> None:
    """Write the formula to a path or a text stream. A failed write leaves an existing file whole.

    The dialect is `mcc`, `mcc2020`, `cachet` or `minic2d`. Large exactly-one groups take extra variables, and
    so do weights that Cachet's dialect cannot hold. The count and the meaning of each literal are unchanged.

    >>> import sys
    >>> write(Formula([[1, -2]], weights={1: 0.25, -1: "1/3"}), sys.stdout, comments=["an example"])
    c t wmc
    p cnf 2 1
    c # an example
    c p weight 1 0.25 0
    c p weight -1 1/3 0
    c p weight 2 1 0
    c p weight -2 1 0
    1 -2 0
    """
    lines = Listing.of(as_formula(formula), dialect).lines([comments] if isinstance(comments, str) else comments)
    with text_to(destination) as file:
        file.writelines(lines)


@dataclass(frozen=True, eq=False)
class Listing:
    """A formula as it is written. Its own variables come first, then the rungs of `ladders`, then the carriers."""

    dialect: str
    variables: int
    clauses: list[Lists]
    weights: list[str]  # Two a variable, or one in Cachet's dialect. An unweighted formula needs none in the others.
    carriers: NDArray[np.int32]  # For each variable added to carry a weight, its only clause: a literal, and itself.

    @classmethod
    def of(cls, formula: Formula, dialect: str) -> Self:
        check_name(dialect)
        blocks, variables = _exclusions(formula)
        weights = [] if formula._weights is None else weight_texts(formula._weights)
        if formula.weighted or dialect == "cachet":
            weights += ["1"] * (2 * variables - len(weights))
        carriers = np.empty((0, 2), dtype=np.int32)
        if dialect == "cachet":
            weights, carriers = cachet.rewritten(weights)
        clauses = [formula.clauses, formula.exactly_one, *blocks, Lists.of_rows(carriers)]
        return cls(dialect, variables + len(carriers), clauses, weights, carriers)

    def lines(self, comments: Iterable[str]) -> Iterator[str]:
        if self.dialect == "mcc":
            yield f"c t {'wmc' if self.weights else 'mc'}\n"
        kind = "wcnf" if self.dialect == "mcc2020" and self.weights else "cnf"
        yield f"p {kind} {self.variables} {sum(map(len, self.clauses))}\n"
        # Each counter has its own directives that look like comments, and none begins with this mark.
        yield from (f"c # {printable(text)}\n" for text in comments)
        yield from self._weight_lines()
        for lists in self.clauses:
            yield from _clause_lines(lists)

    def _weight_lines(self) -> Iterable[str]:
        if self.dialect == "cachet":
            return (f"w {variable} {chance}\n" for variable, chance in enumerate(self.weights, 1))
        if self.dialect == "minic2d":
            return [f"c weights {' '.join(self.weights)}\n"] if self.weights else []
        opening = "c p weight" if self.dialect == "mcc" else "w"
        pairs = enumerate(zip(self.weights[::2], self.weights[1::2], strict=True), 1)
        return (f"{opening} {v} {true} 0\n{opening} -{v} {false} 0\n" for v, (true, false) in pairs)


def ladders(formula: Formula) -> Iterator[tuple[NDArray[np.int32], NDArray[np.int32]]]:
    """The members of each large group, and the variables added for it: a rung for all but the first and last."""
    groups, variables = formula.exactly_one, formula.variables
    sizes = np.diff(groups.offsets)
    for group in sorted(np.flatnonzero(sizes > LARGEST_PAIRWISE_GROUP).tolist(), key=sizes.__getitem__):
        members = groups.literals[groups.offsets[group] : groups.offsets[group + 1]]
        yield members, np.arange(variables + 1, variables + len(members) - 1, dtype=np.int32)
        variables += len(members) - 2


def _exclusions(formula: Formula) -> tuple[list[Lists], int]:
    """Clauses that let at most one member of each group be true, and the number of variables with theirs."""
    blocks: list[NDArray[np.int32]] = []
    groups, variables = formula.exactly_one, formula.variables
    sizes, starts = np.diff(groups.offsets), groups.offsets[:-1]
    for size in np.unique(sizes[sizes <= LARGEST_PAIRWISE_GROUP]).tolist():
        members = groups.literals[starts[sizes == size, None] + np.arange(size)]
        blocks.append(-members[:, np.transpose(np.triu_indices(size, 1))].reshape(-1, 2))
    for members, added in ladders(formula):
        blocks += _ladder(members, added)
        variables += len(added)
    return list(map(Lists.of_rows, blocks)), variables


def _ladder(members: NDArray[np.int32], added: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    """Rung i is true just when one of the members up to i is, so each model extends in exactly one way."""
    rungs = np.concatenate([members[:1], added])
    below, rung, member = rungs[:-1], rungs[1:], members[1:-1]
    shapes = [(-below, rung), (-member, rung), (-rung, below, member), (-rungs, -members[1:])]
    return [np.column_stack(shape) for shape in shapes]


def _clause_lines(clauses: Lists) -> Iterator[str]:
    for first in range(0, len(clauses), _LINES_AT_ONCE):
        offsets = clauses.offsets[first : first + _LINES_AT_ONCE + 1]
        template = "".join(["%d " * length + "0\n" for length in np.diff(offsets).tolist()])
        yield template % tuple(clauses.literals[offsets[0] : offsets[-1]].tolist())
