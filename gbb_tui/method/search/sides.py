"""The intervals that boxes are made of. A box is held as one side number for each variable.

Very many boxes share each side, so this takes a quarter of the memory and of the run file that
their coordinates would, and it gives those coordinates back exactly.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.numerics.kernels.numbers import midpoint

# One halving, as a run file stores it. The two halves get the next two numbers.
HALVING = np.dtype([("side", "<i4"), ("low", "<f8"), ("middle", "<f8"), ("high", "<f8")])
# A side such as [0, 1e8] mostly stands for no limit, and what matters lies near 0. With
# `cuts_by_magnitude`, one whose ends differ by over a factor of e^8 is cut between their sizes.
_VAST = 8.0
_NOT_YET = -1
_NEVER = -2  # no float lies between its ends


@cache
def _upper_halves(variables: int) -> Mask:
    """Which children get an upper half, by variable. The first variable changes slowest."""
    return (np.arange(2**variables) >> np.arange(variables)[::-1, None] & 1).astype(np.bool_)


def _longer(array: Any, size: int) -> Any:
    return np.concatenate([array, np.zeros(size - len(array), array.dtype)])


class Sides:
    """The table of every side made so far, by number, with its ends and its halves."""

    def __init__(
        self, domain: Floats, integers: Sequence[int] = (), *, cuts_by_magnitude: bool = False
    ) -> None:
        """The side [a, b] of an integer variable has the halves [a, m] and [m + 1, b]."""
        self.cuts_by_magnitude = cuts_by_magnitude
        self._has_integers = len(integers) > 0
        self._is_whole = np.array([variable in integers for variable in range(len(domain))])
        self.dimension = self.count = len(domain)
        self.low, self.high = domain[:, 0].copy(), domain[:, 1].copy()
        self._lower_half = self._fresh(self.low, self.high)
        self._parents = np.zeros(self.count, np.int32)
        self.free = np.flatnonzero(self._lower_half == _NOT_YET)  # variables that are not fixed
        self.root: Ints = np.arange(self.count, dtype=np.int32)[:, None]

    def coordinates(self, boxes: Ints) -> Floats:
        """The ends of these boxes: a row for each low end, then one for each high end."""
        ends = np.empty((2 * len(boxes), boxes.shape[1]))
        numbers = boxes.astype(np.intp)
        self.low.take(numbers, out=ends[: len(boxes)], mode="clip")
        self.high.take(numbers, out=ends[len(boxes) :], mode="clip")
        return ends

    def can_halve(self, sides: Ints) -> Mask:
        return np.not_equal(self._lower_half.take(sides), _NEVER)

    def children(self, boxes: Ints, axes: Ints | None) -> tuple[Ints, Ints | None]:
        """Halve each box along its axis, or along all free ones.

        Gives sides by variable, child and box. A side that cannot be halved is passed on whole,
        so some children repeat a sibling; the second result marks those, by child and box.
        """
        count = boxes.shape[1]
        cut = boxes[self.free] if axes is None else boxes[axes, np.arange(count)][None]
        lower = self._halve(cut)
        upper, repeats = _upper_halves(len(cut)), None
        if lower.min(initial=0) == _NEVER:
            whole = lower == _NEVER
            repeats = upper.T @ whole
            halves = np.where(whole, cut, lower)[:, None] + (upper[:, :, None] & ~whole[:, None])
        else:
            halves = lower[:, None] + upper[:, :, None]
        children = boxes[:, None].repeat(upper.shape[1], axis=1)
        if axes is None:
            children[self.free] = halves
        else:
            children[axes, :, np.arange(count)] = halves[0].T
        return children, repeats

    def child(self, boxes: Ints, axes: Ints | None, which: Ints) -> Ints:
        """One of `children` for each box, all of which have been split before."""
        result = boxes.astype(np.int32, order="C")
        cells, count = result.reshape(-1), len(which)
        cuts: list[Any] = [slice(axis * count, (axis + 1) * count) for axis in self.free[::-1]]
        if axes is not None:
            cuts = [axes.astype(np.intp) * count + np.arange(count)]
        for bit, at in enumerate(cuts):
            lower = self._lower_half.take(cells[at])
            cells[at] = np.where(lower < 0, cells[at], lower + (which >> bit & 1))
        return result

    def around(self, boxes: Ints, parts: Floats, halvings: int) -> Ints:
        """For a part of each box, the least box around it that up to so many halvings make."""
        result = boxes.astype(np.int32, order="C")
        cells, (low, high) = result.reshape(-1), parts.reshape(2, -1)
        at = np.flatnonzero((low > self.low[cells]) | (high < self.high[cells]))
        for _ in range(halvings):
            if not (at := at[self.can_halve(cells[at])]).size:
                break
            lower = self._halve(cells[at])
            is_below, is_above = high[at] <= self.high[lower], low[at] >= self.low[lower + 1]
            fits = np.flatnonzero(is_below | is_above)
            at = at[fits]
            cells[at] = (lower + ~is_below)[fits]
        return result

    def apart(self, boxes: Ints) -> tuple["Sides", Ints]:
        """A table in which to split these boxes and leave this one alone, and their sides in it."""
        numbers, places = np.unique(boxes, return_inverse=True)
        ends = np.column_stack([self.low[numbers], self.high[numbers]])
        table = Sides(ends, cuts_by_magnitude=self.cuts_by_magnitude)
        table.dimension, table.free = self.dimension, self.free
        table._has_integers, table._is_whole = self._has_integers, self._is_whole[numbers]
        return table, places.reshape(boxes.shape).astype(np.int32)

    def halvings(self, since: int) -> np.ndarray[tuple[int], np.dtype[np.void]]:
        """What made the sides from number `since` on."""
        lower, upper = slice(since, self.count, 2), slice(since + 1, self.count, 2)
        records = np.empty((self.count - since) // 2, HALVING)
        records["side"], records["low"] = self._parents[lower], self.low[lower]
        records["middle"], records["high"] = self.high[lower], self.high[upper]
        return records

    def extend(self, sides: Ints, low: Floats, middle: Floats, high: Floats) -> None:
        """Record that these sides were halved, and number their halves."""
        start, end = self.count, self.count + 2 * len(sides)
        if end > len(self.low):
            size = max(end, len(self.low) * 3 // 2, 1024)
            self.low, self.high = _longer(self.low, size), _longer(self.high, size)
            self._lower_half = _longer(self._lower_half, size)
            self._parents = _longer(self._parents, size)
            self._is_whole = _longer(self._is_whole, size)
        self.low[start:end:2], self.low[start + 1 : end : 2] = low, middle
        if self._has_integers:
            is_whole = self._is_whole[self._older_ancestors(sides)]
            self._is_whole[start:end] = is_whole.repeat(2)
            self.low[start + 1 : end : 2] += is_whole
        self.high[start:end:2], self.high[start + 1 : end : 2] = middle, high
        self._lower_half[start:end] = self._fresh(self.low[start:end], self.high[start:end])
        self._lower_half[sides] = np.arange(start, end, 2)
        self._parents[start:end:2] = sides
        self.count = end

    def _older_ancestors(self, sides: Ints) -> Ints:
        """For each side, itself or its nearest ancestor that is in the table already.

        A run file gives many halvings at once, and some are of halves made by the others.
        """
        ancestors = sides.copy()
        while (new := np.flatnonzero(ancestors >= self.count)).size:
            further = ancestors[(ancestors[new] - self.count) // 2]
            if (further >= ancestors[new]).any():
                raise ValueError("a side comes from a later one")
            ancestors[new] = further
        return ancestors

    def _halve(self, sides: Ints) -> Ints:
        lower = self._lower_half.take(sides)
        new = sides[lower == _NOT_YET]
        if not new.size:
            return lower
        new.sort()
        new = new[np.concatenate(([True], new[1:] != new[:-1]))]
        low, high = self.low[new], self.high[new]
        middle = midpoint(low, high)
        if self.cuts_by_magnitude:
            spread = np.arcsinh(high) - np.arcsinh(low)
            middle = np.where(spread > _VAST, np.sinh(np.arcsinh(low) + spread / 2), middle)
        if self._has_integers:
            middle = np.where(self._is_whole[new], np.floor(middle), middle)
        self.extend(new, low, middle, high)
        return self._lower_half.take(sides)

    @staticmethod
    def _fresh(low: Floats, high: Floats) -> Ints:
        middle = midpoint(low, high)
        return np.where((low < middle) & (middle < high), np.int32(_NOT_YET), np.int32(_NEVER))
