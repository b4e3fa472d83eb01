"""Which ends of an X that was fitted to the data are natural limits, and which are not.

A module can say so itself. `_holds_a_minimum = True` claims that no point beyond X is better, and
`_variables_from_zero` lists those for which 0 is a true limit. Otherwise we guess from the ends.
"""

import math

import numpy as np

from gbb_tui.common.arrays import Mask
from gbb_tui.reading.loading.model import Problem

# An angle that has one of these ranges can point anywhere already.
_TURNS = [
    (0, 2 * math.pi), (-math.pi, math.pi), (0, math.pi), (-math.pi / 2, math.pi / 2),
    (0, 360), (-180, 180), (-90, 90),
]  # fmt: skip
_AS_PEOPLE_WRITE_PI = 1e-3  # relative; 3.14 counts


def open_ends(problem: Problem) -> Mask:
    """For each variable's low and high end: could it make sense to go beyond it?"""
    box, data, sizes = problem.box, problem.data, problem.namespace.get("_variables_from_zero")
    assert data is not None
    if problem.is_fit:  # even 0 may be a wrong guess, so only a constant or a phase has no beyond
        widths = np.diff(box).repeat(2, axis=1)
        return (widths > 0) & ~np.isclose(widths, 2 * math.pi, _AS_PEOPLE_WRITE_PI, 0)
    if problem.namespace.get("_holds_a_minimum") is True:
        return np.zeros(box.shape, np.bool_)
    ends = np.ones(box.shape, np.bool_)
    for variable, (low, high) in enumerate(box.tolist()):
        is_turn = any(_is_about(low, start) and _is_about(high, end) for start, end in _TURNS)
        is_extent = ((data.min(axis=0) == low) & (data.max(axis=0) == high)).any()
        if low == high or (is_turn and not is_extent):
            ends[variable] = False
        elif low == 0 and sizes is not None:
            ends[variable, 0] = variable not in sizes
        elif low == 0:
            # A side that starts at exactly 0 is taken for a size, such as a radius, unless it
            # looks like a coordinate: the extent of a column, or a side of the unit square.
            ends[variable, 0] = is_extent or high == 1
    return ends


def _is_about(value: float, angle: float) -> bool:
    return abs(value - angle) <= _AS_PEOPLE_WRITE_PI * abs(angle)
