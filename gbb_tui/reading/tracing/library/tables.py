"""pandas' Series and DataFrames, without importing pandas.

As with arrays, each call is first made on a shadow, here a real Series or DataFrame. That gives
the labels of the result, by which pandas pairs the operands' elements.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from gbb_tui.reading.tracing.library.reductions import is_missing, may_be_missing
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, TracedArray
from gbb_tui.reading.tracing.values import (
    as_array,
    depends_on_x,
    holds_stand_in,
    is_table,
    shadow_of,
)

REDUCTIONS: dict[str, tuple[Any, Any]] = {  # the function, and the one that skips NaN
    "sum": (np.sum, np.nansum),
    "prod": (np.prod, np.nanprod),
    "mean": (np.mean, np.nanmean),
    "var": (np.var, np.nanvar),
    "std": (np.std, np.nanstd),
    "min": (np.min, np.nanmin),
    "max": (np.max, np.nanmax),
    "median": (np.median, np.median),
    "all": (np.all, np.all),
    "any": (np.any, np.any),
}
_OPERATOR_METHODS: dict[str, Any] = {
    "add": operator.add, "sub": operator.sub, "subtract": operator.sub, "mul": operator.mul,
    "multiply": operator.mul, "div": operator.truediv, "divide": operator.truediv,
    "truediv": operator.truediv, "pow": operator.pow, "abs": operator.abs, "dot": operator.matmul,
}  # fmt: skip
_SELECTING = ("head", "tail", "transpose", "reset_index", "sort_index", "to_frame", "squeeze")
_SEEN_ON_SHADOW = ("shape", "size", "ndim", "index", "columns", "name", "dtype", "dtypes", "empty")


def _in_place(function: Any) -> Callable[["Table", Any], "Table"]:
    def method(self: "Table", other: Any) -> "Table":
        result = function(self, other)
        if self.is_shared or not _have_same_labels(result.shadow, self.shadow):
            self.refuse("a change in place")
        self.array, self.shadow = result.array, result.shadow
        return self

    return method


class Table(StandIn):
    """A Series or DataFrame that depends on x: an array, and a shadow that bears its labels."""

    __slots__ = ("array", "is_shared", "recording", "shadow")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, recording: Recording, array: Any, shadow: Any) -> None:
        self.recording, self.array, self.shadow, self.is_shared = recording, array, shadow, False

    __iadd__, __isub__, __imul__ = map(_in_place, (operator.add, operator.sub, operator.mul))
    __itruediv__, __ipow__, __imod__ = map(
        _in_place, (operator.truediv, operator.pow, operator.mod)
    )
    __ifloordiv__, __ixor__ = _in_place(operator.floordiv), _in_place(operator.xor)
    __iand__, __ior__ = _in_place(operator.and_), _in_place(operator.or_)

    def refuse(self, what: str) -> NoReturn:
        """Stop tracing, as we cannot follow `what` on a table."""
        self.recording.refuse(
            f"we cannot follow {what} on a pandas object that depends on x; "
            "take .to_numpy() of the data, and work with numpy"
        )

    def __len__(self) -> int:
        return len(self.shadow)

    def __iter__(self) -> Iterator[Any]:
        yield from self.shadow if self.shadow.ndim == 2 else self.array.tolist()

    def __contains__(self, label: Any) -> bool:
        return self._plain(label) in self.shadow

    def __bool__(self) -> bool:
        return bool(self.shadow)  # raises

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self.to_numpy().__array__(dtype, copy)

    def __getitem__(self, key: Any) -> Any:
        return self._selected(lambda table: table[self._plain(key)])

    def __setitem__(self, *_: Any) -> None:
        self.refuse("a write")

    def __copy__(self, *_: Any) -> "Table":
        return Table(self.recording, self.array, self.shadow)

    copy = __deepcopy__ = __copy__

    def to_numpy(self, dtype: Any = None, copy: bool = False) -> Any:
        array: Any = np.copy(self.array).astype(dtype or self.array.dtype)
        # Whether a write to one shows in the other depends on the version of pandas.
        self.is_shared |= not copy
        if type(array) is TracedArray:
            array.memory.is_shared = not copy
        return array

    def tolist(self) -> Any:
        return self.array.tolist()

    def astype(self, dtype: Any) -> "Table":
        return Table(self.recording, self.array.astype(dtype), self.shadow.astype(dtype))

    def clip(self, lower: Any = None, upper: Any = None) -> Any:
        limits = [as_table(self.recording, limit) for limit in (lower, upper) if limit is not None]
        for limit in limits:
            if type(limit) is Table and not _have_same_labels(limit.shadow, self.shadow):
                self.refuse("limits with other labels in .clip")
            # pandas takes a NaN for no limit.
            if may_be_missing(limit.array if type(limit) is Table else as_array(limit), "clip"):
                self.refuse("a limit that is NaN in .clip")
        if len(limits) == 2 and all(np.isscalar(table_shadow(limit)) for limit in limits):
            lower, upper = np.minimum(*limits), np.maximum(*limits)  # pandas puts them in order
        result = self if lower is None else np.maximum(self, lower)
        return result if upper is None else np.minimum(result, upper)

    def fillna(self, value: Any) -> Any:
        if np.ndim(shadow_of(value)) or isinstance(value, dict | Table):
            self.refuse("this use of .fillna")
        return self._like(np.where(is_missing(self.array, "fillna"), value, self.array))

    def isna(self) -> Any:
        return np.isnan(self)

    def cumsum(self) -> Any:
        missing = is_missing(self.array, "cumsum")
        return self._like(np.where(missing, self.array, np.cumsum(self.fillna(0).array, axis=0)))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not self.recording.is_running:
            return getattr(self.as_plain(), name)
        if name in _SEEN_ON_SHADOW:
            return getattr(self.shadow, name)
        if name == "keys":  # pandas asks for it
            self.recording.refuse(
                "a Series that depends on x is stored in a DataFrame; keep it in a variable"
            )
        if name == "values":
            return self.to_numpy()
        if name in ("loc", "iloc", "at", "iat"):
            return _Indexer(self, name)
        if name in REDUCTIONS:
            return lambda *args, **options: self._reduced(name, *args, **options)
        if name in _OPERATOR_METHODS:
            return lambda *args, **options: self._operated(name, args, options)
        if name in _SELECTING:
            return lambda *args, **options: self._selected(
                operator.methodcaller(name, *args, **options)
            )
        if not hasattr(type(self.shadow), name) or name == "T":  # perhaps a column
            return self._selected(operator.attrgetter(name))
        self.refuse(f".{name}")

    def _operated(self, name: str, args: Sequence[Any], options: dict[str, Any]) -> Any:
        if options or len(args) > 1:
            self.refuse(f"this use of .{name}")
        return _OPERATOR_METHODS[name](self, *args)

    def _reduced(self, name: str, axis: Any = 0, *, skipna: bool = True, **options: Any) -> Any:
        if set(options) - {"ddof"}:
            self.refuse(f"this use of .{name}")
        shadow = getattr(self.shadow, name)(axis=axis, **options)
        options = {"ddof": 1} | options if name in ("var", "std") else {}
        axis = (1 if axis in (1, "columns") else 0) if is_table(shadow) else None
        drops_nan = name == "any" and skipna and self.array.dtype != bool  # numpy counts it as true
        array = self.fillna(0).array if drops_nan else self.array
        result = REDUCTIONS[name][skipna](array, axis=axis, **options)
        return labelled_as(self.recording, result, shadow)

    def _like(self, array: Any) -> Any:
        return labelled_as(self.recording, array, self.shadow)

    def _plain(self, key: Any) -> Any:
        if depends_on_x(key):
            self.refuse("picking elements by a test on x")
        if any(map(callable, key if type(key) is tuple else [key])):  # it would see the positions
            self.refuse("picking elements by a function")
        return shadow_of(key)

    def _selected(self, select: Callable[[Any], Any]) -> Any:
        """What `select` picks. pandas applies it to a table of positions, and we take those."""
        positions = select(_positions(self.shadow))
        if np.size(positions) > self.array.size:
            self.refuse("this choice of elements")
        result = labelled_as(self.recording, np.ravel(self.array)[np.asarray(positions)], positions)
        if type(result) is Table:
            self.is_shared = result.is_shared = True
        return result


class _Indexer:
    def __init__(self, table: Table, name: str) -> None:
        self._table, self._name = table, name

    def __getitem__(self, key: Any) -> Any:
        key = self._table._plain(key)
        return self._table._selected(lambda table: getattr(table, self._name)[key])

    def __setitem__(self, *_: Any) -> None:
        self._table.refuse("a write")


def table_shadow(value: Any) -> Any:
    """`shadow_of`, for a value that may be or hold a `Table`."""
    if type(value) in (list, tuple):  # as in np.column_stack([a, b])
        return type(value)(map(table_shadow, value))
    return value.shadow if type(value) is Table else shadow_of(value)


def elements_of(table: Any) -> Any:
    """The elements of one of pandas' own tables, as an array or its stand-in."""
    array = table.to_numpy()
    if holds_stand_in(array):
        return as_array(array)
    return table.to_numpy(float, na_value=np.nan) if array.dtype == object else array


