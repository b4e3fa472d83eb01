"""Calls that fit no table: those that call back into f's own code, and those of IA."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.arrays.cells import Cell, node_of
from gbb_tui.reading.tracing.calls import on_arrays
from gbb_tui.reading.tracing.library import ordering
from gbb_tui.reading.tracing.library.python_functions import as_kind
from gbb_tui.reading.tracing.picked import positions
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, Traced, TracedArray
from gbb_tui.reading.tracing.values import (
    NUMBERS,
    as_array,
    content_of,
    depends_on_x,
    known_array,
    shadow_of,
    stand_in_for,
)
from gbb_tui.reading.tracing.writes import write_all

# The IA functions that users chain in loops get operations that can be folded.
_CHAINED = {"add": ("add_down", "add_up"), "min": ("min", "min"), "max": ("max", "max")}


def _interval(recording: Recording, *ends: Any, name: str, p: int | None) -> tuple[Any, Any]:
    def end(op: str, operands: Sequence[Any], detail: Any = None) -> Any:
        def node(*cells: Cell) -> Cell:
            return recording.make(op, tuple(node_of(recording, cell) for cell in cells), detail)

        if all(type(operand) is Traced or type(operand) in NUMBERS for operand in operands):
            return Traced(recording, node(*[getattr(x, "cell", x) for x in operands]), float)
        block = recording.pool.combine(node, [content_of(recording, x) for x in operands])
        return stand_in_for(recording, np.empty(block.shape) if block.shape else 1.0, block)

    if name in _CHAINED:
        return end(_CHAINED[name][0], ends[::2]), end(_CHAINED[name][1], ends[1::2])
    return end("low_end", ends, (name, p)), end("high_end", ends, (name, p))


def _piecewise(
    recording: Recording, x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any
) -> Any:
    x = as_array(x)
    if not depends_on_x(x):
        x = known_array(recording, x, is_shared=False)
    if np.ndim(shadow_of(condlist)) <= x.ndim:
        condlist = [condlist]
    tests = [as_array(test).astype(bool) for test in condlist]
    if len(funclist) == len(tests) + 1:
        tests.append(~np.any(as_array(tests), axis=0))
    if len(funclist) != len(tests):
        raise ValueError("np.piecewise needs a function for each condition, or one more")
    shape, x = x.shape, np.atleast_1d(x)
    result = np.zeros_like(x)
    for test, piece in zip(tests, funclist, strict=True):
        test = np.atleast_1d(test)
        if not callable(piece):
            result[test] = piece
        elif depends_on_x(test) or test.any():
            result[test] = piece(x[test], *args, **options)
    return result.reshape(shape)


def _apply_along_axis(
    recording: Recording, func1d: Any, axis: int, arr: Any, *args: Any, **options: Any
) -> Any:
    lines = np.moveaxis(as_array(arr), axis, -1)
    results = [as_array(func1d(lines[at], *args, **options)) for at in np.ndindex(lines.shape[:-1])]
    first = results[0]  # which decides the type, as in numpy
    joined = as_array(results).astype(first.dtype).reshape(lines.shape[:-1] + first.shape)
    start = axis % lines.ndim
    return np.moveaxis(joined, range(-first.ndim, 0), range(start, start + first.ndim))


def _part(function: Any) -> Callable[..., Any]:
    def rule(recording: Recording, val: Any) -> Any:
        shadow = function(shadow_of(val))
        if np.iscomplexobj(shadow_of(val)):
            result = on_arrays(
                recording, function, [val], np.copy(shadow) if np.ndim(shadow) else shadow
            )
            for array in (val, result):  # numpy gives a view here, and we give a copy
                if type(array) is TracedArray:
                    array.memory.is_shared = True
            return result
        if function is np.imag:
            return shadow
        return val if type(val) is Traced else as_array(val)

    return rule


def _python_number(value: Any) -> Any:
    return as_kind(value, type(shadow_of(value).item()))


def _item(recording: Recording, array: TracedArray, *index: Any) -> Any:
    array.shadow.item(*index)  # raises if numpy would
    where = index[0] if len(index) == 1 else index or 0
    return _python_number(array[where] if type(where) is tuple else array.flatten()[where])


def _to_list(recording: Recording, array: TracedArray) -> Any:
    return np.asarray(np.frompyfunc(_python_number, 1, 1)(array.elements()), object).tolist()


def _sort_in_place(recording: Recording, array: TracedArray, *args: Any, **options: Any) -> None:
    write_all(recording, array, ordering.sort(array, *args, **options))


def _from_iterable(recording: Recording, iter: Any, dtype: Any, count: int = -1) -> Any:
    return as_array(iter if count < 0 else iter[:count]).astype(dtype)


RULES: dict[Any, Callable[..., Any]] = {
    StandIn.record_interval: _interval,
    np.piecewise: _piecewise,
    np.apply_along_axis: _apply_along_axis,
    np.real: _part(np.real),
    np.imag: _part(np.imag),
    np.fromiter: _from_iterable,
    **dict.fromkeys([np.where, np.nonzero, np.ndarray.nonzero], positions),
    np.flatnonzero: lambda recording, a: positions(recording, np.ravel(as_array(a)))[0],
    np.ndarray.item: _item,
    np.ndarray.tolist: _to_list,
    np.ndarray.sort: _sort_in_place,
}
