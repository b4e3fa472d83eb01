"""Searching a fit's like terms in one order only. With three peaks, that is a sixth of X.

A point is out of order if swapping two terms lowers the first variable that it moves, not counting
linear weights, and leaves the point in X. Swapping keeps f's value, and cannot go on for ever. So
each point has a twin that is in order.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import Bounding, State, UpperBounds, UsesThreshold
from gbb_tui.method.search.sides import Sides
from gbb_tui.numerics.graph.like_terms import swaps
from gbb_tui.numerics.graph.linear_parts import Separation


class _Pair(NamedTuple):
    """Two like terms, of which the one with the variable `first` is to have it the lower."""

    first: int
    second: int
    swapped: Ints  # the variables after the swap


class Order:
    """The pairs of like terms whose ranges let them trade places."""

    def __init__(self, parts: Separation, domain: Floats, integers: Sequence[int]) -> None:
        self._domain, self.pairs = domain, []
        for swap in swaps(parts):
            moved = sorted(i for i in swap if i in parts.others)
            swapped = np.array([swap.get(i, i) for i in range(len(domain))])
            # Sides that are never split must be equal, and the others must overlap.
            is_equal = (domain == domain[swapped])[[i for i in swap if i not in moved]].all()
            overlaps = all(domain[i, 0] < domain[swap[i], 1] for i in moved)
            if moved and is_equal and overlaps and not set(moved) & set(integers):
                self.pairs.append(_Pair(moved[0], swap[moved[0]], swapped))

    def rules_out(self, boxes: Floats) -> Mask:
        """The boxes that are out of order, but for points on their edge, which others hold too."""
        low, high = np.vsplit(boxes, 2)
        is_out = np.zeros(boxes.shape[1], bool)
        for first, second, swapped in self.pairs:
            is_behind = (low[first] >= high[second]) & (high[first] > low[second])
            is_out |= is_behind & self._in_x(low[swapped]) & self._in_x(high[swapped])
        return is_out

    def twins(self, points: Floats) -> Floats:
        """For each point, one that is in order and has the same value of f."""
        while True:
            before = points
            for first, second, swapped in self.pairs:
                is_out = (points[first] > points[second]) & self._in_x(points[swapped])
                points = np.where(is_out, points[swapped], points)
            if np.array_equal(points, before, equal_nan=True):
                return points

    def _in_x(self, points: Floats) -> Mask:
        low, high = self._domain.T[:, :, None]
        return np.asarray(((low <= points) & (points <= high)).all(axis=0))


class InOrder(UsesThreshold):
    """Wraps a bound, to give an infinite LB to the boxes that are out of order."""

    certified = True

    def __init__(self, base: Bounding, order: Order) -> None:
        self._base, self._order = base, order

    def set_threshold(self, threshold: float) -> None:
        if isinstance(self._base, UsesThreshold):
            self._base.set_threshold(threshold)

    def __call__(self, boxes: Floats) -> Floats:
        results = np.vstack([np.full((2, boxes.shape[1]), math.inf), np.vsplit(boxes, 2)[0]])
        if (kept := np.flatnonzero(~self._order.rules_out(boxes))).size:
            found = self._base(boxes.take(kept, axis=1))
            results[:, kept] = np.vstack([found[:2], self._order.twins(found[2:])])
        return results

    def explain(self, box: Floats, results: Floats) -> str:
        return self._base.explain(box, results)


class PointsInOrder:
    """Wraps a source of good points, so that x* lies in the part of X that is searched."""

    def __init__(self, source: UpperBounds, order: Order) -> None:
        self.source, self._order = source, order

    def is_due(self, state: State) -> bool:
        return self.source.is_due(state)

    def __call__(self, state: State, sides: Sides, boxes: Boxes) -> tuple[float, Floats] | None:
        found = self.source(state, sides, boxes)
        return found and (found[0], self._order.twins(found[1][:, None])[:, 0])
