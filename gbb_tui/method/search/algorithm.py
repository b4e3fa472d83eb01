"""Steps (1) to (8) of the paper's section 2.2.

For speed, each step is taken for a whole batch of boxes at once. `Turns` then works out what
would have happened box by box, so the iterations do not depend on the size of the batch.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.search import precision, soundness
from gbb_tui.method.search.box_list import Boxes, BoxList
from gbb_tui.method.search.records import (
    Bounding,
    Rule,
    State,
    Steps,
    Stop,
    Tolerance,
    UpperBounds,
    UsesThreshold,
)
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.search.soundness import Slack
from gbb_tui.method.search.trial import Trial
from gbb_tui.method.search.turns import Turns


class Parts(NamedTuple):
    """What a search is put together from."""

    bounding: Bounding
    rule: Rule
    upper_bounds: UpperBounds | None = None  # not in the paper
    exact_value: Callable[[Floats], float] | None = None  # slower than f(r), but tighter


class Search:
    """Branch-and-bound on X. Call `split` and then `commit` until `stop` is set."""

    def __init__(self, sides: Sides, parts: Parts, tolerance: Tolerance, slack: Slack) -> None:
        self.sides, self.parts, self.tolerance, self._slack = sides, parts, tolerance, slack
        self._rounding = precision.Rounding(parts.bounding, tolerance)
        self.stop: Stop | None = None
        self._set_threshold(math.inf)
        self.root_bound, upper, point = soundness.bound_root(parts.bounding, sides, slack)
        # (1) The list of boxes holds X alone.
        self._list = BoxList(Boxes.root(self.sides, self.root_bound))
        # (2) The bounding operation on X gives the first UB and x*.
        self.state = State.first(self.root_bound, self._sharpened(upper, point), point)

    @np.errstate(all="ignore")
    def split(self, most: int) -> Trial | None:
        """The slow half of up to `most` iterations. It may be abandoned without harm."""
        # (3) Stop if the list is empty, or if floats cannot do better.
        self.stop = self._reason_to_stop()
        if self.stop:
            return None
        # (4) Select the boxes Y of largest diameter, which are the oldest, and split each.
        selected = self._list.oldest(most)
        offer = self._begin_generation() if self._list.is_at_start_of_generation else None
        bounding, (selected, axes) = self.parts.bounding, self.parts.rule.cuts(self.sides, selected)
        # Even an X that is one point goes through step (7) once, and islands take in any point.
        of_all = self.state.iteration == 0 or self.tolerance.level is not None
        if trial := Trial.of(selected, axes, self.sides, bounding, of_all=of_all):
            trial.offer = offer
        else:
            self.stop = precision.too_small_to_split(bounding, self.sides, selected, self.state)
        return trial

    @np.errstate(all="ignore")
    def commit(self, trial: Trial, max_boxes: float) -> Steps | None:
        """The quick half, which changes the search. It gives the iterations, for the log."""
        state, keeps_open = self.state, self.tolerance.keeps_open
        turns = Turns(trial, state, self._list, self.tolerance, self._sharpened)
        self.stop = turns.end_at_fault_or_limit(self.parts.bounding, self._slack, max_boxes)
        if (steps := turns.as_steps()) is None:
            return None
        # (5) Delete each Y from the list, and add its parts.
        self._list.replace(turns.taken, turns.parts())
        # (6) UB is the least f(r) so far, and x* is the point that gave it.
        if steps.improvements:
            state.upper, state.point = steps.improvements[-1].upper, steps.improvements[-1].point
        # (7) Discard every box Z with LB(Z) + epsilon >= UB. If Z breaks a constraint, LB is inf.
        # `Turns` has used the same test to pass over the boxes discarded within this batch.
        self._list.discard(lambda lb: ~keeps_open(lb, state.upper), is_new=bool(steps.improvements))
        # (8) Return to step (3).
        state.count(steps, self._list.least_discarded, self._list.generation_end)
        if not state.open_boxes:
            self.stop = self.stop or self._reason_to_stop()
        return steps

    def _reason_to_stop(self) -> Stop | None:
        if not self._list.size:
            return precision.no_boxes_left(self.parts.bounding, self.state, self.tolerance)
        if self._list.is_between_generations and self.tolerance.level is None:
            too_fine = self._rounding.reason_to_stop(self.state)
            return too_fine or self._rounding.tie(self.state, self.sides, self.open_boxes)
        return None

    def _set_threshold(self, upper: float) -> None:
        if isinstance(self.parts.bounding, UsesThreshold):
            self.parts.bounding.set_threshold(self.tolerance.threshold(upper))

    def _begin_generation(self) -> tuple[float, Floats] | None:
        """Do what may happen only here, lest the size of a batch show. It may give a good point."""
        self.state.generation_upper = self.state.upper
        self._set_threshold(self.state.upper)
        source = self.parts.upper_bounds
        if source and source.is_due(self.state):
            return source(self.state, self.sides, self.open_boxes())
        return None

    def _sharpened(self, upper: float, point: Floats) -> float:
        """A UB without the kernel's padding, so that an exact 0 or 3 comes out as such."""
        # Only a value within rounding of a short decimal is worth the slow evaluation.
        exact_value = self.parts.exact_value
        if exact_value and abs(upper - round(upper, 6)) <= 1e-13 * max(abs(upper), 1.0):
            return min(upper, exact_value(point))
        return upper

    def open_boxes(self) -> Boxes:
        return Boxes.join(self._list.parts())

    def go_on(self, parts: Parts, tolerance: Tolerance, *, from_x: bool) -> None:
        """Search on with other parts, or after a proof search X again; see `method/ranges`."""
        self.parts, self.tolerance = parts, tolerance
        self._set_threshold(self.state.upper)
        if from_x:
            self.stop = None
            # In the log, X goes by the number of the last box made, which was never split.
            last = self._list.last_number
            again = Boxes(np.array([last]), self.sides.root, np.array([self.state.lower]))
            self._list = BoxList(again, last, self.state.lower)

    def restore(self, state: State, sides: Sides, boxes: Boxes) -> None:
        """Go on from a saved run."""
        sides.cuts_by_magnitude = self.sides.cuts_by_magnitude
        self.state, self.sides = state, sides
        self._list = BoxList(boxes, state.generation_end, state.least_discarded)
        self._list.last_number = state.iteration * self.parts.rule.children
        self._set_threshold(state.generation_upper)
        self.stop = None if state.open_boxes else self._reason_to_stop()
