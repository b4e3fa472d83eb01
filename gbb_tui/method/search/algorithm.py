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
        self._bounding, self._rule, self._upper_bounds, self._exact_value = parts
        self.sides, self._tolerance, self._slack = sides, tolerance, slack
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
        if self._list.is_at_start_of_generation:
            self.state.generation_upper = self.state.upper
        self._set_threshold(self.state.generation_upper)
        selected, axes = self._rule.cuts(self.sides, selected)
        trial = Trial.of(selected, axes, self.sides, self._bounding, self.state)
        if trial is None:
            self.stop = precision.too_small_to_split(
                self._bounding, self.sides, selected, self.state
            )
        elif self._list.is_at_start_of_generation:  # so that the size of a batch cannot show
            trial.offer = self._ask_for_a_point()
        return trial

    @np.errstate(all="ignore")
    def commit(self, trial: Trial, max_boxes: float) -> Steps | None:
        """The quick half, which changes the search. It gives the iterations, for the log."""
        state, keeps_open = self.state, self._tolerance.keeps_open
        turns = Turns(trial, state, self._list, self._tolerance, self._sharpened)
        self.stop = turns.end_at_fault_or_limit(self._bounding, self._slack, max_boxes)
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
        if not self.state.open_boxes:
            return precision.no_boxes_left(self._bounding, self.state, self._tolerance)
        if self._list.is_between_generations:
            too_fine = self._rounding.reason_to_stop(self.state)
            return too_fine or self._rounding.tie(self.state, self.sides, self.open_boxes)
        return None

    def _set_threshold(self, upper: float) -> None:
        if isinstance(self._bounding, UsesThreshold):
            self._bounding.set_threshold(self._tolerance.threshold(upper))

    def _ask_for_a_point(self) -> tuple[float, Floats] | None:
        if self._upper_bounds and self._upper_bounds.is_due(self.state):
            return self._upper_bounds(self.state, self.sides, self.open_boxes())
        return None

    def _sharpened(self, upper: float, point: Floats) -> float:
        """A UB without the kernel's padding, so that an exact 0 or 3 comes out as such."""
        # Only a value within rounding of a short decimal is worth the slow evaluation.
        if self._exact_value and abs(upper - round(upper, 6)) <= 1e-13 * max(abs(upper), 1.0):
            return min(upper, self._exact_value(point))
        return upper

    def open_boxes(self) -> Boxes:
        return Boxes.join(self._list.parts())

    def restore(self, state: State, sides: Sides, boxes: Boxes) -> None:
        """Go on from a saved run."""
        sides.cuts_by_magnitude = self.sides.cuts_by_magnitude
        self.state, self.sides = state, sides
        self._list = BoxList(boxes, state.generation_end, state.least_discarded)
        self._list.last_number = state.iteration * self._rule.children
        self._set_threshold(state.generation_upper)
        self.stop = None if state.open_boxes else self._reason_to_stop()
