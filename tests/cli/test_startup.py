"""What a small query leaves unimported."""

import subprocess
import sys

import pytest
import typer
from bn2cnf.cli import main
from bn2cnf.cli.application import COMMANDS, application

HEAVY = {
    *("pydantic", "rich", "pysat", "pgmpy", "dask", "distributed", "importlib.metadata", "importlib.resources"),
    *("bn2cnf.formats.saving", "bn2cnf.html", "bn2cnf.model", "bn2cnf.analysis", "bn2cnf.cli.batch"),
    *("wmc.textbook", "wmc.cluster", "numpy.ma", "wmc.search.simplification"),
    *(f"bn2cnf.formats.{name}" for name in ("bif", "dne", "net", "uai", "xdsl", "xmlbif")),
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
    assert "bn2cnf.formats.parsing.regular" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize("name", COMMANDS)
def test_only_the_named_command_is_built(name):
    assert list(typer.main.get_command(application(name)).commands) == [name]


def test_a_mistyped_command_is_compared_with_all_of_them(capsys):
    assert main(["maxsta"]) == 2
    assert "Did you mean 'maxsat'?" in capsys.readouterr().err
