"""The core's scanner of numbers, against Python's `float`."""

import random

import numpy as np
import pytest

from wmc.formats.tables import scan_numbers, scan_rows, scan_tables
from wmc.formula import Lists


def numeral(rng):
    before, after = (
        "".join(rng.choices("0123456789", k=rng.choice([0, 1, 1, 3, 8, 15, 16, 17, 19, 20, 40]))) for _ in "ab"
    )
    exponent = rng.choice(["", "", f"e{rng.randint(-30, 30)}", f"E{rng.randint(-250, 250):+04}"])
    digits = f"{before}.{after}" if after else (before or "0") + rng.choice(["", "."])
    return rng.choice(["", "-", "+"]) + digits + exponent


def test_every_numeral_is_rounded_as_python_rounds_it():
    rng = random.Random(0)
    # The last few lie halfway between two doubles, at the ends of their range, or wrap around in 64 bits.
    words = [numeral(rng) for _ in range(50_000)] + [repr(rng.random()) for _ in range(10_000)]
    words += ["9007199254740993", "1e23", "2.2250738585072014e-308", "1.7976931348623157e308", "0e999", str(2**64)]
    assert scan_numbers(" ".join(words)).tobytes() == np.array(list(map(float, words))).tobytes()


@pytest.mark.parametrize(
    "word",
    [
        "nan",
        "inf",
        "1e",
        "e1",
        ".",
        "-",
        "1_0",
        "0x1",
        "1.2.3",
        "1-1",
        "1+1",
        "1,5",
        "1e400",
        "1e-400",
        "1e-310",
        "\u0661",
        f"1e{2**64}",
    ],
)
def test_anything_but_a_normal_double_is_refused(word):
    assert scan_numbers(f"1 {word} 1") is None


def test_a_short_text_cannot_ask_for_a_large_table():
    assert scan_tables(["1 0"], Lists.of([[1] * 80]), [["x"], ["a", "b"]], "flat") is None
    assert scan_rows(["1 0"], 10**20) is None
