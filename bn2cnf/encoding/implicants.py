"""The clauses of `encode(simplify=True)`, which use the local structure of each table.

Each entry of a table forces the literal of a chance variable that has the entry as its weight. Equal entries of one
table force the same literal, and are covered by prime implicants (Chavira and Darwiche, "Encoding CNFs to empower
component analysis", SAT 2006). Sharing is sound because only one entry of a table applies in any model. Entries of two
tables can apply at once, and a variable that they shared would be weighed once where it is needed twice.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bn2cnf.encoding.factors import SMALLEST_RATIO
from wmc.formula import Lists, check_size

Labels = NDArray[np.int32]
Flags = NDArray[np.bool_]

# The search for implicants may visit this many times a table's entries. Without a limit, a table of n two-state axes
# could take time 3^n.
_MOST_VISITS = 16
_BEYOND_ALL = np.iinfo(np.int32).max
_ROUNDING = 4 * np.finfo(np.float64).eps


def implicant_clauses(
    tables: Iterable[tuple[Sequence[Labels], NDArray[np.float64]]], variables: int
) -> tuple[list[Lists], NDArray[np.float64]]:
    """Return the tables' clauses, and the weights of the variables that they add after the first `variables`.

    Each table comes with the literals of the states along each of its axes.
    """
    blocks: list[Lists] = []
    weights = [np.empty((0, 2))]
    for literals, table in tables:
        is_zero = table == 0
        if is_zero.any():
            blocks += _zero_clauses(is_zero, literals)
        if is_zero.all():
            continue
        # A ratio too small for a double is the product of three that are not.
        is_extreme = table[~is_zero].min() < SMALLEST_RATIO * table.max()
        for part in [np.cbrt(table)] * 3 if is_extreme else [table]:
            forced, pairs, scale = _chance_literals(part)
            forced += np.sign(forced) * variables
            blocks += _weight_clauses(forced, is_zero, literals)
            weights.append(pairs)
            variables += len(pairs)
            if scale != 1:
                variables += 1
                blocks.append(Lists.of_rows(np.array([[variables]])))
                weights.append(np.array([[scale, 1]]))
            check_size(variables)
    return blocks, np.concatenate(weights, axis=None)


def _chance_literals(table: NDArray[np.float64]) -> tuple[Labels, NDArray[np.float64], float]:
    """Return the literal that each entry forces or else 0, the two weights of each variable, and a constant factor.

    Variables are numbered from 1. The table is divided by its largest entry, which then needs no variable. But if its
    rows are pairs that sum to 1, one variable can weigh a whole row, and that is done if it takes no more of them.
    """
    scale = float(table.max())
    needs_one = (table != 0) & (table != scale)
    values, numbers = np.unique(table[needs_one], return_inverse=True)
    forced = np.zeros(table.shape, dtype=np.int32)
    if table.shape[-1:] == (2,) and scale <= 1 and (abs(table.sum(axis=-1) - 1) <= _ROUNDING).all():
        is_open = (table != 0).all(axis=-1)
        # A complex number holds a whole row, and sorts faster than a row does.
        rows, which = np.unique(table[is_open] @ [1, 1j], return_inverse=True)
        if len(rows) <= len(values):
            forced[is_open] = (which[:, None] + 1) * [1, -1]
            return forced, np.column_stack([rows.real, rows.imag]), 1
    forced[needs_one] = numbers + 1
    return forced, np.column_stack([values / scale, 1 - values / scale]), scale


def _weight_clauses(forced: Labels, is_zero: Flags, literals: Sequence[Labels]) -> Iterator[Lists]:
    """Yield the clauses by which entries force their literals. One may cover zeros too, as those are in no model."""
    for labels, is_implicant in _prime_implicants(forced, is_zero):
        yield Lists.of_rows(np.column_stack([*_negated(is_implicant, literals), labels[is_implicant]]))


def _zero_clauses(is_zero: Flags, literals: Sequence[Labels]) -> Iterator[Lists]:
    """Yield the clauses that forbid the zeros. Those of one row become a clause of the states that the row allows."""
    for labels, is_implicant in _prime_implicants(is_zero.astype(np.int32), np.zeros_like(is_zero)):
        if is_implicant.shape[-1:] in ((), (1,)):
            negated = _negated(is_implicant, literals)
            yield Lists.of_rows(np.column_stack(negated)) if negated else Lists.of([[]])
            continue
        rows = np.asarray(is_implicant.any(axis=-1))
        is_allowed = labels[rows] == 0
        given = np.column_stack([*_negated(rows, literals), np.broadcast_to(literals[-1], is_allowed.shape)])
        is_used = np.ones(given.shape, dtype=np.bool_)
        is_used[:, -len(literals[-1]) :] = is_allowed
        yield Lists(given[is_used], np.append(0, np.cumsum(is_used.sum(axis=1))))


def _negated(flags: Flags, literals: Sequence[Labels]) -> list[Labels]:
    """Return, for each axis that is longer than 1, the negated literal of the state at which each flag is set."""
    places = np.nonzero(flags) if flags.ndim else ()
    return [-literals[axis][states] for axis, states in enumerate(places) if flags.shape[axis] > 1]


def _prime_implicants(labels: Labels, is_free: Flags) -> list[tuple[Labels, Flags]]:
    """Return implicants that cover all the entries whose label is not 0. An entry that `is_free` may have any label.

    An implicant fixes some axes, and all the entries that agree with it have one label. Each entry drops what axes it
    can, from the last to the first. A result has the labels and the flags of the implicants that drop the same axes,
    in arrays where those axes have length 1. Elsewhere in such an array, the label is the least of several.
    """
    if not labels.any():
        return []
    groups = [(np.where(is_free, _BEYOND_ALL, labels), np.where(is_free, -_BEYOND_ALL, labels), labels != 0)]
    visits_left = _MOST_VISITS * labels.size
    for axis in reversed(range(labels.ndim)):
        for least, most, is_implicant in groups[:]:
            if (visits_left := visits_left - least.size) < 0:
                break
            least, most = least.min(axis, keepdims=True), most.max(axis, keepdims=True)
            drops_axis = (least == most) & is_implicant.any(axis, keepdims=True)
            if drops_axis.any():
                is_implicant &= ~drops_axis
                groups.append((least, most, drops_axis))
    return [(least, np.asarray(is_implicant)) for least, _, is_implicant in groups if is_implicant.any()]
