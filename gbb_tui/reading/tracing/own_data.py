"""The data that f finds in its module: arrays that it may write x into, and long containers."""

import gc
from itertools import chain
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.arrays.cells import Array
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.values import NUMBERS, is_held_once, known_array

PLAIN = NUMBERS | {str, bytes, type(None)}
_LONG = 500  # a longer container is likely to hold data, which is quicker to test than to copy
_DEEPEST = 6  # rows within rows


class Attributes:
    """An object's attributes, read as the items of a dict are, and not through a property."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    def __getitem__(self, name: str) -> Any:
        owner = self._owner
        space = object.__getattribute__(owner, "__dict__") if type(owner).__dictoffset__ else {}
        return space[name] if name in space else object.__getattribute__(owner, name)


class OwnData:
    """Decides how f is handed its module's arrays and containers, for all calls of one tracing."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._has_collected = False
        self._long: dict[int, tuple[Any, bool]] = {}  # by id: a container, and whether it is data

    def is_long_data(self, container: Any) -> bool:
        """Is it a long container of plain data, whose items need no copies?"""
        if len(container) > _LONG and id(container) not in self._long:
            values = list(dict.values(container)) if isinstance(container, dict) else []
            self._long[id(container)] = container, _are_data([*container, *values])
        return id(container) in self._long and self._long[id(container)][1]

    def stand_in(self, holder: Any, key: Any) -> Any:
        """What f sees of the array `holder[key]`. It may write there if nothing else sees it."""
        if not is_held_once(holder, key) and not self._has_collected:
            self._has_collected = True
            gc.collect()  # the other holder may be a copy from an earlier call
        if not is_held_once(holder, key):
            return self.shared(holder[key])
        return known_array(self._recording, _duplicate(holder[key]), is_shared=False)

    def shared(self, array: Array) -> Any:
        """What f sees of an array that others see too, so that x may not be written into it."""
        if not self._recording.wraps_data:
            return array
        return known_array(self._recording, array, is_shared=True)


def _duplicate(array: Array) -> Array:
    """A copy of an array with the same strides, since they decide which calls give views."""
    owner: Any = array if array.base is None else array.base
    offset = array.ctypes.data - owner.ctypes.data
    copy: Array = np.ndarray(array.shape, array.dtype, owner.flatten("K"), offset, array.strides)
    copy.flags.writeable = array.flags.writeable
    return copy


def _are_data(items: list[Any]) -> bool:
    """Are they only numbers, text and arrays, perhaps in rows?"""
    for _ in range(_DEEPEST):
        kinds = set(map(type, items)) - PLAIN - {np.ndarray}
        if not kinds or not kinds <= {list, tuple, dict}:
            return not kinds
        rows = (r.values() if type(r) is dict else r for r in items if type(r) in kinds)
        items = list(chain.from_iterable(rows))
    return False
