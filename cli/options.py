"""Arguments and options, declared once so that every command spells and explains them alike."""

from enum import StrEnum, auto
from typing import Annotated

from typer import Argument, Option


class TableFormat(StrEnum):
    table = auto()
    json = auto()
    csv = auto()


class AnswerFormat(StrEnum):
    table = auto()
    json = auto()
    csv = auto()
    uai = auto()


class UaiTask(StrEnum):
    PR = "PR"
    MAR = "MAR"


class CountFormat(StrEnum):
    mcc = auto()
    json = auto()


class CnfDialect(StrEnum):
    mcc = auto()
    mcc2020 = auto()
    cachet = auto()
    minic2d = auto()


class SearchStrategy(StrEnum):
    auto = "auto"
    static = "static"
    dynamic = "dynamic"
    space = "space"


def _evidence(*names: str, metavar: str, help: str) -> object:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="Evidence")


def _limit(metavar: str, help: str) -> object:
    return Option(metavar=metavar, help=help, rich_help_panel="Limits")


Network = Annotated[
    str,
    Argument(
        metavar="NETWORK", help="A network or a saved model, gzipped or not; - for standard input; or example:NAME."
    ),
]
Cnf = Annotated[str, Argument(metavar="CNF", help="A DIMACS file, gzipped or not, or - for standard input.")]
NetworkOrCnf = Annotated[str, Argument(metavar="NETWORK|CNF", help="A network or a DIMACS file; the content decides.")]

Findings = Annotated[
    list[str] | None,
    _evidence(
        "--evidence",
        "-e",
        metavar="FINDING",
        help="Observed (X=a), one of ('X=a|b'), ruled out ('X!=a') or a likelihood (X~0.8,0.2). May be repeated.",
    ),
]
FindingFiles = Annotated[
    list[str] | None,
    _evidence("--evidence-file", "-E", metavar="FILE", help='JSON such as {"X": "a"}, or a finding on each line.'),
]
Targets = Annotated[
    list[str] | None,
    Option("--target", "-t", metavar="VARIABLE", help="Only this variable's marginal. May be repeated."),
]
Joint = Annotated[bool, Option("--joint", help="The joint distribution of the targets, not only each one's own.")]
Normalize = Annotated[bool, Option("--normalize", help="Scale rows that do not sum to 1.")]

Dialect = Annotated[CnfDialect | None, Option(metavar="NAME", help="mcc, mcc2020, cachet or minic2d, if not detected.")]
Marginals = Annotated[bool, Option("--marginals", help="Also the share of the count in which each variable is true.")]
Exact = Annotated[bool, Option("--exact", help="Count in fractions, with the weights as written.")]

Output = Annotated[str, Option("--output", "-o", metavar="FILE", help="Where to write; - is standard output.")]
ModelFile = Annotated[
    str, Option("--output", "-o", metavar="MODEL", help="Where to save the model; - is standard output.")
]
Nnf = Annotated[
    str | None, Option("--nnf", metavar="FILE", help="Also write a d-DNNF for c2d's tools, over encode's variables.")
]
Format = Annotated[TableFormat, Option("--format", help="How to print the result.")]
FormatOfAnswer = Annotated[
    AnswerFormat, Option("--format", help="How to print the result; uai is the UAI competitions' result file.")
]
Task = Annotated[
    UaiTask | None,
    Option(metavar="PR|MAR", case_sensitive=False, help="With --format uai, only this one of the two results."),
]
FormatOfCount = Annotated[CountFormat, Option("--format", help="How to print the result.")]

Strategy = Annotated[
    SearchStrategy,
    _limit("NAME", "auto; static (a fixed order); dynamic (with clause learning); or space (least memory, and slow)."),
]
Memory = Annotated[
    str | None, _limit("SIZE", "Memory for counting, such as 512M or 2G. Default: most of what is free.")
]
Timeout = Annotated[float | None, _limit("SECONDS", "Give up after this long, reading included.")]
Threads = Annotated[int | None, _limit("N", "Threads to count on. Default: one a processor.")]
Seed = Annotated[int, _limit("N", "Seeds the search for an order; the same seed repeats a run.")]
Scheduler = Annotated[
    str | None, _limit("ADDRESS", "Run on the workers of this Dask scheduler, such as tcp://HOST:8786.")
]
