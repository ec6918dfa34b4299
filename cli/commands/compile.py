"""The `compile` command: one search, saved for any evidence."""

import os
import sys
from typing import Annotated

from typer import Option

import bn2cnf

from .. import inputs, options, outputs
from ..timer import running

ModelFile = Annotated[
    str, Option("--output", "-o", metavar="MODEL", help="Where to save the model; - is standard output.")
]
Nnf = Annotated[
    str | None, Option("--nnf", metavar="FILE", help="Also write a d-DNNF for c2d's tools, over encode's variables.")
]


def compile(
    source: options.Network,
    output: ModelFile,
    nnf: Nnf = None,
    normalize: options.Normalize = False,
    steps: options.Steps = None,
    strategy: options.Strategy = "auto",
    memory: options.Memory = None,
    timeout: options.Timeout = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
) -> None:
    """Search once, and save a model that answers any evidence with no more search."""
    from bn2cnf.model import storage
    from bn2cnf.model.model import circuit_of

    if nnf is not None and os.path.realpath(nnf) == os.path.realpath(output):
        raise bn2cnf.InputError("-o and --nnf name the same file")
    if output == "-" and sys.stdout.isatty():
        raise bn2cnf.InputError("a model is not text: give -o a file, or send standard output to a file or a pipe")
    with running(memory, timeout, threads) as limits:
        network = inputs.Source(source, normalize, steps).network()
        limits["progress"]("encoding", 0)
        model = bn2cnf.compile(network, strategy=strategy, seed=seed, **limits)
        limits["progress"]("saving", 0)
        if output == "-":
            sys.stdout.buffer.writelines(storage.pieces(circuit_of(model)[0]))
        else:
            model.save(output)
        del model
        if nnf is not None:
            from wmc.nnf import write

            formula = bn2cnf.encode(network).formula
            write(formula, outputs.destination(nnf), strategy=strategy, seed=seed, **limits)
