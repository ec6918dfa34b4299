"""Time bn2cnf beside pyAgrum, to all marginals with half the leaves observed: from a file, and once it is loaded.

Exits 1 if the two disagree, or if either gives no answer on a network.
"""

import argparse
import importlib.util
import re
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
from benchmarks.tables import figure, markdown, mean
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
    from_file: Race

    @property
    def sound(self) -> bool:
        return self.difference is not None and self.difference <= TOLERANCE and self.from_file.ratio is not None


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

    whole = attempt(f"{name}, bn2cnf from the file", partial(contenders.bn2cnf_query, path, evidence, THREADS, True))
    loading = attempt(f"{name}, pyAgrum loading", partial(contenders.pyagrum_load, path))
    # pyAgrum is given the sum of its two best times, which no single run of both could beat.
    from_file = Race(
        whole.seconds if whole else None, loading.seconds + theirs[best].seconds if loading and theirs else None
    )
    return Row(name, _race(ours, theirs.get(best)), best, difference, from_file)


def largest_difference(ours: Marginals, theirs: Marginals) -> float:
    """NaN if either side has one, so that it cannot pass for agreement."""
    return float(np.abs(np.concatenate([np.subtract(ours[name], theirs[name]) for name in ours.keys() | theirs])).max())


def report(rows: list[Row]) -> str:
    header = [
        "Network",
        "From the file: bn2cnf, s",
        "pyAgrum, s",
        "Ratio",
        "Once loaded: bn2cnf, s",
        "pyAgrum, s",
        "Ratio",
    ]
    lines = [[row.network, *row.from_file.cells(), *row.query.cells(), row.engine] for row in rows]
    means = [mean([getattr(row, race).ratio for row in rows]) for race in ("from_file", "query")]
    lines.append(["geometric mean", "", "", means[0], "", "", means[1], ""])
    return (
        f"bn2cnf {version('bn2cnf')} on {THREADS} threads, and pyAgrum {version('pyagrum')}.\n"
        f"Each time is {timing.RULE}. A ratio above 1 favours bn2cnf.\n\n"
        f"{markdown([*header, 'Best engine, threads'], lines)}\n\n"
        f"The largest difference of a marginal is {max(row.difference or 0 for row in rows):.0e}."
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
