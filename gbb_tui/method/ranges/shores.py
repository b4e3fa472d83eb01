"""Finding how far an island reaches, from a point on it.

None of this needs rigour. An island that is drawn too small costs time until the search finds
what was missed, and every point that makes it larger has been tried.
"""

from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.local import constrained
from gbb_tui.method.local.descent import is_held
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.repair import repairs

_LADDER = 2.0 ** np.arange(-44, 0.5)  # lengths along a ray, as shares of X
_FINER = np.arange(1, 17) / 16
_MOST_VARIABLES = 12  # for a local solve toward each end of each
# Of a walk along a valley, as shares of the way so far.
_FIRST_STEP, _LAST_STEP, _MOST_STEPS = 0.02, 0.004, 60
_MOST_LEGS = 8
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
        ways = np.hstack([np.eye(n), self._spread(point)])
        ends = self.ends_of_rays(np.tile(point[:, None], 4 * n), np.hstack([ways, -ways]))
        found = np.column_stack([point, ends])
        if land.residuals and not land.rows and len(land.free) > 1:
            return np.hstack([found, self._along_valleys(point, found)])
        if not 1 < len(land.free) <= _MOST_VARIABLES:
            return found
        scales, usual = np.ptp(ends, axis=1)[land.free] / 2, land.scales(point[:, None])[:, 0] / 10
        scales = np.where((scales > 0) & (not land.rows), scales, usual)  # constraints stop rays
        reached = {(i, way): -np.inf for i in land.free.tolist() for way in (-1, 1)}
        # A solve can be stuck where it starts. Then that for another end may give a better start.
        for i, way in [*reached] * 2:
            for _ in range(_MOST_LEGS):
                start = found[:, (way * found[i]).argmax()]
                if way * start[i] <= reached[i, way]:
                    break
                # In short legs, lest it leap to another island.
                legs = np.maximum(np.ptp(found, axis=1)[land.free] / 2, scales)
                quest = _Quest(land, self._level, (i, way), scales)
                quest.stay_near(start, legs)
                end = self._if_good(constrained.solve_from(quest, start))
                found = np.hstack([found, end])
                is_held_back = (abs(end.T - start)[:, land.free] > 0.99 * legs).any()
                goes_on = is_held_back and way * end[i, 0] > way * start[i]
                reached[i, way] = -np.inf if goes_on else (way * found[i]).max()
        return found

    def _along_valleys(self, origin: Floats, found: Floats) -> Floats:
        """Of a fit: move each parameter out both ways, and fit the others anew at each step."""
        land = self._land
        held, ways = np.tile(land.free, 2), np.repeat([-1, 1], len(land.free))
        points = found[:, (ways[:, None] * found[held]).argmax(axis=1)]
        steps, going = _FIRST_STEP * (points - origin[:, None]), np.arange(len(held))
        factors = np.full(len(held), 2.0)  # by which a step grows, until one has failed
        for _ in range(_MOST_STEPS):
            way_so_far = abs(points[held, np.arange(len(held))] - origin[held])
            going = going[abs(steps[held[going], going]) > _LAST_STEP * way_so_far[going]]
            if not going.size or land.is_late():
                break
            tries = self._refitted(land.inside(points[:, going] + steps[:, going]), held[going])
            tries = land.problem.rounded(tries)
            is_good = land.values(tries) <= self._level
            good, bad = going[is_good], going[~is_good]
            steps[:, good] = (tries[:, is_good] - points[:, good]) * factors[good]
            points[:, good] = tries[:, is_good]
            steps[:, bad], factors[bad] = steps[:, bad] / 3, 1.2
        return points

    def _refitted(self, points: Floats, held: Ints) -> Floats:
        """The points after a few Gauss-Newton steps, each with one variable held."""
        land = self._land
        assert land.residuals is not None
        for _ in range(3):
            misses = np.nan_to_num(land.residuals(points), posinf=0, neginf=0)
            jacobian = land.slopes(land.residuals, points, 1e-6)
            stays = is_held(land, points, np.einsum("rip,rp->ip", jacobian, misses))
            units = np.nan_to_num(1 / np.hypot.reduce(jacobian, axis=0), posinf=0)
            units[stays | (land.free[:, None] == held)] = 0.0
            inverses = np.linalg.pinv(np.nan_to_num(jacobian * units).transpose(2, 0, 1), 1e-9)
            points[land.free] -= np.einsum("pir,rp->ip", inverses, misses) * units
            points = land.inside(points)
        return points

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

    def __init__(self, land: Landscape, level: float, end: tuple[int, int], scales: Floats) -> None:
        """`end` is the variable, and -1 or 1 for the way."""
        self.problem, self.free, self.deadline = land.problem, land.free, land.deadline
        self.low, self.high = land.low.copy(), land.high.copy()
        self.is_equality = np.append(False, land.is_equality) if land.rows else np.array([False])
        self.amounts = lambda points: np.vstack(
            [land.values(points) - level, *([land.amounts(points)] if land.rows else [])]
        )
        (self._i, self._way), self._scales = end, scales

    def stay_near(self, point: Floats, legs: Floats) -> None:
        """Let no free variable move further from the point than its leg."""
        self.low[self.free, 0] = np.maximum(self.low[self.free, 0], point[self.free] - legs)
        self.high[self.free, 0] = np.minimum(self.high[self.free, 0], point[self.free] + legs)

    def values(self, points: Floats) -> Floats:
        return np.asarray(-self._way * points[self._i])

    def amounts_of(self, chosen: Ints) -> Callable[[Floats], Floats]:
        return lambda points: self.amounts(points)[chosen]

    def scales(self, points: Floats) -> Floats:
        return 10 * self._scales[:, None]  # a local solve takes a tenth of this as its unit
