"""Boxes around the separate places where f is at most the level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats

# A box reaches beyond its last good point by this share of the way there from its best one. Less
# would cost far more boxes, since f just outside would be only just above the level.
_PAD = 0.03
_LEAST_PAD = 1e-12  # of the size of a variable, for an island that has no width
_MOST_ISLANDS = 24


class Island(NamedTuple):
    """A box with a row for each variable, and the best point that is known in it."""

    box: Floats
    point: Floats
    value: float

    def holds(self, point: Floats) -> bool:
        return bool(((self.box[:, 0] <= point) & (point <= self.box[:, 1])).all())


class Chart(NamedTuple):
    """The islands that are known from some iteration on."""

    iteration: int
    within: float  # how far above the minimum f may be
    level: float  # UB plus that, rounded up
    islands: list[Island]  # the best first

    @property
    def ends(self) -> Floats:
        """The islands' boxes, as rows of low ends and of high ends."""
        return np.column_stack([island.box.T.ravel() for island in self.islands])


class Geography:
    """Grows and joins islands within X."""

    def __init__(self, domain: Floats, integers: Sequence[int], unsplit: Sequence[int]) -> None:
        """Splits cannot part islands that differ only in the `unsplit` variables."""
        self._domain, variables = domain, np.arange(len(domain))
        self._is_whole, self._is_split = np.isin(variables, integers), ~np.isin(variables, unsplit)

    def grown(self, island: Island, points: Floats) -> Island:
        """The island, made to hold these points with some room to spare."""
        ends = np.array([points.min(axis=1), points.max(axis=1)])
        ways = abs(ends / 2 - island.point / 2)
        ways = np.maximum(ways, ways.max(axis=0) / 100)  # the best point may be at one end
        # An end near 0, such as the least dose that could be meant, keeps its first digits.
        ways = np.clip(abs(ends / 2), ways / 10, ways)
        sizes = np.maximum(abs(ends), np.minimum(np.diff(self._domain / 2)[:, 0], 1))
        low_pad, high_pad = np.maximum(2 * _PAD * ways, _LEAST_PAD * sizes) * ~self._is_whole
        box = hull([island.box, np.column_stack([ends[0] - low_pad, ends[1] + high_pad])])
        return island._replace(box=np.clip(box.T, *self._domain.T).T)

    def joined(self, islands: list[Island]) -> list[Island]:
        """The islands, with those that touch made one, and the nearest too if there are many."""
        islands = sorted(islands, key=lambda island: island.value)
        while len(islands) > 1:
            low, high = np.array([island.box for island in islands]).transpose(2, 0, 1) / 2
            gaps = np.maximum(low[:, None] - high, low - high[:, None]) - self._is_whole / 2
            gaps = gaps / np.maximum(np.diff(self._domain / 2)[:, 0], 1e-300)
            apart = np.where(self._is_split, gaps, 0.0).max(axis=2)
            apart[np.tril_indices(len(islands))] = np.inf
            if apart.min() > 0 and len(islands) <= _MOST_ISLANDS:
                break
            better, other = np.unravel_index(apart.argmin(), apart.shape)
            box = hull([islands[better].box, islands.pop(other).box])
            islands[better] = islands[better]._replace(box=box)
        return islands


def hull(boxes: Sequence[Floats]) -> Floats:
    """The least box around these, each of which has a row for each variable."""
    ends = np.hstack(boxes)
    return np.column_stack([ends.min(axis=1), ends.max(axis=1)])
