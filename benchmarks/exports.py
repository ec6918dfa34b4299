"""Time Ganak and tididi on the simplified export of every network, with half its leaves observed.

Exits 1 if a count differs from bn2cnf's own answer. A counter that does not finish is shown, and is no failure.
"""

import argparse
import math
import re
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any

import bn2cnf
import wmc
from benchmarks import cases, counters
from benchmarks.children import Failure, in_child
from benchmarks.tables import figure, markdown
from benchmarks.timing import Timed

CAP_SECONDS, CAP_BYTES = 30.0, 10 << 30
# What a child may take beyond the cap, for its imports and its reading.
SECONDS_TO_START = 2.0
TOLERANCE = 1e-9
# tididi shares out any time limit that it is told among its stages, and does better for knowing it.
PEERS: dict[str, Callable[[counters.Problem], Any]] = {
    "Ganak": counters.PEERS["Ganak"],
    "tididi": partial(counters.tididi, seconds=CAP_SECONDS),
}


@dataclass(frozen=True)
class Row:
    name: str
    probability: float
    sizes: list[int]
    runs: list[Timed[float] | None]

    @property
    def is_right(self) -> bool:
        return all(math.isclose(run.result, self.probability, rel_tol=TOLERANCE) for run in self.runs if run)


def measure(corpus: Path, name: str, folder: Path) -> Row:
    network, evidence = cases.network(corpus, name), cases.stored_leaves(corpus, name)
    sizes, runs, path = [], [], folder / f"{name}.cnf"
    for simplify in (False, True):
        bn2cnf.encode(network, evidence, simplify=simplify).write(path)
        written = wmc.read(path)
        sizes += [written.variables, len(written.clauses)]
    for peer in PEERS:
        outcome = in_child(partial(_count, peer, path), CAP_SECONDS + SECONDS_TO_START, CAP_BYTES)
        print(f"{name}, {peer}: {outcome}", file=sys.stderr)
        runs.append(None if isinstance(outcome, Failure) or outcome.seconds > CAP_SECONDS else outcome)
    return Row(name, float(bn2cnf.query(network, evidence, targets=[]).probability), sizes, runs)


def _count(peer: str, path: Path) -> Timed[float]:
    """One run, since the cap is on the time to a first answer."""
    given = counters.read_for_peers(path)
    counters.silence()
    start = perf_counter()
    count = float(PEERS[peer](given))
    return Timed(perf_counter() - start, count)


def report(rows: list[Row]) -> str:
    header = ["Network", "Plain: variables", "clauses", "Simplified: variables", "clauses"]
    lines = [
        [row.name, *(f"{size:,}" for size in row.sizes), *(figure(run.seconds if run else None) for run in row.runs)]
        for row in rows
    ]
    return (
        f"bn2cnf {version('bn2cnf')}, pyganak {version('pyganak')} and tididi-cnf {version('tididi-cnf')}. "
        f"Each time is one run, without the reading.\n\n{markdown([*header, *(f'{peer}, s' for peer in PEERS)], lines)}"
        f"\n\nOne of them finishes {sum(any(row.runs) for row in rows)} of {len(rows)} within {CAP_SECONDS:g} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exports", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds networks/NAME.bif.gz and NAME.cases.json.gz")
    parser.add_argument("--only", default="", type=re.compile, metavar="REGEX", help="the networks whose name matches")
    given = parser.parse_args()
    names = sorted(path.name.removesuffix(".bif.gz") for path in given.corpus.glob("networks/*.bif.gz"))
    if not (names := list(filter(given.only.search, names))):
        parser.error("no network is chosen")
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(given.corpus, name, Path(folder)) for name in names]
    print(report(rows))
    if wrong := [row.name for row in rows if not row.is_right]:
        sys.exit(f"a count is more than {TOLERANCE:g} off, on {', '.join(wrong)}")


if __name__ == "__main__":
    main()
