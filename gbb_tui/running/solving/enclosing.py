"""Going on after a proof, to enclose the points that are nearly as good; see `method/ranges`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Ints
from gbb_tui.common.notes import Note, Words, option, words
from gbb_tui.common.text import count, listed, place_text, short
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.settled import Settled
from gbb_tui.method.constraints.bounding import WithMultipliers
from gbb_tui.method.ranges.explorer import Explorer
from gbb_tui.method.ranges.islands import Chart, Geography, hull
from gbb_tui.method.ranges.outside import Outside, OutsideWithConstraints
from gbb_tui.method.ranges.student import share_of_squares
from gbb_tui.method.search.algorithm import Parts, Search
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import DiscardsBoxes, Rule, State
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.splitting.rules import first_widest
from gbb_tui.running.solving.fits import residuals_of, uncertainty_at
from gbb_tui.running.solving.strategy import Strategy, make_strategy
from gbb_tui.running.storage.setup import Setup


def check_confidence(strategy: Strategy) -> None:
    """Raise unless the problem is a fit that --confidence makes sense for."""
    residuals = residuals_of(strategy.objective) if strategy.objective.traces else None
    if residuals is None:
        said = "{} is for least-squares fits, and f is no sum of squares over rows of data. Use {}."
        raise InputError(words(said, option("confidence"), option("within")))
    fitted = np.count_nonzero(np.less(*strategy.objective.problem.box.T))
    if residuals.count <= fitted:
        said = "{} needs more rows than parameters, to tell the noise from. This fit has {} and {}."
        rows, parameters = count(residuals.count, "row"), count(int(fitted), "parameter")
        raise InputError(words(said, option("confidence"), rows, parameters))


class Enclosure:
    """The second part of a run with --within or --confidence."""

    def __init__(self, strategy: Strategy, setup: Setup, charts: list[Chart]) -> None:
        """`charts` are those of the run that this resumes."""
        self._strategy, self._setup, self.charts = strategy, setup, charts
        self.outside: Outside | None = None

    def begin(self, search: Search) -> None:
        """Turn the search to the ranges: from X if it has just ended, or else where it stands."""
        state, strategy = search.state, self._strategy
        problem = strategy.objective.problem
        if isinstance(strategy.parts.bounding, Settled):  # which knows nothing of a part of X
            names = strategy.bound, strategy.split
            strategy = make_strategy(problem, *names, strategy.engine, may_settle=False)
            strategy.landscape.deadline = self._strategy.landscape.deadline
        if is_new := not self.charts:
            within = self._setup.within
            within = self._for_confidence(state) if within is None else within
            level = math.nextafter(state.upper + within, math.inf)
            self.charts.append(Chart(state.iteration + 1, within, level, []))
        base, rule, _, exact_value = strategy.parts
        unsplit = [*strategy.weights]
        unsplit += base.reduced.definitions if isinstance(base, WithMultipliers) else []
        order = sorted(range(problem.dimension), key=unsplit.__contains__)
        kind = OutsideWithConstraints if isinstance(base, DiscardsBoxes) else Outside
        outside = kind(base, order, problem.integers)
        geography = Geography(problem.box, problem.integers, unsplit)
        tolerance = self._setup.tolerance._replace(level=self.charts[0].level)
        explorer = Explorer(
            strategy.landscape,
            outside,
            geography,
            strategy.certify,
            self.charts,
            tolerance.at(self.charts[0].level - self.charts[0].within),
        )
        search.go_on(
            Parts(outside, _never_stuck(rule), explorer, exact_value), tolerance, from_x=is_new
        )
        self.outside = outside

    def findings(self, search: Search) -> dict[str, Any]:
        """The field `ranges`. Until the minimum is proved, all that is known is X."""
        if not (chart := self._chart_at(search.state)):
            return {"ranges": self._setup.box}
        boxes = [island.box for island in chart.islands]
        if search.state.open_boxes:
            ends = search.sides.coordinates(search.open_boxes().sides)
            boxes += np.vsplit(ends, 2)
        return {"ranges": (hull(boxes) + 0.0).tolist()}

    def notes(self, state: State) -> Iterator[Note]:
        """What the ranges mean, and whether there is a second, distant place as good."""
        setup, chart = self._setup, self._chart_at(state)
        if chart is None:
            said = "The ranges are all of X, since their search begins once the minimum is proved."
            yield Note("unfinished", said)
            return
        feasible = " feasible" * bool(setup.constraints)
        proof = "It is proved" if setup.certified else "On the word of the module's LB, it holds"
        said = (
            f"{proof} that every{feasible} point of X with f within {short(chart.within, 4)} of "
            "the minimum lies in the ranges."
        )
        if setup.confidence is not None:
            said += (
                f" That each is a {100 * setup.confidence:.10g}% confidence interval rests on the "
                "model, and on independent normal errors of one size; it is exact only for a "
                "linear model."
            )
        yield Note("ranges", said)
        if state.open_boxes:
            yield Note("unfinished", "The ranges are true, but wider than they need be so far.")
        elif setup.confidence is not None and (cut := self._cut_off(chart)):
            yield Note(
                "cut",
                words(
                    "The data allow {} to reach an end of {}. Unless that is a true limit, there "
                    "may be none on that side, and the other ranges depend on it too.",
                    listed(cut),
                    Words("--box", "the bounds"),
                ),
            )
        others = [each for each in chart.islands if not each.holds(state.point)]
        others = [each for each in others if each.value <= chart.level]
        if others:
            sets = "sets so far" if state.open_boxes else "separate sets"
            where = place_text(np.array([float(f"{x:.4g}") for x in others[0].point]), setup.names)
            yield Note(
                "islands",
                f"The good points form {len(others) + 1} {sets}, and the ranges span them all. The "
                f"{'next best' if others[1:] else 'other'} has f = {short(others[0].value)} near "
                f"{where}.",
            )

    def _cut_off(self, chart: Chart) -> list[str]:
        """The parameters whose ranges end where X does."""
        domain, ranges = self._setup.domain, hull([island.box for island in chart.islands])
        is_cut = (ranges == domain).any(axis=1) & (domain[:, 0] < domain[:, 1])
        return [self._setup.names[i] for i in np.flatnonzero(is_cut)]

    def _chart_at(self, state: State) -> Chart | None:
        made = [chart for chart in self.charts if chart.iteration <= state.iteration]
        return made[-1] if made else None

    def _for_confidence(self, state: State) -> float:
        """By how much f rises when the sum of squares does by t^2 / (n - p) of itself."""
        objective = self._strategy.objective
        fit, residuals = uncertainty_at(objective, state.point), residuals_of(objective)
        assert fit and residuals and self._setup.confidence is not None
        share = share_of_squares(self._setup.confidence, fit.freedom)
        return residuals.rise_of_f(state.point, share)


def _never_stuck(rule: Rule) -> Rule:
    """The rule, with some axis even where it sees none. The islands then take in such a box."""

    def trim(sides: Sides, boxes: Boxes) -> tuple[Boxes, Ints]:
        trimmed, axes = rule.cuts(sides, boxes)
        assert axes is not None
        if axes.min() < 0:
            axes = np.where(axes < 0, np.maximum(first_widest(sides, trimmed), 0), axes)
        return trimmed, axes

    return Rule(2, None, trim) if rule.choose or rule.trim else rule
