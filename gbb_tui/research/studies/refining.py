"""A closer look at a finished run, by splitting on from the record of f in its file.

The proof stops as soon as it can, however large its boxes are. This goes on until they are small
enough to draw. It changes nothing in the run.
"""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import place_text, short
from gbb_tui.errors import GbbError
from gbb_tui.method.ranges.islands import Chart
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.research.studies.regions import Answer, Region, answer_of, grouped, with_points
from gbb_tui.running.storage.reader import Reader

if TYPE_CHECKING:  # slow to load, and not needed for a small answer
    from gbb_tui.running.solving.recorded import Recorded

_MOST_BOXES, _FEWEST_BOXES = 30_000, 500  # to bound in all
_WORK = 3e7  # in values of f, times their operations, which decides between those two
_COARSE, _FINE = 0.01, 1 / 512  # shares of X: a region that is worth refining, and its boxes then
_MOST_DESCENTS = 64
# Boxes across the islands: on a whole map, on one that hides variables, and in those variables.
_CELLS, _PROJECTED_CELLS, _HIDDEN_CELLS = 128, 32, 4


class Shore(NamedTuple):
    """The islands in more detail. Each field holds boxes, as rows of low and of high ends."""

    inside: Floats
    rim: Floats


def needs_refining(run: Reader, answer: Answer) -> bool:
    """Is a region wide, or without a known point; and could the record tell more?"""
    if not run.has_record:
        return False
    widest = _COARSE * np.diff(run.setup.domain / 2)
    return any(r.point is None or (np.diff(r.box / 2) > widest).any() for r in answer.regions)


@np.errstate(all="ignore")
def refined(run: Reader, recorded: "Recorded", answer: Answer) -> Iterator[Answer]:
    """The same answer again after each step of the work, and at last a finer one."""
    upper = float(run.history.upper(run.history.end_of_proof))
    ceiling = upper + run.setup.tolerance.at(upper)
    boxes = answer.ends
    if boxes.shape[1] > _allowance(recorded) / 4:  # a weak bound left them, so start afresh
        boxes = np.column_stack([region.box.T.ravel() for region in answer.regions])
    splitter = _Splitter(run, recorded, boxes, _FINE * np.diff(run.setup.domain / 2)[:, 0])
    known = [region.point for region in answer.regions if region.point is not None]
    best = math.inf, known[0]
    while splitter.waiting.size:
        results = splitter.bound()
        known += list(results[2:, results[1] <= ceiling].T)
        best = min(best, (results[1].min(), results[2:, results[1].argmin()]), key=itemgetter(0))
        splitter.split(results[0] <= ceiling, results[0])
        yield answer
    if not splitter.done.size:  # --feasibility has let UB sink below the true minimum
        return
    regions = with_points(grouped(run.setup.domain, splitter.done, splitter.bounds), known)
    for region in [region for region in regions if region.point is None][:_MOST_DESCENTS]:
        value, point = recorded.lowest_near(_lowest_middle(splitter, region))
        known += [point] * (value <= ceiling)
        best = min(best, (value, point), key=itemgetter(0))
        yield answer
    finer = answer_of(run.setup.domain, splitter.done, splitter.bounds, known, answer.least_gap)
    yield finer._replace(objection=_objection(run, *best))


def _objection(run: Reader, value: float, point: Floats) -> str:
    """What to say if this point shows that a module's own LB has misled the search."""
    lower = run.result.lower_bound
    if run.setup.certified or not value < lower - run.setup.tolerance.at(lower):
        return ""
    return (
        f"The module's LB is false, and so is this result: f is {short(value)} at "
        f"{place_text(point, run.setup.names)}. Try `gbb check`, or --bound auto."
    )


