"""Literal weights: rounded for counting in doubles, and kept as given for counting exactly."""

import decimal
import math
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from numbers import Complex, Integral, Rational, Real
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from wmc.errors import InputError, LimitExceeded
from wmc.files.escapes import quote
from wmc.numbers import extended
from wmc.numbers.extended import UNBOUNDED
from wmc.numbers.float_mode import keeps_subnormals
from wmc.pickles import Portable

Number = int | float | Fraction | Decimal

# Turning a decimal into a fraction takes time that grows as the square of its digits, written out in full.
LARGEST_EXPONENT = MOST_DIGITS = 100_000
# So does reducing an exact count to lowest terms. The count gains the digits of its weights, so this limits the total
# digits of those that are longer than any double.
MOST_EXACT_DIGITS = 500_000
_DIGITS_OF_A_DOUBLE = 330


@dataclass(frozen=True, slots=True)
class Complement(Portable):
    """One minus the weight `of`. It is left unevaluated, since for a tiny weight it has very many digits."""

    of: str


Weight = Number | str | Complement


def plain_weight(weight: Any) -> Weight:
    """Return a user's weight as one of Python's own numbers, or as text, so that every arithmetic reads it alike."""
    if type(weight) in (float, int, str, Decimal):
        return cast(Weight, weight)
    if isinstance(weight, np.ndarray) and weight.ndim == 0:
        weight = weight[()]
    if isinstance(weight, Integral | np.bool_):
        return int(weight)
    if isinstance(weight, Rational):
        return Fraction(int(weight.numerator), int(weight.denominator))
    if isinstance(weight, float | np.float16 | np.float32):
        return float(weight)
    if isinstance(weight, bytes | np.ndarray) or (isinstance(weight, Complex) and not isinstance(weight, Real)):
        raise InputError(f"the weight {quote(str(weight))} is not a finite number: it must be one real number")
    return cast(Weight, weight)


def position(literal: int) -> int:
    """Return a literal's index in an array that has two entries for each variable, the true literal first."""
    return 2 * (abs(literal) - 1) + (literal < 0)


def ratio(weight: float | Decimal | str) -> tuple[Decimal, Decimal]:
    """Return the weight as written, as a numerator and a denominator from 1 to 10. No exponent is expanded."""
    above, slash, below = (text := str(weight)).partition("/")
    top = _decimal(above, text)
    if not slash:
        return top, Decimal(1)
    if not (bottom := _decimal(below, text)):
        raise _not_a_number(text)
    if bottom.is_signed():
        top = top.copy_negate()
    shift = -bottom.adjusted()
    return top.scaleb(shift, extended.UNBOUNDED), bottom.copy_abs().scaleb(shift, extended.UNBOUNDED)


