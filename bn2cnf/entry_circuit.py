"""A circuit that has a weight for each entry of the tables.

A model's own circuit has none: the encoding splits rows and drops zeros, and the fold merges equal ones. So this
compiles a second encoding, with a variable for each entry that must be true where the entry applies.
"""

import numpy as np

from bn2cnf.factors import entry_literals, factor_clauses
from bn2cnf.network import Network
from bn2cnf.slopes import Floats, Slopes
from bn2cnf.states import StateVariables
from wmc import _core, strategies
from wmc.arithmetic import Rounded
from wmc.circuit import pointing_to
from wmc.formula import Formula, Lists, check_size
from wmc.job import FormulaJob
from wmc.limits import Limits
from wmc.weights import Weights


class EntryCircuit:
    """Its inputs are the states and then the entries. With `zeros`, entries of 0 are among them.

    The tables lie end to end, and `starts` has the position of each one's first entry, by node.
    """

    def __init__(self, network: Network, zeros: bool, limits: Limits) -> None:
        families = network._families
        states = StateVariables.of(families)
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

        clauses, weights = factor_clauses(families, states, False)
        first = used = states.variables + len(weights) // 2
        check_size(used + int(self._is_open.sum()))
        for row, literals in entry_literals([scopes[node] for node in tables], heights, states):
            is_open = self._is_open[row : row + len(literals)]
            forced = literals[is_open, :-1]
            forced[:, -1] = np.arange(used + 1, (used := used + len(forced)) + 1)
            clauses += [Lists.of_rows(forced), Lists.of_rows(literals[~is_open, :-2])]
        clauses.append(Lists.of([[states.certain]] if states.certain else []))
        pairs = np.column_stack([entries[self._is_open], np.maximum(1 - entries[self._is_open], 0)])
        mantissas = np.concatenate([np.ones(2 * states.variables), weights, pairs.ravel()])
        formula = Formula(Lists.joined(clauses), Weights(mantissas), exactly_one=states.groups())

        varying = states.flags(range(len(network.nodes)), formula.variables)
        varying[first:] = True
        with pointing_to("query"):
            job = FormulaJob(formula, varying, Rounded(formula), limits, 0)
            compiled = _core.Compiled(strategies.trace(job, "auto", sweeps=2), job.weights, job.control)
        literals = states.literals[states.starts]
        self.slopes = Slopes(compiled, mantissas[job.inputs], job.inputs.searchsorted(2 * literals - 2).tolist())

    def by_entry(self, by_input: Floats) -> Floats:
        """The derivative by an entry is that by its true literal less that by its false one."""
        by_entry, pairs = np.zeros(len(self._is_open)), by_input[len(by_input) - 2 * np.count_nonzero(self._is_open) :]
        by_entry[self._is_open] = pairs[0::2] - pairs[1::2]
        return by_entry
