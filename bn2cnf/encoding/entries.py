"""An encoding with a weight for each table entry, for sensitivity analysis and for fitting.

A model's own circuit has no such weights: its encoding splits rows and drops zeros, and the fold merges equal rows.
So this is a second encoding, with a variable for each entry that must be true where the entry applies.
"""

import numpy as np
from numpy.typing import NDArray

from bn2cnf.encoding.factors import entry_literals, factor_clauses
from bn2cnf.encoding.families import Families, families_of
from bn2cnf.encoding.states import StateVariables
from bn2cnf.network.network import Network
from wmc.formula import Formula, Lists, check_size
from wmc.numbers.weights import Weights


class EntryEncoding:
    """A network's `formula` with a variable for each table entry. Entries of 0 get one only with `zeros`.

    `varying` flags the literals that become a circuit's inputs: those of the states, and then those of the entries.
    `chances` counts the entries' variables, which are the formula's last. The entries are numbered with the tables end
    to end, and `starts` has the number of each node's first entry.
    """

    def __init__(self, network: Network, zeros: bool) -> None:
        families = families_of(network)
        states = self.states = StateVariables.of(families)
        scopes = {
            node: tuple(v for v in (*families.parents[node], node) if families.sizes[v] > 1)
            for node, table in enumerate(families.tables)
            if table is not None and families.sizes[node] > 1
        }
        tables = {node: np.asarray(families.tables[node]) for node in sorted(scopes, key=lambda v: len(scopes[v]))}
        heights = np.array([table.size for table in tables.values()], dtype=np.intp)
        self.starts = dict(zip(tables, (np.cumsum(heights) - heights).tolist(), strict=True))
        entries = np.concatenate([np.empty(0), *tables.values()], axis=None)
        self._is_open = (entries > 0) | zeros

        clauses, weights = factor_clauses(families, states)
        first = used = states.variables + len(weights) // 2
        check_size(used + int(self._is_open.sum()))
        for row, literals in entry_literals([scopes[node] for node in tables], heights, states):
            is_open = self._is_open[row : row + len(literals)]
            forced = literals[is_open, :-1]
            forced[:, -1] = np.arange(used + 1, (used := used + len(forced)) + 1)
            clauses += [Lists.of_rows(forced), Lists.of_rows(literals[~is_open, :-2])]
        clauses.append(Lists.of([[states.certain]] if states.certain else []))
        mantissas = np.concatenate([np.ones(2 * states.variables), weights, _pairs(entries[self._is_open])])
        self.formula = Formula(Lists.joined(clauses), Weights(mantissas), exactly_one=states.groups())
        self.varying = states.flags(range(len(network.nodes)), self.formula.variables)
        self.varying[first:] = True
        self.chances = self.formula.variables - first

    def weights(self, families: Families) -> NDArray[np.float64]:
        """Return the weights of the entries' inputs for other tables, whose zeros must include those that have none."""
        entries = np.concatenate([np.empty(0), *(np.asarray(families.tables[node]) for node in self.starts)], axis=None)
        return _pairs(entries[self._is_open])

    def by_entry(self, by_input: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the derivative by each entry: that by its variable's true literal, less that by its false one."""
        by_entry, pairs = np.zeros(len(self._is_open)), by_input[len(by_input) - 2 * np.count_nonzero(self._is_open) :]
        by_entry[self._is_open] = pairs[0::2] - pairs[1::2]
        return by_entry


def _pairs(entries: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.column_stack([entries, np.maximum(1 - entries, 0)]).ravel()
