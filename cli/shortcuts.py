"""Values that can be read only one way are converted here, which spares a run the import of pydantic.

Typer checks every value with pydantic, even an absent one, and has no setting against it. That import takes longer
than all the rest of a small query. Typer still splits the words, and gets every value that leaves any doubt, so it
words every error. A typer that stopped calling `process_value` would be slower here, and no less right.
"""

import inspect
import re
from collections.abc import Callable, Iterable
from enum import Enum
from functools import partial
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

_NUMERALS = {int: r"[0-9]{1,18}", float: r"[0-9]{1,18}(?:\.[0-9]{1,18})?"}


def install(command: Any) -> None:
    """Give the shortcut to each parameter of a command that typer has built, and of the commands beneath it."""
    declared = inspect.signature(command.callback, eval_str=True).parameters
    for parameter in command.params:
        kind = _plain_type(declared[parameter.name].annotation)
        if kind is not None and hasattr(parameter, "process_value"):
            parameter.process_value = partial(_process, kind, parameter, parameter.process_value)
    for each in getattr(command, "commands", {}).values():
        install(each)


def defaults(commands: Iterable[str]) -> dict[str, Any]:
    """A `default_map`. Typer needs no pydantic for a flag that is false, but its own `--help` is None if not given."""
    return {"help": False, **{name: {"help": False} for name in commands}}


def _plain_type(annotation: Any) -> Any:
    """The type without its `| None`. None if the declaration asks for anything beyond the type and a range."""
    if get_origin(annotation) is not Annotated:
        return None
    kind, settings, *validators = get_args(annotation)
    if validators or any(getattr(settings, hook, True) for hook in ("callback", "parser")):
        return None
    if get_origin(kind) in (Union, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    return kind


def _process(kind: Any, parameter: Any, in_full: Callable[..., object], *given: Any, **named: Any) -> object:
    """Typer gives a context and a value. A call or a parameter of any other shape is handed back to it."""
    try:
        _, value = given
        if value is None and not parameter.required:
            return () if parameter.multiple else None
        return _converted(kind, value, parameter)
    except (ValueError, AttributeError):
        return in_full(*given, **named)


def _converted(kind: Any, value: object, parameter: Any) -> object:
    """A `ValueError` leaves the value to typer, which may yet accept it."""
    if kind is str and isinstance(value, str) and value.isprintable():
        return value
    if get_origin(kind) is list and isinstance(value, list | tuple) and value:
        return [_converted(get_args(kind)[0], item, parameter) for item in value]
    if isinstance(kind, type) and issubclass(kind, Enum):
        return kind(value)
    if kind in _NUMERALS and (type(value) is kind or re.fullmatch(_NUMERALS[kind], str(value))):
        number = kind(value)
        if (parameter.min is None or parameter.min <= number) and (parameter.max is None or number <= parameter.max):
            return number
    raise ValueError(value)
