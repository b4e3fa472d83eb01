"""The Series and DataFrames that f sees, which may come to hold stand-ins, as from `apply`.

pandas keeps stand-ins as objects. Most of its methods do to objects what they do to numbers, and
run as they are. But `round` leaves objects alone, `numeric_only` drops them, `count` sees no NaN in
them, and `sum` does not count truth values. Such calls go to our `Table`, or are refused.

To see those calls, we give f its tables in subclasses that we *watch*. The tables that pandas makes
from them are of those classes too.
"""

import operator
import sys
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.loading.origins import is_followed_file
from gbb_tui.reading.tracing.library import missing_data
from gbb_tui.reading.tracing.library.tables import as_table
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, Traced
from gbb_tui.reading.tracing.values import NUMBERS, leaves

_FOR_NUMBERS_ONLY = ("round", "select_dtypes", "describe")
_REDUCTIONS = ("sum", "mean", "var", "std", "min", "max", "median")
_OUR_OPTIONS = {"axis", "skipna", "ddof"}


def watched_class(kind: type) -> type:
    """Our subclass of pandas' Series or DataFrame. Any other class stays as it is."""
    pandas = sys.modules.get("pandas") if kind.__name__ in ("Series", "DataFrame") else None
    return _subclasses(pandas).get(kind, kind) if pandas else kind


def watched(value: Any) -> Any:
    """A Series or DataFrame in our subclass. Any other value stays as it is."""
    if (kind := watched_class(type(value))) is type(value):
        return value
    table = value.copy(deep=False)
    object.__setattr__(table, "__class__", kind)
    return table


def unwatched(value: Any, plain: Callable[[Any], Any]) -> Any:
    """A watched table as one of pandas' own, with `plain` applied to its columns of objects."""
    if type(type(value)) is not _AsItsBase:
        return value
    table = with_objects(value.copy(), plain).infer_objects()
    object.__setattr__(table, "__class__", type(value).__mro__[1])
    return table


def with_objects(table: Any, change: Callable[[Any], Any]) -> Any:
    """The table with `change` applied to each column of objects, which may be functions."""
    if table.ndim == 2:
        for at in np.flatnonzero(table.dtypes.to_numpy() == np.dtype(object)):
            table.isetitem(int(at), with_objects(table.iloc[:, at], change))
    elif table.dtype == object and (new := change(old := table.to_numpy())) is not old:
        return type(table)(new, table.index, dtype=object, name=table.name)
    return table


def call_watched(function: Any, args: Any, options: dict[str, Any]) -> Any:
    """Call a function of pandas, and watch the table that it gives."""
    return watched(function(*args, **options))


class _AsItsBase(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, cls.__mro__[1])


@cache
def _subclasses(pandas: Any) -> dict[type, type]:
    def subclass(kind: type, **more: Any) -> type:
        space = {"__getattribute__": _attribute, "dot": _dot, "_constructor": property(type)}
        return _AsItsBase(kind.__name__, (kind,), space | more)

    series = subclass(pandas.Series, _constructor_expanddim=property(lambda _: frame))
    frame: type = subclass(pandas.DataFrame, _constructor_sliced=property(lambda _: series))
    return {pandas.Series: series, pandas.DataFrame: frame}


def _dot(table: Any, other: Any) -> Any:
    if isinstance(other, StandIn):
        return other.recording.call(operator.matmul, (table, other), {})
    return type(table).__mro__[1].dot(table, other)  # type: ignore[attr-defined]


def _attribute(table: Any, name: str) -> Any:
    caller = sys._getframe(1)
    if _drops_objects(name, caller) and (recording := _recording_in(table)):
        recording.refuse("numeric_only would drop what depends on x; name the columns")
    by_user = not name.startswith("_") and is_followed_file(caller.f_code.co_filename)
    if by_user and hasattr(type(table), name) and (recording := _recording_in(table)):
        return _method(recording, table, name)
    return object.__getattribute__(table, name)


def _drops_objects(name: str, caller: FrameType) -> bool:
    """Is pandas about to pick the numeric columns? A group's methods do so from the storage."""
    if name == "_mgr" and "numeric_only" in caller.f_code.co_varnames:
        return bool(caller.f_locals.get("numeric_only"))
    return name in ("_get_numeric_data", "_get_bool_data")


def _recording_in(table: Any) -> Recording | None:
    """The running recording of the stand-ins that a table holds, if it holds any."""
    found = (leaf.recording for leaf in leaves(table) if isinstance(leaf, StandIn))
    return next((recording for recording in found if recording.is_running), None)


def _method(recording: Recording, table: Any, name: str) -> Any:
    if name in _FOR_NUMBERS_ONLY or (recording.has_nan and any(map(_may_be_nan, leaves(table)))):
        if not _is_numeric(table):
            recording.refuse(f"we cannot follow .{name} on this table; take its columns one by one")
        return getattr(as_table(recording, table), name)
    plain = object.__getattribute__(table, name)
    if name not in _REDUCTIONS or not _is_numeric(table):
        return plain

    def reduction(*args: Any, **options: Any) -> Any:
        is_ours = len(args) < 2 and _OUR_OPTIONS.issuperset(options)
        return (getattr(as_table(recording, table), name) if is_ours else plain)(*args, **options)

    return reduction


def _is_numeric(table: Any) -> bool:
    return all(type(cell) in NUMBERS or type(cell) is Traced for cell in table.to_numpy().flat)


def _may_be_nan(leaf: Any) -> bool:
    is_real = type(leaf) is Traced and type(leaf.cell) is Expr
    return is_real and not missing_data.split(leaf.cell)[0].equals(0)
