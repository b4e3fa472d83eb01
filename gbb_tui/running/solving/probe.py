"""Estimating the iterations that a search has left, by searching on with a sample of its boxes.

Each box of the sample has a weight: how many real boxes it stands for. Its parts inherit that
weight. After each generation the sample is thinned again, and those that stay get heavier to
match. The weights of all boxes that are split add up to the estimate.

The probe has its own sides and its own UB, so the search cannot tell that it ran.
"""

from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.search.trial import Trial

HOPELESS = 1e15  # iterations; years at any speed, so we count no further
_NEGLIGIBLE = 0.001  # a generation with less than this share of the total is the last
_MOST_FAVOUR = 20.0  # the factor by which a box may be likelier, or less likely, to be kept
_FIRST_DRAW = 32  # times the size of the sample


class Probe:
    """One estimate. Work through `steps`, and `total` grows to the iterations that are left."""

    def __init__(self, search: Search, size: int, batch: int) -> None:
        """The sample has `size` boxes, of which a step splits up to `batch`."""
        self.iteration, self.size, self.total = search.state.iteration, size, 0.0
        self.upper = search.state.upper
        self._parts, self._tolerance = search.parts, search.tolerance
        self._chance = np.random.default_rng(self.iteration)
        self.steps = self._generations(search, batch)

    def _generations(self, search: Search, batch: int) -> Iterator[None]:
        boxes = search.open_boxes()
        count, most = boxes.size, _FIRST_DRAW * self.size
        if count > most:  # thinning sorts, which would take seconds for millions
            boxes = boxes.part(self._chance.integers(count, size=most))
        boxes, weights = self._thinned(boxes, np.full(boxes.size, count / boxes.size))
        sides, numbers = search.sides.apart(boxes.sides)
        boxes = boxes._replace(sides=numbers)
        while _NEGLIGIBLE * self.total < weights.sum() and self.total < HOPELESS:
            made = []
            for start in range(0, boxes.size, batch):
                made.append(self._split(sides, boxes.part(slice(start, start + batch))))
                yield
            boxes = Boxes.join(made)
            boxes = boxes.part(np.flatnonzero(self._tolerance.keeps_open(boxes.bounds, self.upper)))
            boxes, weights = self._thinned(boxes, weights[boxes.numbers])

    def _split(self, sides: Sides, boxes: Boxes) -> Boxes:
        """The parts of those boxes that can be split, each with its parent's number."""
        boxes, axes = self._parts.rule.cuts(sides, boxes)
        able = np.flatnonzero(sides.can_halve(boxes.sides).any(0) if axes is None else axes >= 0)
        boxes, axes = boxes.part(able), None if axes is None else axes[able]
        if not boxes.size:
            return boxes
        trial = Trial(boxes, axes, sides, self._parts.bounding)
        self.upper = float(trial.values.min(initial=self.upper, where=np.isfinite(trial.values)))
        return Boxes(
            np.tile(boxes.numbers, len(trial.bounds)),
            trial.sides.reshape(sides.dimension, -1),
            trial.bounds_without_repeats().ravel(),
        )

    def _thinned(self, boxes: Boxes, weights: Floats) -> tuple[Boxes, Floats]:
        """Count these boxes, and draw the sample from them. Its boxes are numbered from 0."""
        self.total += float(weights.sum())
        kept = np.arange(boxes.size)
        if boxes.size > self.size:
            # A box that is far from being discarded has more work under it, so we favour it.
            gaps = np.clip(self._tolerance.ceiling(self.upper) - boxes.bounds, 1e-300, 1e300)
            favour = np.clip(gaps / np.median(gaps), 1 / _MOST_FAVOUR, _MOST_FAVOUR)
            chances = _chances(weights * favour, self.size)
            # Even steps through the boxes in that order vary less than independent draws do.
            order = favour.argsort(kind="stable")
            marks = np.floor(chances[order].cumsum() + self._chance.random())
            kept = order[np.diff(marks, prepend=0) > 0]
            weights = weights[kept] / chances[kept]
        return boxes.part(kept)._replace(numbers=np.arange(len(kept))), weights


def _chances(claims: Floats, size: int) -> Floats:
    """Chances in proportion to the claims, but at most 1, which add up to about `size`."""
    chances = np.zeros(len(claims))
    for _ in range(3):
        is_sure = chances >= 1
        rate = max(size - is_sure.sum(), 1) / claims[~is_sure].sum()
        chances = np.where(is_sure, 1.0, np.minimum(claims * rate, 1.0))
    return chances
