"""Variables, nodes with tables, and factors. Each keeps read-only copies, and `Network` checks that they fit."""

import reprlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bn2cnf.errors import InputError
from bn2cnf.network.labelled import Level, arranged, levels_of
from bn2cnf.network.names import quote, repeated
from bn2cnf.network.rows import count_assignments, count_text, names_text
from wmc.pickles import Portable

Part = TypeVar("Part", bound="_Frozen")


class _Frozen(Portable):
    """A base for the parts of a network, whose arrays stay read-only in a copy or a pickle."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (state.get("table"), state.get("leak"), *state.get("causes", ())):
            if array is not None:
                array.setflags(write=False)


@dataclass(frozen=True, eq=False, init=False)
class Variable(_Frozen):
    """A variable with no table of its own, as in a Markov network. It is also the base class of every node.

    Parameters
    ----------
    name : str
        The variable's name.
    states : sequence of str
        The names of its states.

    Attributes
    ----------
    name : str
        The variable's name.
    states : tuple of str
        The names of its states.
    parents : tuple of str
        The names of its parents. A plain `Variable` has none.

    Raises
    ------
    InputError
        If there are no states, or a name is blank, repeated or not a string.

    Examples
    --------
    >>> Variable("Spin", ["up", "down"]).states
    ('up', 'down')
    """

    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]

    def __init__(self, name: str, states: Sequence[str]) -> None:
        set_names(self, name, states, ())


@dataclass(frozen=True, eq=False, init=False)
class Node(Variable):
    """A variable of a Bayesian network, with its conditional probability table.

    Parameters
    ----------
    name : str
        The variable's name.
    states : sequence of str
        The names of its states.
    parents : sequence of str
        The names of its parents.
    table : array_like
        A row for each assignment of the parents, the last parent changing fastest, and a column for each state. It
        may instead have an axis for each parent and then one for the states. A pandas Series or DataFrame is read by
        its labels, and the `Network` holds a node whose rows are in order.

    Attributes
    ----------
    name, states, parents
        As given, with the sequences as tuples.
    table : numpy.ndarray
        A read-only copy of the table, of shape (rows, states).

    Raises
    ------
    InputError
        If there are no states, a name is blank, repeated or not a string, or the table is not a rectangular array of
        numbers. The table's shape and sums are checked later, by `Network`.

    Examples
    --------
    >>> Node("Rain", ["yes", "no"], [], [0.2, 0.8]).table.tolist()
    [[0.2, 0.8]]
    """

    table: NDArray[np.float64]
    _axes: ClassVar[tuple[int, ...] | None] = None  # The shape that was given, if it had to be reshaped to rows.
    _levels: ClassVar[tuple[Level, ...]] = ()  # The table's labels, until the parents' states are known.

    def __init__(self, name: str, states: Sequence[str], parents: Sequence[str], table: ArrayLike) -> None:
        array = frozen_array(table, name)
        if array.ndim != 2 and array.ndim and array.size:
            self.__dict__["_axes"], array = array.shape, array.reshape(-1, array.shape[-1])
        self.__dict__["table"] = array
        set_names(self, name, states, parents)
        if levels := labels_of(table, name):
            self.__dict__["_levels"] = levels
            if not self.parents:
                self.__dict__.update(vars(node_in_order(self, [])))


@dataclass(frozen=True, eq=False, init=False)
class Factor(_Frozen):
    """A table of non-negative numbers over some variables, as in a Markov network.

    Parameters
    ----------
    scope : sequence of str
        The names of the variables.
    table : array_like
        A number for each assignment of the scope. It has an axis for each variable, or is flat with the last variable
        changing fastest. A pandas Series or DataFrame is read by its labels, and the `Network` holds a factor whose
        entries are in order.

    Attributes
    ----------
    scope : tuple of str
        The names of the variables.
    table : numpy.ndarray
        A read-only copy of the table, in the shape that was given.

    Raises
    ------
    InputError
        If the scope is not a sequence of distinct names, or an entry is negative or not a finite number. The table's
        shape is checked later, by `Network`.

    Examples
    --------
    >>> Factor(["A", "B"], [[2, 1], [1, 2]]).table.shape
    (2, 2)
    """

    scope: tuple[str, ...]
    table: NDArray[np.float64]
    _levels: ClassVar[tuple[Level, ...]] = ()  # The table's labels, until the variables' states are known.

    def __init__(self, scope: Sequence[str], table: ArrayLike) -> None:
        scope = scope if isinstance(scope, str) else _in_order(scope, "the scope of a factor")
        if isinstance(scope, str) or not all(isinstance(name, str) for name in scope):
            raise InputError(f"the scope of a factor must be a sequence of names, not {reprlib.repr(scope)}")
        self.__dict__.update(scope=tuple(scope), table=frozen_array(table, ", ".join(scope)))
        if levels := labels_of(table, ", ".join(scope)):
            self.__dict__["_levels"] = levels
        if (twice := repeated(scope)) is not None:
            raise InputError(f"{self.describe()} has the variable {quote(twice)} twice")
        if not (np.isfinite(self.table).all() and (self.table >= 0).all()):
            raise InputError(f"{self.describe()} has an entry that is negative or not finite")

    def describe(self) -> str:
        """Return the phrase by which messages refer to this factor.

        Returns
        -------
        str
            A phrase that names the variables of the scope.

        Examples
        --------
        >>> print(Factor(["A", "B"], [[2, 1], [1, 2]]).describe())
        the factor over 'A', 'B'
        """
        return f"the factor over {names_text(*self.scope, quoted=True) or 'no variables'}"


def frozen_array(numbers: ArrayLike, owner: str) -> NDArray[np.float64]:
    """Return a read-only copy of the numbers as doubles. An error names `owner` as the table's variable."""
    try:
        given = np.asarray(numbers)
        if given.dtype.kind in "cmM" or (given is not numbers and _has_masked_entries(numbers)):
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the table of {quote(owner)} is not a rectangle of numbers") from None
    # Text, fractions and long doubles can hold a number that a double rounds to 0, which would mean impossible.
    if (given.dtype.kind in "OU" or given.itemsize > array.itemsize) and any(
        Decimal(entry) if isinstance(entry, str) else entry for entry in given[array == 0]
    ):
        raise InputError(f"the table of {quote(owner)} has an entry that is too small for a double")
    array.setflags(write=False)
    return array


