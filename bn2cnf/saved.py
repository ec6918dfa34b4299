"""What a saved model holds: a network, and its circuit as flat arrays. None of it is trusted when it is read."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bn2cnf import archive
from bn2cnf.archive import Archive, checking, field, require
from bn2cnf.network import Network
from bn2cnf.nodes import Factor, Node, Variable
from bn2cnf.noisy import NoisyMax
from bn2cnf.states import StateVariables
from bn2cnf.weighing import Scales
from wmc import _core
from wmc.limits import Limits

# In the order of `Circuit.flatten`.
_CIRCUIT = {"inputs": "int32", "steps": "float64", "shapes": "int64", "cells": "float64", "indices": "uint32"}


class Contents(NamedTuple):
    network: Network
    circuit: _core.Circuit
    rest: NDArray[np.float64]
    stats: dict[str, Any]


def write(path: str | os.PathLike[str], contents: Contents) -> None:
    archive.write(path, *_header_and_arrays(contents))


def as_bytes(contents: Contents) -> bytes:
    return b"".join(archive.pieces(*_header_and_arrays(contents)))


def _header_and_arrays(contents: Contents) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Timings are left out, so that the same search gives the same bytes."""
    network, circuit, rest, stats = contents
    nodes, arrays = zip(*map(_described, network.nodes), strict=True)
    factors = [{"scope": factor.scope, "entries": factor.table.size} for factor in network.factors]
    header = {
        "network": {"name": network.name, "nodes": nodes, "factors": factors},
        "stats": {key: value for key, value in stats.items() if key != "seconds"},
    }
    tables = np.concatenate([*arrays, *(factor.table for factor in network.factors)], axis=None)
    return header, {"tables": tables, "rest": rest, **dict(zip(_CIRCUIT, circuit.flatten(), strict=True))}


def _described(node: Variable) -> tuple[dict[str, Any], NDArray[np.float64]]:
    described = {"name": node.name, "states": node.states, "parents": node.parents}
    if isinstance(node, NoisyMax):
        return described | {"causes": list(map(len, node.causes))}, np.vstack([*node.causes, node.leak])
    table = node.table if isinstance(node, Node) else np.empty(0)
    return described | {"rows": len(table)}, table


def parse_network(data: bytes, name: str) -> Network:
    """The network alone. The circuit is not built."""
    file = Archive(data, name)
    with checking(name):
        return _network(file)


def parse(data: bytes, name: str, limits: Limits) -> Contents:
    file = Archive(data, name)
    with checking(name):
        network, stats = _network(file), field(file.header, "stats", dict)
        require(type(stats.get("width")) in (int, type(None)), "the width is not a whole number")
        inputs, steps, shapes, cells, indices = (file.array(key, kind) for key, kind in _CIRCUIT.items())
        rest, states = file.array("rest", "float64"), StateVariables.of(network._families)
        require(not any(np.signbit(numbers).any() for numbers in (steps, cells, rest)), "a number is negative")
        require(np.isfinite(rest).all(), "a weight is not finite")
        _check_inputs(inputs, Scales(states, range(len(network.nodes)), rest).positions, states, rest)
        circuit = _core.Circuit.rebuild(inputs, steps, shapes, cells, indices, limits.control())
    return Contents(network, circuit, rest.copy(), stats)


def _network(file: Archive) -> Network:
    described, entries = field(file.header, "network", dict), file.array("tables", "float64")

    def take(rows: object, width: int) -> NDArray[np.float64]:
        nonlocal entries
        if type(rows) is not int or not 0 < rows * width <= len(entries):
            raise ValueError("a table is empty, or has too few entries")
        table, entries = entries[: rows * width], entries[rows * width :]
        return table.reshape(rows, width)

    def node_of(node: object) -> Variable:
        name, states, parents = field(node, "name", str), field(node, "states", list), field(node, "parents", list)
        if isinstance(node, dict) and "causes" in node:
            causes = [take(rows, len(states)) for rows in field(node, "causes", list)]
            return NoisyMax(name, states, parents, causes, take(1, len(states))[0])
        rows = field(node, "rows", int)
        return Node(name, states, parents, take(rows, len(states))) if rows or parents else Variable(name, states)

    nodes = list(map(node_of, field(described, "nodes", list)))
    listed = field(described, "factors", list) if "factors" in described else []
    factors = [Factor(field(each, "scope", list), take(1, field(each, "entries", int))[0]) for each in listed]
    require(not len(entries), "its tables have entries left over")
    return Network(nodes, field(described, "name", str), factors)


def _check_inputs(
    inputs: NDArray[np.int32], expected: NDArray[np.intp], states: StateVariables, rest: NDArray[np.float64]
) -> None:
    own, others = inputs[: len(expected)], inputs[len(expected) :]
    require(
        np.array_equal(own, expected) and len(others) == len(rest) and (others >= 2 * states.variables).all(),
        "the circuit's inputs are not those of its network",
    )
