"""Small random formulas for the core's fuzzer, and their exact answers."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from oracles import SHAPES, models, random_clause, random_formula, random_network, random_weights

import bn2cnf
import wmc
from wmc.textbook.component_caching import sharp_dpll_cache
from wmc.textbook.problem import Problem

# Of ten: harmless, out of a double's range once multiplied, subnormal, and out of its range alone.
EXPONENTS = (0, 0, 17, -17, 160, -160, 300, -300, -315, 400, -400)


@dataclass(frozen=True)
class Case:
    clauses: list
    groups: list
    variables: int
    weights: dict

    def formula(self):
        return wmc.Formula(self.clauses, self.weights, self.variables, exactly_one=self.groups)

    def textbook_count(self):
        pairs = [[-a, -b] for group in self.groups for a, b in itertools.combinations(group, 2)]
        problem = Problem.of_clauses(self.clauses + self.groups + pairs, self.variables, self.weights)
        return sharp_dpll_cache(problem).value

    @cached_property
    def models(self):
        return models(self.clauses, self.variables, self.groups)

    def kept(self, variables, kind=lambda weight: weight):
        """The count under each assignment of those variables, without their own weights. Index 1 is true."""
        table = np.zeros(2**self.variables, dtype=object)
        table[self.models @ (1 << np.arange(self.variables)[::-1])] = 1
        table, denominator = table.reshape([2] * self.variables + [1]), 1
        for v in range(self.variables, 0, -1):
            if v not in variables:
                false, true = (Fraction(kind(self.weights.get(x, 1))) for x in (-v, v))
                scale = math.lcm(false.denominator, true.denominator)
                table = table.take(0, v - 1) * int(false * scale) + table.take(1, v - 1) * int(true * scale)
                denominator *= scale
        return (table * Fraction(1, denominator))[..., 0]

    def count(self, kind=lambda weight: weight):
        return self.kept((), kind).item()

    def weight_of(self, literals):
        return math.prod(self.weights.get(literal, 1) for literal in literals)


def _encoded(rng):
    while True:
        network = random_network(rng.getrandbits(32), rng.randint(2, 4), (1, 2, 2, 3, 4), most_parents=2)
        formula = bn2cnf.encode(network).formula
        if 0 < formula.variables <= 12:
            units = [random_clause(rng, formula.variables, 1) for _ in range(rng.randint(0, 2))]
            return [*formula.clauses, *units], list(formula.exactly_one), formula.variables


def _tiny(rng):
    variables = rng.randint(0, 4)
    return [random_clause(rng, variables, rng.randint(1, 3)) for _ in range(rng.randint(0, 4))], [], variables


def _tangled(rng):
    """Too wide to fold away, so that the searches have work to do."""
    variables = rng.randint(9, 12)
    clauses = [random_clause(rng, variables, rng.choice((3, 3, 4))) for _ in range(rng.randint(2, 4) * variables)]
    return clauses, [], variables


def _grouped(rng):
    """Nearly every variable is in a group, and a clause may name several members of one."""
    variables = rng.randint(6, 12)
    order, cuts = rng.sample(range(1, variables + 1), variables), sorted(rng.sample(range(variables + 1), 4))
    literals = [*order, *(-v for v in order * 2)]
    clauses = [rng.choices(literals, k=rng.randint(2, 5)) for _ in range(rng.randint(1, 12))]
    return clauses, [order[start:end] for start, end in itertools.pairwise(cuts)], variables


def _shaped(rng):
    variables = rng.randint(6, 11)
    return *random_formula(rng, rng.choice(list(SHAPES)), variables), variables


def weights_for(rng, variables, signed):
    weights = random_weights(rng, variables, signed and rng.random() < 0.5)
    if rng.random() < 0.4:
        weights = {literal: weight * Fraction(10) ** rng.choice(EXPONENTS) for literal, weight in weights.items()}
    if variables and rng.random() < 0.2:
        v, tiny = rng.randint(1, variables), Fraction(1, 10 ** rng.choice((16, 18, 200, 400)))
        weights |= {v: tiny, -v: 1 - tiny}
    return weights


def random_case(rng, signed=True):
    clauses, groups, variables = rng.choice((_encoded, _tiny, _tangled, _grouped, _shaped, _shaped, _shaped))(rng)
    if rng.random() < 0.02:
        clauses.insert(rng.randint(0, len(clauses)), [])
    variables += rng.random() < 0.1
    return Case(clauses, groups, variables, weights_for(rng, variables, signed) if rng.random() < 0.85 else {})