@np.errstate(all="ignore")
def shores(
    run: Reader, recorded: "Recorded", chart: Chart, axes: tuple[int, ...]
) -> Iterator[Shore]:
    """Ever finer pictures of the islands, for a map with these axes.

    A box is inside if f is surely low enough all over it. Where other variables are hidden, it is
    enough that the box is small on the map and has one such point.
    """
    boxes = chart.ends
    is_projected = not set(run.sides.free.tolist()) <= set(axes)
    cells = np.full(run.sides.dimension, _HIDDEN_CELLS)
    cells[run.setup.weights], cells[list(axes)] = 1, _PROJECTED_CELLS if is_projected else _CELLS
    low, high = np.vsplit(boxes / 2, 2)
    finest = 1.01 * (high.max(axis=1) - low.min(axis=1)) / cells
    splitter, inside = _Splitter(run, recorded, boxes, finest), boxes[:, :0]
    good = math.nextafter(float(run.history.lower(chart.iteration)) + chart.within, -math.inf)
    while splitter.waiting.size:
        boxes, results = splitter.waiting, splitter.bound()
        if is_projected:
            is_inside = (results[1] <= good) & splitter.is_fine(boxes)[list(axes)].all(axis=0)
        else:
            is_inside = recorded.ceilings(boxes) <= good
        inside = np.hstack([inside, boxes[:, is_inside]])
        splitter.split((results[0] <= chart.level) & ~is_inside, results[0])
        yield Shore(inside, np.hstack([splitter.done, splitter.waiting]))


class _Splitter:
    """Halves boxes until their half-widths are at most `finest`, or its allowance is used up."""

    def __init__(self, run: Reader, recorded: "Recorded", boxes: Floats, finest: Floats) -> None:
        self._recorded, self._finest = recorded, np.maximum(finest, 1e-300)[:, None]
        self._is_whole = np.isin(np.arange(run.sides.dimension), run.setup.integers)
        self._allowance = _allowance(recorded)
        self.waiting, self.done, self.bounds = boxes, boxes[:, :0], np.zeros(0)

    def bound(self) -> Floats:
        """LB, f(r) and r for the waiting boxes."""
        self._allowance -= self.waiting.shape[1]
        try:
            return self._recorded.bound("auto", self.waiting)
        except GbbError:  # too large a program
            return self._recorded.bound("natural", self.waiting)

    def is_fine(self, boxes: Floats) -> Mask:
        """By variable and box."""
        low, high = np.vsplit(boxes / 2, 2)
        return high - low <= self._finest

    def split(self, is_kept: Mask, bounds: Floats) -> None:
        """Drop the waiting boxes that are not kept, and halve the others or count them as done."""
        boxes, bounds = self.waiting[:, is_kept], bounds[is_kept]
        (low, high), every = np.vsplit(boxes, 2), np.arange(len(bounds))
        axes = ((high / 2 - low / 2) / self._finest).argmax(axis=0)
        middle = midpoint(low, high)[axes, every]
        goes_on = ~self.is_fine(boxes).all(axis=0) & (low[axes, every] < middle)
        goes_on &= 2 * goes_on.sum() <= self._allowance
        self.done = np.hstack([self.done, boxes[:, ~goes_on]])
        self.bounds = np.append(self.bounds, bounds[~goes_on])
        lower, upper, is_whole = boxes.copy(), boxes.copy(), self._is_whole[axes]
        lower[len(low) + axes, every] = middle = np.where(is_whole, np.floor(middle), middle)
        upper[axes, every] = middle + is_whole
        self.waiting = np.hstack([lower[:, goes_on], upper[:, goes_on]])


def _allowance(recorded: "Recorded") -> float:
    return min(max(_WORK / recorded.landscape.work, _FEWEST_BOXES), _MOST_BOXES)


def _lowest_middle(splitter: _Splitter, region: Region) -> Floats:
    """The middle of the region's box with the lowest LB."""
    low, high = np.vsplit(splitter.done, 2)
    is_in = region.holds(splitter.done)
    middle: Floats = midpoint(low, high)[:, np.where(is_in, splitter.bounds, np.inf).argmin()]
    return middle
