"""The quick reading of a file that is laid out as programs write it, and has no fault.

One pattern cuts the text into blocks, the core scans all the tables in one call, and the checks run on whole arrays.
At anything unusual this gives up, and the format's own reader takes the file from the start and words any
error.
"""

import math
import re
import warnings
from itertools import chain

import numpy as np

from bn2cnf.formats.parsing.layouts import LAYOUTS, Layout
from bn2cnf.formats.parsing.order import TOLERANCE, seems_transposed
from bn2cnf.network.checks import cycles
from bn2cnf.network.names import positions
from bn2cnf.network.network import Network, checked_network
from bn2cnf.network.nodes import checked_node
from bn2cnf.network.rows import Rows, row_name, row_states
from wmc.formats.tables import scan_tables
from wmc.formula import Lists

Blocks = list[re.Match[str]]


def read(kind: str, text: str, source: str, normalize: bool) -> Network | None:
    """Return the network that the reader of this `kind` of file would, with the same warning, or else None."""
    layout = LAYOUTS[kind]() if kind in LAYOUTS else None
    if layout is None or (parts := _cut(text, layout)) is None:
        return None
    title, variables, tables = parts
    index = positions([block["variable"] for block in variables])
    # Many variables have the same states, and each distinct list of them is split only once.
    written = [block["states"] for block in variables]
    lists = positions(dict.fromkeys(written))
    labels, list_of = [tuple(layout.states(each)) for each in lists], list(map(lists.__getitem__, written))
    if not all(each and len(set(each)) == len(each) and all(map(str.strip, each)) for each in labels):
        return None
    parents = [tuple(layout.parents(each)) if (each := block["parents"]) else () for block in tables]
    if (parent_indices := _parent_indices(parents, index)) is None:
        return None
    if (rows := _rows(tables, _axes(parent_indices, list_of), labels, layout)) is None:
        return None
    # NET's rows are weights, which are scaled however far from 1 they sum.
    if rows.first_fault(math.inf if normalize or kind == "NET" else TOLERANCE):
        return None

    states = list(map(labels.__getitem__, list_of))
    if scaling := rows.worth_a_warning():
        if any(map(seems_transposed, rows.tables_that_are_off())):
            return None
        worst, opening = scaling
        node, row = rows.locate(worst)
        label = row_states(row, [states[parent] for parent in parent_indices[node]])
        where = f"{row_name(variables[node]['variable'], label)} on line {_line(tables[node], label, layout)}"
        warnings.warn(f"{source}: {opening} {where}, at {rows.sums[worst]:.12g}", stacklevel=4)
    nodes = [checked_node(*each) for each in zip(index, states, parents, rows.scaled(), strict=True)]
    return checked_network(nodes, title, index, parent_indices)


def _cut(text: str, layout: Layout) -> tuple[str, Blocks, Blocks] | None:
    """Return the network's name, the block of each variable, and the block of each one's table."""
    opening = re.match(layout.opening, text)
    if opening is None:
        return None
    variables, tables = [], []
    # The second choice takes all the rest, so that no text is passed over.
    for block in re.compile(f"{layout.block}|(?P<closing>(?s:.*))").finditer(text, opening.end()):
        if block.lastgroup == "closing":
            break
        if block["variable"]:
            variables.append(block)
        if block["child"]:
            tables.append(block)
    table_of = {table["child"]: table for table in tables}
    if not layout.is_closing(block["closing"]) or not 0 < len(variables) == len(tables):
        return None
    try:
        return opening["name"] or "", variables, [table_of.pop(variable["variable"]) for variable in variables]
    except KeyError:
        return None


def _parent_indices(parents: list[tuple[str, ...]], index: dict[str, int]) -> list[tuple[int, ...]] | None:
    """Return the positions of each node's parents, or None if one is unknown or repeated, or they form a cycle."""
    try:
        found = [tuple(map(index.__getitem__, each)) for each in parents]
    except KeyError:
        return None
    return None if any(len(set(each)) < len(each) for each in found if len(each) > 1) or any(cycles(found)) else found


def _axes(parent_indices: list[tuple[int, ...]], list_of: list[int]) -> Lists:
    """Return, for each node, the number of the list of states of each parent, and then that of its own."""
    ends, nodes = np.cumsum(list(map(len, parent_indices))), np.arange(len(parent_indices))
    families = np.insert(np.fromiter(chain.from_iterable(parent_indices), np.intp), ends, nodes)
    return Lists(np.array(list_of)[families], np.append(0, ends + nodes + 1))


def _rows(tables: Blocks, axes: Lists, labels: list[tuple[str, ...]], layout: Layout) -> Rows | None:
    entries = scan_tables([block["numbers"] for block in tables], axes, labels, layout.syntax)
    if entries is None:
        return None
    sizes = np.array(list(map(len, labels)), dtype=np.intp)[axes.literals]
    widths = sizes[axes.offsets[1:] - 1]
    return Rows(entries, np.multiply.reduceat(sizes, axes.offsets[:-1]) // widths, widths)


def _line(table: re.Match[str], label: list[str], layout: Layout) -> int:
    """Return the line of a table's row if rows have labels, and otherwise the line where its numbers begin."""
    start = table.start("numbers")
    if layout.syntax == "labelled" and label:
        written = r"\s*,\s*".join(map(re.escape, label))
        start = next(re.compile(rf"\(\s*{written}\s*\)").finditer(table.string, start)).start()
    return table.string.count("\n", 0, start) + 1
