"""The functions that only move elements about. numpy's own code does so with their numbers.

Each is listed with its parameters, in numpy's order. A star marks those that hold the elements.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.calls import like_shadow
from gbb_tui.reading.tracing.library import advice
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import Traced
from gbb_tui.reading.tracing.values import (
    depends_on_x,
    leaves,
    numbers_of,
    shadow_of,
    stand_in_for,
    view_of,
)
from gbb_tui.reading.tracing.writes import write

_EACH = "*..."  # any number of arrays
_ARRAY = np.ndarray

MOVES: dict[Any, str] = {
    np.array: "object* dtype copy order subok ndmin",
    np.asarray: "a* dtype order copy",
    np.asanyarray: "a* dtype order copy",
    np.ascontiguousarray: "a* dtype",
    np.asfortranarray: "a* dtype",
    np.copy: "a* order subok",
    np.reshape: "a* shape order newshape copy",
    np.ravel: "a* order",
    np.squeeze: "a* axis",
    np.expand_dims: "a* axis",
    np.transpose: "a* axes",
    np.swapaxes: "a* axis1 axis2",
    np.moveaxis: "a* source destination",
    np.flip: "m* axis",
    np.fliplr: "m*",
    np.flipud: "m*",
    np.rot90: "m* k axes",
    np.roll: "a* shift axis",
    np.broadcast_to: "array* shape subok",
    np.tile: "A* reps",
    np.repeat: "a* repeats axis",
    np.resize: "a* new_shape",
    np.take: "a* indices axis out mode",
    np.take_along_axis: "arr* indices axis",
    np.delete: "arr* obj axis",
    np.insert: "arr* obj values* axis",
    np.append: "arr* values* axis",
    np.diag: "v* k",
    np.diagflat: "v* k",
    np.diagonal: "a* offset axis1 axis2",
    np.tril: "m* k",
    np.triu: "m* k",
    np.concatenate: "arrays* axis out dtype",
    np.stack: "arrays* axis out dtype",
    np.hstack: "tup* dtype",
    np.vstack: "tup* dtype",
    np.dstack: "tup*",
    np.column_stack: "tup*",
    np.split: "ary* indices_or_sections axis",
    np.array_split: "ary* indices_or_sections axis",
    np.hsplit: "ary* indices_or_sections",
    np.vsplit: "ary* indices_or_sections",
    np.atleast_1d: _EACH,
    np.atleast_2d: _EACH,
    np.atleast_3d: _EACH,
    np.broadcast_arrays: _EACH,
    np.meshgrid: f"{_EACH} copy sparse indexing",
    _ARRAY.copy: "self* order",
    _ARRAY.flatten: "self* order",
    _ARRAY.ravel: "self* order",
    _ARRAY.squeeze: "self* axis",
    _ARRAY.swapaxes: "self* axis1 axis2",
    _ARRAY.repeat: "self* repeats axis",
    _ARRAY.take: "self* indices axis out mode",
    _ARRAY.diagonal: "self* offset axis1 axis2",
    _ARRAY.astype: "self* dtype order casting subok copy",
    _ARRAY.view: "self*",
    _ARRAY.reshape: "self* ... order copy",
    _ARRAY.transpose: "self* ...",
}
# These write the elements of the second starred parameter into the first.
WRITES: dict[Any, str] = {
    np.fill_diagonal: "a* val* wrap",
    np.put: "a* ind v* mode",
    np.putmask: "a* mask values*",
    np.copyto: "dst* src* casting where",
    _ARRAY.fill: "self* value*",
    _ARRAY.put: "self* indices values* mode",
}


class _Call:
    """A call whose arguments are sorted into elements and the rest."""

    def __init__(self, recording: Recording, function: Any, args: Sequence[Any], options: Any):
        self._function = function
        names = (MOVES.get(function) or WRITES[function]).split()
        many = next((at for at, name in enumerate(names) if name.endswith("...")), None)
        by_position = names if many is None else names[:many] + [names[many]] * len(args)
        by_name = {name.rstrip("*"): name for name in names}
        self.arguments: dict[int | str, Any] = {**dict(enumerate(args)), **options}
        self.elements: list[int | str] = []
        self._types: list[int | str] = []
        for key, value in self.arguments.items():
            name = by_name.get(key) if isinstance(key, str) else [*by_position, None][: key + 1][-1]
            if name is None or (name == "out" and value is not None):
                recording.refuse(
                    f"we cannot follow {advice.name_of(function)} with these arguments"
                )
            if "*" in name:
                self.elements.append(key)
            elif type(value) is Traced:
                self.arguments[key] = operator.index(value)
            elif depends_on_x(value):
                recording.refuse(
                    f"`{name}` of {advice.name_of(function)} depends on x; use np.where instead"
                )
            else:
                self.arguments[key] = shadow_of(value)
                self._types += [key] * (name == "dtype")
        self.elements.sort(key=lambda key: names.index(by_name[key]) if key in by_name else -1)

    def on(self, elements: Sequence[Any], dtype: Any = None) -> Any:
        """The real function, on other elements and perhaps with another type."""
        arguments = self.arguments | dict(zip(self.elements, elements, strict=True))
        if dtype is not None:
            arguments |= dict.fromkeys(self._types, dtype)
            arguments |= {"copy": None} if arguments.get("copy") is False else {}
        args = [value for key, value in arguments.items() if isinstance(key, int)]
        return self._function(*args, **{k: v for k, v in arguments.items() if isinstance(k, str)})


def move(recording: Recording, function: Any, args: Sequence[Any], options: Any) -> Any:
    """The result of a function that only rearranges elements, such as `np.reshape`."""
    call = _Call(recording, function, args, options)
    sources = [call.arguments[key] for key in call.elements]
    given = leaves(sources)
    shadows = call.on([shadow_of(source) for source in sources])
    numbers: list[Any] = []

    def result(at: int | None, shadow: Any) -> Any:
        if (view := view_of(recording, shadow, given)) is not None:
            return view
        if any(type(a) is np.ndarray and np.may_share_memory(a, shadow) for a in given):
            return shadow  # a view of plain data
        if not numbers:
            numbers.append(call.on([numbers_of(recording, s) for s in sources], np.int64))
        block = recording.pool.gather(np.asarray(numbers[0] if at is None else numbers[0][at]))
        dtype = _widest_type(sources)
        if np.asarray(shadow).dtype == dtype:
            return stand_in_for(recording, shadow, block)
        moved = stand_in_for(recording, np.empty(block.shape, dtype), block)
        if np.asarray(shadow).dtype == object:
            return moved.elements()
        return like_shadow(recording, moved, shadow)

    if isinstance(shadows, list | tuple):
        return type(shadows)(result(at, shadow) for at, shadow in enumerate(shadows))
    return result(None, shadows)


def _widest_type(sources: list[Any]) -> Any:
    """A type that holds all the elements as they are, before the function converts them."""

    def types(value: Any) -> set[Any]:
        if isinstance(value, list | tuple):
            return set().union(*map(types, value))
        dtype = np.asarray(value).dtype
        return {np.dtype(float) if dtype.kind == "O" else dtype}

    return np.result_type(*types(shadow_of(sources)))


def write_elements(recording: Recording, function: Any, args: Sequence[Any], options: Any) -> None:
    """Carry out one of `WRITES`, such as `np.put`, on a stand-in."""
    call = _Call(recording, function, args, options)
    target, value = (call.arguments[key] for key in call.elements)
    write(recording, target, value, lambda *elements: call.on(elements))
