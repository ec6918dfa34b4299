"""A network compiled once. The trace of its search is a circuit, and evidence is only that circuit's weights."""

from __future__ import annotations

import itertools
import os
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bn2cnf import saved
from bn2cnf.answer import Answer, Answers
from bn2cnf.cases import CaseReader, Cases
from bn2cnf.conflicts import impossible
from bn2cnf.encoder import encoding_of
from bn2cnf.errors import forged
from bn2cnf.evidence import Evidence, Finding, Targets, target_nodes
from bn2cnf.joint import Split, check_size
from bn2cnf.network import Network
from bn2cnf.sensitivity import Entries
from bn2cnf.slopes import Slopes
from bn2cnf.states import StateVariables
from bn2cnf.subject import network_of
from bn2cnf.weighing import Scales
from wmc import _core, strategies
from wmc.arithmetic import Rounded
from wmc.circuit import pointing_to, reuse_stats
from wmc.counter import cluster_at
from wmc.job import FormulaJob
from wmc.limits import Limits, Progress
from wmc.strategies import Strategy
from wmc.text import read_bytes

if TYPE_CHECKING:
    from distributed import Client

    from wmc.cluster.dispatch import Cluster

# By case: the count's mantissa and exponent, whether it took a wide one, and the wanted shares.
Swept = tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.uint8], NDArray[np.float64]]


