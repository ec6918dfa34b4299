"""The clauses of a network's conditional tables, after Sang, Beame and Kautz (2005).

The states that a row gives a probability above 0 are split in two recursively. Each split has a chance variable,
whose two weights are the shares of the two sides. The parents' states in that row and a state of the node imply the
chance literal of each split that the state lies in. If a row has zeros, its parents' states also imply that the node
has one of the other states.

An observed node's rows are treated as having two states: the observed one, and the rest. Clauses about the rest would
only repeat the evidence, so they are left out.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bn2cnf.encoding.families import Families
from bn2cnf.encoding.states import StateVariables
from wmc.emitter import WeightedClauses, emit_clauses
from wmc.formula import Lists
from wmc.limits import Limits


def table_clauses(
    families: Families, states: StateVariables, observed: Mapping[int, int], others: WeightedClauses, limits: Limits
) -> WeightedClauses:
    """Return the tables' clauses and weights, joined with the `others`.

    The tables' clauses come before the others, and their chance variables are numbered after the others' variables.
    `observed` gives the state of each node that the other clauses fix.
    """
    tables, parents = _tables(families), families.parents
    if states.certain:
        parents = [tuple(parent for parent in family if families.sizes[parent] > 1) for family in parents]
    options, scopes = (
        Lists(states.literals, np.append(states.starts, len(states.literals))),
        [(*parents[node], node) for node in tables],
    )
    decided = [observed.get(node, -1) for node in tables]
    return emit_clauses(options, scopes, list(tables.values()), decided, others, limits)


def _tables(families: Families) -> dict[int, NDArray[np.float64]]:
    sizes = families.sizes
    return {node: table for node, table in enumerate(families.tables) if table is not None and sizes[node] > 1}
