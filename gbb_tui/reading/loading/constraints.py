"""Reading what `subject_to` returns: a list of (left, sign, right).

This is the only reader. It serves plain numbers and stand-ins alike, and it alone decides which
element of one side is compared with which of the other.
"""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

SIGNS = ("<=", ">=", "==", "<", ">")
_FORM = 'subject_to must return a list of triples such as [(x[0] + x[1], "<=", 1)]'
_MOST_LABELS_NAMED = 4


class BadConstraint(Exception):
    """A fault in the constraint of this `number`, from 1, or else in the list as a whole."""

    def __init__(self, fault: str, number: int | None = None) -> None:
        super().__init__(fault)
        self.number = number


class Excess(NamedTuple):
    """One constraint, with its sides moved together. It holds where `amount` <= 0, or == 0."""

    amount: Any
    is_equality: bool


class Constraint(NamedTuple):
    """One item of what `subject_to` returned, as it was read."""

    excess: Excess
    is_strict: bool  # then `excess` is right only if both sides are whole
    labels: Any  # for each element of the amount, laid flat; None if its position will do


def read(returned: Any, as_array: Callable[[Any], Any] = np.asarray) -> list[Constraint]:
    """The constraints in what `subject_to` returned. `as_array` makes an array of one side."""
    constraints = []
    for number, (left, sign, right) in enumerate(triples(returned), 1):
        try:
            constraints.append(_constraint(left, sign, right, as_array))
        except BadConstraint as error:
            raise BadConstraint(str(error), number) from None
    return constraints


def triples(returned: Any) -> list[tuple[Any, str, Any]]:
    """What `subject_to` returned as a list of (left, sign, right), or else BadConstraint."""
    if isinstance(returned, Iterator):
        returned = list(returned)
    if _is_triple(returned):
        returned = [returned]
    if not isinstance(returned, list | tuple):
        raise BadConstraint(f"{_FORM}, not {_kind(returned)}")
    for number, item in enumerate(returned, 1):
        if not _is_triple(item):
            raise BadConstraint(f"{_FORM}, but its item {number} is {_kind(item)}")
    return [tuple(item) for item in returned]


def _constraint(left: Any, sign: str, right: Any, as_array: Callable[[Any], Any]) -> Constraint:
    if sign not in SIGNS:
        raise BadConstraint(f'has the sign "{sign}"; use "<=", ">=" or "=="')
    (a, hidden_a), (b, hidden_b) = _side(left, as_array), _side(right, as_array)
    tables = [side for side in (left, right) if labels_of(side)]
    if len(tables) == 2 and left.ndim >= right.ndim:
        b = _in_order_of(left, right, b)
    elif len(tables) == 2:
        a = _in_order_of(right, left, a)
    shape = _common_shape(a.shape, b.shape)
    amount = b - a if sign[0] == ">" else a - b
    is_strict = "=" not in sign
    if is_strict:  # between whole numbers, a < b is a + 1 <= b
        amount = amount + 1
    labels = next((table.index for table in tables if table.shape == shape == shape[:1]), None)
    if np.any(hidden_a) or np.any(hidden_b):  # a masked limit is no limit
        labels = np.flatnonzero(~np.broadcast_to(hidden_a | hidden_b, shape))
        amount = np.ravel(amount)[labels]
    return Constraint(Excess(amount, sign == "=="), is_strict, labels)


def _side(value: Any, as_array: Callable[[Any], Any]) -> tuple[Any, Any]:
    """One side as an array of floats, and which of its elements are masked."""
    hidden: Any = False
    if _is_masked(value):
        value, hidden = value.filled(0), np.ma.getmaskarray(value)
    if isinstance(value, list | tuple) and any(map(_is_masked, value)):
        raise BadConstraint("has a list of masked arrays as a side; join them with np.ma.stack")
    array = None if value is None or isinstance(value, Mapping | Set) else as_array(value)
    if array is None or array.dtype.kind in "cmM":
        what = _kind(value) if array is None else f"of the type {array.dtype}"
        raise BadConstraint(f"has a side that is {what}; each must be real numbers")
    return array.astype(float, copy=False), hidden


def _common_shape(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which two sides broadcast. A row against a column of its length is refused."""
    if a == b or not a or not b:
        return a or b
    shapes = f"has sides of the shapes {a} and {b}"
    try:
        shape = np.broadcast_shapes(a, b)
    except ValueError:
        raise BadConstraint(f"{shapes}, which do not match") from None
    if np.prod(a) == np.prod(b) < np.prod(shape):
        raise BadConstraint(
            f"{shapes}, so each element of one would be compared with all of the other. "
            "To pair them, use .ravel() on both. For all pairs, compare left - right with 0"
        )
    return shape


def _in_order_of(leader: Any, table: Any, array: Any) -> Any:
    """A table's array, ordered by the leader's labels. A Series goes with a frame's columns."""
    for axis, (wanted, own) in enumerate(
        zip(labels_of(leader)[-table.ndim :], labels_of(table), strict=True)
    ):
        if own.equals(wanted):
            continue
        unpaired = [*wanted.difference(own, sort=False), *own.difference(wanted, sort=False)]
        is_unlabelled = any(list(each) == list(range(len(each))) for each in (own, wanted))
        if is_unlabelled and len(unpaired) == 2 * len(own) == 2 * len(wanted):
            continue  # one has pandas' default numbers and the other has names, so order decides
        if unpaired or not (own.is_unique and wanted.is_unique):
            named = ", ".join(map(repr, unpaired[:_MOST_LABELS_NAMED]))
            fault = f"only one side has {named}" if unpaired else "some occur twice"
            raise BadConstraint(
                f"pairs its sides by their labels, but {fault}. To pair by order, use .to_numpy()"
            )
        array = np.take(array, own.get_indexer(wanted), axis)
    return array


def labels_of(value: Any) -> list[Any]:
    """The labels along each axis of a Series, a DataFrame or a stand-in for one; else none."""
    if not (hasattr(type(value), "to_numpy") and hasattr(value, "iloc")):  # we never import pandas
        return []
    return [value.index] if value.ndim == 1 else [value.index, value.columns]


def _is_masked(value: Any) -> bool:
    # np.ma is slow to load, and only a subclass of ndarray can be one of its arrays.
    kind = type(value)
    return kind is not np.ndarray and issubclass(kind, np.ndarray) and np.ma.isMaskedArray(value)


def _is_triple(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 3 and isinstance(item[1], str)


def _kind(value: Any) -> str:
    if isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "") == "b":
        return "a bare comparison, which says only true or false"
    return "nothing" if value is None else f"of the type {value.__class__.__name__}"
