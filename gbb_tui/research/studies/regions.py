"""The separate parts of X that may hold a point within epsilon of the minimum."""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.numerics.interval.rounding import MAX
from gbb_tui.running.storage.reader import Reader

MOST_REGIONS = 1_000  # beyond this, regions are no longer told apart
_REACH = 8  # times a region's own width: a gap that is less does not part it from another


class Region(NamedTuple):
    """A box around some boxes that may hold a minimiser, with the lowest of their LBs."""

    box: Floats  # a row for each variable
    bound: float
    point: Floats | None = None  # one in it whose f is known to be within epsilon of UB

    def holds(self, ends: Floats) -> Mask:
        """Which of these boxes lie in it. They come as rows of low ends and of high ends."""
        low, high = np.vsplit(ends, 2)
        return np.asarray(((self.box[:, :1] <= low) & (high <= self.box[:, 1:])).all(axis=0))


class Answer(NamedTuple):
    """Boxes that hold every minimiser, and their regions: first those with a known point."""

    ends: Floats  # rows of low ends and of high ends
    bounds: Floats
    regions: list[Region]
    least_gap: float  # regions that are closer than this share of X's sides count as one
    objection: str = ""  # a closer look has found a point below the run's lower bound

    def in_found_regions(self) -> Mask:
        """Which of the boxes lie in a region that has a known point."""
        is_in = np.zeros(len(self.bounds), np.bool_)
        for region in self.regions:
            if region.point is not None:
                is_in |= region.holds(self.ends)
        return is_in


def logged_answer(run: Reader, boxes: Boxes, least_gap: float = 0.0) -> Answer:
    """What the log alone says of these `candidates`."""
    gains = run.history.improvements[::-1]
    ceiling = gains[0].upper + run.setup.tolerance.at(gains[0].upper)
    known = [gain.point for gain in gains if gain.upper <= min(ceiling, MAX)]
    ends = run.sides.coordinates(boxes.sides)
    return answer_of(run.setup.domain, ends, boxes.bounds, known, least_gap)


def answer_of(
    domain: Floats, ends: Floats, bounds: Floats, known: list[Floats], least_gap: float
) -> Answer:
    """The answer that these boxes give, with the good points that are known, the best first."""
    regions = with_points(joined(grouped(domain, ends, bounds), domain, least_gap), known)
    return Answer(ends, bounds, sorted(regions, key=lambda region: region.point is None), least_gap)


@np.errstate(all="ignore")
def with_points(regions: list[Region], known: list[Floats]) -> list[Region]:
    """The regions, each with the first of these points that lies in it, if one does."""
    if not (known and regions):
        return regions
    points, found = np.array(known), []
    for region in regions:
        is_in = ((region.box[:, 0] <= points) & (points <= region.box[:, 1])).all(axis=1)
        found.append(region._replace(point=known[is_in.argmax()]) if is_in.any() else region)
    if all(region.point is None for region in found):  # x* may miss an equality, and so every box
        nearest = np.argmin([abs(r.box / 2 - known[0][:, None] / 2).sum() for r in regions])
        found[nearest] = regions[nearest]._replace(point=known[0])
    return found


@np.errstate(all="ignore")
def candidates(run: Reader) -> Boxes:
    """The boxes that may hold a minimiser, as far as the proof has got.

    Open boxes are not enough: step (7) also discards boxes that hold a second minimiser. So this
    takes every box that was never split and has LB <= UB + epsilon. An infinite LB means that the
    box has no feasible point, even while UB is infinite too.
    """
    iteration = run.history.end_of_proof
    upper = float(run.history.upper(iteration))
    found = _never_split(run, iteration, upper + run.setup.tolerance.at(min(upper, MAX)))
    if not found.size and upper < np.inf:  # --feasibility has let UB sink below the true minimum
        least = float(_never_split(run, iteration, np.inf).bounds.min(initial=np.inf))
        found = _never_split(run, iteration, 2 * least - upper)
    return found


def _never_split(run: Reader, iteration: int, ceiling: float) -> Boxes:
    """The boxes not split by this iteration whose LB is at most `ceiling`."""
    parts = []
    for boxes in run.boxes(0, iteration * run.setup.children):
        boxes = boxes.part(np.flatnonzero((boxes.bounds <= ceiling) & (boxes.bounds < np.inf)))
        if boxes.size:
            split = run.split_at(boxes.numbers)
            boxes = boxes.part(np.flatnonzero((split == 0) | (split > iteration)))
        parts.append(boxes)
    return Boxes.join(parts)


@np.errstate(all="ignore")
def grouped(domain: Floats, ends: Floats, bounds: Floats) -> list[Region]:
    """The regions that these boxes form, lowest LB first."""
    if not bounds.size:
        return []
    low, high = np.vsplit(ends, 2)
    # Near a minimiser the bounds are ragged, and leave crumbs a few boxes away from the rest.
    halves = np.median(high / 2 - low / 2, axis=1)
    reach = np.minimum(16 * halves, np.diff(domain / 200).ravel())
    groups = _groups(low, high + reach[:, None])
    return joined(_covering(groups, low, high, bounds), domain)


@np.errstate(all="ignore")
def joined(found: list[Region], domain: Floats, least_gap: float = 0.0) -> list[Region]:
    """Join regions that lie close for their size, or within `least_gap`, a share of X's sides.

    A joined region covers its parts, so it holds every minimiser that they did.
    """
    percent = np.diff(domain / 100)  # of each side of X; a gap of that much shows on a map
    while len(found) > 1:
        low, high = np.array([region.box for region in found]).T
        reach = np.clip(_REACH * (high - low), 50 * least_gap * percent, percent / 2)
        groups = _groups(low - reach, high + reach)
        if len(groups) == len(found):
            break
        found = _covering(groups, low, high, np.array([region.bound for region in found]))
    return sorted(found, key=lambda region: region.bound)


def _covering(groups: list[Ints], low: Floats, high: Floats, bounds: Floats) -> list[Region]:
    """For each group of boxes, the least box around them, with the lowest of their bounds."""
    return [
        Region(
            np.column_stack([low[:, group].min(axis=1), high[:, group].max(axis=1)]),
            float(bounds[group].min()),
        )
        for group in groups
    ]


def _groups(low: Floats, high: Floats) -> list[Ints]:
    """Group the boxes, by cutting wherever some variable has a gap that no box spans."""
    done: list[Ints] = []
    waiting: list[Ints] = [np.arange(low.shape[1])]
    while waiting:
        group = waiting.pop()
        for starts, ends in zip(low, high, strict=True):
            group = group[np.argsort(starts[group])]
            gaps = np.flatnonzero(starts[group[1:]] > np.maximum.accumulate(ends[group[:-1]])) + 1
            if 0 < gaps.size < MOST_REGIONS - len(done) - len(waiting):
                waiting += np.split(group, gaps)
                break
        else:
            done.append(group)
    return done
