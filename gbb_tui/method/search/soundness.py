"""Catching a bounding operation that breaks its contract, as far as the search can see."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import box_text, point_text
from gbb_tui.errors import ProblemError
from gbb_tui.method.search.records import Bounding, State
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.search.trial import Gain, Trial


class Slack(NamedTuple):
    """How far a module's LB may exceed f by rounding alone."""

    absolute: float

    @classmethod
    def of(cls, epsilon: float, values: list[float]) -> "Slack":
        scale = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        # A thousandth of epsilon cannot spoil a result; the rest is a few floats at f's size.
        return cls(1e-3 * epsilon + 1e-15 * scale)

    def above(self, value: Any) -> Any:
        # 1e-12 leaves room for the rounding of a sum of thousands of terms.
        return value + (abs(value) * 1e-12 + self.absolute)


@np.errstate(all="ignore")
def bound_root(bounding: Bounding, sides: Sides, slack: Slack) -> tuple[float, float, Floats]:
    """LB(X), f(r(X)) and r(X)."""
    box = sides.coordinates(sides.root)
    results = bounding(box)
    if unusable(bounding, box, results, slack)[0]:
        raise ProblemError(why_unusable(bounding, box[:, 0], results[:, 0]))
    return float(results[0, 0]), float(results[1, 0]), results[2:, 0].copy()


def unusable(bounding: Bounding, boxes: Floats, results: Floats, slack: Slack) -> Mask:
    """Boxes with a NaN, an r outside, or an LB above f(r)."""
    bounds, values, points = results[0], results[1], results[2:]
    fine: Mask = values > -np.inf
    if not bounding.certified:
        low, high = boxes[: len(points)], boxes[len(points) :]
        fine &= (bounds <= slack.above(values)) & ((low <= points) & (points <= high)).all(axis=0)
    return ~fine


def why_unusable(bounding: Bounding, box: Floats, results: Floats) -> str:
    """The message for a box that `unusable` has marked."""
    low, high = box.reshape(2, -1)
    bound, value, point = results[0], results[1], results[2:]
    if -math.inf < value < bound and ((low <= point) & (point <= high)).all():
        return not_a_bound(box, bound, point, value)
    return bounding.explain(box, results)


def first_fault(
    bounding: Bounding,
    slack: Slack,
    trial: Trial,
    split: Mask,
    known: tuple[State, list[Gain]] | None,
) -> tuple[int, str] | None:
    """The first turn that cannot be committed, and why. `known` has points to test LBs on."""
    faults, count = [], trial.parents.size
    bad = unusable(bounding, trial.boxes, trial.results, slack).reshape(-1, count) & split
    if bad.any():
        turn = int(bad.any(axis=0).argmax())
        at = int(bad[:, turn].argmax()) * count + turn
        faults.append((turn, why_unusable(bounding, trial.boxes[:, at], trial.results[:, at])))
    if known and not bounding.certified:
        faults += _parents_too_high(slack, trial, split)
        faults += _too_high_at_best_point(slack, trial, split, *known)
    return min(faults, key=lambda fault: fault[0], default=None)


def _parents_too_high(slack: Slack, trial: Trial, split: Mask) -> Iterator[tuple[int, str]]:
    bad = split & (trial.parents.bounds > slack.above(trial.values.min(axis=0)))
    if bad.any():
        turn = int(bad.argmax())
        seen = trial.results[:, trial.values[:, turn].argmin() * len(split) + turn]
        yield (
            turn,
            not_a_bound(trial.parent_box(turn), trial.parents.bounds[turn], seen[2:], seen[1]),
        )


def _too_high_at_best_point(
    slack: Slack, trial: Trial, split: Mask, state: State, gains: list[Gain]
) -> Iterator[tuple[int, str]]:
    """Children that hold the x* of their turn, and would be discarded although UB is in them."""
    count, (low, high) = len(split), trial.boxes.reshape(2, len(state.point), -1)
    reigns = [Gain(0, state.upper, state.point), *gains]
    for (start, upper, point, _), end in zip(
        reigns, [*(g.turn for g in gains), count], strict=True
    ):
        if slack.above(upper) < state.lower:
            yield (
                start,
                (
                    f"LB is not a lower bound: f is {upper!r} at x = {point_text(point)}, but LB "
                    f"gave at least {state.lower!r} on a larger box around that point."
                ),
            )
        holds = ((low <= point[:, None]) & (point[:, None] <= high)).all(axis=0)
        for at in (holds & (trial.results[0] > slack.above(upper))).nonzero()[0].tolist():
            if start <= (turn := at % count) <= end and split[turn]:
                yield turn, not_a_bound(trial.boxes[:, at], trial.results[0, at], point, upper)


def not_a_bound(box: Floats, bound: float, point: Floats, value: float, name: str = "LB") -> str:
    """The message for a box whose LB is above f at one of its points."""
    return (
        f"{name} is not a lower bound: it gives {float(bound)!r} on the box "
        f"{box_text(*box.reshape(2, -1))}, but f is {float(value)!r} at x = {point_text(point)} "
        "in that box."
    )
