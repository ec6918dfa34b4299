"""Time `bn2cnf maxsat` beside PySAT's RC2 on two random problems, each of the kind that suits one of them.

Exits 1 if neither solves a problem, either fails other than by time, or their costs differ.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.tables import figure, markdown
from benchmarks.timing import Timed

CAP_SECONDS = 20
OURS = (sys.executable, "-m", "bn2cnf.cli", "maxsat", "--format", "json", "--threads", "2")
RC2 = """
import json, sys
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

with RC2Stratified(WCNF(from_file=sys.argv[1]), adapt=True, exhaust=True, minz=True) as solver:
    solver.compute()
    print(json.dumps({"cost": solver.cost}))
"""


def _clause(rng: random.Random, among: range, length: int, *, hard: bool = False) -> str:
    literals = (rng.choice((variable, -variable)) for variable in rng.sample(among, length))
    return f"{'h' if hard else rng.randint(1, 100)} {' '.join(map(str, literals))} 0\n"


def narrow(rng: random.Random) -> Iterator[str]:
    return (_clause(rng, range(first, first + 8), 2) for first in range(1, 20_001) for _ in range(4))


def wide(rng: random.Random) -> Iterator[str]:
    yield from (_clause(rng, range(1, 301), 3, hard=True) for _ in range(900))
    yield from (_clause(rng, range(1, 301), 1) for _ in range(30))


PROBLEMS = {
    "80,000 soft clauses, each on 2 of 8 consecutive variables": narrow,
    "900 hard clauses, each on any 3 of 300 variables, and 30 soft units": wide,
}


def solved(command: Sequence[str], path: Path) -> Timed[int] | None:
    """One run of the whole process, or None if it reaches the cap."""
    start = time.perf_counter()
    try:
        output = subprocess.check_output([*command, path], timeout=CAP_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    return Timed(time.perf_counter() - start, int(json.loads(output)["cost"]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.maxsat", description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?", help="ignored: the files are made here")
    parser.parse_args()
    rows = []
    for name, clauses in PROBLEMS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "problem.wcnf")
            path.write_text("".join(clauses(random.Random(0))))
            runs = solved(OURS, path), solved((sys.executable, "-c", RC2), path)
        costs = {run.result for run in runs if run}
        if len(costs) != 1:
            sys.exit(f"{name}: {'the costs differ' if costs else 'neither program finished'}")
        seconds = (figure(run.seconds) if run else f"over {CAP_SECONDS}" for run in runs)
        rows.append([name, f"{costs.pop():,}", *seconds])
    print(markdown(["Problem", "Cost", "bn2cnf, s", "RC2, s"], rows))


if __name__ == "__main__":
    main()
