"""What there is to show of one run at one moment."""

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gbb_tui.arrays import Floats, Ints
from gbb_tui.search.box_list import Boxes
from gbb_tui.storage.frames import Frame
from gbb_tui.storage.reader import Reader
from gbb_tui.views.viewport import Range

_MOST_MARKED = 5_000  # boxes that are worth reading twice, to mark those just discarded


@dataclass(frozen=True)
class Scene:
    run: Reader
    iteration: int
    regions: bool = True
    chosen: int | None = None  # the box being inspected

    @cached_property
    def frame(self) -> Frame:
        return self.run.frame(self.iteration)

    @property
    def edge_note(self) -> str:
        """That x* is on the edge of a fitted X. It is about the last iteration alone."""
        notes = self.run.summary.closing_notes
        return notes.get("edge", "") if self.iteration == self.run.last else ""

    def whole(self, variable: int) -> Range:
        return Range(*self.run.setup.box[variable])

    @cached_property
    def grades(self) -> Ints:
        """For each open box, 0 to 2: in which third of the way from the least LB to UB it is."""
        bounds = self.frame.boxes.bounds
        finite = np.isfinite(bounds)
        top = min(self.frame.upper, sys.float_info.max)
        scale = Range(float(bounds.min(where=finite, initial=top)), top)
        grades: Ints = (bounds > scale.at(1 / 3)).astype(np.int8) + (bounds > scale.at(2 / 3))
        return grades

    @cached_property
    def just_discarded(self) -> Boxes | None:
        frame, split = self.frame, self.frame.split
        if split is None:
            return None
        boxes = split.children
        if split.others_discarded and frame.open_boxes + split.others_discarded < _MOST_MARKED:
            older = self.run.boxes(split.parent + 1, boxes.numbers[0] - 1, split.upper_before)
            boxes = Boxes.join([*older, boxes])
        closed = ~self.run.setup.tolerance.keeps_open(boxes.bounds, frame.upper)
        return boxes.part(np.flatnonzero(closed))

    def split_span(self, variable: int) -> tuple[Floats, Floats] | None:
        """The ends of the box that this iteration split."""
        if self.frame.split is None:
            return None
        low, high = self.frame.span(self.frame.split.children, variable)
        return low.min(keepdims=True), high.max(keepdims=True)

    def chosen_span(self, variable: int) -> tuple[Floats, Floats] | None:
        if self.chosen is None:
            return None
        (box,) = self.run.boxes(self.chosen, self.chosen)
        return self.frame.span(box, variable)
