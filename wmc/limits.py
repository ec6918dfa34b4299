"""Limits of time, memory and threads, checked once where they enter."""

import itertools
import math
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Self

from wmc import _core
from wmc.errors import InputError
from wmc.escapes import quote

Progress = Callable[[str, float], None]

# The share of the available memory that a count may take unless told otherwise. The rest is for
# Python, the formula and whatever else starts meanwhile.
DEFAULT_SHARE = 0.75
MOST_THREADS = 1024
# Asking the system takes half as long as a small query, so its answer is kept this long.
_MEMORY_SECONDS = 0.25


@dataclass(frozen=True)
class Limits:
    deadline: float
    memory: float
    threads: int
    progress: Progress | None

    @classmethod
    def of(
        cls, memory: float | str | None, timeout: float | None, threads: int | None, progress: Progress | None
    ) -> Self:
        """Check a caller's options, and start the clock."""
        if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout!r}")
        if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MOST_THREADS):
            raise InputError(f"the number of threads must be from 1 to {MOST_THREADS}, not {threads!r}")
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of the phase and the fraction done, not {progress!r}")
        return cls(
            time.monotonic() + float(timeout or math.inf),
            _default_memory(time.monotonic() // _MEMORY_SECONDS) if memory is None else parse_size(memory),
            int(threads or processors()),
            progress,
        )

    def control(self) -> _core.Control:
        return _core.Control(self.deadline - time.monotonic(), self.memory, self.threads, self.progress)


def unlimited() -> _core.Control:
    """For work that its caller cannot limit. Ctrl-C still ends it."""
    return _core.Control(math.inf, math.inf, processors(), None)


def parse_size(size: float | str) -> float:
    """A number of bytes, given as such or as `512M`, `2G` or `1.5GiB`.

    >>> parse_size("2k")
    2048.0
    """
    if isinstance(size, float) and size > 0:
        return size
    found = re.fullmatch(r"\s*+(\d++\.?\d*+|\.\d++)\s*+(?:([KMGT])I?)?B?\s*+", str(size).upper())
    if not found or not float(found[1]):
        raise InputError(f"{quote(str(size))} is not an amount of memory: write a positive one such as 512M or 2G")
    return float(found[1]) * 1024.0 ** " KMGT".index(found[2] or " ")


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@lru_cache(maxsize=1)
def _default_memory(period: float) -> float:
    return DEFAULT_SHARE * available_memory()


def available_memory(root: str = "") -> float:
    """The bytes that this process can still take, on the machine and within its container."""
    free = re.search(r"MemAvailable:\s*(\d+)", _text(f"{root}/proc/meminfo"))
    machine = int(free[1]) * 1024 if free else os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([machine, *_room_in_control_groups(root)])


def _room_in_control_groups(root: str) -> Iterator[int]:
    for controllers, path in re.findall(r"(?m)^\d+:(|[^:]*\bmemory\b[^:]*):/(.*)$", _text(f"{root}/proc/self/cgroup")):
        top = f"{root}/sys/fs/cgroup{'/memory' if controllers else ''}"
        most, used = ("limit_in_bytes", "usage_in_bytes") if controllers else ("max", "current")
        for group in itertools.accumulate([top, *filter(None, path.split("/"))], "{}/{}".format):
            limit = _text(f"{group}/memory.{most}").strip()
            if limit.isdigit() and int(limit) < 1 << 60:
                # Cached files count as used, but the system gives them up on demand.
                cached = re.findall(r"inactive_file (\d+)", _text(f"{group}/memory.stat")) or [0]
                yield max(int(limit) - int(_text(f"{group}/memory.{used}") or 0) + int(cached[-1]), 1)


def _text(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""
