"""The commands. Each reads its input, calls the library and prints."""

import os
import sys
from typing import Any

import bn2cnf
import wmc

from . import inputs, options, querying, uai, views
from .options import AnswerFormat, CountFormat, SearchStrategy, TableFormat, UaiTask
from .progress import progress_bar
from .timer import time_limit


def query(
    source: options.Network,
    findings: options.Findings = None,
    files: options.FindingFiles = None,
    targets: options.Targets = None,
    joint: options.Joint = False,
    normalize: options.Normalize = False,
    form: options.FormatOfAnswer = AnswerFormat.table,
    task: options.Task = None,
    strategy: options.Strategy = SearchStrategy.auto,
    memory: options.Memory = None,
    timeout: options.Timeout = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    scheduler: options.Scheduler = None,
) -> None:
    """The probability of the evidence, and each variable's distribution given it."""
    if form is AnswerFormat.uai:
        _refuse({"-t": targets, "--joint": joint}, "--format uai, whose MAR lists every variable on its own")
        # With no marginal to find, the search takes no derivatives.
        targets = [] if task is UaiTask.PR else None
    else:
        _refuse({"--task": task}, f"--format {form}: give --format uai")
    with progress_bar() as progress, time_limit(timeout):
        limits: dict[str, Any] = {"memory": memory, "timeout": timeout, "threads": threads, "progress": progress}
        search = {"strategy": strategy.value, "seed": seed, "scheduler": scheduler}
        network, answer = querying.answer(source, normalize, findings, files, targets, joint, search, limits)
        text = uai.answer(answer, task) if form is AnswerFormat.uai else views.answer(network, answer, form)
    print(text)


def compile(
    source: options.Network,
    output: options.ModelFile,
    nnf: options.Nnf = None,
    normalize: options.Normalize = False,
    strategy: options.Strategy = SearchStrategy.auto,
    memory: options.Memory = None,
    timeout: options.Timeout = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
) -> None:
    """Search once, and save a model that answers any evidence with no more search."""
    if nnf is not None and os.path.realpath(nnf) == os.path.realpath(output):
        raise bn2cnf.InputError("-o and --nnf name the same file")
    if output == "-" and sys.stdout.isatty():
        raise bn2cnf.InputError("a model is not text: give -o a file, or send standard output to a file or a pipe")
    with progress_bar() as progress, time_limit(timeout):
        limits: dict[str, Any] = {"memory": memory, "timeout": timeout, "threads": threads, "progress": progress}
        network = bn2cnf.load(source, normalize=normalize)
        progress("encoding", 0)
        model = bn2cnf.compile(network, strategy=strategy.value, seed=seed, **limits)
        progress("saving", 0)
        model.save("/dev/stdout" if output == "-" else output)
        del model
        if nnf is not None:
            from wmc.nnf import write

            formula = bn2cnf.encode(network).formula
            write(formula, sys.stdout if nnf == "-" else nnf, strategy=strategy.value, seed=seed, **limits)


def count(
    source: options.Cnf,
    dialect: options.Dialect = None,
    marginals: options.Marginals = False,
    exact: options.Exact = False,
    form: options.FormatOfCount = CountFormat.mcc,
    strategy: options.Strategy = SearchStrategy.auto,
    memory: options.Memory = None,
    timeout: options.Timeout = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    scheduler: options.Scheduler = None,
) -> None:
    """The weighted model count of a CNF file."""
    with progress_bar() as progress, time_limit(timeout):
        formula = wmc.read(source, dialect=dialect)
        result = wmc.count(
            formula,
            marginals,
            exact=exact,
            strategy=strategy.value,
            memory=memory,
            timeout=timeout,
            threads=threads,
            seed=seed,
            progress=progress,
            scheduler=scheduler,
        )
        text = views.count(formula, result, marginals, form)
    print(text)


def info(
    source: options.NetworkOrCnf,
    findings: options.Findings = None,
    files: options.FindingFiles = None,
    targets: options.Targets = None,
    normalize: options.Normalize = False,
    dialect: options.Dialect = None,
    marginals: options.Marginals = False,
    form: options.Format = TableFormat.table,
    timeout: options.Timeout = None,
    seed: options.Seed = 0,
) -> None:
    """Size, width and the predicted cost of that query or count, with no search."""
    with progress_bar() as progress, time_limit(timeout):
        subject = inputs.network_or_formula(source, normalize, dialect)
        limits: dict[str, Any] = {"seed": seed, "timeout": timeout, "progress": progress}
        if isinstance(subject, wmc.Formula):
            _refuse({"-e": findings, "-E": files, "-t": targets, "--normalize": normalize}, "a CNF file")
            facts = wmc.info(subject, marginals, **limits)
        else:
            _refuse({"--dialect": dialect, "--marginals": marginals}, "a network")
            facts = bn2cnf.info(subject, inputs.evidence(subject, findings, files), targets, **limits)
    print(views.facts(facts, form))


def _refuse(given: dict[str, object], subject: str) -> None:
    for option, value in given.items():
        if value:
            raise bn2cnf.InputError(f"{option} has no meaning for {subject}")
