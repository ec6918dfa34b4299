"""What a small query leaves unimported, and that the shortcuts which spare those imports change nothing."""

import shlex
import subprocess
import sys
from typing import Annotated

import pytest
import typer
from bn2cnf.cli import main, shortcuts
from bn2cnf.cli.application import COMMANDS, application

HEAVY = {
    *("pydantic", "rich", "pysat", "pgmpy", "dask", "distributed", "importlib.metadata", "importlib.resources"),
    *("bn2cnf.writers", "bn2cnf.pages", "bn2cnf.model", "bn2cnf.cli.batch", "bn2cnf.cli.explain"),
    *("wmc.textbook", "wmc.cluster"),
    *(f"bn2cnf.formats.{name}" for name in ("dne", "net", "uai", "xdsl", "xmlbif")),
}


@pytest.mark.parametrize("options", ["", "-e xray=yes -t lung --format json --threads 1 --timeout 60.5 --seed 3"])
def test_a_plain_query_imports_nothing_heavy(options):
    script = (
        "import sys, numpy, typer; before = set(sys.modules)\n"
        "from bn2cnf.cli import main; assert main() == 0\n"
        "print(*sys.modules.keys() - before, file=sys.stderr)"
    )
    command = [sys.executable, "-c", script, "query", "example:asia", *options.split()]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "bn2cnf.formats.bif" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize("name", COMMANDS)
def test_only_the_named_command_is_built(name):
    assert list(typer.main.get_command(application(name)).commands) == [name]


def outcome(words, with_shortcuts):
    """The typed values that the command would be called with, or typer's complaint."""
    name, *rest = shlex.split(words)
    group = typer.main.get_command(application(name))
    if with_shortcuts:
        shortcuts.install(group)
    try:
        return repr(sorted(group.commands[name].make_context(name, rest).params.items()))
    except typer.TyperException as error:
        return error.format_message()


NUMERALS = ["0", "1", "007", "-1", "+1", "1.0", "0.1", "1e3", "1_0", "' 1'", "''", "nan", "x", "\u0663", "9" * 30]


@pytest.mark.parametrize(
    "words",
    [
        *COMMANDS,
        *(f"{name} a" for name in COMMANDS),
        *(f"mpe a {option} {numeral}" for option in ("--top", "--timeout", "--seed") for numeral in NUMERALS),
        *(f"query a {option} {choice}" for option in ("--format", "--task") for choice in ("csv", "CSV", "pr", "PR")),
        *(f"query {text} -e b -e {text}" for text in ("''", "' a '", "é", "'\n'", "\udcff")),
        "explain a -t b --entries 0 --extremes",
    ],
    ids=ascii,
)
def test_a_shortcut_gives_the_value_or_the_error_that_typer_gives(words):
    assert outcome(words, True) == outcome(words, False)


def test_a_parameter_with_a_callback_or_a_parser_is_left_to_typer():
    app = typer.Typer(add_completion=False)

    @app.command()
    def shout(
        first: Annotated[str, typer.Argument(callback=lambda text: text.upper())],
        second: Annotated[str, typer.Argument(parser=str.upper)],
    ):
        return first + second

    command = typer.main.get_command(app)
    shortcuts.install(command)
    assert command.invoke(command.make_context("shout", ["a", "b"])) == "AB"


def test_a_mistyped_command_is_compared_with_all_of_them(capsys):
    assert main(["maxsta"]) == 2
    assert "Did you mean 'maxsat'?" in capsys.readouterr().err
