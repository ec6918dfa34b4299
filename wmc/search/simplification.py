"""Simplifying the clauses of a hard formula, without changing its count or its derivatives.

The core does what unit propagation can show (`wmc/core/simplify/simplifier.h`). This module adds what takes a SAT
solver: the *backbone*, which is the literals that are true in every model, and the variables that others define. A
defined variable can be left out of the count, and so eliminated, as in B+E (Lagniez, Lonca and Marquis, "Improving
model counting by leveraging definability", IJCAI 2016). Every budget is in steps or conflicts, so a run repeats.
"""

import itertools
import math
import time
from contextlib import closing
from importlib import import_module
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmc import _core
from wmc.errors import LimitExceeded
from wmc.formula import Lists
from wmc.limits import Limits
from wmc.search import variable_addition

# A variable is kept if it has a weight or is differentiated, plain if it weighs (1, 1), hidden if it is not counted.
KEPT, PLAIN, HIDDEN = range(3)
Roles = NDArray[np.uint8]

# The steps of one pass in the core, which is under a second.
CORE_STEPS = 2e8
# What each use of the SAT solver may take in all, and the conflicts for one question.
CONFLICTS, PROPAGATIONS, CONFLICTS_OF_QUESTION = 10_000, 1e7, 300
# With more literals than this, the solver would spend its time on reading them.
MOST_LITERALS = 1_000_000
# Variables are added only if that leaves at most this share of the clauses.
SHARE_AFTER_FACTORING = 0.4


class Simplified(NamedTuple):
    """Clauses, and the role of each variable in them. A variable that has gone is in a unit clause, and in no other."""

    clauses: Lists
    roles: Roles

    def open_variables(self) -> NDArray[np.int32]:
        """Return the variables that are in a clause other than a unit, in order."""
        return np.unique(np.abs(self.clauses.where(np.diff(self.clauses.offsets) > 1).literals))

    def hidden(self) -> NDArray[np.bool_]:
        """Return for each variable whether it is hidden."""
        return np.equal(self.roles, HIDDEN)

    def is_projected(self) -> bool:
        """Return whether any hidden variable is left. If none is, the count is an ordinary one."""
        return bool((self.roles[self.open_variables() - 1] == HIDDEN).any())


def by_propagation(clauses: Lists, roles: Roles, limits: Limits, steps: float = math.inf) -> Simplified:
    """Simplify by unit propagation and resolution. With no steps, only tidy the clauses and apply the units."""
    arrays = _core.simplify(clauses.literals, clauses.offsets, roles, min(steps, CORE_STEPS), limits.control())
    return Simplified(Lists(*arrays), roles)


def by_solver(given: Simplified, limits: Limits) -> Simplified:
    """Simplify further with a SAT solver, given what `by_propagation` returned."""
    if not len(given.open_variables()) or len(given.clauses.literals) > MOST_LITERALS:
        return given
    given = by_propagation(Lists.joined([given.clauses, _backbone(given, limits)]), given.roles, limits)
    if not len(given.open_variables()):
        return given
    defined = _defined(given, limits)
    clauses, _ = by_propagation(given.clauses, np.where(defined, HIDDEN, given.roles).astype(np.uint8), limits)
    # It makes no difference whether a defined variable is counted, and the search can branch on it only if it is.
    return _with_added_variables(Simplified(clauses, np.where(defined, PLAIN, given.roles).astype(np.uint8)), limits)


def _with_added_variables(given: Simplified, limits: Limits) -> Simplified:
    """Factor the binary clauses, if that saves enough. In a projected count, the new variables are hidden."""
    clauses, variables = variable_addition.factored(given.clauses, len(given.roles))
    if len(clauses) > SHARE_AFTER_FACTORING * len(given.clauses):
        return given
    added = np.full(variables - len(given.roles), HIDDEN if given.is_projected() else PLAIN, dtype=np.uint8)
    return by_propagation(clauses, np.append(given.roles, added), limits, steps=0)


def _renumbered(given: Simplified) -> tuple[NDArray[np.int32], Lists]:
    """Return the open variables, and their clauses with those variables numbered from 1."""
    variables, clauses = given.open_variables(), given.clauses.where(np.diff(given.clauses.offsets) > 1)
    numbers = variables.searchsorted(np.abs(clauses.literals)) + 1
    return variables, Lists(np.sign(clauses.literals) * numbers, clauses.offsets)


