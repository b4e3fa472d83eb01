"""When local search runs, and where it starts.

Both go by the search's state and never by the clock, so that a run gives the same iterations
whether it is stepped, resumed or run on another kernel.
"""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, between, even_shares
from gbb_tui.method.local import constrained
from gbb_tui.method.local.descent import Goal, Method, QuasiNewton, descend
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.least_squares import LevenbergMarquardt, polished
from gbb_tui.method.local.repair import repairs, roundings
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import MOST_VARIABLES_ON_A_MAP, Bounding, State, Tolerance
from gbb_tui.method.search.sides import Sides
from gbb_tui.numerics.kernels.numbers import midpoint

# Work is counted in operations of a kernel, of which numpy does about 1e9 in a second.
_FIRST_WORK = 2e7  # for the call in iteration 1
_WORK_OF_A_BOX = 30  # times that of a value of f
_SHARE = 0.05  # of the search's work so far, for each later call
_OVERHEAD = 5_000  # what an iteration costs besides its bounds
_WORK_BEFORE_SECOND_CALL = 1e8
_ITERATIONS_FOR_A_MAP = 2_000
_SHORT_SEARCH = 1_000  # iterations, which take no longer than a few local searches
_SAMPLES_FOR_A_START = 32
_REPAIRED = 3  # boxes, those with the lowest LB, whose r is moved onto the equalities
_SCAN = 256  # values of each variable, at most


Found = tuple[float, Floats]  # a sure upper bound on f, and the point where it holds


class Repairs:
    """A source of good points where there are equalities, on which a box's r hardly ever lies.

    It moves the r of the most promising boxes onto them, and is all that runs if local search is
    off. `certify` gives a sure upper bound on f at a point, or infinity if the point will not do.
    """

    def __init__(self, land: Landscape, certify: Callable[[Floats], float]) -> None:
        self._land, self._certify = land, certify
        self.bounding: Bounding | None = None  # it is built later

    def is_due(self, state: State) -> bool:
        return state.iteration >= 1.3 * state.last_local_search

    @np.errstate(all="ignore")
    def __call__(self, state: State, sides: Sides, boxes: Boxes) -> Found | None:
        return _lowest([self._repaired(point) for point in self._promising(sides, boxes).T])

    def _promising(self, sides: Sides, boxes: Boxes) -> Floats:
        """The points r of the boxes with the lowest LB."""
        assert self.bounding is not None
        lowest = np.argsort(boxes.bounds, kind="stable")[:_REPAIRED]
        return self._land.inside(self.bounding(sides.coordinates(boxes.sides[:, lowest]))[2:])

    def _repaired(self, point: Floats) -> Found:
        for candidate in repairs(self._land, point):
            if (value := self._certify(candidate)) < math.inf:
                return value, candidate
        return math.inf, point


