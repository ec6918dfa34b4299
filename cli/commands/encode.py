"""The `encode` command: a network as a CNF file, for any counter."""

from typing import Annotated

from typer import Option

import bn2cnf

from .. import inputs, options, outputs
from ..display.progress import progress_bar
from ..options import CnfDialect
from ..timer import time_limit

Dialect = Annotated[
    CnfDialect, Option(metavar="NAME", help="How weights are written: mcc, mcc2020, cachet or minic2d.")
]
Decomposition = Annotated[
    str | None, Option("--td", metavar="FILE", help="Also write a tree decomposition of the CNF, in PACE format.")
]
Simplify = Annotated[
    bool, Option("--simplify", help="Suit other counters: absorb the evidence, drop barren nodes, share equal entries.")
]
Kept = Annotated[
    list[str] | None,
    Option("--target", "-t", metavar="VARIABLE", help="With --simplify, keep this variable. May be repeated."),
]


def encode(
    source: options.Network,
    findings: options.Findings = None,
    files: options.FindingFiles = None,
    settings: options.Settings = None,
    output: options.Output = "-",
    dialect: Dialect = "mcc",
    td: Decomposition = None,
    simplify: Simplify = False,
    targets: Kept = None,
    normalize: options.Normalize = False,
    steps: options.Steps = None,
    timeout: options.Timeout = None,
) -> None:
    """Write a weighted CNF whose count is the probability of the evidence."""
    if targets and not simplify:
        raise bn2cnf.InputError("-t has no meaning without --simplify: every node is kept")
    with time_limit(timeout):
        with progress_bar() as progress:
            network, evidence = inputs.network_and_evidence(
                inputs.Source(source, normalize, steps, settings).network(), findings, files
            )
            progress("encoding", 0)
            encoding = bn2cnf.encode(network, evidence, simplify=simplify, targets=targets)
        encoding.write(outputs.destination(output), dialect=dialect, td=td and outputs.destination(td))
