"""The `bn2cnf` command. Nothing here imports NumPy until a command runs, so that help is quick."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence

import typer

from bn2cnf.errors import ImpossibleEvidence, InputError, LimitExceeded

from . import messages, shortcuts
from .application import COMMANDS, application

BAD_INPUT, IMPOSSIBLE, LIMIT = 2, 3, 4
# What a shell reports of a process that the signal ends.
INTERRUPTED, CLOSED_PIPE = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Every expected failure ends here, as one line."""
    if arguments is None:
        # The process is ours. A last search for cycles, in memory about to go, is an eighth of a small query's time.
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: messages.say("warning", message)
            return _run(words)
    except typer.TyperException as error:
        return _fail(BAD_INPUT, messages.usage(error, words[0] if words[0] in COMMANDS else None))
    except InputError as error:
        return _fail(BAD_INPUT, error)
    except ImpossibleEvidence as error:
        return _fail(IMPOSSIBLE, error)
    except LimitExceeded as error:
        return _fail(LIMIT, error)
    except MemoryError:
        return _fail(LIMIT, "the system has no more memory to give")
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted")
    except OSError as error:
        # The library reports its own files, so this is standard output.
        messages.abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            return CLOSED_PIPE
        return _fail(BAD_INPUT, f"{error.filename or 'standard output'}: {error.strerror}")


def _run(arguments: list[str]) -> int:
    if sys.stdout is None:
        raise InputError("it is closed", "standard output")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Typer's own runner would turn errors and a closed pipe into its own messages and exit codes.
    command = typer.main.get_command(application(arguments[0]))
    shortcuts.install(command)
    code = 0
    try:
        with command.make_context("bn2cnf", arguments, default_map=shortcuts.defaults(COMMANDS)) as context:
            command.invoke(context)
    except typer.Exit as early:
        code = early.exit_code
    except SystemExit as error:
        # Rich, which prints the help, has its own way with a closed pipe.
        if isinstance(error.__context__, BrokenPipeError):
            return CLOSED_PIPE
        raise
    sys.stdout.flush()
    return code


def _fail(code: int, cause: object) -> int:
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        # Ctrl-C also ends the reader at the far end of a pipe.
        messages.abandon(sys.stdout)
    messages.say("error", cause)
    return code