class LocalSearch(Repairs):
    """A source of good points that goes downhill from many starts."""

    def __init__(
        self, land: Landscape, certify: Callable[[Floats], float], tolerance: Tolerance
    ) -> None:
        super().__init__(land, certify)
        self._tolerance = tolerance
        self._first: Found | None = None

    def is_due(self, state: State) -> bool:
        """Should it run? Yes in iteration 1, and whenever the iterations have grown by a factor."""
        if state.iteration == 0:
            return True
        land = self._land
        if land.rows and (state.upper == math.inf or "own" not in land.problem.operations):
            # r is seldom feasible, so UB rests on local search alone.
            factor = 1.5 if state.upper == math.inf or state.iteration > _SHORT_SEARCH else 3
            return state.iteration >= max(factor * state.last_local_search, 10 * factor**2)
        second = _WORK_BEFORE_SECOND_CALL / (_WORK_OF_A_BOX * land.work + _OVERHEAD)
        second = second if state.last_local_search else min(second, _ITERATIONS_FOR_A_MAP)
        return state.iteration >= max(4 * state.last_local_search, second)

    def on_all_of_x(self, lower: float) -> Found | None:
        """The call of iteration 1. It may be made earlier, to see whether a bound is needed.

        With few variables we hold back a point that would end the search there and then. The
        boxes are cheap, and only they show the method at work and any further minimisers.
        """
        land, found = self._land, self.first(lower)
        is_small = np.count_nonzero(land.low < land.high) <= MOST_VARIABLES_ON_A_MAP
        ends_it = not self._tolerance.keeps_open(lower, found[0])
        return None if is_small and ends_it and not land.rows else found

    def first(self, lower: float) -> Found:
        """What the call of iteration 1 finds, held back or not."""
        if self._first is None:
            box = self._land.problem.box
            simple = [midpoint(*box.T), np.clip(0.0, *box.T), *box.T]
            self._first = self._run(box.T.reshape(-1, 1), np.column_stack(simple), lower, 0)
        return self._first

    def __call__(self, state: State, sides: Sides, boxes: Boxes) -> Found | None:
        if state.iteration == 0:
            return self.on_all_of_x(state.lower)
        spread = np.linspace(0, boxes.size - 1, min(boxes.size, 4096)).astype(np.intp)
        if self._land.rows:  # r solves the box's linear program, so it is nearly feasible
            hopeful = self._promising(sides, boxes)[:, 0]
        else:
            lowest = sides.coordinates(boxes.sides[:, [boxes.bounds.argmin()]])
            hopeful = lowest.reshape(2, -1).mean(axis=0)
        known = np.column_stack([hopeful, state.point])
        found = self._run(
            sides.coordinates(boxes.sides[:, spread]), known, state.lower, state.iteration
        )
        if found[0] == math.inf:  # a feasible set without any room is often a round point
            found = self._best(np.column_stack(roundings(self._land, hopeful)))
        if self._land.has_curves:
            found = _lowest([found, super().__call__(state, sides, boxes) or found])
        return found

    @np.errstate(all="ignore")
    def _run(self, boxes: Floats, known: Floats, lower: float, iteration: int) -> Found:
        """One local search: go downhill from the known points and the boxes' best samples."""
        land, tolerance = self._land, self._tolerance
        work = max(_FIRST_WORK, _SHARE * iteration * (_WORK_OF_A_BOX * land.work + _OVERHEAD))
        values = int(work / land.work)  # of f, that we can afford
        enough = lower + tolerance.at(lower) / 2 if math.isfinite(lower) else -math.inf
        known = land.problem.rounded(land.inside(known))
        if (best := self._best(known, enough))[0] <= enough:
            return best
        # A start takes some 15 steps, each of a gradient and a dozen tries.
        count = min(max(values // (15 * (2 * len(land.free) + 12)), 2), 64 if iteration else 16)
        samples = self._samples(boxes, count * _SAMPLES_FOR_A_START, iteration)
        found = land.feasible_values(samples).reshape(count, -1)
        starts = samples[:, found.argmin(axis=1) + np.arange(count) * _SAMPLES_FOR_A_START]
        starts = np.hstack([known, starts])
        origin = starts[:, land.feasible_values(starts).argmin()]
        starts = np.hstack([starts, self._scanned(origin, min(_SCAN, values // 8 // len(origin)))])
        goal = Goal(
            enough,
            lambda at: np.maximum(tolerance.absolute, tolerance.relative * abs(at)) / 100,
            100,
        )
        ends, reached = descend(land, method_for(land), starts, goal)
        ends = ends[:, np.argsort(reached, kind="stable")[:3]]
        best = self._best(ends)
        is_small_fit = land.residuals and land.is_quick and not land.rows
        if is_small_fit and best[0] < math.inf and (found_too := polished(land, best[1])):
            exact, point = found_too
            if (value := self._certify(point)) < math.inf:
                best = _lowest([best, (min(value, exact), point)])
        if land.rows and land.free.size and best[0] > enough and self._is_held_back(best):
            least_broken = samples[:, land.violations(samples).argmin()]
            starts = np.column_stack(
                [known[:, 0], least_broken, ends[:, 0] if best[0] < math.inf else samples[:, -1]]
            )
            for start in starts.T:
                if land.is_late() or best[0] <= enough:
                    break
                best = _lowest([best, self._solved_from(start)])
        return best

    @np.errstate(all="ignore")
    def from_point(self, start: Floats) -> Found:
        """The best point that is to be found downhill of this one."""
        land, start = self._land, self._land.problem.rounded(start)
        goal = Goal(-math.inf, lambda at: np.full(len(at), self._tolerance.absolute / 100), 100)
        best = self._best(descend(land, method_for(land), start[:, None], goal)[0])
        if land.rows and land.free.size:
            best = _lowest([best, self._solved_from(start)])
        return best

    def _solved_from(self, start: Floats) -> Found:
        """A feasible point at the end of a local solve under the constraints."""
        land, answer = self._land, constrained.solve_from(self._land, start)
        # From the middle of a vast side, its steps were too coarse to finish.
        if (land.scales(answer[:, None]) < 1e-3 * land.scales(start[:, None])).any():
            answer = constrained.solve_from(land, answer)
        as_it_is = self._best(np.column_stack([answer, *roundings(self._land, answer)]))
        return _lowest([self._repaired(answer), as_it_is])

    def _best(self, points: Floats, wanted: float = math.inf) -> Found:
        """The best of these points, with its sure value: plain floats could put UB too low."""
        values = self._land.feasible_values(points)
        for at in np.argsort(values, kind="stable"):
            if values[at] == math.inf or values[at] > wanted:
                break
            if (value := self._certify(points[:, at])) < math.inf:
                return value, points[:, at].copy()
        return math.inf, points[:, 0]

    def _samples(self, boxes: Floats, count: int, iteration: int) -> Floats:
        """Points spread along the boxes. Neighbours in the list of boxes are neighbours in X."""
        low, high = boxes[:, np.arange(count) * boxes.shape[1] // count].reshape(2, -1, count)
        shares = even_shares(len(low), iteration, count)
        points = between(low, high, shares)
        # Every other one is spread evenly over the sizes of a vast side, not over its length.
        by_size = np.sinh(between(np.arcsinh(low), np.arcsinh(high), shares))
        is_vast = (np.arcsinh(high) - np.arcsinh(low) > 8) & (
            np.arange(count) // _SAMPLES_FOR_A_START % 2 == 1
        )
        return self._land.problem.rounded(self._land.inside(np.where(is_vast, by_size, points)))

    def _scanned(self, origin: Floats, count: int) -> Floats:
        """Two more starts, from trying each variable across X with the others held.

        One has the best single change. The other has all the best changes together, which is the
        answer if f is a sum over its variables.
        """
        land, n = self._land, len(origin)
        if count < 8:
            return origin[:, None]
        lines = between(land.low, land.high, np.linspace(0, 1, count)[None])
        lines = land.problem.rounded(np.hstack([origin[:, None], lines]))
        points = np.tile(origin[:, None, None], (1, *lines.shape))
        points[np.arange(n), np.arange(n)] = lines
        values = land.feasible_values(points)
        together = lines[np.arange(n), values.argmin(axis=1)]
        return np.column_stack([points.reshape(n, -1)[:, values.argmin()], together])

    def _is_held_back(self, best: Found) -> bool:
        """Is there no feasible point yet, or does a constraint stand close by on a way downhill?"""
        land, point = self._land, best[1][:, None]
        if best[0] == math.inf:
            return True

        def around(share: float) -> Floats:
            steps = share * land.scales(point)
            return np.hstack([land.nudged(point, way * steps)[:, :, 0] for way in (1, -1)])

        heights = land.values(around(1e-6))
        may_fall = (heights < land.values(point)) | (heights == math.inf)
        return bool((may_fall & (land.violations(around(1e-3)) > 0)).any())


def method_for(land: Landscape) -> Method:
    """The way downhill that suits f: Levenberg-Marquardt for a sum of squares, else BFGS."""
    return LevenbergMarquardt(land, land.residuals) if land.residuals else QuasiNewton(land)


def _lowest(found: list[Found]) -> Found:
    return min(found, key=lambda pair: pair[0])
