"""Sampling the landscape of f by plain calls, a little at a time, for a file with no record of f.

What gets sampled depends on the time that there is, so the search must never read any of it.
"""

import math
import time
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.storage.landscapes import NEARBY, Relief, distance

_COARSE, _FINE = (16, 12), (48, 32)  # the fine grid has about a point a character at 200x50
_MOST_VARIABLES = 10  # whose 45 pairs get a landscape
_MOST_FINE_PAIRS = 15  # those of six variables
_MOST_BYTES = 200_000  # after which only the first pair follows x*
_MOST_EQUALITIES = 50  # rows that are drawn; more leave nothing to see in a plane


class Grid:
    """The points of one landscape, and what is known of them so far."""

    def __init__(self, axes: tuple[int, int], ticks: list[Floats], point: Floats) -> None:
        self.axes, self.point, self.shape = axes, point, (len(ticks[1]), len(ticks[0]))
        points = np.empty((len(point), *self.shape))
        points[:] = point[:, None, None]
        points[axes[0]], points[axes[1]] = ticks[0], ticks[1][:, None]
        self.waiting = points.reshape(len(point), -1)
        self.values: list[Floats] = []
        self.broken: list[Mask] = []
        self.equalities: list[Floats] = []

    def sample(self, landscape: Landscape, count: int, *, by_kernel: bool = True) -> int:
        """Work out up to so many of the waiting points, and say how many that was."""
        points = np.ascontiguousarray(self.waiting[:, :count])
        values = landscape.values(points) if by_kernel else landscape.plain_values(points)
        if landscape.rows:
            amounts, is_equality = landscape.amounts(points), landscape.is_equality
            self.broken.append(~np.all(amounts[~is_equality] <= 0, axis=0))
            self.equalities.append(amounts[is_equality][:_MOST_EQUALITIES])
        self.values.append(values)
        self.waiting = self.waiting[:, count:]
        return len(values)

    def relief(self) -> Relief:
        values = np.concatenate(self.values).reshape(self.shape)
        broken = np.zeros(self.shape, np.bool_)
        if self.broken:
            broken = np.concatenate(self.broken).reshape(self.shape)
            for amounts in np.hstack(self.equalities):
                broken |= ~_is_near_zero(amounts.reshape(self.shape))
        return Relief.of(self.axes, self.point, values, broken)


def _is_near_zero(amounts: Floats) -> Mask:
    """The grid points that stand for an equality: the nearer of two between which it is met."""
    near: Mask = amounts == 0
    for sizes, marks in ((amounts, near), (amounts.T, near.T)):
        crosses = sizes[:-1] * sizes[1:] < 0
        first_is_nearer = abs(sizes[:-1]) <= abs(sizes[1:])
        marks[:-1] |= crosses & first_is_nearer
        marks[1:] |= crosses & ~first_is_nearer
    return near


class Surveyor:
    """Samples f on grids through x*, one for each pair of variables."""

    def __init__(self, objective: Objective, free: Ints) -> None:
        self._objective, self._problem = objective, objective.problem
        # The first pair is the one that a map starts with.
        variables = free.tolist()[:_MOST_VARIABLES]
        self._pairs = list(combinations(variables, 2))
        self._through: Floats | None = None
        self._plan: Iterator[Grid] = iter(())
        self._grid: Grid | None = None
        self._seconds_a_point: float | None = None
        self._bytes = 0

    @np.errstate(all="ignore")
    def survey(self, point: Floats, seconds: float, seconds_a_call: float) -> list[Relief]:
        """The landscapes through this point that get finished in about so many seconds.

        `seconds_a_call` is a guess at what f takes, until one call has told us.
        """
        deadline = time.perf_counter() + seconds
        found = []
        if self._has_moved(point):
            self._through, self._grid = point.copy(), None
            self._plan = self._grids(self._through)
        cost = self._seconds_a_point or seconds_a_call + 1e-9
        while (count := int((deadline - time.perf_counter()) / cost)) > 0:
            grid = self._grid = self._grid or next(self._plan, None)
            if grid is None:
                break
            start = time.perf_counter()
            count = count if self._seconds_a_point else 1
            count = grid.sample(self._landscape, count, by_kernel=False)
            cost = self._seconds_a_point = (time.perf_counter() - start) / count + 1e-9
            if not grid.waiting.size:
                self._grid, self._bytes = None, self._bytes + math.prod(grid.shape)
                found.append(grid.relief())
        return found

    @cached_property
    def _landscape(self) -> Landscape:
        return Landscape(self._objective, Engine())

    def _has_moved(self, point: Floats) -> bool:
        if self._through is None:
            return True
        on_every_plane = self._pairs[0] if len(self._pairs) == 1 else ()
        return distance(self._problem.box, on_every_plane, self._through, point) > NEARBY

    def _grids(self, point: Floats) -> Iterator[Grid]:
        """The grids to sample, coarse before fine, so that a slow f gets a rough picture."""
        first, *others = self._pairs if self._bytes < _MOST_BYTES else self._pairs[:1]
        plan = [(first, _COARSE), (first, _FINE), *[(axes, _COARSE) for axes in others]]
        if len(self._pairs) <= _MOST_FINE_PAIRS:
            plan += [(axes, _FINE) for axes in others]
        for axes, sizes in plan:
            yield Grid(axes, list(map(self._ticks, axes, sizes)), point)

    def _ticks(self, variable: int, count: int) -> Floats:
        """The middles of equal cells. A whole number's cell reaches a half to either side."""
        low, high = self._problem.box[variable].tolist()
        is_whole = variable in self._problem.integers
        if is_whole:
            low, high, count = low - 0.5, high + 0.5, int(min(count, high - low + 1))
        shares = (np.arange(count) + 0.5) / count
        ticks: Floats = low * (1 - shares) + high * shares
        return np.rint(ticks) if is_whole else ticks
