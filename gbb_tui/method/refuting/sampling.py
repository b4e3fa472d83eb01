"""Boxes to try a bound on, and the least value of f that plain calls find in one."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, between
from gbb_tui.errors import ProblemError
from gbb_tui.reading.loading.model import Problem

_SWEEPS = 3  # over all variables, in one descent


def random_boxes(
    problem: Problem, sizes: Floats, chance: np.random.Generator, around: Floats | None = None
) -> Floats:
    """A box for each size, which is a share of X. They lie anywhere, or hold a given point.

    An integer variable's side has whole ends, as it has in the search.
    """
    low, high = problem.box[:, :1], problem.box[:, 1:]
    start = chance.random((problem.dimension, len(sizes)))
    if around is None:
        start *= 1 - sizes
    else:
        with np.errstate(all="ignore"):
            place = np.nan_to_num((around[:, None] / 2 - low / 2) / (high / 2 - low / 2))
        start = np.clip(place - start * sizes, 0, 1 - sizes)
    ends = between(low, high, start), between(low, high, start + sizes)
    return np.concatenate([problem.rounded(np.minimum(*ends)), problem.rounded(np.maximum(*ends))])


def descend(
    problem: Problem, value_at: Callable[[Floats], float], box: Floats, start: Floats, least: float
) -> float:
    """The least value found in a box, going downhill from `start`, where it is `least`.

    It moves one variable at a time: to an end of its side, or to the lowest point of a parabola.
    That is all but exact in a small box, where a smooth f is all but a plane.
    """
    point = start.copy()

    def attempt(variable: int, place: float) -> float:
        nonlocal point, least
        moved = point.copy()
        moved[variable] = place
        moved = problem.rounded(moved)
        value = least if moved[variable] == point[variable] else value_at(moved)
        if value < least:
            point, least = moved, value
        return value

    lows, highs = box.reshape(2, -1)
    for _ in range(_SWEEPS):
        before = least
        for variable, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
            centre, radius = low / 2 + high / 2, high / 2 - low / 2
            left, middle, right = (attempt(variable, x) for x in (low, centre, high))
            slope, bend = (right - left) / 2, left + right - 2 * middle
            if abs(slope) < bend < math.inf:
                attempt(variable, min(max(centre - radius * slope / bend, low), high))
        if least == before or ((point == lows) | (point == highs)).all():
            break
    return least


def is_feasible(problem: Problem, point: Floats, *, equalities: bool = True) -> bool:
    """Does the point meet the constraints exactly, by plain calls?"""
    try:
        excesses = problem.excesses(point)
    except ProblemError:  # a constraint is undefined here
        return False
    return all(
        np.all(amount == 0 if is_equality else amount <= 0)
        for amount, is_equality in excesses
        if equalities or not is_equality
    )
