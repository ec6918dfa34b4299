"""The most probable explanation, and marginal MAP."""

import time
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from bn2cnf.conflicts import impossible
from bn2cnf.encoder import encoding_of
from bn2cnf.evidence import Evidence, Targets, findings, target_nodes
from bn2cnf.network import Network
from bn2cnf.subject import network_of
from wmc import maxima, wide
from wmc.limits import Limits, Progress
from wmc.strategies import Strategy


@dataclass(frozen=True, eq=False)
class Likeliest:
    """A state for each target, and Pr(assignment, evidence), which is a Decimal where a double cannot hold it.

    `top` lists the best assignments, this one first.
    """

    assignment: dict[str, str]
    probability: float | Decimal
    log10_probability: float
    stats: dict[str, Any] = field(repr=False)
    top: tuple["Likeliest", ...] = field(default=(), repr=False)


def mpe(
    network: Network,
    evidence: Evidence = None,
    targets: Targets = None,
    *,
    top: int = 1,
    strategy: Strategy = "auto",
    memory: int | str | None = None,
    timeout: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Likeliest:
    """The likeliest assignment of all variables given the evidence; or of the targets, with the rest summed.

    The second is marginal MAP, and need not be a part of the first. `top` asks for that many of the best.

    >>> import bn2cnf
    >>> best = mpe(bn2cnf.load("example:asia"), {"xray": "yes", "dysp": "yes"}, targets=["lung", "tub"])
    >>> best.assignment, round(best.probability, 4)
    ({'tub': 'no', 'lung': 'yes'}, 0.0434)
    """
    network = network_of(network)
    start, limits = time.perf_counter(), Limits.of(memory, timeout, threads, progress)
    nodes, observed = target_nodes(network, targets), findings(network, evidence)
    encoding = encoding_of(network, observed, limits.control())
    wanted = encoding._states.literals_of(nodes)
    variables = np.abs(wanted.literals) - 1
    maximised = np.zeros(encoding.formula.variables, dtype=np.bool_)
    maximised[variables] = True
    seconds = {"encode": time.perf_counter() - start}

    found, stats = maxima.search(encoding.formula, maximised, top, strategy, limits, seed)
    if not found:
        raise impossible(network, observed, limits.deadline)
    stats["seconds"] = seconds | stats["seconds"]
    ranked = []
    for is_true, weight in found:
        states = np.flatnonzero(is_true[variables] == (wanted.literals > 0)) - wanted.offsets[:-1]
        chosen = zip(map(network.nodes.__getitem__, nodes), states.tolist(), strict=True)
        assignment = {node.name: node.states[state] for node, state in chosen}
        ranked.append(Likeliest(assignment, wide.join(*weight), wide.log10(*weight), stats))
    return replace(ranked[0], top=tuple(ranked))
