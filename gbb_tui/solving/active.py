"""Which constraints decide the result: those that are active at x*, or that leave no point."""

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.errors import ProblemError
from gbb_tui.loading.model import Problem
from gbb_tui.storage.setup import Setup

# x* is only within epsilon of the minimum, so it may stand a little way off a constraint that
# holds it back. We count one that moving the variables by this share of their size would reach.
_NEAR = 1e-4
_FAR = 100  # such moves away from an equality, which is a hundredth of the variables' size
_MOST_NAMED = 8


def active_note(problem: Problem, setup: Setup, point: Floats) -> str:
    with problem.calling():
        try:
            here = problem.excesses(point)
        except ProblemError:
            return ""  # the check of the answer has reported it
        reach = [np.zeros_like(excess.amount) for excess in here]
        for moved in _neighbours(problem, point):
            try:
                for total, before, after in zip(reach, here, problem.excesses(moved), strict=True):
                    total += np.nan_to_num(abs(after.amount - before.amount))
            except (ProblemError, ValueError):
                continue  # it is undefined there
    names, loose = [], []
    for number, (excess, room) in enumerate(zip(here, reach, strict=True), 1):
        rows = np.flatnonzero((excess.amount >= -room) | excess.is_equality)
        which = f" at {_listed([f'[{row}]' for row in rows])}" if excess.amount.size > 1 else ""
        names += [setup.constraint(number) + which] * bool(rows.size)
        is_far = excess.is_equality & (room > 0) & (abs(excess.amount) > _FAR * room)
        loose += [setup.constraint(number)] * bool(is_far.any())
    warning = (
        f" x* is within --feasibility of {_listed(loose)}, but far from meeting it, as its sides "
        "are so small. Rescale it, or give a smaller --feasibility."
    )
    return f"Active at x*: {_listed(names)}.{warning * bool(loose)}" if names else ""


def blame_note(setup: Setup, numbers: set[int]) -> str:
    names = [setup.constraint(number) for number in sorted(numbers - {0})]
    return f"Boxes were ruled out by {_listed(names)}." if names else ""


def _neighbours(problem: Problem, point: Floats) -> list[Floats]:
    moved = []
    for i, (low, high) in enumerate(problem.box.tolist()):
        if i not in problem.integers and low < high:
            step = _NEAR * min(max(abs(point[i]), 1.0), high - low)
            moved.append(point.copy())
            moved[-1][i] += step if point[i] + step <= high else -step
    return moved


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
