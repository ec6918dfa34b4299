"""One count in progress: the folded formula, the limits, and a record of what has been done."""

import copy
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from wmc import _core
from wmc.formula import Formula, Lists, shown_flags
from wmc.limits import Limits, checked_seed
from wmc.search.arithmetic import Exact, Rounded

if TYPE_CHECKING:
    from wmc.search.simplification import Simplified

Flags = NDArray[np.bool_]

ALWAYS_REPORTED = ("branches", "cache_entries", "cache_hits", "conflicts", "evictions")
# A search that has run this long, and shows no sign of ending, says so.
SECONDS_BEFORE_WARNING = 2.0
_NONE = np.empty(0, dtype=np.bool_)


class Job:
    """The state that the phases of one count share: the folded problem, its ordering, the limits and the stats.

    A subclass folds its problem into tables, and sets `folded`, `inputs` and `weights`. The fold records arithmetic on
    the weights that it may not rely on in a *tape*: `inputs` says which weights those are, and `weights` has their
    values. `compiling` means that the trace will be kept, and `sweeps` is how often it is expected to be evaluated.
    A problem without `has_tables` is made of whole clauses, which only the dynamic search can take.
    """

    folded: _core.Folded
    inputs: NDArray[np.int32]
    weights: _core.Weights
    derivatives = exact = compiling = False
    has_tables = True
    sweeps = 1

    def __init__(self, limits: Limits, seed: int) -> None:
        self.limits, self.control, self.seed = limits, limits.control(), checked_seed(seed)
        self.details: dict[str, Any] = {}
        self.totals = Counter(dict.fromkeys(ALWAYS_REPORTED, 0))
        self._seconds: dict[str, float] = {}
        self._ordering: _core.Ordering | None = None
        # Copies of this job share the list, so only one of them warns.
        self._warning_times = [time.monotonic() + SECONDS_BEFORE_WARNING]

    @property
    def ordering(self) -> _core.Ordering:
        """The search for an elimination order of the folded problem, which starts on first use."""
        if self._ordering is None:
            with self.phase("order"):
                self._ordering = _core.Ordering(self.folded, self.seed, self.control)
        return self._ordering

    def start_over(self, folded: _core.Folded) -> None:
        """Turn to another folded formula, which needs an order of its own."""
        self.folded, self._ordering = folded, None

    @property
    def determinism(self) -> float:
        """The share of the time that the dynamic search deserves, from 0 to 1.

        That search depends on unit propagation, so its share is the square of the fraction of tables that hold only
        zeros and ones.
        """
        return (self.folded.constraints / max(self.folded.tables, 1)) ** 2 if self.has_tables else 1

    def warn_of_width(self, tree: _core.PseudoTree | None, *, at_once: bool = False) -> None:
        """Warn that the search looks hopeless, unless that has been said already or the job has only just begun."""
        if self._warning_times and (at_once or time.monotonic() > self._warning_times[0]):
            self._warning_times.clear()
            width = f"the best order so far has width {tree.width}" if tree else "no order of any useful width is known"
            cure = "fewer targets, more evidence, more memory or a cluster"
            if not self.has_tables:
                width, cure = "the hidden variables tie the shown ones together", "more memory or more threads"
            warnings.warn(f"this search may take very long: {width}. It goes on, but {cure} may help", stacklevel=1)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the time that the block takes to the stats of the named phase."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self._seconds[name] = self._seconds.get(name, 0) + time.perf_counter() - start

    def add_totals(self, done: dict[str, float]) -> None:
        """Add one search's counters, such as its branches, to the stats."""
        self.totals.update({name: int(number) for name, number in done.items()})

    def sweep(self, circuit: _core.Circuit) -> _core.Count:
        """Evaluate a trace under the job's weights, and return the count with any derivatives."""
        with self.phase("sweep"):
            return circuit.count(self.weights, self.derivatives, self.control)

    def stats(self) -> dict[str, Any]:
        """Return the dictionary that a result has as its `stats`."""
        return {**self.details, **self.totals, "seconds": self._seconds}