def as_table(recording: Recording, value: Any) -> Any:
    """A Series or DataFrame as a `Table`. Other values stay as they are."""
    if not is_table(value) or type(value) is Table:
        return value
    if not hasattr(value, "iloc"):  # an Index, which has no labels of its own
        return elements_of(value)
    may_hold_na = any(not isinstance(dtype, np.dtype) for dtype in np.ravel(value.dtypes))
    if may_hold_na and value.isna().to_numpy().any():
        recording.refuse("we cannot follow pandas' NA; use .astype(float), which gives NaN")
    array = elements_of(value)
    return Table(recording, array, relabelled(value, shadow_of(array)))


def relabelled(like: Any, array: Any) -> Any:
    """A Series or DataFrame with the array's elements, and the labels of `like`."""
    if like.ndim == 1:
        return like._constructor(array, like.index, name=like.name, copy=True)
    return like._constructor(array, like.index, like.columns, copy=True)


def _positions(table: Any) -> Any:
    return relabelled(table, np.arange(table.size).reshape(table.shape))


def labelled_as(recording: Recording, array: Any, shadow: Any) -> Any:
    """The array under the labels of `shadow`, if that is a table."""
    if not is_table(shadow):
        return array
    if np.shape(array) != shadow.shape:
        recording.refuse("we cannot follow how pandas pairs these elements; use .to_numpy()")
    labelled = relabelled(shadow, shadow_of(array))
    return Table(recording, array, labelled) if depends_on_x(array) else labelled


def _have_same_labels(a: Any, b: Any) -> bool:
    return a.ndim == b.ndim and all(x.equals(y) for x, y in zip(a.axes, b.axes, strict=True))
