"""The trace of one search, kept to be counted again under other weights."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from wmc import _core, strategies
from wmc.arithmetic import Rounded, arithmetic_for
from wmc.counter import Variables, has_models, selected
from wmc.errors import InputError, LimitExceeded, OutOfMemory
from wmc.formula import Formula, as_formula, weighed_literals
from wmc.job import Flags, FormulaJob
from wmc.limits import Limits, Progress
from wmc.result import Result
from wmc.strategies import Strategy
from wmc.weights import Number


class CircuitTooLarge(LimitExceeded):
    """The limit that a search which keeps no circuit can work within."""


class Circuit:
    """Made by `compile`. It is immutable, so threads may share it. `stats` says what the search did."""

    def __init__(self, job: FormulaJob, compiled: _core.Compiled, exact: bool) -> None:
        self.stats = job.stats()
        self._formula, self._varying, self._inputs = job.formula, job.unknown, job.inputs
        self._compiled, self._exact, self._memory = compiled, exact, job.limits.memory

    def count(
        self,
        weights: Mapping[int, Number | str] | None = None,
        derivatives: Variables = False,
        *,
        memory: int | str | None = None,
        timeout: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Count with no search. `weights` replace the formula's own, for this call only.

        `derivatives` is True for those of every varying variable, or lists the ones wanted.
        """
        start, formula = time.perf_counter(), self._formula
        limits = Limits.of(self._memory if memory is None else memory, timeout, threads, progress)
        if weights is not None and len(weighed := weighed_literals(weights).literals):
            self._require_varying(selected(formula, weighed.tolist()))
            formula = formula._reweighed(weights)
        differentiated = self._varying if derivatives is True else self._require_varying(selected(formula, derivatives))
        arithmetic = arithmetic_for(formula, self._exact)
        wanted = np.flatnonzero(differentiated[self._inputs // 2]).astype(np.int32)
        counted = self._compiled.count(arithmetic.weights(self._inputs), wanted, limits.control())
        stats = reuse_stats(self.stats, counted.kind, start)
        satisfiable = partial(has_models, formula, "auto", limits, 0)
        return Result(
            arithmetic.read(arithmetic.numbers(counted), self._inputs), self._inputs, differentiated, stats, satisfiable
        )

    def _require_varying(self, flags: Flags) -> Flags:
        if len(fixed := np.flatnonzero(flags & ~self._varying)):
            raise InputError(f"variable {fixed[0] + 1} was compiled with fixed weights: list it in `varying`")
        return flags

    def __repr__(self) -> str:
        return f"<Circuit: {self._formula.variables} variables, {np.count_nonzero(self._varying)} varying>"


def compile(
    formula: Formula | Iterable[Iterable[int]],
    varying: Variables | None = None,
    *,
    exact: bool = False,
    strategy: Strategy = "auto",
    memory: int | str | None = None,
    timeout: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Circuit:
    """Search once, for a circuit in which the weights of the `varying` variables, or of all, may change.

    The fewer vary, the smaller it is. With `exact`, its weighted counts are fractions.

    >>> circuit = compile(Formula([[1, 2], [-1, 3]]), varying=[1])
    >>> circuit.count().value, circuit.count({1: 0.25, -1: 1.0}, derivatives=True).marginal(1)
    (4, 0.2)
    """
    formula, limits = as_formula(formula), Limits.of(memory, timeout, threads, progress)
    arithmetic = arithmetic_for(formula, exact)
    with pointing_to("count"):
        job = FormulaJob(formula, selected(formula, True if varying is None else varying), arithmetic, limits, seed)
        circuit = strategies.trace(job, strategies.checked(strategy))
        # An unweighted formula is folded exactly, but the weights that replace its own will be rounded.
        weights = job.weights if exact else Rounded(formula).weights(job.inputs)
        return Circuit(job, _core.Compiled(circuit, weights, job.control), exact)


@contextmanager
def pointing_to(alternative: str) -> Iterator[None]:
    try:
        yield
    except OutOfMemory as error:
        raise CircuitTooLarge(
            f"the circuit is too large: {error}; `{alternative}` keeps no circuit, and works within the limit"
        ) from None


def reuse_stats(compiled: Mapping[str, Any], arithmetic: str, start: float) -> dict[str, Any]:
    """The stats of one evaluation, which searches nothing."""
    return {
        "strategy": "compiled",
        "width": compiled.get("width"),
        "branches": 0,
        "cache_hits": 0,
        "arithmetic": arithmetic,
        "seconds": {"sweep": time.perf_counter() - start},
    }
