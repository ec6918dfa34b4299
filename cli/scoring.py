"""From a CSV table of cases to the same table with their answers, a chunk of rows at a time."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bn2cnf.cases import Column, column_nodes
from bn2cnf.errors import InputError
from bn2cnf.model import Model
from bn2cnf.names import Names, positions, quote
from bn2cnf.network import Network
from wmc.limits import Limits
from wmc.text import TextStream

from . import sheets
from .chunks import Chunk, chunks
from .faults import Fault, Faults
from .header import find_header
from .records import Records, take

if TYPE_CHECKING:
    from wmc.cluster.dispatch import Cluster

# The header is sought within so many first lines, or fewer if they are long, since they are held in memory.
_FIRST_LINES, _FIRST_CHARACTERS = 200, 1 << 22


class _Scored(NamedTuple):
    """A chunk's output, how many rows it has, and the line and fault of each that has no answer."""

    text: str
    rows: int
    faults: list[tuple[int, Fault]]


def score_table(
    model: Model, text: TextStream, targets: Sequence[int], faults: Faults, cluster: Cluster | None
) -> Iterator[str]:
    """The output, in pieces that each end a line."""
    network, first = model.network, take(text.lines, _FIRST_LINES, _FIRST_CHARACTERS)
    header = find_header(network, first, text.name)
    if header.title:
        note = f"this is the header; the text above it is left out: {quote(header.title[0])}"
        warnings.warn(f"{text.name}, line {header.start + 1}: {note}", stacklevel=2)
    columns = _columns(network, header.names, text.name, header.start + 1)
    added = _added_names(network, header.names, set(columns.values()), targets)
    yield ",".join(map(sheets.field, header.names + added)) + "\n"

    records = Records(itertools.chain(first[header.start :], text.lines), header.delimiter, header.start + 1)
    records.read()
    read = partial(chunks, records, header, len(header.names + added), text.name)
    score = partial(_score, columns, targets, len(added))
    if cluster:
        from bn2cnf.scattering import cases_a_task, with_model

        # The workers also print the numbers, which for a small model is most of the work.
        pieces = cluster.stream(with_model(model, score), read(cases_a_task(model)))
    else:
        pieces = (score(model, chunk, model._limits(None, None, None, None)) for chunk in read())
    for piece in pieces:
        faults.cases += piece.rows
        for line, fault in piece.faults:
            faults.add(line, fault)
        yield piece.text


def _score(
    columns: dict[int, int], targets: Sequence[int], added: int, model: Model, chunk: Chunk, limits: Limits
) -> _Scored:
    endings, failed = _endings(model, {node: chunk.columns[place] for place, node in columns.items()}, targets, limits)
    faults = sorted((failed | chunk.faults).items())
    for row, fault in faults:
        endings[row] = f"{',' * (added - 1)}{sheets.field(str(fault))}\n"
    text = "".join(map(",".join, zip(*map(sheets.copied, chunk.columns), endings, strict=True)))
    return _Scored(text, len(endings), [(chunk.lines[row], fault) for row, fault in faults])


def _columns(network: Network, names: list[str], source: str, line: int) -> dict[int, int]:
    """The node of each column that has one. Columns with no name are not worth a warning."""
    named = [position for position, name in enumerate(names) if name.strip() or name in network.index]
    try:
        return {named[i]: node for i, node in column_nodes(network, [names[position] for position in named]).items()}
    except InputError as error:
        raise InputError(error.cause, source, line) from None


def _added_names(network: Network, names: list[str], observed: set[int], targets: Sequence[int]) -> list[str]:
    states = [f"{node.name}={state}" for node in map(network.nodes.__getitem__, targets) for state in node.states]
    taken, variables, added = set(names), Names(network.index), []
    for name in ["log10_probability", *states, "error"]:
        # Beside a variable's column `Error`, `error` would be read back as a second one.
        while name in taken or variables.find(name) in observed:
            name = f"_{name}"
        taken.add(name)
        added.append(name)
    return added


def _endings(
    model: Model, columns: dict[int, Sequence[str]], targets: Sequence[int], limits: Limits
) -> tuple[list[str], dict[int, Fault]]:
    """The added cells of each row, and the faults of rows that have no answer.

    Printing a double costs more than computing it, so rows with the same evidence share one text.
    """
    first_rows: dict[tuple[str, ...], int] = {}
    firsts = list(map(first_rows.setdefault, zip(*columns.values(), strict=True), itertools.count()))
    nodes, distinct = model.network.nodes, zip(columns, zip(*first_rows, strict=True), strict=True)
    cases = model._reader.from_columns(
        {node: _coded(cells, nodes[node].states) for node, cells in distinct}, len(first_rows)
    )
    answers = model._answer(cases, targets, limits)
    numbers = np.column_stack([answers.log10_probability, *answers.marginals.values()])
    # The same iterator many times over cuts the numbers into rows, and the newline is the empty `error`.
    printed = [map(repr, numbers.ravel().tolist())] * numbers.shape[1]
    texts = map(",".join, zip(*printed, itertools.repeat("\n")))
    rows = list(first_rows.values())
    errors = {rows[case]: error for case, error in answers.errors.items()}
    failed = {row: errors[first] for row, first in enumerate(firsts) if first in errors} if errors else {}
    # Unlike `dict`, a comprehension lets Ctrl-C through between rows.
    endings = {row: next(texts) for row in rows}
    return list(map(endings.__getitem__, firsts)), failed


def _coded(cells: Sequence[str], states: Sequence[str]) -> Column:
    codes = positions(dict.fromkeys(cells))
    texts = [sheets.unescaped(cell) if cell.strip() or (cell and cell in states) else None for cell in codes]
    return np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells)), texts
