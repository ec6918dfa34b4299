"""The core's scanner of tables, which turns text into arrays of numbers.

A reader's one loop over the entries of its tables is too hot for Python. The scanner takes only text that is entirely
in order, with numbers that are zero or normal doubles. For anything else it returns None, and the reader must then go
through the text itself to find the fault.
"""

import math
import sys
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wmc import _core
from wmc.formula import Lists

# "flat" rows follow each other unmarked, "nested" ones may have parentheses and `%` comments between them, and
# "labelled" ones are written `(label, label) numbers;` in any order.
RowSyntax = Literal["flat", "nested", "labelled"]


def scan_numbers(text: str) -> NDArray[np.float64] | None:
    """Return the numbers of a text that holds only those and white space.

    >>> scan_numbers("1 .5 2e-3").tolist(), scan_numbers("1 nan")
    ([1.0, 0.5, 0.002], None)
    """
    return _core.scan_numbers(text, reading_control())


def scan_rows(texts: Sequence[str], length: int) -> NDArray[np.float64] | None:
    """Return the numbers of the texts, end to end. Each must have `length` of them, between spaces or commas.

    >>> scan_rows(["1, 2", "3 4"], 2).tolist(), scan_rows(["1", "2 3 4"], 2)
    ([1.0, 2.0, 3.0, 4.0], None)
    """
    return _core.scan_rows(texts, length, reading_control()) if length <= sys.maxsize else None


def scan_tables(
    texts: Sequence[str], axes: Lists, labels: Sequence[Sequence[str]], syntax: RowSyntax
) -> NDArray[np.float64] | None:
    """Return the entries of the tables, end to end, with the last axis of each changing fastest.

    Table i is written in `texts[i]`, and `axes[i]` gives the index in `labels` of each of its axes.

    >>> scan_tables(["(b) 3, 4; (a) 1, 2;"], Lists.of([[1, 1]]), [["x"], ["a", "b"]], "labelled").tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    return _core.scan_tables(texts, axes.literals, axes.offsets, labels, _core.RowSyntax[syntax], reading_control())


def reading_control() -> _core.Control:
    """Return the limits of a scan, which has one thread and is ended only by a signal such as Ctrl-C."""
    return _core.Control(math.inf, math.inf, 1, None)
