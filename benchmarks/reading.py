"""Time the reading of each format: the corpus's networks beside pyAgrum, and a chain of 100,000 nodes.

Exits 1 if a file is not read whole.
"""

import argparse
import sys
import tempfile
import warnings
from functools import partial
from html import escape
from importlib import import_module
from pathlib import Path

import numpy as np

import bn2cnf
import wmc
from benchmarks import cases, contenders
from benchmarks.queries import attempt
from benchmarks.tables import figure, markdown, mean
from benchmarks.timing import Timed, best_of

# pyAgrum goes by the extension.
FORMATS = {"BIF": "bif", "XMLBIF": "bifxml", "NET": "net", "XDSL": "xdsl", "UAI": "uai", "DIMACS": "cnf"}
NETWORKS = ("andes", "pathfinder", "munin")
CHAIN_LENGTH = 100_000


def chain() -> bn2cnf.Network:
    chances = np.random.default_rng(0).random((CHAIN_LENGTH, 2))
    tables = np.stack([chances, 1 - chances], axis=2).round(4)
    first = bn2cnf.Node("x0", ["yes", "no"], [], [0.5, 0.5])
    return bn2cnf.Network(
        [first, *(bn2cnf.Node(f"x{i}", first.states, [f"x{i - 1}"], tables[i]) for i in range(1, len(tables)))]
    )


def write(network: bn2cnf.Network, kind: str, folder: Path) -> Path:
    path = folder / f"network.{FORMATS[kind]}"
    if kind == "DIMACS":
        bn2cnf.encode(network).write(path)
    elif kind == "XDSL":
        nodes = "".join(map(_cpt, network.nodes))
        # pyAgrum needs this section, in which GeNIe keeps the drawing.
        names = "".join(f'<node id="{name}"><name>{name}</name></node>\n' for name in network)
        extensions = f'<extensions><genie name="n">\n{names}</genie></extensions>'
        path.write_text(f'<smile version="1.0" id="n">\n<nodes>\n{nodes}</nodes>\n{extensions}\n</smile>\n')
    else:
        with warnings.catch_warnings(action="ignore"):
            bn2cnf.save(network, path, kind.lower())
    return path


def _cpt(node: bn2cnf.Variable) -> str:
    """bn2cnf does not write XDSL, so this does."""
    assert isinstance(node, bn2cnf.Node)
    states = "".join(f'<state id="{escape(state)}" />\n' for state in node.states)
    parents = f"<parents>{' '.join(node.parents)}</parents>\n" * bool(node.parents)
    numbers = " ".join(map(repr, node.table.ravel().tolist()))
    return f'<cpt id="{node.name}">\n{states}{parents}<probabilities>{numbers}</probabilities>\n</cpt>\n'


def _read_cnf(path: Path) -> Timed[int]:
    timed = best_of(lambda: wmc.read(path))
    return Timed(timed.seconds, timed.result.variables)


def _pysat_cnf(path: Path) -> Timed[int]:
    formulas = import_module("pysat.formula")
    timed = best_of(lambda: formulas.CNF(from_file=str(path)))
    return Timed(timed.seconds, timed.result.nv)


def seconds(network: bn2cnf.Network, kind: str, folder: Path, with_peer: bool) -> list[float | None]:
    """Return our time, and then the peer's. A program that does not read the whole file has none."""
    path, is_cnf = write(network, kind, folder), kind == "DIMACS"
    readers = [_read_cnf, _pysat_cnf] if is_cnf else [contenders.bn2cnf_load, contenders.pyagrum_load]
    runs = [attempt(f"{network!r}, {kind}, {read.__name__}", partial(read, path)) for read in readers[: 1 + with_peer]]
    return [run.seconds if run and (is_cnf or run.result == len(network)) else None for run in runs]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds networks/NAME.bif.gz")
    networks = [cases.network(parser.parse_args().corpus, name) for name in NETWORKS]
    long, lines, is_sound = chain(), [], True
    with tempfile.TemporaryDirectory() as folder:
        for kind in FORMATS:
            races = [seconds(network, kind, Path(folder), True) for network in networks]
            ratios = [theirs / ours if ours and theirs else None for ours, theirs in races]
            (alone,) = seconds(long, kind, Path(folder), False)
            lines.append([kind, *map(figure, ratios), mean(ratios), figure(alone)])
            is_sound &= all([alone, *(ours for ours, _ in races)])
    print("Times as fast as pyAgrum, or for DIMACS as PySAT, which does not read the weights.\n")
    print(markdown(["Format", *NETWORKS, "Geometric mean", f"A chain of {CHAIN_LENGTH:,} nodes, s"], lines))
    if not is_sound:
        sys.exit("a file was not read whole")


if __name__ == "__main__":
    main()
