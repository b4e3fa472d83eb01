"""What there is to show of one run at one moment."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.drawing import palette
from gbb_tui.common.notes import warnings_in
from gbb_tui.common.text import short
from gbb_tui.method.ranges.islands import Chart
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.research.studies.regions import Answer, candidates, logged_answer
from gbb_tui.running.storage.frames import Frame
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.viewport import Range

_MOST_MARKED = 5_000  # boxes that are worth reading twice, to mark those just discarded
_MOST_MEASURED = 20_000  # boxes; those of a generation are so alike that these speak for the rest
_ONE_PLACE = 1e-3  # of each side of X; no map of all of X could part regions that are closer

Ends = tuple[Floats, Floats]  # low and high
# Finding a run's answer takes reading all of it, so that is done once.
_answers: WeakKeyDictionary[Reader, tuple[Boxes, Answer]] = WeakKeyDictionary()
# Choosing another box makes another scene, which need not read a million open boxes again.
_frame = lru_cache(maxsize=1)(Reader.frame)


@dataclass(frozen=True)
class Scene:
    """One run at one iteration, with what the views need of it worked out once."""

    run: Reader
    iteration: int
    regions: bool = True
    chosen: int | None = None  # the box being inspected
    patience: float = math.inf  # seconds for which a view may wait for work on the record of f

    @cached_property
    def frame(self) -> Frame:
        return _frame(self.run, self.iteration)

    @property
    def has_point(self) -> bool:
        """Is there an x* yet?"""
        return self.run.setup.has_point(self.frame.upper)

    @property
    def is_over(self) -> bool:
        """Is no box open any more?"""
        return not self.frame.open_boxes

    @property
    def chart(self) -> Chart | None:
        """The islands, if this frame comes after the proof of a run with --within."""
        return self.run.history.chart_at(self.iteration)

    @property
    def ceiling(self) -> float:
        """What a box's LB is held against: UB, or after the proof the level."""
        return self.chart.level if self.chart else self.frame.upper

    @property
    def is_last(self) -> bool:
        """Is this the last frame of a run that has stopped?"""
        return self.iteration >= self.run.last and self.run.result.status != "running"

    @property
    def shows_volume(self) -> bool:
        """Do open boxes hide each other on a map, so that shades must stand for their volume?"""
        return len(self.run.sides.free) > 2 and not self.is_over

    @property
    def no_point_text(self) -> str:
        return "no feasible point" if self.is_over else "no feasible point yet"

    @property
    def last_notes(self) -> list[str]:
        """What to bear in mind beside the result. Warnings come first, as room is short."""
        if not self.is_last:
            return []
        closing = self.run.summary.closing_notes
        notes = [
            *warnings_in(closing.values()),
            *reversed(warnings_in(self.run.setup.notes)),
            *map(closing.get, ("errors", "fit", "ranges")),
            *reversed(self.run.setup.notes),
        ]
        return list(dict.fromkeys(filter(None, notes)))

    @property
    def gap_text(self) -> str:
        gap = self.frame.upper - self.frame.lower
        return "unknown" if math.isnan(gap) else short(max(gap, 0), 2)

    @property
    def boxes(self) -> Boxes:
        """The boxes to draw: the open ones, and at the end those that may hold a minimiser."""
        return self._candidates[0] if self.answer else self.frame.boxes

    @property
    def answer(self) -> Answer | None:
        """At the end of the proof, what its log says of the minimisers; see also `terrain.py`."""
        # The bounds of a run that failed are not to be trusted.
        if not self.is_over or self.chart or self.run.result.status == "error":
            return None
        return self._candidates[1] if self._candidates[1].regions else None

    @property
    def _candidates(self) -> tuple[Boxes, Answer]:
        if self.run not in _answers:
            boxes = candidates(self.run)
            _answers[self.run] = boxes, logged_answer(self.run, boxes, _ONE_PLACE)
        return _answers[self.run]

    @cached_property
    def sides(self) -> list[Ints]:
        """For each variable, the sides that `boxes` have."""
        return list(map(np.unique, self.boxes.sides)) if self.is_over else self.frame.open_sides

    def whole(self, variable: int) -> Range:
        """A variable's side of X."""
        return Range(*self.run.setup.box[variable])

    def margin(self, variable: int) -> float:
        """How far a side is drawn beyond each end: a half if it is whole, so that points show."""
        return 0.5 if variable in self.run.setup.integers else 0.0

    def extent(self, variable: int) -> Range:
        """The side of X, as it is drawn."""
        (low, high), margin = self.whole(variable), self.margin(variable)
        return Range(low - margin, high + margin)

    def ends(self, sides: Ints, variable: int) -> Ends:
        """The ends of these sides, as they are drawn."""
        known, margin = self.run.sides, self.margin(variable)
        return known.low.take(sides) - margin, known.high.take(sides) + margin

    def span(self, boxes: Boxes, variable: int) -> Ends:
        """The ends of these boxes in one variable, as they are drawn."""
        return self.ends(boxes.sides[variable], variable)

    def side_of(self, box: Boxes, variable: int) -> Range:
        """One box's true ends in one variable."""
        return Range(*self.frame.ends(box)[0, variable].tolist())

    def needed(self, variable: int) -> list[float]:
        """What a map must show: the open boxes or the answer, those split and chosen, and x*."""
        sides, frame = self.sides[variable], self.frame
        if frame.split and not (self.chart and self.is_over):
            sides = np.append(sides, frame.split.children.sides[variable])
        low, high = self.ends(sides, variable)
        chosen = np.ravel(self.chosen_span(variable) or []).tolist()
        for island in self.chart.islands if self.chart else ():
            chosen += list(island.box[variable] + np.array([-1, 1]) * self.margin(variable))
        ends = [low.min(), high.max()] if low.size else []
        return [*ends, *[frame.point[variable]] * self.has_point, *chosen]

    @cached_property
    def sample(self) -> Boxes:
        """Enough of `boxes` to measure. An odd stride avoids the same child of each split."""
        return self.boxes.part(slice(None, None, self.boxes.size // _MOST_MEASURED | 1))

    @cached_property
    def volumes(self) -> Floats:
        """The share of X's volume that each box of `sample` has."""
        shares = np.ones(self.sample.size)
        for variable in self.run.sides.free.tolist():
            low, high = self.span(self.sample, variable)
            shares *= (high / 2 - low / 2) / self.extent(variable).half_width
        return shares

    @property
    def share_open(self) -> float:
        """The share of X's volume that `boxes` fill."""
        return float(self.volumes.mean()) * self.boxes.size if self.boxes.size else 0.0

    @cached_property
    def grades(self) -> Ints:
        """For each open box, 0 to 2: in which third of the way from the least LB to UB it is."""
        bounds = self.boxes.bounds
        if self.is_over:
            return np.zeros(len(bounds), np.int8)
        finite = np.isfinite(bounds)
        top = min(self.ceiling, sys.float_info.max)
        if not self.has_point:  # the highest LB stands in for UB
            top = float(bounds.max(where=finite, initial=-top))
        scale = Range(float(bounds.min(where=finite, initial=top)), top)
        grades: Ints = (bounds > scale.at(1 / 3)).astype(np.int8) + (bounds > scale.at(2 / 3))
        return grades

    @cached_property
    def just_discarded(self) -> Boxes | None:
        """The boxes that this iteration discarded. Older ones are left out if many are open."""
        frame, split = self.frame, self.frame.split
        if split is None:
            return None
        boxes = split.children
        if split.others_discarded and frame.open_boxes + split.others_discarded < _MOST_MARKED:
            older = self.run.boxes(split.parent + 1, boxes.numbers[0] - 1, split.upper_before)
            boxes = Boxes.join([*older, boxes])
        closed = ~self.run.tolerance_at(self.iteration).keeps_open(boxes.bounds, frame.upper)
        return boxes.part(np.flatnonzero(closed))

    def just_gone(self) -> dict[str, Boxes]:
        """The boxes just discarded, by their mark: for their LB, or for a constraint."""
        if self.is_over or (boxes := self.just_discarded) is None:
            return {}
        causes = self.run.causes(boxes.numbers)
        return {
            palette.DISCARDED_MARK: boxes.part(np.flatnonzero(causes == 0)),
            palette.INFEASIBLE_MARK: boxes.part(np.flatnonzero(causes)),
        }

    def split_span(self, variable: int) -> Ends | None:
        """The ends of the box that this iteration split."""
        if self.frame.split is None:
            return None
        low, high = self.span(self.frame.split.children, variable)
        return low.min(keepdims=True), high.max(keepdims=True)

    def chosen_span(self, variable: int) -> Ends | None:
        """The ends of the box being inspected."""
        if self.chosen is None:
            return None
        (box,) = self.run.boxes(self.chosen, self.chosen)
        return self.span(box, variable)

    def under_cell(self, variable: int, axis: Range, cell: int, cells: int) -> Range:
        """The values that a click on a cell of the map means."""
        low, high = axis.at(cell / cells), axis.at((cell + 1) / cells)
        if self.margin(variable):
            low = high = float(np.rint(low / 2 + high / 2))
        return Range(low, high)
