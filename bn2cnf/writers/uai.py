"""UAI, the format of the inference competitions. It numbers variables and states, and holds Markov networks too."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from bn2cnf.network import Network, is_bayesian
from bn2cnf.nodes import Factor
from bn2cnf.writers.tables import all_factors, row_texts


def lines(network: Network) -> Iterator[str]:
    factors = all_factors(network)
    if not all(map(_are_positions, [list(network.index), *(node.states for node in network.nodes)])):
        warnings.warn("UAI holds no names: variables and states are numbered from 0, in their order", stacklevel=3)
    return _lines(network, factors)


def _are_positions(names: Sequence[str]) -> bool:
    return all(name == str(position) for position, name in enumerate(names))


def _lines(network: Network, factors: Sequence[Factor]) -> Iterator[str]:
    yield "BAYES" if is_bayesian(network) else "MARKOV"
    yield str(len(network.nodes))
    yield " ".join(str(len(node.states)) for node in network.nodes)
    yield str(len(factors))
    for factor in factors:
        yield " ".join(map(str, [len(factor.scope), *(network.index[name] for name in factor.scope)]))
    for factor in factors:
        table = np.atleast_1d(factor.table)
        yield f"\n{table.size}"
        yield from row_texts(table.reshape(-1, table.shape[-1]))
