"""Questions about a network, each answered by counting its encoding."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bn2cnf.answer import Answer
from bn2cnf.conflicts import impossible
from bn2cnf.encoder import encode, encoding_of
from bn2cnf.errors import InputError
from bn2cnf.evidence import Evidence, Finding, Targets, findings, target_nodes
from bn2cnf.joint import Split, check_size
from bn2cnf.network import Network
from bn2cnf.subject import network_of
from wmc import counter
from wmc.arithmetic import Rounded
from wmc.circuit import CircuitTooLarge
from wmc.errors import OutOfMemory
from wmc.limits import Limits, Progress
from wmc.strategies import Strategy

if TYPE_CHECKING:
    from distributed import Client

    from wmc.cluster.dispatch import Cluster


def query(
    network: Network,
    evidence: Evidence = None,
    targets: Targets = None,
    *,
    joint: bool = False,
    strategy: Strategy = "auto",
    memory: int | str | None = None,
    timeout: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    scheduler: str | Client | None = None,
) -> Answer:
    """The probability of the evidence, and the marginals of the targets, or of all variables, given it.

    In `evidence`, a name observes that state, a list allows those states, and a mapping is a likelihood.
    With `joint`, the answer also has the targets' joint distribution. With `scheduler`, the address of a Dask
    scheduler or a `distributed.Client`, the search is split among its workers.

    >>> import bn2cnf
    >>> answer = query(bn2cnf.load("example:asia"), {"smoke": "yes"}, targets=["lung"])
    >>> round(answer.probability, 12), round(answer.marginals["lung"]["yes"], 12)
    (0.5, 0.1)
    """
    network, limits = network_of(network), Limits.of(memory, timeout, threads, progress)
    found, nodes = findings(network, evidence), target_nodes(network, targets)
    ask = partial(_query, network, strategy=strategy, limits=limits, seed=seed)
    if joint:
        if scheduler is not None:
            raise InputError("a joint distribution is found on one machine: leave out the scheduler")
        check_size(network, nodes, limits.memory)
        if strategy != "space":
            from bn2cnf.model import query_jointly

            with suppress(CircuitTooLarge, OutOfMemory):
                return query_jointly(network, found, nodes, strategy, limits, seed)
    with counter.cluster_at(scheduler, limits, memory, threads) as cluster:
        answer = ask(found, nodes, cluster=cluster)
    if answer is None:
        raise impossible(network, found, limits.deadline)
    return replace(answer, joint=_joint_by_search(network, found, nodes, ask)) if joint else answer


def _joint_by_search(
    network: Network, found: list[Finding], nodes: Sequence[int], ask: Callable[..., Answer | None]
) -> NDArray[np.float64]:
    """With no room for a circuit, each case is a query of its own."""
    split = Split(network, nodes)
    assignments = split.assignments().tolist()
    log10, conditionals = (
        np.full(len(assignments), -np.inf),
        np.zeros((len(assignments), len(network.nodes[split.free].states))),
    )
    for case, states in enumerate(assignments):
        fixed = {network.nodes[v].name: network.nodes[v].states[s] for v, s in zip(split.fixed, states, strict=True)}
        if answer := ask(found + findings(network, fixed), [split.free]):
            log10[case], conditionals[case] = answer.log10_probability, answer._probabilities
    return split.join(log10, conditionals)


def _query(
    network: Network,
    found: list[Finding],
    nodes: Sequence[int],
    strategy: Strategy,
    limits: Limits,
    seed: int,
    cluster: Cluster | None = None,
) -> Answer | None:
    """None if the evidence is impossible."""
    start = time.perf_counter()
    encoding = encoding_of(network, found, limits.control())
    formula, wanted = encoding.formula, encoding._states.literals_of(nodes)
    differentiated = np.zeros(formula.variables, dtype=np.bool_)
    differentiated[np.abs(wanted.literals) - 1] = True
    encoded = time.perf_counter()

    result = counter.run(formula, differentiated, Rounded(formula), strategy, limits, seed, cluster)
    if result.log10 is None:
        return None
    assert isinstance(result.value, float | Decimal)
    # Each node's marginals sum to 1 but for rounding. Dividing by the sum makes a certainty exactly 1.
    marginals = result._marginals_of(wanted.literals)
    marginals /= np.repeat(np.add.reduceat(marginals, wanted.offsets[:-1]), np.diff(wanted.offsets))
    stats = result.stats | {"seconds": {"encode": encoded - start} | result.stats["seconds"]}
    observed = partial(map, attrgetter("node"), found)
    return Answer(result.value, result.log10, stats, network, observed, nodes, marginals)


def info(
    network: Network,
    evidence: Evidence = None,
    targets: Targets = None,
    *,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The sizes of the network and its encoding, and the width and cost of that query, with no search.

    >>> import bn2cnf
    >>> facts = info(bn2cnf.load("example:asia"))
    >>> facts["nodes"], facts["zeros"], facts["width"]
    (8, 4, 2)
    """
    network = network_of(network)
    encoding = encode(network, evidence)
    wanted = encoding._states.literals_of(target_nodes(network, targets)).literals.tolist()
    arrays = network._families.arrays()
    entries = sum(array.size for array in arrays)
    return {
        "nodes": len(network.nodes),
        "arcs": sum(len(node.parents) for node in network.nodes),
        "most_states": max((len(node.states) for node in network.nodes), default=0),
        "most_parents": max((len(node.parents) for node in network.nodes), default=0),
        "entries": entries,
        "zeros": entries - sum(int(np.count_nonzero(array)) for array in arrays),
    } | counter.info(encoding.formula, wanted, seed=seed, timeout=timeout, progress=progress)