def positions_of(literals: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the `position` of each literal."""
    positions: NDArray[np.int32] = 2 * np.abs(literals) - 2 + (literals < 0)
    return positions


def rational(weight: Weight) -> Fraction:
    """Return the weight exactly as written: `"0.1"` and `0.1` are both a tenth, and `"1/8"` is an eighth."""
    if isinstance(weight, int | Fraction):
        return Fraction(weight)
    if isinstance(weight, Complement):
        return 1 - rational(weight.of)
    top, bottom = ratio(weight)
    return Fraction(top) if bottom == 1 else Fraction(top) / Fraction(bottom)


def rounded(weight: Weight) -> tuple[float, int]:
    """Return the weight as a mantissa and a binary exponent, which is 0 for an ordinary double."""
    if isinstance(weight, int | Fraction):
        return extended.split(Fraction(weight))
    if isinstance(weight, Complement):
        top, bottom = ratio(weight.of)
        return extended.quotient(extended.WORKING.subtract(bottom, top), bottom)
    try:
        value = float(weight) if isinstance(weight, float) or len(str(weight)) <= MOST_DIGITS else math.nan
    except (ArithmeticError, TypeError, ValueError):
        value = math.nan
    return (value, 0) if sys.float_info.min <= abs(value) < math.inf else extended.quotient(*ratio(weight))


def _all_rounded(weights: list[Any]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return `rounded` of each weight. The many plain numerals of a file are converted together."""
    mantissas, exponents = np.zeros(len(weights)), np.zeros(len(weights), dtype=np.int64)
    kinds = set(map(type, weights))
    if kinds == {str} and max(map(len, weights)) <= MOST_DIGITS:
        with suppress(ValueError):
            mantissas = np.fromiter(map(float, weights), np.float64, len(weights))
    others = np.flatnonzero(~((abs(mantissas) >= sys.float_info.min) & np.isfinite(mantissas)))
    # A file often has the same weight many times. A user's own kinds of number may not be hashable.
    convert = cache(rounded) if kinds <= {str, Complement} else rounded
    pairs = [convert(weights[i]) for i in others.tolist()]
    mantissas[others], exponents[others] = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return mantissas, exponents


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
class Weights(Portable):
    """The weights of all a formula's literals.

    The literal at `position` i weighs `mantissas[i] * 2**exponents[i]`, and `exponents` is None if all are 0. `given`
    keeps weights as the user wrote them, by literal, for exact counts and for writing files.
    """

    mantissas: NDArray[np.float64]
    exponents: NDArray[np.int64] | None = None
    given: Mapping[int, Weight] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.mantissas.flags.writeable = False

    @classmethod
    def of(cls, given: Mapping[int, Weight], variables: int) -> Self:
        """Return the weights of `variables` variables, in which every literal that is not given weighs 1."""
        return cls(np.ones(2 * variables)).updated(given)

    @keeps_subnormals
    def updated(self, given: Mapping[int, Weight]) -> Self:
        """Return a copy with the given weights replaced. Both of a variable's literals must be given, or neither."""
        mantissas = self.mantissas.copy()
        exponents = np.zeros(len(mantissas), dtype=np.int64) if self.exponents is None else self.exponents.copy()
        for lone in (literal for literal in given if -literal not in given):
            raise InputError(f"literal {lone} has a weight and {-lone} has none: give both or neither")
        places = positions_of(np.fromiter(given, np.int32, len(given)))
        mantissas[places], exponents[places] = _all_rounded(list(given.values()))
        return type(self)(mantissas, exponents if exponents.any() else None, {**self.given, **given})

    def padded(self, variables: int) -> Self:
        """Return a copy that is extended to `variables` variables. The new ones weigh (1, 1)."""
        more = 0, 2 * (variables - len(self))
        exponents = None if self.exponents is None else np.pad(self.exponents, more)
        return type(self)(np.pad(self.mantissas, more, constant_values=1), exponents, self.given)

    def __len__(self) -> int:
        return len(self.mantissas) // 2

    def __getitem__(self, literal: int) -> float | Decimal:
        at = position(literal)
        return extended.join(float(self.mantissas[at]), 0 if self.exponents is None else int(self.exponents[at]))

    def exact(self, literal: int) -> Fraction:
        """Return a literal's weight as written, or raise `LimitExceeded` if the weights are too long to count."""
        if self._long_digits > MOST_EXACT_DIGITS:
            raise LimitExceeded(
                f"written out, the longest weights have {self._long_digits:,} digits in all, "
                f"and the limit for an exact count is {MOST_EXACT_DIGITS:,}; count without --exact"
            )
        return rational(self.given[literal] if literal in self.given else self[literal])

    @cached_property
    def _long_digits(self) -> int:
        """An estimate of the total digits of the weights that, written out in full, are longer than any double."""
        lengths = (len(str(weight)) for weight in self.given.values() if isinstance(weight, str | Decimal))
        bits = 0 if self.exponents is None else int(np.abs(self.exponents).sum())
        return sum(length for length in lengths if length > _DIGITS_OF_A_DOUBLE) + round(bits * math.log10(2))


@keeps_subnormals
def weight_texts(weights: Weights) -> list[str]:
    """Return each literal's weight as text for a file, in the order of `position`."""
    distinct, which = np.unique(weights.mantissas, return_inverse=True)
    shortest = [repr(weight).removesuffix(".0") for weight in distinct.tolist()]
    texts = [shortest[i] for i in which.tolist()]

    beyond_a_double = (weights.mantissas != 0) & (np.abs(weights.mantissas) < sys.float_info.min)
    if weights.exponents is not None:
        beyond_a_double |= weights.exponents != 0
    for at in np.flatnonzero(beyond_a_double).tolist():
        texts[at] = exact_text(weights[(at // 2 + 1) * (-1 if at % 2 else 1)])
    for literal, weight in weights.given.items():
        texts[position(literal)] = exact_text(weight)
    return texts


def exact_text(weight: Weight) -> str:
    """Return the weight as exact text: a decimal, which every counter reads, or `p/q` if no decimal is exact."""
    if isinstance(weight, Complement) and "/" not in weight.of:
        return str(UNBOUNDED.subtract(1, Decimal(weight.of)).normalize(UNBOUNDED)).lower()
    if not isinstance(weight, int | Fraction | Complement) and "/" not in str(weight):
        return str(Decimal(str(weight))).lower()
    top, bottom = rational(weight).as_integer_ratio()
    context = decimal.Context(prec=top.bit_length() + bottom.bit_length(), traps=[], flags=[])
    quotient = context.divide(top, bottom)
    return f"{Decimal(top)}/{Decimal(bottom)}" if context.flags[decimal.Inexact] else str(quotient).lower()


@keeps_subnormals
def scaled(
    numbers: NDArray[np.float64], indices: NDArray[np.integer[Any]], factors: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.int64] | None]:
    """Return a copy of the numbers in which `numbers[indices[i]]` is multiplied by `factors[i]`, for each i.

    An index may repeat, so a product may be beyond a double. The result is mantissas and exponents, and the
    exponents are None where doubles are enough.
    """
    mantissas, exponents = numbers.copy(), np.zeros(len(numbers), dtype=np.int64)
    mantissas[indices[factors == 0]] = 0
    inexact = (factors != 0) & (factors != 1)
    products: dict[int, Fraction] = {}
    for index, factor in zip(indices[inexact].tolist(), factors[inexact].tolist(), strict=True):
        products[index] = products.get(index, Fraction(mantissas[index])) * Fraction(factor)
    for index, product in products.items():
        mantissas[index], exponents[index] = extended.split(product)
    return mantissas, exponents if exponents.any() else None
