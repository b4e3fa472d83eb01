"""What a run's record tells of one box: f along a cut, the bound's shape, and the other bounds."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask, between
from gbb_tui.errors import GbbError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.numerics.graph.expr import nodes_under
from gbb_tui.screens.views.errands import Lens

_MOST_POINTS, _FEWEST_POINTS = 400, 17  # on a cut
_WORK = 4_000_000  # operations for a cut, which decide between those two
_AGREEMENT = 1e-9  # between an LB in the log and the same one worked out again
_NODES_AHEAD, _SECONDS_AHEAD = 2_000, 1.5  # the most of each for work that nobody has asked for
# A bound that is no formula solves a problem on each box. That is slow, and leaves no shape.
_QUICK = [name for name, row in DERIVED.items() if row.is_formula]
_CALLED = {
    "lipschitz": "cone",
    "centered": "roof",
    "baumann": "roof",
    "general2": "plane",
    "lagrange": "plane",
    "dc": "concave function",
    "loss": "tangents",
}


def shape_word(bound: str) -> str:
    """What a bound's shape is called on the screen."""
    return _CALLED.get(bound, "shape")


class Cut(NamedTuple):
    """f along a straight line across a box."""

    places: Floats  # from 0 to 1 along the line
    points: Floats  # a column for each place
    values: Floats
    broken: Mask  # where an inequality is
    via: int = 0  # which of them is the point that the line was laid through
    shape: Floats | None = None  # the heights of the bound's shape, unless it is flat

    @property
    def value(self) -> np.float64:
        """f at the point that the line was laid through."""
        return np.float64(self.values[self.via])


class Findings(NamedTuple):
    """What is known of a box so far."""

    cut: Cut
    through: str = ""  # the point that the cut was laid through: r, x* or the centre
    source: str = ""  # the bound whose shape gave LB
    bounds: tuple[tuple[str, float | None], ...] = ()  # None where a bound refuses this f
    is_r_useless: bool = False  # r is not feasible, or f is undefined there, so it cannot lower UB


def examine(lens: Lens, box: Boxes, best: Floats, *, with_others: bool) -> Iterator[Findings]:
    """Ever fuller findings on a box, the quickest first. `best` is x*."""
    setup, ends = lens.run.setup, lens.run.sides.coordinates(box.sides)
    (low, high), logged = np.vsplit(ends, 2), float(box.bounds[0])
    holds_best = bool(((low[:, 0] <= best) & (best <= high[:, 0])).all())
    through, via = ("x*", best) if holds_best else ("the centre", (low / 2 + high / 2)[:, 0])
    yield (found := Findings(_cut(lens, ends, via, lens.recorded.values), through))
    # The log has no r, and a module's own LB is code that we do not run.
    is_derived = setup.certified and setup.bound in DERIVED
    names = dict.fromkeys([*[setup.bound] * is_derived, *_QUICK, *(DERIVED if with_others else ())])
    for name in names if with_others or is_derived else ():
        try:
            results = lens.recorded.bound(name, ends)[:, 0]
        except GbbError:
            yield (found := found._replace(bounds=(*found.bounds, (name, None))))
            continue
        found = found._replace(bounds=(*found.bounds, (name, float(results[0]))))
        if is_derived and name == setup.bound and max(logged, results[0]) < math.inf:
            via = np.clip(np.nan_to_num(results[2:]), low[:, 0], high[:, 0])
            cut = _cut(lens, ends, via, lens.recorded.values)
            found = found._replace(cut=cut, through="r", is_r_useless=results[1] == math.inf)
        # `auto` is the best of several bounds, so its shape is that of the one that won. A module's
        # own LB has no shape that we can know, but it may well be one of ours written by hand.
        may_be_source = name != "auto" and (setup.bound in (name, "auto") or not is_derived)
        if (
            may_be_source
            and not found.source
            and math.isclose(results[0], logged, rel_tol=_AGREEMENT)
        ):
            yield found
            found = _with_shape(lens, found, name, ends, via, logged)
        yield found
        if not with_others and (found.source or setup.bound != "auto"):
            return


def rehearse(lens: Lens) -> Iterator[None]:
    """Examine X, so that the bounds are built by the time that a box is inspected."""
    run, end = lens.run, time.thread_time() + _SECONDS_AHEAD
    if len(nodes_under(lens.recorded.objective.graph)) > _NODES_AHEAD:
        return
    (box,) = run.boxes(0, 0)
    for found in examine(lens, box, run.setup.domain[:, 0], with_others=True):
        if dict(found.bounds).keys() >= set(_QUICK) or time.thread_time() > end:
            return
        yield


def _with_shape(
    lens: Lens, found: Findings, name: str, ends: Floats, via: Floats, logged: float
) -> Findings:
    """The findings with this bound's shape, if the lowest point of that is the LB in the log.

    It is not where constraints, or cases of a step function, have raised LB.
    """
    try:
        shape = partial(lens.shape(name), ends)
    except GbbError:
        return found
    cut = _cut(lens, ends, via, shape)
    heights = shape(cut.points)
    allowed = _AGREEMENT * abs(logged) + 1e-3 * np.ptp(heights)
    if not (math.isfinite(logged) and abs(heights.min() - logged) <= allowed):
        return found
    cut = cut._replace(shape=heights) if np.ptp(heights) else found.cut
    return found._replace(cut=cut, source=name)


def _cut(lens: Lens, ends: Floats, via: Floats, height: Callable[[Floats], Floats]) -> Cut:
    """The cut from the corner where `height` is lowest through a point; or along the only side."""
    low, high = np.vsplit(ends, 2)
    half = high / 2 - low / 2
    inner = (via[:, None] / 2 - low / 2) / np.where(half > 0, half, 1)  # as shares of the sides
    corner = np.zeros_like(inner)
    if np.count_nonzero(half) > 1:
        # A shape rises or falls with each variable by itself, or else r is its lowest corner.
        corner = np.rint(inner)
        flips = abs(corner - np.eye(len(corner), len(corner) + 1))
        *flipped, unflipped = height(between(low, high, flips))
        corner = abs(corner - (np.array(flipped)[:, None] < unflipped))
    way = np.where(half > 0, inner - corner, 0.0)
    place = float(abs(way).max())
    way = way / place if place else np.where(half > 0, 1 - 2 * corner, 0.0)
    landscape = lens.recorded.landscape
    count = min(max(_WORK // landscape.work, _FEWEST_POINTS), _MOST_POINTS)
    places = np.union1d(np.linspace(0, 1, count), [place])
    points = np.clip(between(low, high, corner + way * places), low, high)
    points[:, places == place] = via[:, None]
    broken = np.zeros(len(places), np.bool_)
    if landscape.rows:
        broken = ~np.all(landscape.amounts(points)[~landscape.is_equality] <= 0, axis=0)
    return Cut(
        places, points, lens.recorded.values(points), broken, int(np.searchsorted(places, place))
    )
