"""Time a click in the report, in the Chromium on the PATH, beside pyAgrum's update of the same network.

Exits 1 if the page's marginals then differ from those of `bn2cnf.query`.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import bn2cnf
from benchmarks import cases, contenders
from benchmarks.queries import attempt
from benchmarks.tables import figure, markdown

NETWORKS = ("andes", "pathfinder", "pigs", "munin2", "barley")
MOST_CLICKS = 10
# From the click until the browser has laid the page out again.
_CLICK = """([variable, state]) => {
    const rows = [...document.querySelectorAll("[data-state]")];
    const row = rows.find(({ dataset }) => dataset.variable === variable && dataset.state === state);
    const start = performance.now();
    row.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    row.getBoundingClientRect();
    return performance.now() - start;
}"""


def measure(page: Page, corpus: Path, name: str, folder: Path) -> list[str]:
    network, evidence = cases.network(corpus, name), dict(list(cases.stored_leaves(corpus, name).items())[:MOST_CLICKS])
    (path := folder / f"{name}.html").write_text(bn2cnf.report(network), "utf-8")
    page.goto(path.as_uri())
    times = []
    for finding in evidence.items():
        page.wait_for_timeout(300)
        times.append(page.evaluate(_CLICK, finding))
    shown = page.locator("[data-probability]").evaluate_all("rows => rows.map(row => +row.dataset.probability)")
    expected = [p for marginal in bn2cnf.query(network, evidence).marginals.values() for p in marginal.values()]
    if not np.allclose(shown, expected, rtol=1e-9, atol=0):
        sys.exit(f"the page of {name} disagrees with the query")
    bif = cases.unzipped(corpus, name, folder)
    peer = attempt(name, partial(contenders.pyagrum_update, bif, [evidence], [], "ShaferShenoyInference", 2))
    figures = [path.stat().st_size / 1e6, statistics.median(times), max(times), 1000 * peer.seconds if peer else None]
    return [name, *map(figure, figures)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds networks/NAME.bif.gz and NAME.cases.json.gz")
    corpus = parser.parse_args().corpus
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        lines = [measure(page, corpus, name, Path(folder)) for name in NETWORKS]
    print(markdown(["Network", "Page, MB", "Median click, ms", "Slowest, ms", "pyAgrum's update, ms"], lines))


if __name__ == "__main__":
    main()
