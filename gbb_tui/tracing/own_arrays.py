"""Stand-ins for the arrays that f finds in its module, so that it can write x into them."""

import gc
from typing import Any

import numpy as np

from gbb_tui.tracing.arrays.cells import Array
from gbb_tui.tracing.recording import Recording
from gbb_tui.tracing.values import is_held_once, known_array


class Attributes:
    """An object's attributes, read as the items of a dict are, and not through a property."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    def __getitem__(self, name: str) -> Any:
        owner = self._owner
        space = object.__getattribute__(owner, "__dict__") if type(owner).__dictoffset__ else {}
        return space[name] if name in space else object.__getattribute__(owner, name)


class OwnArrays:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._has_collected = False

    def stand_in(self, holder: Any, key: Any) -> Any:
        """For `holder[key]`. f may write into it if nothing else could miss the write."""
        if not is_held_once(holder, key) and not self._has_collected:
            self._has_collected = True
            gc.collect()  # the other holder may be a copy from an earlier call
        if not is_held_once(holder, key):
            return self.shared(holder[key])
        return known_array(self._recording, _duplicate(holder[key]), is_shared=False)

    def shared(self, array: Array) -> Any:
        if not self._recording.wraps_data:
            return array
        return known_array(self._recording, array, is_shared=True)


def _duplicate(array: Array) -> Array:
    """With the same strides, since they decide which of numpy's calls give views."""
    owner: Any = array if array.base is None else array.base
    offset = array.ctypes.data - owner.ctypes.data
    copy: Array = np.ndarray(array.shape, array.dtype, owner.flatten("K"), offset, array.strides)
    copy.flags.writeable = array.flags.writeable
    return copy
