"""A network's tables in the two forms that other programs take, and their numbers as text."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bn2cnf.errors import InputError
from bn2cnf.names import quote
from bn2cnf.network import Network, is_bayesian
from bn2cnf.nodes import Factor, Node
from bn2cnf.noisy import NoisyMax


def plain_nodes(network: Network) -> list[Node]:
    """The nodes that have a table, with noisy ones expanded."""
    nodes = (node.expanded() if isinstance(node, NoisyMax) else node for node in network.nodes)
    return [node for node in nodes if isinstance(node, Node)]


def bayesian_nodes(network: Network, kind: str) -> list[Node]:
    """Every node, for the format `kind`, which holds nothing but conditional tables."""
    if is_bayesian(network):
        return plain_nodes(network)
    bare = (
        f"{quote(node.name)}, which has no table" for node in network.nodes if not isinstance(node, Node | NoisyMax)
    )
    part = network.factors[0].describe() if network.factors else next(bare)
    raise InputError(f"{kind} holds only Bayesian networks, so it cannot hold {part}; write UAI instead")


def scoped_tables(network: Network) -> list[tuple[tuple[str, ...], NDArray[np.float64]]]:
    """Every table, in any shape, with its variables from the slowest to the fastest. A node comes last in its own."""
    tables = [((*node.parents, node.name), node.table) for node in plain_nodes(network)]
    return tables + [(factor.scope, factor.table) for factor in network.factors]


def all_factors(network: Network) -> list[Factor]:
    """Every table as a factor with an axis for each variable."""
    sizes = {node.name: len(node.states) for node in network.nodes}
    return [Factor(scope, table.reshape([sizes[name] for name in scope])) for scope, table in scoped_tables(network)]


def row_texts(table: NDArray[np.float64], separator: str = " ") -> Iterator[str]:
    """Each row's numbers, in the fewest digits that read back exactly."""
    # Adding zero clears the sign of -0.0, which some readers take for a negative entry.
    return (separator.join(map(repr, row.tolist())) for row in table + 0.0)