def _backbone(given: Simplified, limits: Limits) -> Lists:
    """Return unit clauses for literals that are true in every model, or an empty clause if there is no model."""
    variables, clauses = _renumbered(given)
    with closing(_Solver(clauses, limits)) as solver:
        if not (has_model := solver.solve([], CONFLICTS)):
            return Lists.of([] if has_model is None else [[]])
        candidates, found = solver.model(), []
        while candidates and solver.has_budget():
            literal = candidates.pop()
            if has_model:
                # A model that is far from the last one rules out many candidates at once.
                solver.sat.set_phases([-other for other in candidates])
            if has_model := solver.solve([-literal]):
                candidates = sorted(set(candidates).intersection(solver.model()), key=abs)
            elif has_model is not None:
                solver.sat.add_clause([literal])
                found.append([int(np.sign(literal) * variables[abs(literal) - 1])])
    return Lists.of(found)


def _defined(given: Simplified, limits: Limits) -> NDArray[np.bool_]:
    """Flag plain and hidden variables whose values follow from those of the counted variables that are not flagged.

    This is Padoa's method. The solver has two copies of the clauses, and a variable is defined if it cannot differ
    between them while the others are equal. With n variables, v + n is the copy of v, and v + 2n makes the two equal.
    """
    (variables, clauses), defined = _renumbered(given), np.zeros(len(given.roles), dtype=np.bool_)
    n, numbers = len(variables), np.arange(1, len(variables) + 1)
    kept, plain, hidden = (numbers[given.roles[variables - 1] == role] for role in (KEPT, PLAIN, HIDDEN))
    if len(kept) == n:
        return defined
    copies = Lists(clauses.literals + n * np.sign(clauses.literals), clauses.offsets)
    ties = (Lists.of_rows(np.column_stack([-numbers - 2 * n, s * numbers, -s * (numbers + n)])) for s in (1, -1))
    both = Lists.joined([clauses, copies, *ties, Lists.of_rows(kept[:, None] + 2 * n)])
    with closing(_Solver(both, limits)) as solver:
        # The variables that are in the fewest clauses are the easiest to eliminate, so they are asked about first.
        occurrences = np.bincount(np.abs(clauses.literals))
        waiting = (plain[np.argsort(-occurrences[plain], kind="stable")] + 2 * n).tolist()
        while waiting and solver.has_budget():
            v = waiting.pop() - 2 * n
            defined[variables[v - 1] - 1] = solver.solve([*waiting, v, -v - n]) is False
            if not defined[variables[v - 1] - 1]:
                solver.sat.add_clause([v + 2 * n])
        solver.sat.append_formula([[tie] for tie in waiting])
        for v in itertools.takewhile(lambda _: solver.has_budget(), hidden.tolist()):
            if solver.solve([v, -v - n]) is False:
                defined[variables[v - 1] - 1] = True
                solver.sat.add_clause([v + 2 * n])
    return defined


class _Solver:
    """PySAT's Glucose, with a budget for all its questions, and with the limits checked between short calls."""

    def __init__(self, clauses: Lists, limits: Limits) -> None:
        self.sat, self._limits = import_module("pysat.solvers").Glucose4(bootstrap_with=clauses), limits

    def has_budget(self) -> bool:
        spent = self.sat.accum_stats()
        return bool(spent["conflicts"] < CONFLICTS and spent["propagations"] < PROPAGATIONS)

    def solve(self, assumptions: list[int], conflicts: int = CONFLICTS_OF_QUESTION) -> bool | None:
        """Return whether the clauses have a model with these literals, or None if that takes too many conflicts."""
        for _ in range(0, conflicts, CONFLICTS_OF_QUESTION):
            if time.monotonic() > self._limits.deadline:
                raise LimitExceeded("the time limit was reached while simplifying")
            if self._limits.progress:
                self._limits.progress("simplifying", 0.0)
            self.sat.conf_budget(CONFLICTS_OF_QUESTION)
            # Unless it expects an interrupt, PySAT keeps the GIL and turns Ctrl-C into an error of its own.
            if (found := self.sat.solve_limited(assumptions, expect_interrupt=True)) is not None:
                return bool(found)
            if not self.has_budget():
                break
        return None

    def model(self) -> list[int]:
        return list(self.sat.get_model())

    def close(self) -> None:
        self.sat.delete()
