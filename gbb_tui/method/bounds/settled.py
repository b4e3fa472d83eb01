"""The bounding operation for a search that is decided before it begins.

Often f's enclosure on all of X already meets a good point, as for a sum of squares that reaches 0.
On a convex problem a tangent plane does. That one bound holds for every box, so iteration 1
discards them all, and no kernel is needed.
"""

import math

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.search.records import DiscardsBoxes
from gbb_tui.numerics.kernels.numbers import midpoint


class Settled:
    """Gives every box the same LB, which holds on all of X."""

    certified = True

    def __init__(self, lower: float, centre: Floats, value: float, reason: str = "") -> None:
        """`value` is f at `centre`, rounded up, or infinite if that is of no use.

        `reason` is for the narration: what it is about the problem that makes LB so tight.
        """
        self.reason = reason
        self._lower, self._centre, self._value = lower, centre[:, None], value

    def __call__(self, boxes: Floats) -> Floats:
        low, high = np.vsplit(boxes, 2)
        holds_centre = ((low <= self._centre) & (self._centre <= high)).all(axis=0)
        values = np.where(holds_centre, self._value, math.inf)
        points = np.where(holds_centre, self._centre, midpoint(low, high))
        return np.vstack([np.full(len(values), self._lower), values, points])

    def explain(self, box: Floats, results: Floats) -> str:
        raise AssertionError("its results are always usable")


class SettledWithConstraints(Settled, DiscardsBoxes):
    """The same, where LB holds at the feasible points of X. `value` is finite only at such."""

    def with_causes(self, boxes: Floats) -> tuple[Floats, Ints]:
        return self(boxes), np.zeros(boxes.shape[1], np.int32)

    def tie_in(self, box: Floats, below: float) -> None:
        return None
