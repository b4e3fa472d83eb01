"""Calls in which nothing depends on x. They are simply made.

Their results may still need stand-ins, since f may go on to write x into them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import TracedArray
from gbb_tui.reading.tracing.values import (
    NUMBERS,
    as_array,
    depends_on_x,
    is_held_once,
    known_array,
    shadow_of,
    view_of,
)

# What these make is nearly always there to be filled.
_MAKERS = {
    np.zeros, np.ones, np.empty, np.full, np.eye, np.identity, np.zeros_like, np.ones_like,
    np.empty_like, np.full_like,
}  # fmt: skip


def call_on_known(
    recording: Recording, function: Any, args: Sequence[Any], options: Any, given: list[Any]
) -> Any:
    """Make a call in which nothing depends on x. `given` has the leaves of its arguments."""
    sources = [leaf for leaf in given if type(leaf) is TracedArray]
    if sources:
        args, options = shadow_of(list(args)), {k: shadow_of(v) for k, v in options.items()}
    results = [function(*args, **options)]
    if recording.is_running and (sources or recording.wraps_data or function in _MAKERS):
        return _wrapped(recording, results, 0, sources)
    return results[0]


def _wrapped(recording: Recording, holder: Any, key: int, sources: list[TracedArray]) -> Any:
    kind = type(holder[key])
    if kind in (tuple, list):
        return kind(_wrapped(recording, holder[key], at, sources) for at in range(len(holder[key])))
    if kind is np.ndarray:
        if (view := view_of(recording, holder[key], sources)) is not None:
            return view
        if holder[key].dtype == object and depends_on_x(holder[key]):  # by a function it called
            return as_array(holder[key])
        if is_held_once(holder, key):
            return known_array(recording, holder[key], is_shared=False)
    elif kind not in NUMBERS and holder[key] is not None and kind is not str:
        for source in sources:  # the result may see their data, as an iterator or a table does
            source.memory.is_shared = True
    return holder[key]
