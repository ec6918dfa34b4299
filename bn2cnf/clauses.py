"""The clauses of a network's tables, after Sang, Beame and Kautz (2005).

Each node chooses its state, with the odds that its table gives under its parents' states. A row's possible
states are split in two, again and again, and each split has a chance variable. The row and a state imply the
chance literal of each split that the state lies in. A row with zeros implies one of its possible states.

An observed node's rows have two states, the observed one and the rest. Clauses about the rest would
only repeat the evidence, so they are left out.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bn2cnf.families import Families
from bn2cnf.sharing import shared
from bn2cnf.states import StateVariables
from wmc import _core
from wmc.formula import Lists

Weighted = tuple[Lists, NDArray[np.float64]]


def table_clauses(
    families: Families, states: StateVariables, observed: Mapping[int, int], others: Weighted, control: _core.Control
) -> Weighted:
    """The tables' clauses before the `others`, and the chance variables' weights after the others' weights.

    `observed` gives the state of each node that the other clauses fix.
    """
    tables, parents, (clauses, weights) = _tables(families), families.parents, others
    if states.certain:
        parents = [tuple(parent for parent in family if families.sizes[parent] > 1) for family in parents]
    literals, offsets, weights = _core.spell_choices(
        states.literals,
        np.append(states.starts, len(states.literals)),
        [(*parents[node], node) for node in tables],
        list(tables.values()),
        [observed.get(node, -1) for node in tables],
        clauses.literals,
        clauses.offsets,
        weights,
        control,
    )
    return Lists(literals, offsets, len(weights) // 2), weights


def sharing_table_clauses(
    families: Families, states: StateVariables, others: Weighted, control: _core.Control
) -> Weighted:
    """The same with no node observed, and with the same chance variables for the equal rows of a table."""
    clauses, weights = table_clauses(families, states, {}, others, control)
    tables, used = list(_tables(families).values()), len(others[1]) // 2
    splits = np.concatenate([np.empty(0, np.intp), *(np.count_nonzero(table, axis=1) - 1 for table in tables)])
    numbers, is_first = shared(tables, splits)
    renamed = np.concatenate([np.arange(used + 1), used + 1 + numbers])
    literals = np.sign(clauses.literals) * renamed[np.abs(clauses.literals)]
    return Lists(literals, clauses.offsets), np.append(others[1], weights[2 * used :].reshape(-1, 2)[is_first])


def _tables(families: Families) -> dict[int, NDArray[np.float64]]:
    sizes = families.sizes
    return {node: table for node, table in enumerate(families.tables) if table is not None and sizes[node] > 1}
