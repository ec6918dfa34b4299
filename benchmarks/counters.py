"""Counting a CNF file, as each program does it. Each runs in a child, on clauses and weights already read."""

import importlib
import os
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import wmc
from benchmarks.timing import Timed, best_of

Clauses = list[list[int]]
Weights = dict[int, float]


def wmc_count(path: Path, marginals: bool, threads: int) -> Timed[float]:
    formula = wmc.read(path)

    def count() -> float:
        result = wmc.count(formula, marginals, threads=threads)
        for variable in range(1, formula.variables + 1) if marginals else ():
            result.marginal(variable)
        return float(result.value)

    return best_of(count)


class Problem(NamedTuple):
    """A formula in plain lists. `show` has the variables of a projected count, which only Ganak is given."""

    clauses: Clauses
    variables: int
    weights: Weights
    show: tuple[int, ...] | None


def read_for_peers(path: Path) -> Problem:
    formula = wmc.read(path)
    literals = [sign * v for v in range(1, formula.variables + 1) for sign in (1, -1)] if formula.weighted else []
    weights = {literal: float(formula.weight(literal)) for literal in literals}
    return Problem(list(formula.clauses), formula.variables, weights, formula.show)


def silence() -> None:
    """The peers report their progress from native code."""
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


def peer_count(peer: str, path: Path) -> Timed[float]:
    given = read_for_peers(path)
    silence()
    return best_of(lambda: float(PEERS[peer](given)))


def _ganak(given: Problem) -> Any:
    ganak = importlib.import_module("pyganak")
    counter = ganak.WeightedCounter() if given.weights else ganak.Counter()
    counter.new_vars(given.variables)
    counter.add_clauses(given.clauses)
    if given.show is not None:
        counter.set_sampling_set(list(given.show))
    for literal, weight in given.weights.items():
        counter.set_lit_weight(literal, weight)
    return counter.count()


def _d4(given: Problem) -> Any:
    d4 = importlib.import_module("py_d4")
    solver = d4.Solver(given.clauses, given.variables)
    if given.weights:
        solver.setWeights({literal: repr(weight) for literal, weight in given.weights.items()}, d4.WeightType.FLOAT)
    return solver.count().getResult()


def tididi(given: Problem, seconds: float | None = None) -> Any:
    count = importlib.import_module("tididi_cnf").count
    formula = SimpleNamespace(clauses=given.clauses, nv=given.variables)
    options = {"mode": "wmc", "weights": given.weights} if given.weights else {}
    return count(formula, **options, time_limit_ms=seconds and round(1000 * seconds)).count


# Each returns the count in its own kind of number, which may be beyond a double's range.
PEERS: dict[str, Callable[[Problem], Any]] = {"Ganak": _ganak, "d4": _d4, "tididi": tididi}
