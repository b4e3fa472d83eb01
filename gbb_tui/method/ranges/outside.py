"""A bounding operation for the part of each box that lies outside the islands.

That part is cut into slabs, two for each variable at most, and the lowest of their LBs counts. So
no box has to be split until its faces meet an island's, and a fit's linear weights are still never
split.
"""

import math
from collections.abc import Sequence

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.ranges.islands import Island
from gbb_tui.method.search.records import Bounding, DiscardsBoxes, UsesThreshold


class Outside(UsesThreshold):
    """Wraps a bound. LB is infinite on a box that lies wholly within an island."""

    def __init__(self, base: Bounding, order: Sequence[int], integers: Sequence[int]) -> None:
        """Slabs are cut off in this `order` of the variables, so the later ones are the smaller."""
        self.base, self.certified = base, base.certified
        self._order, self._integers = order, integers
        self.islands: list[Island] = []

    def __call__(self, boxes: Floats) -> Floats:
        return self.with_causes(boxes)[0]

    def set_threshold(self, threshold: float) -> None:
        if isinstance(self.base, UsesThreshold):
            self.base.set_threshold(threshold)

    def explain(self, box: Floats, results: Floats) -> str:
        return self.base.explain(box, results)

    def with_causes(self, boxes: Floats) -> tuple[Floats, Ints]:
        """The results, and the constraint that rules out each box, if one does so in full."""
        count, (slabs, owners) = boxes.shape[1], self.slabs(boxes)
        results = np.vstack([np.full((2, count), math.inf), np.vsplit(boxes, 2)[0]])
        causes = np.zeros(count, np.int32)
        if not owners.size:
            return results, causes
        if isinstance(self.base, DiscardsBoxes):
            found, causes[owners] = self.base.with_causes(slabs)
            causes[self.touches(boxes)] = 0
        else:
            found = self.base(slabs)
        np.minimum.at(results[0], owners, found[0])
        # The search must see a NaN, so it counts as the best.
        best_first = np.lexsort([np.nan_to_num(found[1], nan=-math.inf), owners])
        owned, first = np.unique(owners[best_first], return_index=True)
        results[1:, owned] = found[1:, best_first[first]]
        return results, causes

    def touches(self, boxes: Floats) -> Mask:
        """Which of the boxes meet an island."""
        return np.asarray(self._overlaps(boxes).max(axis=0) >= 0)

    def slabs(self, boxes: Floats) -> tuple[Floats, Ints]:
        """Boxes that cover what each box has outside the island that it meets most; and whose."""
        overlaps = self._overlaps(boxes)
        is_met = overlaps.max(axis=0) >= 0
        slabs, owners, met = [boxes[:, ~is_met]], [np.flatnonzero(~is_met)], np.flatnonzero(is_met)
        ends = np.array([island.box for island in self.islands])[overlaps.argmax(axis=0)[met]]
        rest, n = boxes[:, met], len(boxes) // 2
        for i in self._order:
            step = float(i in self._integers)
            for own, far, end, way in ((i, n + i, ends[:, i, 0], -1), (n + i, i, ends[:, i, 1], 1)):
                sticks_out = way * rest[own] > way * end
                slab = rest[:, sticks_out]
                slab[far], rest[own, sticks_out] = end[sticks_out] + way * step, end[sticks_out]
                slabs.append(slab)
                owners.append(met[sticks_out])
        return np.ascontiguousarray(np.hstack(slabs)), np.concatenate(owners)

    def _overlaps(self, boxes: Floats) -> Floats:
        """By island and box: the least share of a side that they have in common, or -1."""
        low, high = np.vsplit(boxes, 2)
        least, most = np.array([island.box for island in self.islands]).transpose(2, 0, 1)
        start, end = np.maximum(low, least[:, :, None]), np.minimum(high, most[:, :, None])
        shares = (end / 2 - start / 2 + 1e-300) / (high / 2 - low / 2 + 1e-300)
        overlaps: Floats = np.where(start > end, -1.0, shares).min(axis=1)
        return overlaps


class OutsideWithConstraints(Outside, DiscardsBoxes):
    """The same for a bound that has constraints built in, so that the log keeps the causes."""

    def tie_in(self, box: Floats, below: float) -> str | None:
        return None
