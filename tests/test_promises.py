"""A program written against a release keeps working: whatever fixtures/interface.txt lists is still there.

Lines are only ever added to that file. Running this one prints today's.
"""

import dataclasses
import inspect
from pathlib import Path

import typer
from bn2cnf.cli.application import application

import bn2cnf
import wmc
import wmc.nnf

PROMISED = Path(__file__).parent / "fixtures" / "interface.txt"
# Callers make these. They only receive the other classes.
MADE_BY_CALLERS = {"Network", "Node", "NoisyMax", "Variable", "Factor", "Formula"}


def parameters(name, function):
    """One that may be given by position keeps its place. The last line lets no new one be required."""
    listed = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(listed):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({'' if each.kind is each.KEYWORD_ONLY else f'{place}: '}{each.name}{default})"
    yield f"{name} requires {sum(each.default is each.empty for each in listed)}"


def members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [member for base in cls.__mro__ if base.__module__.startswith(("bn2cnf", "wmc")) for member in vars(base)]
    for member in sorted({member for member in fields + own if not member.startswith("_")}):
        if inspect.isfunction(method := getattr(cls, member, None)):
            yield from parameters(f"{name}.{member}", method)
        else:
            yield f"{name}.{member}"


def interface():
    public = {
        f"{package.__name__}.{name}": getattr(package, name) for package in (bn2cnf, wmc) for name in package.__all__
    }
    for name, thing in (public | {"wmc.nnf.write": wmc.nnf.write}).items():
        if inspect.isclass(thing):
            yield name
            yield from members(name, thing)
        if not inspect.isclass(thing) or thing.__name__ in MADE_BY_CALLERS:
            yield from parameters(name, thing)
    for name, command in typer.main.get_command(application("")).commands.items():
        yield from (f"$ {name} {word}" for each in command.params for word in each.opts if word.startswith("-"))


def test_nothing_that_was_promised_has_gone():
    promised = PROMISED.read_text(encoding="utf-8").splitlines()
    assert "bn2cnf.query(1: evidence=None)" in promised
    assert set(promised) - set(interface()) == set()


def test_nothing_became_public_by_accident():
    assert set(interface()) - set(PROMISED.read_text(encoding="utf-8").splitlines()) == set()


if __name__ == "__main__":
    print(*interface(), sep="\n")
