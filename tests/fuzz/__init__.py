"""Fuzzing. `make test` has a quick seeded run of it, and `make fuzz` the long ones."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """A parser to fuzz. `check` returns if the bytes are read rightly or refused clearly, and raises otherwise.

    `seeds` gives small sound files, and `words` are worth splicing into them.
    """

    check: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]
    words: tuple[bytes, ...] = ()
