"""Writing into arrays. A write is followed into every view, or refused; it is never dropped."""

import dis
import sys
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.calls import block_of, like_shadow
from gbb_tui.reading.tracing.frames import current_place, followed_frames, is_at_an_operator
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import Traced, TracedArray
from gbb_tui.reading.tracing.values import check_ordinary, shadow_of

INTO_PLAIN = (
    "values that depend on x are written into an array that is shared in a way that we cannot "
    "follow; make the array inside f with np.zeros or np.array, or write a = a + b for a += b"
)
_BEFORE_A_STORE = {"CACHE", "SWAP", "EXTENDED_ARG"}


def write(
    recording: Recording, target: Any, value: Any, place: Callable[[Any, Any], object]
) -> None:
    """Write a value into an array's stand-in, and so into all its views.

    `place(array, value)` does the same write on plain arrays, as `array[index] = value` would.
    """
    _begin(recording, target, value, place)
    pool = recording.pool
    if type(value) is Traced and value.kind is target.dtype.type:
        numbers: Any = pool.number(value.cell)
    else:
        numbers = pool.numbers(block_of(recording, value, target.dtype))
    place(target.memory.numbers(target.shadow), numbers)
    target.memory.end_write()


def write_all(recording: Recording, target: Any, value: Any) -> Any:
    """`target[...] = value`. It gives the target."""
    is_whole = type(target) is TracedArray and target.shadow is target.memory.home
    if is_whole and np.shape(shadow_of(value)) == target.shape:
        block = block_of(recording, value, target.dtype)
        _begin(recording, target, value, _fill)
        target.memory.replace(block)
        return target
    write(recording, target, value, _fill)
    return target


def _fill(array: Any, value: Any) -> None:
    array[...] = value


def _begin(
    recording: Recording, target: Any, value: Any, place: Callable[[Any, Any], object]
) -> None:
    check_ordinary(recording, target)
    if type(target) is not TracedArray:
        recording.refuse_plain_use(INTO_PLAIN)
    if not target.shadow.flags.writeable:
        raise ValueError("assignment destination is read-only")
    if not target.memory.can_be_written():
        recording.refuse(INTO_PLAIN)
    target.memory.begin_write()
    place(target.shadow, np.ones_like(shadow_of(value), target.dtype))  # raises if numpy would


def rebind_in_place_of_write(recording: Recording, target: Any, value: Any) -> Any:
    """Carry out `total += x` on a plain array, by a new stand-in that Python stores as `total`.

    That is the same as the write if, and only if, nothing else refers to the array. We know so
    when that very store frees it. Until then it is listed as stale, which the tracer refuses.
    """
    frame = next(followed_frames(), None)
    if frame is None or not is_at_an_operator():
        recording.refuse_plain_use(INTO_PLAIN)
    check_ordinary(recording, target)
    owner = target if target.base is None else target.base
    if type(owner) is not np.ndarray or not owner.flags.owndata or not target.flags.writeable:
        recording.refuse_plain_use(INTO_PLAIN)
    frame_id, start = id(frame), frame.f_lasti

    def freed(reference: object) -> None:
        now = sys._getframe(1)
        if id(now) == frame_id and _is_store_after(now, start):
            recording.stale.pop(id(reference), None)

    reference = weakref.ref(owner, freed)
    recording.stale[id(reference)] = (reference, f"{current_place()}: {INTO_PLAIN}")
    return like_shadow(recording, np.broadcast_to(value, target.shape), np.empty_like(target))


def _is_store_after(frame: FrameType, start: int) -> bool:
    steps = [dis.opname[code] for code in frame.f_code.co_code[start + 2 : frame.f_lasti + 2 : 2]]
    steps = [step for step in steps if step not in _BEFORE_A_STORE]
    return len(steps) == 1 and steps[0].startswith("STORE_")
