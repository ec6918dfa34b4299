"""Time bn2cnf beside pyAgrum: from a loaded network to all marginals with half the leaves observed, and loading.

Exits 1 if the two disagree, or if either gives no answer on a network.
"""

import argparse
import importlib.util
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks import cases, contenders, timing
from benchmarks.children import Failure, in_child
from benchmarks.contenders import Marginals
from benchmarks.tables import figure, markdown
from benchmarks.timing import Timed

T = TypeVar("T")

ENGINES = {"Lazy": "LazyPropagation", "Shafer-Shenoy": "ShaferShenoyInference"}
THREADS = 2
# For one child: its imports, its loading and all its runs.
CAP_SECONDS, CAP_BYTES = 60, 8 << 30
# pyAgrum reads numbers in single precision, and does not scale rows to sum to 1.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Race:
    """Each side's seconds, or None where it gave no answer."""

    ours: float | None
    theirs: float | None

    @property
    def ratio(self) -> float | None:
        return self.theirs / self.ours if self.ours and self.theirs else None

    def cells(self) -> list[str]:
        return [figure(self.ours), figure(self.theirs), figure(self.ratio)]


@dataclass(frozen=True)
class Row:
    network: str
    query: Race
    engine: str
    difference: float | None
    load: Race

    @property
    def sound(self) -> bool:
        return self.difference is not None and self.difference <= TOLERANCE and self.load.ratio is not None


def measure(name: str, path: Path, evidence: Mapping[str, str]) -> Row:
    ours = attempt(f"{name}, bn2cnf", partial(contenders.bn2cnf_query, path, evidence, THREADS))
    theirs: dict[str, Timed[Marginals]] = {}
    for label, engine in ENGINES.items():
        for threads in (1, THREADS):
            work = partial(contenders.pyagrum_query, path, evidence, engine, threads)
            if timed := attempt(f"{name}, {engine}, threads={threads}", work):
                theirs[f"{label}, {threads}"] = timed
    best = min(theirs, key=lambda label: theirs[label].seconds, default="-")
    difference = largest_difference(ours.result, theirs[best].result) if ours and theirs else None

    our_load = attempt(f"{name}, bn2cnf loading", partial(contenders.bn2cnf_load, path))
    their_load = attempt(f"{name}, pyAgrum loading", partial(contenders.pyagrum_load, path))
    return Row(name, _race(ours, theirs.get(best)), best, difference, _race(our_load, their_load))


def largest_difference(ours: Marginals, theirs: Marginals) -> float:
    """NaN if either side has one, so that it cannot pass for agreement."""
    return float(np.abs(np.concatenate([np.subtract(ours[name], theirs[name]) for name in ours.keys() | theirs])).max())


def report(rows: list[Row]) -> str:
    header = ["Network", "bn2cnf, s", "pyAgrum, s", "Ratio"]
    queries = [
        [row.network, *row.query.cells(), row.engine, "-" if row.difference is None else f"{row.difference:.0e}"]
        for row in rows
    ]
    loads = [[row.network, *row.load.cells()] for row in rows]
    # A summary that left out a failure would flatter the side that failed.
    if all(row.sound for row in rows):
        mean = statistics.geometric_mean(row.query.ratio or 0 for row in rows)
        queries.append(["geometric mean", "", "", figure(mean), "", ""])
        total = Race(sum(row.load.ours or 0 for row in rows), sum(row.load.theirs or 0 for row in rows))
        loads.append(["total", *total.cells()])
    return "\n\n".join(
        [
            f"bn2cnf {version('bn2cnf')} on {THREADS} threads, and pyAgrum {version('pyagrum')}.\n"
            f"Each time is {timing.RULE}. A ratio above 1 favours bn2cnf.",
            "From a loaded network to all marginals:",
            markdown([*header, "Best engine, threads", "Largest difference"], queries),
            "Loading:",
            markdown(header, loads),
        ]
    )


def _race(ours: Timed[T] | None, theirs: Timed[T] | None) -> Race:
    return Race(ours.seconds if ours else None, theirs.seconds if theirs else None)


def attempt(label: str, work: Callable[[], Timed[T]]) -> Timed[T] | None:
    outcome = in_child(work, CAP_SECONDS, CAP_BYTES)
    print(f"{label}: {outcome.cause if isinstance(outcome, Failure) else figure(outcome.seconds)}", file=sys.stderr)
    return None if isinstance(outcome, Failure) else outcome


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.queries", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds networks/NAME.bif.gz and NAME.cases.json.gz")
    parser.add_argument("--only", default="", metavar="REGEX", help="the networks whose name matches")
    parser.add_argument("--fresh", type=int, metavar="SEED", help="draw new evidence, in place of the stored case")
    given = parser.parse_args()
    if importlib.util.find_spec("pyagrum") is None:
        parser.error("pyAgrum is not installed: pip install '.[benchmarks]'")

    try:
        names = [name for name in cases.NETWORKS if re.search(given.only, name)]
        if not names:
            parser.error(f"--only matches none of {', '.join(cases.NETWORKS)}")
        with tempfile.TemporaryDirectory() as folder:
            paths = {name: cases.unzipped(given.corpus, name, Path(folder)) for name in names}
            rows = [measure(name, path, cases.leaves(given.corpus, name, given.fresh)) for name, path in paths.items()]
    except (OSError, re.error) as error:
        parser.error(str(error))
    print(report(rows))
    if unsound := [row.network for row in rows if not row.sound]:
        sys.exit(f"no answer, or answers more than {TOLERANCE:g} apart, on {', '.join(unsound)}")


if __name__ == "__main__":
    main()
