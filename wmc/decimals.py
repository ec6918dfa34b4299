"""Weights as text that reads back exactly."""

import decimal
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np

from wmc.weights import Complement, Weight, Weights, position, rational
from wmc.wide import UNBOUNDED


def weight_texts(weights: Weights) -> list[str]:
    """Each literal's weight, at its `position`."""
    distinct, which = np.unique(weights.mantissas, return_inverse=True)
    shortest = [repr(weight).removesuffix(".0") for weight in distinct.tolist()]
    texts = [shortest[i] for i in which.tolist()]

    beyond_a_double = (weights.mantissas != 0) & (np.abs(weights.mantissas) < sys.float_info.min)
    if weights.exponents is not None:
        beyond_a_double |= weights.exponents != 0
    for at in np.flatnonzero(beyond_a_double).tolist():
        texts[at] = exactly(weights[(at // 2 + 1) * (-1 if at % 2 else 1)])
    for literal, weight in weights.given.items():
        texts[position(literal)] = exactly(weight)
    return texts


def exactly(weight: Weight) -> str:
    """A decimal, which every counter reads, unless only a fraction is exact."""
    if isinstance(weight, Complement) and "/" not in weight.of:
        return str(UNBOUNDED.subtract(1, Decimal(weight.of)).normalize(UNBOUNDED)).lower()
    if not isinstance(weight, int | Fraction | Complement) and "/" not in str(weight):
        return str(Decimal(str(weight))).lower()
    top, bottom = rational(weight).as_integer_ratio()
    context = decimal.Context(prec=top.bit_length() + bottom.bit_length(), traps=[], flags=[])
    quotient = context.divide(top, bottom)
    return f"{Decimal(top)}/{Decimal(bottom)}" if context.flags[decimal.Inexact] else str(quotient).lower()
