"""Time the hardest queries on one thread and on two, beside pyAgrum's time for the largest network that it answers.

Exits 1 if the number of threads changes an answer.
"""

import argparse
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import bn2cnf
from benchmarks import cases, contenders
from benchmarks.children import Failure, in_child
from benchmarks.queries import CAP_SECONDS, ENGINES, attempt
from benchmarks.tables import figure, markdown

NETWORKS, YARDSTICK = ("barley", "diabetes", "munin4", "link", "munin1"), "munin4"
# One and two threads take turns for this long, which outlasts a slow spell of a shared machine.
SECONDS = 10
CAP_BYTES = 2 << 30


@dataclass(frozen=True)
class Scaling:
    one: float
    two: float
    median_gain: float
    peak_megabytes: float
    agree: bool


def scaling(path: Path, evidence: Mapping[str, str]) -> Scaling:
    network = bn2cnf.load(path)
    times: dict[int, list[float]] = {1: [], 2: []}
    marginals = {}
    while sum(times[1] + times[2]) < SECONDS:
        for threads in times:
            start = time.perf_counter()
            marginals[threads] = bn2cnf.query(network, evidence, threads=threads).marginals
            times[threads].append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    median_gain = statistics.median(times[1]) / statistics.median(times[2])
    return Scaling(min(times[1]), min(times[2]), median_gain, peak, marginals[1] == marginals[2])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.threads", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds networks/NAME.bif.gz and NAME.cases.json.gz")
    parser.add_argument("--fresh", type=int, metavar="SEED", help="draw new evidence, in place of the stored case")
    given = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        jobs = {}
        for name in NETWORKS:
            path = cases.unzipped(given.corpus, name, Path(folder))
            jobs[name] = path, cases.leaves(given.corpus, name, given.fresh)
        theirs = [
            attempt(
                f"pyAgrum {engine} on {threads}", partial(contenders.pyagrum_query, *jobs[YARDSTICK], engine, threads)
            )
            for engine in ENGINES.values()
            for threads in (1, 2)
        ]
        if (yardstick := min((timed.seconds for timed in theirs if timed), default=None)) is None:
            sys.exit(f"pyAgrum gave no answer on {YARDSTICK}")
        for name, job in jobs.items():
            ours = in_child(partial(scaling, *job), CAP_SECONDS, CAP_BYTES)
            if isinstance(ours, Failure) or not ours.agree:
                sys.exit(f"{name}: {ours.cause if isinstance(ours, Failure) else 'the answers differ'}")
            gains = ours.one / ours.two, ours.median_gain
            numbers = ours.one, ours.two, *gains, ours.peak_megabytes, yardstick / ours.two
            rows.append([name, *map(figure, numbers)])
    print(f"pyAgrum's best on {YARDSTICK} is {figure(yardstick)} s. Our times are the best in {SECONDS} s of turns.\n")
    header = ["Network", "One thread, s", "Two, s", "Gain", "Gain of medians", "Peak, MB", f"Ratio to {YARDSTICK}"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
