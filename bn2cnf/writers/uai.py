"""UAI, the format of the inference competitions. It numbers variables and states, and holds Markov networks too."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bn2cnf.network import Network, is_bayesian
from bn2cnf.writers.tables import row_texts, scoped_tables


def lines(network: Network) -> Iterator[str]:
    tables = scoped_tables(network)
    if not all(map(_are_positions, [list(network.index), *(node.states for node in network.nodes)])):
        warnings.warn("UAI holds no names: variables and states are numbered from 0, in their order", stacklevel=3)
    return _lines(network, tables)


def _are_positions(names: Sequence[str]) -> bool:
    return all(name == str(position) for position, name in enumerate(names))


def _lines(network: Network, tables: Sequence[tuple[Sequence[str], NDArray[np.float64]]]) -> Iterator[str]:
    yield "BAYES" if is_bayesian(network) else "MARKOV"
    yield str(len(network.nodes))
    yield " ".join(str(len(node.states)) for node in network.nodes)
    yield str(len(tables))
    for scope, _ in tables:
        yield " ".join(map(str, [len(scope), *(network.index[name] for name in scope)]))
    for scope, table in tables:
        yield f"\n{table.size}"
        yield from row_texts(table.reshape(-1, len(network.nodes[network.index[scope[-1]]].states) if scope else 1))
