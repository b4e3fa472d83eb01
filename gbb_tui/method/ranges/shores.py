"""Finding how far an island reaches, from a point on it.

None of this needs rigour. An island that is drawn too small costs time until the search finds
what was missed, and every point that makes it larger has been tried.
"""

from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.local import constrained
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.repair import repairs

_LADDER = 2.0 ** np.arange(-44, 0.5)  # lengths along a ray, as shares of X
_FINER = np.arange(1, 17) / 16
_MOST_VARIABLES = 12  # for a local solve toward each end of each
_OVERSHOOT = 0.01  # a local solve may end this share of the island's depth above the level


class Shores:
    """Gives points at the edge of the ground where f is at most `level`."""

    def __init__(self, land: Landscape, level: float, depth: float) -> None:
        self._land, self._level, self._depth = land, level, depth

    def ends_of_rays(self, origins: Floats, ways: Floats) -> Floats:
        """The last good point on each ray. One that reaches the edge of X slides along it."""
        land, every = self._land, np.arange(ways.shape[1])
        shares = abs(ways) / np.maximum(land.high / 2 - land.low / 2, 1e-300)
        ways = np.nan_to_num(2 * ways / shares.max(axis=0))

        def at(lengths: Floats) -> Floats:
            points = origins[:, :, None] + ways[:, :, None] * lengths
            return land.problem.rounded(land.inside(points))

        good, lengths = np.zeros(len(every)), np.tile(_LADDER, (len(every), 1))
        for _ in range(3):
            is_good = land.feasible_values(at(lengths)) <= self._level
            count = np.logical_and.accumulate(is_good, axis=1).sum(axis=1)
            steps = np.column_stack([good, lengths, lengths[:, -1]])
            good, bad = steps[every, count], steps[every, count + 1]
            lengths = good[:, None] + (bad - good)[:, None] * _FINER
        return at(good[:, None])[:, :, 0]

    def around(self, point: Floats) -> Floats:
        """Good points that lie as far out as we can find, in each direction of each variable."""
        land, n = self._land, len(point)
        spread = self._spread(point)
        ways = np.hstack([np.eye(n), spread])
        ends = self.ends_of_rays(np.tile(point[:, None], 4 * n), np.hstack([ways, -ways]))
        found = [point[:, None], ends]
        if 1 < len(land.free) <= _MOST_VARIABLES:
            extents = np.ptp(ends, axis=1)[land.free] / 2
            scales = np.where(extents > 0, extents, land.scales(point[:, None])[:, 0] / 100)
            sizes = np.sqrt(np.diagonal(spread))[land.free]
            correlations = spread[np.ix_(land.free, land.free)] / np.outer(sizes, sizes)
            for i in land.free.tolist():
                for way in (-1, 1):
                    quest = _Quest(land, self._level, i, way, scales)
                    start = ends[:, (way * ends[i]).argmax()]
                    found.append(self._if_good(constrained.solve_from(quest, start, correlations)))
        return np.hstack(found)

    def _spread(self, point: Floats) -> Floats:
        """For each variable, how the others should move with it. Of a fit, that is (J'J)^-1."""
        land, spread = self._land, np.eye(len(point))
        if land.residuals and land.free.size:
            jacobian = land.slopes(land.residuals, point[:, None], 1e-6)[:, :, 0]
            lengths = np.clip(np.hypot.reduce(jacobian, axis=0), 1e-150, 1e150)
            _, sizes, axes = np.linalg.svd(np.nan_to_num(jacobian / lengths), full_matrices=False)
            if len(sizes) == len(land.free):
                root = axes.T / np.maximum(sizes, 1e-9) / lengths[:, None]
                spread[np.ix_(land.free, land.free)] = root @ root.T
        return spread

    def _if_good(self, point: Floats) -> Floats:
        """The end of a local solve as a column, or no column if it is of no use."""
        land = self._land
        points = next(repairs(land, point), point)[:, None] if land.rows else point[:, None]
        return points[:, land.feasible_values(points) <= self._level + _OVERSHOOT * self._depth]


class _Quest(Landscape):
    """The problem of going as far as possible along one variable, with f at most the level."""

    def __init__(self, land: Landscape, level: float, i: int, way: int, scales: Floats) -> None:
        self.problem, self.low, self.high, self.free = land.problem, land.low, land.high, land.free
        self.deadline = land.deadline
        self.is_equality = np.append(False, land.is_equality) if land.rows else np.array([False])
        self.amounts = lambda points: np.vstack(
            [land.values(points) - level, *([land.amounts(points)] if land.rows else [])]
        )
        self._i, self._way, self._scales = i, way, scales

    def values(self, points: Floats) -> Floats:
        return np.asarray(-self._way * points[self._i])

    def amounts_of(self, chosen: Ints) -> Callable[[Floats], Floats]:
        return lambda points: self.amounts(points)[chosen]

    def scales(self, points: Floats) -> Floats:
        return 10 * self._scales[:, None]  # a local solve takes a tenth of this as its unit
