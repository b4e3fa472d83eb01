"""Which constraints decide the result: those that are active at x*, or that leave no point."""

from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import Note, option, words
from gbb_tui.errors import ProblemError
from gbb_tui.reading.loading.model import TO_ROUNDING, Problem
from gbb_tui.running.storage.setup import Setup

# x* is only within epsilon of the minimum, so it may stand a little way off a constraint that
# holds it back. We count one that moving the variables by this share of their size would reach.
_NEAR = 1e-4
_FAR = 100  # such moves away from an equality, which is a hundredth of the variables' size
_LEAST_FAR = (
    0.1  # such moves, which is ten times what a plain x == 0 may miss under --feasibility 1e-6
)
_MOST_NAMED = 8


def active_notes(problem: Problem, setup: Setup, point: Floats) -> list[Note]:
    """Name the constraints that hold x* back, and warn of an equality that it is far from."""
    with problem.calling():
        try:
            here = problem.excesses(point)
            labels = [constraint.labels for constraint in problem.constraints_at(point)]
        except ProblemError:
            return []  # the check of the answer has reported it
        # How far each amount moves with such steps, and with steps as large as x itself.
        reach, size = ([np.zeros_like(excess.amount) for excess in here] for _ in range(2))
        for moved, steps_in_x in _neighbours(problem, point):
            try:
                there = problem.excesses(moved)
                for k, (before, after) in enumerate(zip(here, there, strict=True)):
                    change = np.nan_to_num(abs(after.amount - before.amount))
                    reach[k] += change
                    size[k] += change * steps_in_x
            except (ProblemError, ValueError):
                continue  # it is undefined there
    names, loose, is_loosened = [], [], problem.feasibility != TO_ROUNDING
    for number, (excess, room, whole) in enumerate(zip(here, reach, size, strict=True), 1):
        rows = np.flatnonzero((excess.amount >= -room) | excess.is_equality)
        named = rows if labels[number - 1] is None else labels[number - 1][rows]
        which = f" at {_listed([f'[{row}]' for row in named])}" if excess.amount.size > 1 else ""
        names += [setup.constraint(number) + which] * bool(rows.size)
        # Variables far below 1 are judged by their own size, unless they are all but 0.
        allowed = np.clip(_FAR * _NEAR * whole, _LEAST_FAR * room, _FAR * room)
        is_far = excess.is_equality & (room > 0) & (abs(excess.amount) > allowed)
        loose += [setup.constraint(number)] * bool(is_far.any() and is_loosened)
    warning = words(
        "x* is within {0} of {1}, but far from meeting it, as its sides are so small. "
        "Leave {0} out, and it is met as closely as floats allow.",
        option("feasibility"),
        _listed(loose),
    )
    notes = [Note("active", f"Active at x*: {_listed(names)}.")] * bool(names)
    return notes + [Note("equalities", warning)] * bool(loose)


def blame_note(setup: Setup, causes: set[int]) -> str:
    """Name the constraints that ruled out boxes. `DiscardsBoxes` says what a cause is."""
    names = [setup.constraint(number) for number in sorted(set(map(abs, causes)) - {0})]
    has_help = min(causes, default=0) < 0 and len(names) < len(setup.constraints)
    others = ", in part together with other constraints" * has_help
    return f"Boxes were ruled out by {_listed(names)}{others}." if names else ""


def _neighbours(problem: Problem, point: Floats) -> Iterator[tuple[Floats, float]]:
    """x with one variable moved by a step, and that variable's size in such steps."""
    for i, (low, high) in enumerate(problem.box.tolist()):
        if i not in problem.integers and low < high:
            step, moved = _NEAR * min(max(abs(point[i]), 1.0), high - low), point.copy()
            moved[i] += step if point[i] + step <= high else -step
            yield moved, abs(point[i]) / step


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
