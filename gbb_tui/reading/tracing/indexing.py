"""`array[index]`, to read and to write, where the index may depend on x too."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.calls import like_shadow
from gbb_tui.reading.tracing.picked import Picked, put_picked
from gbb_tui.reading.tracing.recording import MOST_CHOICES, TOO_MANY_CHOICES, Recording
from gbb_tui.reading.tracing.stand_ins import Traced, TracedArray, number
from gbb_tui.reading.tracing.values import (
    as_array,
    depends_on_x,
    numbers_of,
    shadow_of,
    stand_in_for,
    view_of,
)
from gbb_tui.reading.tracing.writes import write, write_all

_PICKED = "we cannot follow how these elements are picked by x; use np.where instead"


def get_item(recording: Recording, array: TracedArray, index: Any) -> Any:
    """`array[index]`."""
    if type(index) is not int and depends_on_x(index):
        return _looked_up(recording, array, index)
    index = shadow_of(index)
    shadow = array.shadow[index]
    if (view := view_of(recording, shadow, [array])) is not None:
        return view
    numbers = numbers_of(recording, array)[index]
    if type(shadow) is not np.ndarray:
        return number(recording, recording.pool.cell(int(numbers)), type(shadow))
    return stand_in_for(recording, shadow, recording.pool.gather(numbers))


def set_item(recording: Recording, array: TracedArray, index: Any, value: Any) -> None:
    """`array[index] = value`."""
    if depends_on_x(index) and _is_mask(array, index):
        write_all(recording, array, put_picked(recording, array, as_array(index), value))
        return
    index = _made_plain(recording, index)

    def place(target: Any, source: Any) -> None:
        target[index] = source

    if type(value) is Picked:
        recording.refuse(_PICKED)
    write(recording, array, value, place)


def _made_plain(recording: Recording, index: Any) -> Any:
    """The index in plain numbers. A whole number that depends on x has one on each path."""
    if type(index) is tuple:
        return tuple(_made_plain(recording, part) for part in index)
    if type(index) is Traced and np.dtype(index.kind).kind != "b":
        return index.__index__()
    if depends_on_x(index):
        recording.refuse(_PICKED)
    return shadow_of(index)


def _is_mask(array: TracedArray, index: Any) -> bool:
    mask = None if type(index) is tuple else np.asarray(shadow_of(index))
    return mask is not None and mask.dtype == bool and mask.ndim > 0 and mask.shape == array.shape


def _looked_up(recording: Recording, array: TracedArray, index: Any) -> Any:
    if _is_mask(array, index):
        return Picked(recording, np.copy(array), np.copy(as_array(index)))
    parts = list(index) if type(index) is tuple else [index]
    at = next(at for at, part in enumerate(parts) if depends_on_x(part))
    choice = as_array(parts[at])
    if choice.dtype.kind == "b" or not choice.size:
        recording.refuse(_PICKED)
    zeros = [np.zeros_like(shadow_of(p))[()] if depends_on_x(p) else shadow_of(p) for p in parts]
    shadow = array.shadow[tuple(zeros)]  # raises if numpy would
    if choice.ndim:
        if len(parts) > 1:
            recording.refuse(_PICKED)
        choice = choice.reshape(choice.shape + (1,) * (array.ndim - 1))
    elif isinstance(shadow, np.ndarray) and array.memory.holds(shadow):
        array.memory.is_shared = True  # numpy gives a view here, and we give a copy

    def entry(k: int) -> Any:
        try:
            return array[(*parts[:at], k, *parts[at + 1 :])]
        except IndexError:
            recording.refuse(
                f"an index that depends on x may be {k}, which is outside the array; "
                "make X smaller, or limit the index with min and max"
            )

    ranges = [recording.path.range_of(recording.lift(cell)) for cell in choice.block.cells.flat]
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    if not high - low <= MOST_CHOICES:
        recording.refuse(TOO_MANY_CHOICES)
    found = _choose(choice, math.ceil(low), math.floor(high), entry)
    result = like_shadow(recording, np.broadcast_to(found, np.shape(shadow)), shadow.copy())
    if type(result) is TracedArray and not choice.ndim:
        result.memory.is_shared = True
    return result


def _choose(choice: Any, first: int, last: int, entry: Callable[[int], Any]) -> Any:
    """`entry(choice)` as nested `where`s, which halve the range so that the graph stays shallow."""
    if first == last:
        return entry(first)
    middle = (first + last) // 2
    lower, upper = _choose(choice, first, middle, entry), _choose(choice, middle + 1, last, entry)
    return np.where(choice < middle + 0.5, lower, upper)
