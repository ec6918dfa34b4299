"""The jobs that are timed, as each program does them. Each runs in a child, and imports only its own program."""

import importlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

import bn2cnf
from benchmarks.timing import Timed, best_of

Marginals = Mapping[str, ArrayLike]


def bn2cnf_load(path: Path) -> Timed[int]:
    timed = best_of(lambda: bn2cnf.load(path))
    return Timed(timed.seconds, len(timed.result.nodes))


def bn2cnf_query(path: Path, evidence: Mapping[str, str], threads: int, from_file: bool = False) -> Timed[Marginals]:
    network = bn2cnf.load(path)
    timed = best_of(
        lambda: bn2cnf.query(bn2cnf.load(path) if from_file else network, evidence, threads=threads).marginals
    )
    return Timed(timed.seconds, {name: list(marginal.values()) for name, marginal in timed.result.items()})


def bn2cnf_update(path: Path, cases: Sequence[Mapping[str, str]], threads: int) -> Timed[Marginals]:
    model = bn2cnf.compile(bn2cnf.load(path), threads=threads)
    timed = best_of(lambda: [model.query(case).marginals for case in cases])
    return Timed(timed.seconds, {name: list(marginal.values()) for name, marginal in timed.result[-1].items()})


def bn2cnf_batch(path: Path, cases: Sequence[Mapping[str, str]], threads: int) -> Timed[Marginals]:
    model = bn2cnf.compile(bn2cnf.load(path), threads=threads)
    timed = best_of(lambda: model.batch(cases).marginals)
    return Timed(timed.seconds, {name: marginals[-1] for name, marginals in timed.result.items()})


def pyagrum_load(path: Path) -> Timed[int]:
    gum = importlib.import_module("pyagrum")
    timed = best_of(lambda: gum.loadBN(str(path)))
    return Timed(timed.seconds, timed.result.size())


def pyagrum_query(path: Path, evidence: Mapping[str, str], engine: str, threads: int) -> Timed[Marginals]:
    gum = importlib.import_module("pyagrum")
    gum.setNumberOfThreads(threads)
    network = gum.loadBN(str(path))
    names = {node: network.variable(node).name() for node in network.nodes()}
    indices = _indices(network, evidence)

    def marginals() -> Marginals:
        inference = getattr(gum, engine)(network)
        inference.setNumberOfThreads(threads)
        inference.setEvidence(indices)
        inference.makeInference()
        return {name: inference.posterior(node).toarray() for node, name in names.items()}

    return best_of(marginals)


def pyagrum_update(
    path: Path, cases: Sequence[Mapping[str, str]], targets: Sequence[str], engine: str, threads: int
) -> Timed[Marginals]:
    """One engine for all the cases, which observe the same variables. No targets means all."""
    gum = importlib.import_module("pyagrum")
    gum.setNumberOfThreads(threads)
    network = gum.loadBN(str(path))
    nodes = {name: network.idFromName(name) for name in targets or network.names()}
    indices = [_indices(network, case) for case in cases]
    inference = getattr(gum, engine)(network)
    inference.setNumberOfThreads(threads)
    if targets:
        inference.setTargets(set(targets))
    inference.setEvidence(indices[-1])

    def marginals(case: Mapping[str, int]) -> Marginals:
        inference.updateEvidence(case)
        inference.makeInference()
        return {name: inference.posterior(node).toarray() for name, node in nodes.items()}

    return best_of(lambda: [marginals(case) for case in indices][-1])


def _indices(network: Any, evidence: Mapping[str, str]) -> dict[str, int]:
    """pyAgrum takes a label made of digits for a position, so only positions are safe."""
    return {name: list(network.variable(name).labels()).index(state) for name, state in evidence.items()}
