"""A command's output files: checking them before work starts, and removing unfinished ones if it is killed."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from wmc.errors import InputError
from wmc.files import writing

from .display import spreadsheet

# Windows has no SIGHUP.
_FATAL = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]


def destination(name: str) -> writing.Destination:
    """Return the path to write to or, for `-`, standard output, which is set to UTF-8 unless it is a terminal."""
    if name != "-":
        return name
    spreadsheet.pipe_utf8()
    return sys.stdout


def check(written: Iterable[str], read: list[str]) -> None:
    """Raise `InputError` if an output is also an input or cannot be written, before a long search is spent on it."""
    for name in written:
        if os.path.isfile(name) and any(os.path.isfile(each) and os.path.samefile(name, each) for each in read):
            raise InputError("this is also an input, which would be lost: write to another file", name)
        if name.lower().endswith(".xlsx"):
            raise InputError("workbooks are read but not written: name a .csv file, which a spreadsheet opens", name)
        writing.check_writable(name)


@contextmanager
def leaving_no_partial_file() -> Iterator[None]:
    """Delete unfinished files if SIGTERM or SIGHUP arrives in the block. The signal still ends the process at once."""
    is_main = threading.current_thread() is threading.main_thread()
    # A signal that is ignored, as under nohup, stays ignored.
    fatal = [each for each in _FATAL if is_main and signal.getsignal(each) is signal.SIG_DFL]
    for each in fatal:
        signal.signal(each, _end)
    try:
        yield
    finally:
        for each in fatal:
            signal.signal(each, signal.SIG_DFL)


def _end(number: int, _: object) -> None:
    writing.discard_partial_files()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container outlives a signal that it does not handle.
    os._exit(128 + number)
