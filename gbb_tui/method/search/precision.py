"""Telling when floats cannot deliver the accuracy that was asked for."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.notes import option
from gbb_tui.common.text import box_text
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import Bounding, DiscardsBoxes, State, Stop, Tolerance
from gbb_tui.method.search.sides import Sides

_FEW_BOXES = 200  # below this, going on costs less than asking
_MANY_BOXES = 20_000  # above this, a search that cannot succeed is not worth finishing
_INFEASIBLE = Stop("infeasible", "No box is left, and no point of X meets the constraints.")
_INFINITE = Stop("error", "f is undefined, infinite or overflows at every point that was tried.")


class Rounding:
    """Tells when rounding keeps a search from ever finishing."""

    def __init__(self, bounding: Bounding, tolerance: Tolerance) -> None:
        self._bounding, self._tolerance = bounding, tolerance
        self._upper = self._noise = math.nan  # the noise is measured again only when UB falls

    def reason_to_stop(self, state: State) -> Stop | None:
        """Stop if even the box that is just x* has a gap near epsilon, which no split closes."""
        gap = state.upper - state.lower
        if state.open_boxes < _FEW_BOXES or not math.isfinite(gap):
            return None
        if state.upper != self._upper:
            self._upper, self._noise = state.upper, self._noise_at_best_point(state)
        # A small search goes on until the gap is close to the noise, for the best bracket there is.
        reach = 1e12 if state.open_boxes > _MANY_BOXES else 8
        if self._tolerance.at(state.upper) < 1.5 * self._noise and gap <= reach * self._noise:
            return _too_fine(self._noise)
        return None

    def tie(self, state: State, sides: Sides, open_boxes: Callable[[], Boxes]) -> Stop | None:
        """Stop if boxes multiply at a place where rounding alone decides a constraint."""
        if state.open_boxes <= _MANY_BOXES or not isinstance(self._bounding, DiscardsBoxes):
            return None
        boxes = open_boxes()
        lowest = sides.coordinates(boxes.sides[:, [boxes.bounds.argmin()]])
        margin = self._tolerance.at(state.upper) if state.upper < math.inf else 0.0
        place = self._bounding.tie_in(lowest, state.upper - margin)
        return _tied(place) if place else None

    def _noise_at_best_point(self, state: State) -> float:
        noise = state.upper - float(self._bounding(np.tile(state.point, 2)[:, None])[0, 0])
        # A module's own LB that is loose on a point is weak, which is not the fault of rounding.
        most = math.inf if self._bounding.certified else 1e-12 * max(abs(state.upper), 1.0)
        return max(noise if noise < most else 0.0, math.ulp(state.upper))


def no_boxes_left(bounding: Bounding, state: State, tolerance: Tolerance) -> Stop:
    """How a search ends once its list is empty: optimal, infeasible, or with a fault."""
    accuracy = tolerance.at(state.upper)
    if state.upper == math.inf:
        return _INFEASIBLE if isinstance(bounding, DiscardsBoxes) else _INFINITE
    if not bounding.certified and accuracy < math.ulp(state.upper) / 2:
        return _too_fine(math.ulp(state.upper))
    point = "feasible point" if isinstance(bounding, DiscardsBoxes) else "point of X"
    return Stop("optimal", f"No box is left: no {point} beats UB by more than {accuracy:.3g}.")


def too_small_to_split(bounding: Bounding, sides: Sides, boxes: Boxes, state: State) -> Stop:
    """How a search ends if the first of these boxes is open, and floats cannot split it."""
    where = box_text(*sides.coordinates(boxes.sides[:, :1]).reshape(2, -1))
    if isinstance(bounding, DiscardsBoxes) and boxes.bounds[0] > -math.inf:
        box = sides.coordinates(boxes.sides[:, :1])
        if bounding(box)[1, 0] == math.inf:
            return _tied(where)
    if state.upper == math.inf:
        return _INFINITE
    if boxes.bounds[0] == -math.inf:
        return Stop(
            "precision" if bounding.certified else "error",
            f"LB is still -inf on the box {where}, which floats cannot split. "
            "f may be unbounded there; if it is not, leave that place out of X.",
        )
    return Stop(
        "precision",
        f"The accuracy is not reachable: the box {where} is still open, and floats cannot split "
        "it. Try "
        + option("epsilon", round_up(state.upper - state.lower))
        + ", or rescale the variables. If f jumps just there, move the jump by 1e-9.",
    )


def _tied(place: str) -> Stop:
    return Stop(
        "precision",
        f"Rounding leaves open whether {place} meets the constraints, and splitting cannot "
        "decide it. If a constraint may hold with equality there, loosen it by 1e-9.",
    )


def _too_fine(noise: float) -> Stop:
    return Stop(
        "precision",
        f"The accuracy is not reachable: near x*, rounding alone moves f by about {noise:.1g}. "
        "Try " + option("epsilon", round_up(4 * noise)) + " or more.",
    )


def round_up(value: float) -> float:
    """The value rounded up to a power of ten, as an epsilon to suggest."""
    return float(f"1e{math.ceil(math.log10(min(max(value, 1e-300), 1e300)))}")
