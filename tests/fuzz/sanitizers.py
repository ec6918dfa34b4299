"""Fuzzes builds of the core that check themselves: `python -m fuzz.sanitizers SECONDS`.

Each has the core's asserts and a sanitizer.
"""

import argparse
import platform
import subprocess
import sys
from dataclasses import dataclass

from core_builds import ROOT, build_with_asserts, compiler, output


@dataclass(frozen=True)
class Sanitizer:
    flags: str
    runtime: str
    options: dict
    arguments: tuple = ()  # For the fuzzer.


SANITIZERS = {
    "address": Sanitizer(
        "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS",
        "libasan.so",
        # Python frees little when it exits.
        {"ASAN_OPTIONS": "detect_leaks=0:abort_on_error=1", "UBSAN_OPTIONS": "print_stacktrace=1"},
    ),
    "thread": Sanitizer("-fsanitize=thread", "libtsan.so", {"TSAN_OPTIONS": "halt_on_error=1"}, ("--large",)),
}

# Runs the fuzzer on the build in the folder argv[1].
START = """
import runpy, sys
from core_builds import load_core

load_core(sys.argv.pop(1))
runpy.run_module("fuzz.core", run_name="__main__")
"""


def build(name, source=ROOT):
    """The path of the core in `source`, built with that sanitizer."""
    flags = f"-O1 -fno-omit-frame-pointer {SANITIZERS[name].flags}"
    return build_with_asserts(source / "build" / f"sanitize-{name}", flags, source=source)


def fuzz(name, module, arguments):
    """The exit status of the fuzzer on that module."""
    sanitizer, journal = SANITIZERS[name], module.with_name("case")
    # The sanitizer intercepts `throw`, so it needs the C++ library, which Python does not load.
    libraries = [output(compiler(), f"-print-file-name={x}") for x in (sanitizer.runtime, "libstdc++.so")]
    environment = {"LD_PRELOAD": " ".join(libraries), "OPENBLAS_NUM_THREADS": "1"}
    command = [
        # Older sanitizers cannot place their shadow memory among widely randomised addresses.
        *("setarch", platform.machine(), "-R", "env"),
        *(f"{key}={value}" for key, value in (environment | sanitizer.options).items()),
        *(sys.executable, "-c", START, module.parent),
        *("--journal", journal, *sanitizer.arguments, *arguments),
    ]
    journal.unlink(missing_ok=True)
    status = subprocess.call(command, cwd=ROOT / "tests")
    if status and journal.exists():
        print(f"To repeat: python -m fuzz.sanitizers 0 --only {name} --repeat {journal.read_text()}", file=sys.stderr)
    return status


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options are passed on to fuzz.core.")
    parser.add_argument("seconds", help="for each sanitizer")
    parser.add_argument("--only", choices=SANITIZERS)
    options, others = parser.parse_known_args()
    names = [options.only] if options.only else SANITIZERS
    failed = [name for name in names if fuzz(name, build(name), [options.seconds, *others])]
    if failed:
        sys.exit(f"Failed under: {', '.join(failed)}")


if __name__ == "__main__":
    main()
