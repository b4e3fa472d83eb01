"""Operators and functions of numpy on a Series or a DataFrame, with pandas' pairing by label."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import entry_for
from gbb_tui.reading.tracing.library import advice
from gbb_tui.reading.tracing.library.elementwise import OPERATORS
from gbb_tui.reading.tracing.library.tables import (
    REDUCTIONS,
    Table,
    as_table,
    elements_of,
    labelled_as,
    table_shadow,
)
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.values import is_table

# Given a table, numpy calls its method of the same name.
_AS_METHOD = {getattr(np, name): name for name in REDUCTIONS if name != "median"}
_AS_METHOD |= {np.amin: "min", np.amax: "max"}


def call_on_tables(recording: Recording, function: Any, args: Sequence[Any], options: Any) -> Any:
    """Record a call with a Series or a DataFrame among its arguments."""
    if function in OPERATORS or isinstance(function, np.ufunc):
        _check_types_of_columns(recording, args)
    args = [as_table(recording, arg) for arg in args]
    options = {name: as_table(recording, value) for name, value in options.items()}
    tables = [arg for arg in (*args, *options.values()) if type(arg) is Table]
    if function in _AS_METHOD and type(args[0]) is Table:
        options = {"axis": None} | ({"ddof": 0} if function in (np.var, np.std) else {}) | options
        if len(args) > 1:
            options["axis"] = args[1]
        return getattr(args[0], _AS_METHOD[function])(*args[2:], **options)
    shadow = None
    if tables and function not in (operator.getitem, operator.setitem):
        shadow = function(
            *map(table_shadow, args), **{k: table_shadow(v) for k, v in options.items()}
        )
    if function in (operator.matmul, np.matmul):
        return labelled_as(recording, _product(recording, *args), shadow)
    if function is np.clip and not options and type(args[0]) is Table:
        return args[0].clip(*args[1:])
    if is_table(shadow):
        is_elementwise = function in OPERATORS or isinstance(function, np.ufunc)
        is_elementwise = is_elementwise or entry_for(function) is not None
        if options or not (is_elementwise or function in (np.clip, np.round)):
            tables[0].refuse(advice.name_of(function))
        operands = [_aligned(arg, shadow) if type(arg) is Table else arg for arg in args]
        return labelled_as(recording, recording.call(function, operands, {}), shadow)
    return recording.call(function, _array(args), {k: _array(v) for k, v in options.items()})


def _check_types_of_columns(recording: Recording, args: Sequence[Any]) -> None:
    """Refuse a frame of both truth values and numbers, if + may mean `or` in some columns."""

    def kinds_in(value: Any) -> set[str]:
        if is_table(value) and type(value) is not Table and value.ndim == 2:
            return {elements_of(column).dtype.kind for _, column in value.items()}
        return {np.asarray(table_shadow(value)).dtype.kind}

    kinds = [kinds_in(arg) for arg in args]
    if all("b" in found for found in kinds) and any(len(found) > 1 for found in kinds):
        recording.refuse("a DataFrame has both truth values and numbers; use .astype(float)")


def _array(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_array, value))
    if type(value) is Table:
        return value.to_numpy()
    return elements_of(value) if is_table(value) else value


def _aligned(table: Table, result: Any) -> Any:
    """A table's elements in the order of the result's labels. A Series goes with columns."""
    array = table.array
    for axis, own in enumerate(table.shadow.axes):
        wanted = result.axes[axis - array.ndim]
        if not own.equals(wanted):
            if not own.is_unique or array.dtype == bool or own.nlevels != wanted.nlevels:
                table.refuse("pairing these labels")
            positions = own.get_indexer(wanted)
            absent = np.expand_dims(positions < 0, tuple(range(1, array.ndim - axis)))
            array = np.take(array, positions, axis)
            array = np.where(absent, np.nan, array) if absent.any() else array
    return array


def _product(recording: Recording, a: Any, b: Any) -> Any:
    if type(a) is Table and type(b) is Table and not a.shadow.axes[-1].equals(b.shadow.index):
        a.refuse("a product whose labels are in different orders")
    return recording.call(np.matmul, [t.array if type(t) is Table else t for t in (a, b)], {})
