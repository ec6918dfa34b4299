"""The clauses of factors, which are tables whose rows need not sum to 1.

Each factor is divided by its largest entry. An entry that is then p, between 0 and 1, gets a chance variable with the
weights (p, 1 - p), which must be true where the entry applies. An entry of 0 becomes a clause that forbids its
states. A variable that is always true has the largest entry as its weight.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bn2cnf.encoding.families import Families
from bn2cnf.encoding.states import StateVariables
from wmc.formula import Lists, check_size

# A smaller ratio might not fit a double, so it is the product of three chance variables' weights.
SMALLEST_RATIO = 1e-300


def factor_clauses(families: Families, states: StateVariables) -> tuple[list[Lists], NDArray[np.float64]]:
    """Return the factors' clauses, and the weights of the variables that they add after the state variables."""
    if not families.factors:
        return [], np.empty(0)
    factors = [(tuple(v for v in scope if families.sizes[v] > 1), table) for scope, table in families.factors]
    scopes, tables = zip(*sorted(factors, key=lambda factor: len(factor[0])), strict=True)
    heights = np.array([table.size for table in tables])
    entries = np.concatenate(tables, axis=None)
    check_size(states.variables + len(entries))
    largest = np.maximum.reduceat(entries, np.cumsum(heights) - heights)
    tops = np.repeat(np.where(largest > 0, largest, 1), heights)
    with np.errstate(under="ignore"):
        ratios = entries / tops
    copies = np.where((entries == 0) | (entries == tops), 0, np.where(ratios < SMALLEST_RATIO, 3, 1))
    chances = np.repeat(np.where(copies == 3, np.cbrt(entries) / np.cbrt(tops), ratios), copies)

    blocks, done = [], 0
    for first, literals in entry_literals(list(scopes), heights, states):
        run = slice(first, first + len(literals))
        forced = np.repeat(literals[:, :-1], copies[run], axis=0)
        forced[:, -1] = states.variables + 1 + np.arange(done, done + len(forced))
        blocks += [forced, literals[entries[run] == 0, :-2]]
        done += len(forced)
    scales = largest[(largest != 0) & (largest != 1)]
    used = states.variables + len(chances)
    blocks.append(np.arange(used + 1, used + 1 + len(scales), dtype=np.int32)[:, None])
    weights = np.column_stack([np.append(chances, scales), np.append(1 - chances, np.ones(len(scales)))])
    return list(map(Lists.of_rows, blocks)), weights.ravel()


def entry_literals(
    scopes: list[tuple[int, ...]], heights: NDArray[np.intp], states: StateVariables
) -> Iterator[tuple[int, NDArray[np.int32]]]:
    """Yield the beginnings of a clause for each table entry, for one run of equally long scopes at a time.

    `heights` has each table's number of entries. An item is the number of the run's first entry, and an array with a
    row for each entry: the negated literals of its states, and then two spare columns that are not initialised.
    """
    negated, sizes = -states.literals, states.sizes.astype(np.uint32)
    node = first = 0
    for width, run in itertools.groupby(scopes, len):
        nodes = np.array(list(run), dtype=np.intp)
        rows = heights[node : node + len(nodes)]
        rest = (np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)).astype(np.uint32)
        literals = np.empty((len(rest), width + 2), dtype=np.int32)
        for column in reversed(range(width)):
            rest, state = np.divmod(rest, np.repeat(sizes[nodes[:, column]], rows))
            literals[:, column] = negated[np.repeat(states.starts[nodes[:, column]], rows) + state]
        yield first, literals
        node, first = node + len(nodes), first + len(literals)
