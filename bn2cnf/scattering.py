"""A model's batches on a cluster. The model goes to each worker once, and the cases follow in runs."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bn2cnf.model import Model, Swept, parse_model
from bn2cnf.weighing import Changes, Inputs, Offsets
from wmc.cluster.dispatch import Cluster
from wmc.cluster.tasks import Setup
from wmc.limits import Limits

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
# The `Changes` of some cases in a row, without the groups, which all cases share.
_Run = tuple[Inputs, Offsets, Inputs, Offsets, NDArray[np.float64]]

# The circuit entries that one task sweeps: some tenths of a second, beside the hundredth that Dask takes for a task.
TASK_ENTRIES = 4e8
# The most numbers in one task's answer, and the cases that share a vector.
TASK_NUMBERS, LANES = 1 << 19, 8


def with_model(model: Model, work: Callable[[Model, Item, Limits], Outcome]) -> Setup[Item, Outcome]:
    """Each worker builds the model within its own limits, and then does the work on each of its items."""
    return partial(_set_up, model._as_bytes(), work)


def cases_a_task(model: Model) -> int:
    """It does not depend on the cluster, so neither does any digit."""
    return LANES * max(int(TASK_ENTRIES / max(model._circuit.entries, 1) / LANES), 1)


def sweep(cluster: Cluster, model: Model, changes: Changes, wanted: Inputs, offsets: Offsets, limits: Limits) -> Swept:
    """As the model's own sweep of all the cases."""
    groups, chosen, chosen_offsets, scaled, scaled_offsets, factors = changes
    cases = len(chosen_offsets) - 1
    step = min(cases_a_task(model), LANES * max(TASK_NUMBERS // (len(wanted) + 4) // LANES, 1))

    def run_from(first: int) -> _Run:
        a, b = chosen_offsets[first : first + step + 1], scaled_offsets[first : first + step + 1]
        return chosen[a[0] : a[-1]], a - a[0], scaled[b[0] : b[-1]], b - b[0], factors[b[0] : b[-1]]

    def report(done: int) -> None:
        if limits.progress:
            limits.progress("answering", min(done * step / max(cases, 1), 1))

    swept: Swept = np.empty(cases), np.empty(cases, np.int64), np.empty(cases, np.uint8), np.empty(cases * len(wanted))
    firsts, setup = range(0, cases, step), with_model(model, partial(_sweep_run, groups, wanted, offsets))
    for first, parts in zip(firsts, cluster.stream(setup, map(run_from, firsts), report), strict=True):
        for i, width in enumerate([1, 1, 1, len(wanted)]):
            swept[i][first * width : (first + step) * width] = parts[i]
    return swept


def _set_up(
    saved: bytes, work: Callable[[Model, Item, Limits], Outcome], limits: Limits
) -> Callable[[Item, Limits], Outcome]:
    return partial(work, parse_model(saved, "the model that a worker was sent", limits))


def _sweep_run(groups: Inputs, wanted: Inputs, offsets: Offsets, model: Model, run: _Run, limits: Limits) -> Swept:
    return model._compiled.answer(groups, *run, wanted, offsets, limits.control())
