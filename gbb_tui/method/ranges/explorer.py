"""Finding the islands, and widening them when the search comes upon good points outside.

Like local search, it runs at the start of a generation and goes by the search's state alone. So a
run gives the same iterations whether it is stepped or resumed.
"""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.local.descent import Goal, descend
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.repair import repairs
from gbb_tui.method.local.search import method_for
from gbb_tui.method.ranges.islands import Chart, Geography, Island
from gbb_tui.method.ranges.outside import Outside
from gbb_tui.method.ranges.shores import Shores
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import State
from gbb_tui.method.search.sides import Sides

_GROWTH = 1.3  # of the iterations, from one look around to the next
_BOXES = 16  # that a look takes from those with the lowest LB, and again from all
# The rounds of a look, by how many new islands each may explore. Widening one is far cheaper.
_ROUNDS = (3, 1, 0, 0, 0, 0)
_REPAIRED = 4  # points that are moved onto the equalities


class Explorer:
    """Keeps the islands up to date. To the search it is a source of good points."""

    def __init__(
        self,
        land: Landscape,
        outside: Outside,
        geography: Geography,
        certify: Callable[[Floats], float],
        charts: list[Chart],
        epsilon: float,
    ) -> None:
        """`charts` are those so far. Of a new search there is one, with no island yet."""
        self._land, self._outside, self._geography = land, outside, geography
        self._certify, self.charts = certify, charts
        _, within, level, outside.islands = charts[-1]
        # A place that only just fails the level could never be ruled out, so it counts as good.
        slack = max(epsilon, 1e-3 * within)
        self._good, self._depth = level + slack, within + slack
        self._shores = Shores(land, self._good, self._depth)

    def is_due(self, state: State) -> bool:
        first, last = self.charts[0].iteration, self.charts[-1]
        is_new = not last.islands or last.iteration > state.iteration
        return is_new or state.iteration - first >= _GROWTH * (last.iteration - first)

    @np.errstate(all="ignore")
    def __call__(self, state: State, sides: Sides, boxes: Boxes) -> tuple[float, Floats] | None:
        # The last call counts only if its iteration was then made.
        earlier = [chart for chart in self.charts if chart.iteration <= state.iteration]
        islands = earlier[-1].islands if earlier else [self._explored(state.point, state.upper)]
        spread = np.linspace(0, boxes.size - 1, _BOXES).astype(np.intp)
        chosen = np.union1d(np.argsort(boxes.bounds, kind="stable")[:_BOXES], spread)
        for landings in _ROUNDS:
            self._outside.islands = islands
            points, values = self._good_points(sides.coordinates(boxes.sides[:, chosen]))
            if not len(values):
                break
            before, islands = islands, self._with(islands, points, values, landings)
            if [each.box.tolist() for each in islands] == [each.box.tolist() for each in before]:
                break
        # What floats cannot split stays in doubt, and so has to be counted in.
        for box in sides.coordinates(boxes.sides[:, ~sides.can_halve(boxes.sides).any(axis=0)]).T:
            ends = box.reshape(2, -1).T
            islands = self._geography.joined([*islands, Island(ends, ends[:, 0], math.inf)])
        self._outside.islands = islands
        chart = self.charts[-1]._replace(iteration=state.iteration + 1, islands=islands)
        self.charts[:] = [*earlier, chart]
        _, point, value = islands[0]
        return (value, point) if value < state.upper else None

    def _good_points(self, boxes: Floats) -> tuple[Floats, Floats]:
        """The good ones of the points r outside the islands, with their values, the best first."""
        slabs, _ = self._outside.slabs(boxes)
        results = self._outside.base(slabs) if slabs.size else np.zeros((2 + len(boxes) // 2, 0))
        values, points = results[1].copy(), self._land.inside(results[2:])
        for at in np.argsort(results[0], kind="stable")[: _REPAIRED * self._land.has_curves]:
            if results[0, at] <= self._good and values[at] == math.inf:
                points[:, at] = next(repairs(self._land, points[:, at]), points[:, at])
                values[at] = self._certify(points[:, at])
        best = np.argsort(values, kind="stable")[: np.count_nonzero(values <= self._good)]
        return points[:, best], values[best]

    def _with(
        self, islands: list[Island], points: Floats, values: Floats, landings: int
    ) -> list[Island]:
        """The islands, widened or added to so that they hold most of these points."""
        grown = self._geography.grown
        known = [island.point for island in islands]
        widths = np.maximum(np.ptp(self._land.problem.box, axis=1), 1e-300)[:, None]
        nearest = np.argmin([(abs(points - x[:, None]) / widths).sum(axis=0) for x in known], 0)
        origins = np.array(known).T[:, nearest]
        ends = self._shores.ends_of_rays(origins, points - origins)
        is_in_sight = ((abs(ends - origins) - 0.99 * abs(points - origins)) >= 0).all(axis=0)
        islands = list(islands)
        for at in np.flatnonzero(is_in_sight).tolist():
            both = np.column_stack([points[:, at], ends[:, at]])
            islands[nearest[at]] = grown(islands[nearest[at]], both)
        for at in np.flatnonzero(~is_in_sight).tolist():
            point = points[:, at]
            is_inside = any(i.holds(point) and (point != i.box.T).all() for i in islands)
            if landings and not is_inside:
                landings -= 1
                islands.append(self._explored(point, float(values[at]), islands))
        return self._geography.joined(islands)

    def _explored(self, point: Floats, value: float, known: list[Island] | None = None) -> Island:
        """The island of a good point. With `known`, its lowest point is still to be looked for."""
        land, lowest = self._land, point
        if known:
            goal = Goal(-math.inf, lambda at: np.full(len(at), 1e-6 * self._depth), 50)
            reached = descend(land, method_for(land), point[:, None], goal)[0][:, 0]
            if (lower := self._certify(reached)) < value:
                lowest, value = reached, lower
        is_known = any(island.holds(lowest) for island in known or [])
        found = np.column_stack([point, lowest, self._shores.around(point if is_known else lowest)])
        alone = Island(np.column_stack([lowest, lowest]), lowest, value)
        return self._geography.grown(alone, found)
