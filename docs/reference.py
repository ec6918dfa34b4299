"""A MkDocs hook that fills in the reference, from the command's own help and from the docstrings."""

import html
from collections.abc import Iterator
from typing import Any

import typer
from bn2cnf.cli.application import COMMANDS, application

import bn2cnf
import wmc

_IN_MODULES = ["bn2cnf.pgmpy.Inference", "wmc.nnf.write"]


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Return a page with its markers replaced. They are comments, which a reader of plain Markdown does not see."""
    # The two packages share their errors, which are listed once.
    names = {
        getattr(package, name): f"{package.__name__}.{name}" for package in (wmc, bn2cnf) for name in package.__all__
    }
    parts = {
        "<!-- the help of each command -->": "\n".join(_commands()),
        "<!-- the docstring of each name -->": "\n\n".join(
            f"::: {name}" for name in sorted([*names.values(), *_IN_MODULES])
        ),
    }
    for marker, text in parts.items():
        markdown = markdown.replace(marker, text)
    return markdown


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(application(""))
    for name, command in group.commands.items():
        yield from [f"### bn2cnf {name}", "", command.help.partition("\n")[0], "", f"    bn2cnf {COMMANDS[name]}", ""]
        for parameter in command.params:
            choices = "|".join(map(str, getattr(parameter.type, "choices", ())))
            words = [word for word in parameter.opts if word.startswith("-")]
            usage = " ".join(filter(None, [", ".join(words), parameter.metavar or choices]))
            has_default = parameter.default is not None and parameter.default is not False
            default = f" The default is `{parameter.default}`." if has_default else ""
            text = html.escape(parameter.help, quote=False).replace("*", "\\*")
            yield f"- `{usage}`: {text}{default}"
        yield ""