def _has_masked_entries(numbers: object) -> bool:
    return isinstance(numbers, np.ndarray) and bool(np.any(getattr(numbers, "mask", False)))


def labels_of(table: ArrayLike, owner: str) -> tuple[Level, ...]:
    """Return the labels of a table that `frozen_array` has accepted, if it has any."""
    try:
        return () if isinstance(table, np.ndarray) else levels_of(table)
    except InputError as error:
        raise InputError(f"in the table of {quote(owner)}, {error.cause}") from None


def changed(part: Part, **attributes: object) -> Part:
    """Return a copy of a node or a factor with some attributes replaced. They are not checked."""
    twin = object.__new__(type(part))
    vars(twin).update(vars(part), **attributes)
    return twin


def checked_node(name: str, states: tuple[str, ...], parents: tuple[str, ...], table: NDArray[np.float64]) -> Node:
    """Return a node of parts that a reader has already checked. The table must be read-only, and is not copied."""
    node = object.__new__(Node)
    node.__dict__.update(table=table, name=name, states=states, parents=parents)
    return node


def checked_factor(scope: tuple[str, ...], table: NDArray[np.float64]) -> Factor:
    """Return a factor of parts that a reader has already checked. The table must be read-only, and is not copied."""
    factor = object.__new__(Factor)
    factor.__dict__.update(scope=scope, table=table)
    return factor


def node_in_order(node: Node, parents: Iterable[Variable]) -> Node:
    """Return the node itself, or if its table has labels, a copy whose entries are placed by them."""
    if not node._levels:
        return node
    axes = [(each.name, each.states) for each in (*parents, node)]
    table = arranged(node.table, node._levels, axes, f"the table of {quote(node.name)}")
    return changed(node, table=frozen_array(table.reshape(-1, len(node.states)), node.name), _axes=None, _levels=())


def factor_in_order(factor: Factor, variables: Iterable[Variable]) -> Factor:
    """Return the factor itself, or if its table has labels, a copy whose entries are placed by them."""
    if not factor._levels:
        return factor
    table = arranged(factor.table, factor._levels, [(each.name, each.states) for each in variables], factor.describe())
    return changed(factor, table=frozen_array(table, ""), _levels=())


def _in_order(names: Iterable[str], what: str) -> tuple[str, ...]:
    if isinstance(names, set | frozenset) and len(names) > 1:
        warnings.warn(f"a set has no fixed order, but tables follow that of {what}: give a list", stacklevel=4)
    return tuple(names)


def check_names(name: str, states: Sequence[str], parents: Sequence[str] = ()) -> None:
    """Refuse a variable with no states, and a name that is blank, repeated or not text."""
    for each in (name, *states, *parents):
        if not isinstance(each, str):
            raise InputError(f"names are text, but variable {reprlib.repr(name)} uses {reprlib.repr(each)}")
        if not each.strip():
            raise InputError(
                f"a state or parent of {quote(name)} has no name" if name.strip() else "a variable has no name"
            )
    if not states:
        raise InputError(f"{quote(name)} has no states")
    for kind, names in (("state", states), ("parent", parents)):
        if len(set(names)) < len(names):
            raise InputError(f"{quote(name)} has the {kind} {quote(repeated(names) or '')} twice")


def check_shape(node: Node, parent_sizes: list[int]) -> None:
    """Refuse a table whose shape does not fit the numbers of states of the node and its parents."""
    height, size = count_assignments(parent_sizes), len(node.states)
    if node.table.shape != (height, size) or node._axes not in (None, (*parent_sizes, size)):
        wanted = (*parent_sizes, size) if node._axes else f"({count_text(height)}, {size})"
        raise InputError(
            f"the table of {quote(node.name)} has shape {node._axes or node.table.shape}, not {wanted}: "
            "it needs a row for each assignment of the parents and a column for each state"
        )


def set_names(variable: Variable, name: str, states: Sequence[str], parents: Sequence[str]) -> None:
    """Check a new variable's names, and store them through `__dict__`, since its class is frozen."""
    if isinstance(states, str) or isinstance(parents, str):
        raise InputError(f"the states and parents of {name!r} must be sequences of names, not one string")
    states, parents = _in_order(states, "a variable's states"), _in_order(parents, "a node's parents")
    variable.__dict__.update(name=name, states=states, parents=parents)
    check_names(name, variable.states, variable.parents)
