"""The table of commands, and the typer application made from it."""

from importlib import import_module
from typing import Annotated

import typer

# In the order of the help: the module that holds the function of that name, and the example that ends its own help.
COMMANDS = {
    "query": ("commands", "query example:asia -e xray=yes -t lung"),
    "mpe": ("mpe", "mpe example:asia -e xray=yes --top 3"),
    "compile": ("commands", "compile example:asia -o asia.bnc"),
    "batch": ("batch", "batch example:asia cases.csv -t lung -o scored.csv"),
    "explain": ("explain", "explain example:asia -e xray=yes -e smoke=no -t lung=yes"),
    "sample": ("sample", "sample example:asia -n 1000 -e xray=yes -o cases.csv"),
    "report": ("report", "report example:asia -e xray=yes -t lung=yes -o asia.html"),
    "encode": ("encode", "encode example:asia -e xray=yes -o asia.cnf"),
    "count": ("commands", "encode example:asia -e xray=yes | bn2cnf count -"),
    "maxsat": ("maxsat", "maxsat schedule.wcnf"),
    "info": ("commands", "info example:asia"),
    "convert": ("convert", "convert example:asia -o asia.net"),
}


def application(first_word: str) -> typer.Typer:
    """If the first word names a command, no other can run or be listed, so no other is imported and built."""
    app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["--help", "-h"]})
    app.callback(epilog="Try: bn2cnf query example:asia -e xray=yes")(_root)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        module, example = COMMANDS[name]
        app.command(epilog=f"Example: bn2cnf {example}")(getattr(import_module(f".{module}", __package__), name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bn2cnf {version('bn2cnf')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact inference in Bayesian networks, by counting the models of a weighted CNF."""
