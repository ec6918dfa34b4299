"""Literal weights: rounded for counting in doubles, and kept as given for counting exactly."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wmc import wide
from wmc.errors import InputError, LimitExceeded
from wmc.escapes import quote

Number = int | float | Fraction | Decimal

# Turning a decimal into a fraction takes time that grows as the square of its digits, written out in full.
LARGEST_EXPONENT = MOST_DIGITS = 100_000
# So does reducing an exact count. It gains the digits of each weight that is longer than any double.
MOST_EXACT_DIGITS = 500_000
_DIGITS_OF_A_DOUBLE = 330


@dataclass(frozen=True, slots=True)
class Complement:
    """One minus a weight. It is kept so, since for a tiny weight the difference has very many digits."""

    of: str


Weight = Number | str | Complement


def position(literal: int) -> int:
    """Where a literal stands in an array that has two entries a variable, true first."""
    return 2 * (abs(literal) - 1) + (literal < 0)


def ratio(weight: float | Decimal | str) -> tuple[Decimal, Decimal]:
    """The weight as written, as a numerator and a denominator from 1 to 10. No exponent is expanded."""
    above, slash, below = (text := str(weight)).partition("/")
    top = _decimal(above, text)
    if not slash:
        return top, Decimal(1)
    if not (bottom := _decimal(below, text)):
        raise _not_a_number(text)
    if bottom.is_signed():
        top = top.copy_negate()
    shift = -bottom.adjusted()
    return top.scaleb(shift, wide.UNBOUNDED), bottom.copy_abs().scaleb(shift, wide.UNBOUNDED)


def rational(weight: Weight) -> Fraction:
    """The weight as written: `"0.1"` and `0.1` are both a tenth, and `"1/8"` is an eighth."""
    if isinstance(weight, int | Fraction):
        return Fraction(weight)
    if isinstance(weight, Complement):
        return 1 - rational(weight.of)
    top, bottom = ratio(weight)
    return Fraction(top) if bottom == 1 else Fraction(top) / Fraction(bottom)


def rounded(weight: Weight) -> tuple[float, int]:
    """The weight as a mantissa and a binary exponent."""
    if isinstance(weight, int | Fraction):
        return wide.split(Fraction(weight))
    if isinstance(weight, Complement):
        top, bottom = ratio(weight.of)
        return wide.quotient(wide.WORKING.subtract(bottom, top), bottom)
    try:
        value = float(weight) if isinstance(weight, float) or len(str(weight)) <= MOST_DIGITS else math.nan
    except (ArithmeticError, TypeError, ValueError):
        value = math.nan
    return (value, 0) if sys.float_info.min <= abs(value) < math.inf else wide.quotient(*ratio(weight))


def _decimal(text: str, weight: str) -> Decimal:
    try:
        number = Decimal(text)
    except ArithmeticError:
        raise _not_a_number(weight) from None
    if not number.is_finite():
        raise _not_a_number(weight)
    if len(text) > MOST_DIGITS and len(number.as_tuple().digits) > MOST_DIGITS:
        raise LimitExceeded(f"the weight {quote(weight)} has more than {MOST_DIGITS:,} digits")
    if abs(number.adjusted()) > LARGEST_EXPONENT:
        raise LimitExceeded(f"the weight {quote(weight)} has an exponent beyond {LARGEST_EXPONENT:,}")
    return number


def _not_a_number(weight: str) -> InputError:
    return InputError(f"the weight {quote(weight)} is not a finite number")


@dataclass(frozen=True, eq=False)
class Weights:
    """Each literal weighs `mantissas[i] * 2**exponents[i]`, at its `position`. No exponents means all 0."""

    mantissas: NDArray[np.float64]
    exponents: NDArray[np.int64] | None = None
    given: Mapping[int, Weight] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.mantissas.flags.writeable = False

    @classmethod
    def of(cls, given: Mapping[int, Weight], variables: int) -> Self:
        return cls(np.ones(2 * variables)).updated(given)

    def updated(self, given: Mapping[int, Weight]) -> Self:
        mantissas = self.mantissas.copy()
        exponents = np.zeros(len(mantissas), dtype=np.int64) if self.exponents is None else self.exponents.copy()
        for literal, weight in given.items():
            if -literal not in given:
                raise InputError(f"literal {literal} has a weight and {-literal} has none: give both or neither")
            at = position(literal)
            mantissas[at], exponents[at] = rounded(weight)
        return type(self)(mantissas, exponents if exponents.any() else None, {**self.given, **given})

    def padded(self, variables: int) -> Self:
        """With more variables, which weigh (1, 1)."""
        more = 0, 2 * (variables - len(self))
        exponents = None if self.exponents is None else np.pad(self.exponents, more)
        return type(self)(np.pad(self.mantissas, more, constant_values=1), exponents, self.given)

    def __len__(self) -> int:
        return len(self.mantissas) // 2

    def __getitem__(self, literal: int) -> float | Decimal:
        at = position(literal)
        return wide.join(float(self.mantissas[at]), 0 if self.exponents is None else int(self.exponents[at]))

    def exact(self, literal: int) -> Fraction:
        if self._long_digits > MOST_EXACT_DIGITS:
            raise LimitExceeded(
                f"written out, the longest weights have {self._long_digits:,} digits in all, "
                f"and the limit for an exact count is {MOST_EXACT_DIGITS:,}; count without --exact"
            )
        return rational(self.given[literal] if literal in self.given else self[literal])

    @cached_property
    def _long_digits(self) -> int:
        lengths = (len(str(weight)) for weight in self.given.values() if isinstance(weight, str | Decimal))
        bits = 0 if self.exponents is None else int(np.abs(self.exponents).sum())
        return sum(length for length in lengths if length > _DIGITS_OF_A_DOUBLE) + round(bits * math.log10(2))
