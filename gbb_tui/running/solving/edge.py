"""Saying when x* is against the edge of an X that was fitted to the data, or of a fit's box.

The proof is about X alone. If the user did not choose X, they may well take it for more, and
the ranges of a fit's parameters are mostly guesses.
"""

import math
import random
import shlex
import time
from decimal import Decimal

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import default_names, digits_to_tell, short
from gbb_tui.errors import ProblemError
from gbb_tui.reading.loading.model import Problem
from gbb_tui.running.solving.natural_ends import open_ends

# Shares of a side. x* is often a box's centre, and a coarse epsilon leaves it well short of the
# edge; but beyond a quarter it is nearer to the middle. Only close by is it worth a search.
_NEAR, _VERY_NEAR = 0.25, 0.02
_MOST_TRIES = 400  # enough to find a valley's floor in a handful of variables
_MOST_SECONDS = 0.3  # for a slow f
_MOST_NAMED = 3


def edge_note(problem: Problem, point: Floats, good_enough: float, *, final: bool) -> str | None:
    """The note that x* is against the edge of X, if it is, with a wider box to try.

    x* is against an end if a point on that end, close by, has f at most `good_enough`.
    """
    box, touched = problem.box, open_ends(problem)
    for variable, end in np.argwhere(touched).tolist():
        touched[variable, end] = _is_against(problem, point, variable, end, good_enough)
    if not touched.any():
        return None
    names = problem.names or default_names(len(box))
    places = [f"{names[i]} = {_end_text(box, i, end)}" for i, end in np.argwhere(touched).tolist()]
    listed = ", ".join(places[:_MOST_NAMED]) + ", ..." * (len(places) > _MOST_NAMED)
    sides = _wider(box, touched)
    if problem.reads_headers:
        sides = _wider_ranges(problem, touched)
    elif names != default_names(len(box)):
        sides = [f"{name}={side}" for name, side in zip(names, sides, strict=True)]
    flag, so_far = f"--box={shlex.quote(','.join(sides))}", "" if final else " so far"
    if problem.reads_headers:
        return (
            f"The best fit{so_far} is at an end of a range ({listed}). A better fit may lie "
            f"beyond; unless that end is a true limit, try {flag}"
        )
    return (
        f"x*{so_far} is on the edge of X ({listed}), which was fitted to the data. "
        f"A better point may lie outside; --box widens X, as in {flag}"
    )


def _is_against(
    problem: Problem, point: Floats, variable: int, end: int, good_enough: float
) -> bool:
    low, high = problem.box.T
    moved = point.copy()
    moved[variable] = problem.box[variable, end]
    share = abs(moved[variable] - point[variable]) / (high - low)[variable]
    if share == 0 or share > _NEAR:
        return bool(share == 0)
    # A narrow valley may meet the edge at a slant, as when a circle's centre and radius must grow
    # together. So let the other variables follow, by random steps that grow while they help.
    steps = share * (high - low)
    steps[variable] = 0
    tries = _MOST_TRIES if share <= _VERY_NEAR and steps.any() else 0
    chance, deadline = random.Random(0), time.perf_counter() + _MOST_SECONDS
    least = _value(problem, moved)
    for _ in range(tries):
        if least <= good_enough or time.perf_counter() > deadline:
            break
        trial = np.clip(moved + steps * [chance.gauss() for _ in steps], low, high)
        if (value := _value(problem, trial)) < least:
            moved, least, steps = trial, value, steps * 1.5
        else:
            steps *= 0.95  # these two balance when about one step in nine helps
    # Having wandered off to another minimum would say nothing about x*.
    return least <= good_enough and bool((abs(moved - point) <= _NEAR * (high - low)).all())


def _value(problem: Problem, point: Floats) -> float:
    try:
        with problem.calling():
            return problem.value(point)
    except ProblemError:
        return math.inf


def _wider(box: Floats, touched: Mask) -> list[str]:
    """As `--box` takes it: X, grown by its own width at each end that x* touches."""
    wider = box + touched * np.diff(box) * [-1, 1]
    return [_side_text(low, high) for low, high in wider.tolist()]


def _wider_ranges(problem: Problem, touched: Mask) -> list[str]:
    """Like `_wider` for a fit: other ends stay as typed, and no range grows across 0."""
    box = problem.box
    ranges: dict[str, tuple[float, float]] = {}
    wider = box + touched * np.diff(box) * [-1, 1]
    wider = np.where((box != 0) & (np.sign(wider) != np.sign(box)), box / 10, wider)
    for name, (low, high) in zip(problem.names, wider.tolist(), strict=True):
        name = name.partition("[")[0] if "_groups" in problem.namespace else name  # they share one
        least, most = ranges.get(name, (low, high))
        ranges[name] = min(low, least), max(high, most)
    return [f"{name}={low:.15g}:{high:.15g}" for name, (low, high) in ranges.items()]


def _side_text(low: float, high: float) -> str:
    """A side for `--box`, rounded outward by at most a hundredth of its width."""
    if not 0 < high - low < math.inf:
        return f"{low!r}:{high!r}"
    step = Decimal(10) ** (math.floor(math.log10(high - low)) - 2)
    ends = math.floor(Decimal(repr(low)) / step), math.ceil(Decimal(repr(high)) / step)
    return ":".join(repr(float(end * step)).removesuffix(".0") for end in ends)


def _end_text(box: Floats, variable: int, end: int) -> str:
    low, high = box[variable].tolist()
    value = (low, high)[end]
    return short(value, digits_to_tell(value, high - low, least=7))