class Model:
    """Made by `compile` or `load_model`. It is immutable, so threads may share it, and it pickles.

    `network` is what it was compiled from, and `stats` says what that search did.
    """

    def __init__(
        self,
        network: Network,
        circuit: _core.Circuit,
        rest: NDArray[np.float64],
        stats: dict[str, Any],
        limits: Limits,
        nodes: Sequence[int] | None = None,
    ) -> None:
        """`rest` holds the weights of the circuit's inputs that are not states of `nodes`, or of any node."""
        self.network, self.stats = network, stats
        self._circuit, self._memory, self._threads = circuit, limits.memory, limits.threads
        states = StateVariables.of(network._families)
        self._reader = CaseReader(network)
        self._scales = Scales(states, range(len(network.nodes)) if nodes is None else nodes, rest)
        ends = np.append(states.starts, len(states.literals))[: len(network.nodes) + 1]
        self._everything = self._scales.places[: ends[-1]], ends
        prior = _core.Weights.rounded(self._scales.prior, np.zeros(len(self._scales.prior), dtype=np.int64))
        with pointing_to("query"):
            self._compiled = _core.Compiled(circuit, prior, limits.control())
        self._slopes = Slopes(self._compiled, self._scales.prior, self._scales.firsts)
        # The circuits for sensitivity, made when they are first needed. They hold no evidence.
        self._entries: dict[bool, Entries] = {}

    def query(
        self,
        evidence: Evidence = None,
        targets: Targets = None,
        *,
        joint: bool = False,
        memory: int | str | None = None,
        timeout: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Answer:
        """As `bn2cnf.query`, with no search. No evidence stays behind."""
        limits = self._limits(memory, timeout, threads, progress)
        return self._query(evidence, target_nodes(self.network, targets), joint, limits)

    def _query(
        self, evidence: Evidence, nodes: Sequence[int], joint: bool, limits: Limits, fixed: Sequence[Finding] = ()
    ) -> Answer:
        """`fixed` is the evidence that was compiled in, which may be a part of a conflict."""
        case = self._reader.from_evidence([evidence])
        if case.errors:
            raise case.errors[0]
        if joint:
            check_size(self.network, nodes, limits.memory)
        answers = self._answer(case, nodes, limits)
        if not answers._mantissas[0] > 0:
            raise impossible(self.network, [*fixed, *case.evidence(0)], limits.deadline)
        if not joint:
            return answers[0]
        split = Split(self.network, nodes)
        parts = self._answer(case.with_each(split.fixed, split.assignments()), [split.free], limits)
        return replace(answers[0], joint=split.join(parts.log10_probability, parts._probabilities))

    def batch(
        self,
        cases: Iterable[Evidence],
        targets: Targets = None,
        *,
        memory: int | str | None = None,
        timeout: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        scheduler: str | Client | None = None,
    ) -> Answers:
        """Answer each case: the evidence for `query`, or a row of a DataFrame with a column for each variable.

        A bad or impossible case does not stop the others. It is listed in `errors`, and one warning says so.
        With `scheduler`, the address of a Dask scheduler or a `distributed.Client`, its workers share the cases.

        >>> import bn2cnf
        >>> answers = compile(bn2cnf.load("example:asia")).batch([{"smoke": "yes"}, {}], targets=["lung"])
        >>> answers.marginals["lung"].round(3).tolist()
        [[0.1, 0.9], [0.055, 0.945]]
        """
        limits = self._limits(memory, timeout, threads, progress)
        read, nodes = self._reader.read(cases), target_nodes(self.network, targets)
        with cluster_at(scheduler, limits, memory, threads) as cluster:
            answers = self._answer(read, nodes, limits, cluster)
        if answers.errors:
            case = next(iter(answers.errors))
            error = answers.errors.read(case, limits.deadline)
            failed = f"{len(answers.errors):,} of {len(answers):,} cases have no answer (see `errors`)"
            warnings.warn(f"{failed}; in case {case}, {error}", stacklevel=2)
        return answers

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, network included, for `load_model`. A failed write leaves an existing file whole."""
        saved.write(path, self._contents())

    def __reduce__(self) -> tuple[object, ...]:
        """As a saved model, so its limits are those of the machine that unpickles it."""
        return _unpickled, (self._as_bytes(),), {"stats": self.stats}

    def _as_bytes(self) -> bytes:
        return saved.as_bytes(self._contents())

    def _contents(self) -> saved.Contents:
        rest = self._scales.prior[len(self._scales.positions) :]
        return saved.Contents(self.network, self._circuit, rest, self.stats)

    def _limits(
        self, memory: int | str | None, timeout: float | None, threads: int | None, progress: Progress | None
    ) -> Limits:
        """Memory and threads are as when the model was made, unless they are given."""
        return Limits.of(
            self._memory if memory is None else memory, timeout, self._threads if threads is None else threads, progress
        )

    def _answer(self, cases: Cases, nodes: Sequence[int], limits: Limits, cluster: Cluster | None = None) -> Answers:
        start = time.perf_counter()
        wanted, offsets = self._everything if len(nodes) == len(self.network.nodes) else self._places_of(nodes)
        changes = self._scales.changes(cases)
        if cluster:
            from bn2cnf.scattering import sweep

            mantissas, exponents, is_wide, shares = sweep(cluster, self, changes, wanted, offsets, limits)
        else:
            mantissas, exponents, is_wide, shares = self._compiled.answer(*changes, wanted, offsets, limits.control())
        shares = shares.reshape(len(cases), len(wanted))
        if cases.errors:
            mantissas[list(cases.errors)] = shares[list(cases.errors)] = np.nan
        if np.isnan(shares.sum()) and np.isnan(shares[mantissas > 0]).any():
            raise forged()
        recounted = int(np.count_nonzero(is_wide))
        stats = reuse_stats(self.stats, "wide" if recounted else "double", start) | {"recounted": recounted}
        if cluster:
            stats["resent_tasks"] = cluster.resent
        return Answers(stats, cases, nodes, mantissas, exponents, is_wide, shares)

    def _places_of(self, nodes: Sequence[int]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        places, ends = self._everything
        lists = [places[ends[node] : ends[node + 1]] for node in nodes]
        return np.concatenate([places[:0], *lists]), np.array([0, *itertools.accumulate(map(len, lists))])

    def __repr__(self) -> str:
        return f"<Model of {self.network!r}>"


def compile(
    network: Network,
    *,
    strategy: Strategy = "auto",
    memory: int | str | None = None,
    timeout: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """Search once, for a model that answers any evidence with no more search.

    >>> import bn2cnf
    >>> model = compile(bn2cnf.load("example:asia"))
    >>> round(model.query({"xray": "yes"}).marginals["lung"]["yes"], 4)
    0.4887
    """
    network, limits = network_of(network), Limits.of(memory, timeout, threads, progress)
    return _compile(network, [], range(len(network.nodes)), strategy, limits, seed)


def model_of(
    subject: Model | Network,
    memory: int | str | None,
    timeout: float | None,
    threads: int | None,
    progress: Progress | None,
) -> tuple[Model, Limits]:
    """The model, compiled now if it is only a network, and the limits that are left."""
    if isinstance(subject, Model):
        return subject, subject._limits(memory, timeout, threads, progress)
    network, limits = network_of(subject), Limits.of(memory, timeout, threads, progress)
    return _compile(network, [], range(len(network.nodes)), "auto", limits, 0), limits


def query_jointly(
    network: Network, found: list[Finding], targets: Sequence[int], strategy: Strategy, limits: Limits, seed: int
) -> Answer:
    """Hard evidence is compiled in, and only the targets and any likelihoods stay open."""
    soft = [finding for finding in found if not set(finding.weights) <= {0, 1}]
    hard = [finding for finding in found if set(finding.weights) <= {0, 1}]
    model = _compile(network, hard, sorted({*targets, *(finding.node for finding in soft)}), strategy, limits, seed)
    answer = model._query(soft, targets, True, limits, hard)
    return replace(answer, stats=model.stats, _observed=partial(map, attrgetter("node"), found))


def _compile(
    network: Network, fixed: list[Finding], nodes: Sequence[int], strategy: Strategy, limits: Limits, seed: int
) -> Model:
    encoding = encoding_of(network, fixed, limits.control())
    formula, varying = encoding.formula, encoding._states.flags(nodes, encoding.formula.variables)
    arithmetic = Rounded(formula)
    with pointing_to("query"):
        job = FormulaJob(formula, varying, arithmetic, limits, seed)
        circuit = strategies.trace(job, strategies.checked(strategy))
    return Model(
        network, circuit, arithmetic.known()[job.inputs[np.count_nonzero(varying) :]], job.stats(), limits, nodes
    )


def load_model(source: str | os.PathLike[str], *, memory: int | str | None = None, threads: int | None = None) -> Model:
    """Read what `Model.save` or `bn2cnf compile` wrote. There is no search."""
    return parse_model(*read_bytes(source), Limits.of(memory, None, threads, None))


def parse_model(data: bytes, name: str, limits: Limits) -> Model:
    with pointing_to("query"):
        return Model(*saved.parse(data, name, limits), limits)


def _unpickled(data: bytes) -> Model:
    return parse_model(data, "a pickled model", Limits.of(None, None, None, None))