class FormulaJob(Job):
    """A job whose problem is a CNF formula, which it folds at once."""

    def __init__(
        self,
        formula: Formula,
        unknown: Flags,
        arithmetic: Rounded | Exact,
        limits: Limits,
        seed: int,
        *,
        maximised: Flags = _NONE,
        chances: int = 0,
    ) -> None:
        """Fold the formula, relying on no weight that is flagged as unknown, by variable or by variable and sign.

        The fold does rely on each of the last `chances` variables having weights that sum to 1.
        """
        super().__init__(limits, seed)
        self.formula, self.arithmetic, self.exact, self.unknown = formula, arithmetic, arithmetic.exact, unknown
        self._maximised, self._chances = maximised.view(np.uint8), chances
        self._simplified: Simplified | None = None
        if formula.show is not None:
            self._simplified = self._by_propagation()
            self.has_tables = not self._simplified.is_projected()
        self._fold()

    def with_unknown(self, unknown: Flags) -> Self:
        """Return a job that is folded with fewer weights unknown. It shares this one's limits and stats."""
        job = copy.copy(self)
        job.unknown = unknown
        job._fold()
        return job

    @property
    def may_be_simplified(self) -> bool:
        """Whether `simplified` may gain. The fold has done better than it could on a network's groups and tables."""
        if self.formula.show is not None:
            return True
        is_network = len(self.formula.exactly_one) or self._chances or (self.unknown.any() and not self.folded.links)
        return not is_network

    def simplified(self) -> Self:
        """Return a job with the same count and derivatives, whose clauses a SAT solver has helped to simplify."""
        # Imported late here and below, since a network's query never needs it.
        from wmc.search import simplification

        job, first = copy.copy(self), self._simplified or self._by_propagation()
        with self.phase("fold"):
            job._simplified = simplification.by_solver(first, self.limits)
        job.has_tables = not job._simplified.is_projected()
        job._fold()
        return job

    def with_whole_clauses(self) -> Self:
        """Return a job that keeps the clauses of this simplified one as they are, and does not make tables of them."""
        job = copy.copy(self)
        job.has_tables = False
        job._fold()
        return job

    def _by_propagation(self) -> "Simplified":
        from wmc.exactly_one import exclusions
        from wmc.search import simplification

        with self.phase("fold"):
            formula, (at_most_one, variables) = self.formula, exclusions(self.formula)
            is_plain = self._known(formula.variables).reshape(-1, 2) == 1
            is_plain &= ~(self.unknown[:, None] if self.unknown.ndim == 1 else self.unknown)
            roles = np.full(variables, simplification.HIDDEN, dtype=np.uint8)
            shown = np.flatnonzero(shown_flags(formula))
            roles[shown] = np.where(is_plain[shown].all(axis=1), simplification.PLAIN, simplification.KEPT)
            clauses = Lists.joined([formula.clauses, formula.exactly_one, *at_most_one])
            return simplification.by_propagation(clauses, roles, self.limits)

    def _known(self, variables: int) -> NDArray[np.float64]:
        """Return the weights for the fold. Any variables that simplifying has added weigh (1, 1)."""
        known = self.arithmetic.known()
        return known if 2 * variables == len(known) else np.append(known, np.ones(2 * variables - len(known)))

    def _fold(self) -> None:
        self.derivatives = bool(self.unknown.any())
        with self.phase("fold"):
            places = np.flatnonzero(self.unknown).astype(np.int32)
            if self.unknown.ndim == 1:
                places = np.column_stack([2 * places, 2 * places + 1]).ravel()
            clauses, groups, variables = self.formula.clauses, self.formula.exactly_one, self.formula.variables
            if self._simplified:
                clauses, groups, variables = self._simplified.clauses, Lists.of([]), len(self._simplified.roles)
            lists, weights = (clauses.literals, clauses.offsets), (self._known(variables), places)
            if self._simplified and not self.has_tables:
                hidden = self._simplified.hidden().view(np.uint8)
                folded = _core.keep_clauses(*lists, hidden, *weights, self.exact, self.control)
            else:
                arrays = *lists, groups.literals, groups.offsets, *weights, self._maximised
                folded = _core.fold(*arrays, self.exact, variables - self._chances, self.control)
            self.start_over(folded)
            self.inputs = self.folded.inputs()
            self.weights = self.arithmetic.weights(self.inputs)
