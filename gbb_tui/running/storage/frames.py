"""What screens and commands read from a run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.sides import Sides
from gbb_tui.result import finite


class Split(NamedTuple):
    """What one iteration did."""

    parent: int
    axis: int | None  # None for all
    children: Boxes
    kept: Mask
    others_discarded: int  # older boxes that a better UB closed
    upper_before: float
    causes: Ints  # for each child; see `DiscardsBoxes`


@dataclass(frozen=True, eq=False)
class Frame:
    """The state after an iteration."""

    iteration: int
    upper: float
    point: Floats
    lower: float
    open_boxes: int
    split: Split | None  # None at iteration 0
    sides: Sides
    read_boxes: Callable[[], Boxes]

    @cached_property
    def boxes(self) -> Boxes:
        """The open boxes, oldest first. Read only if asked for, as there may be millions."""
        return self.read_boxes()

    @cached_property
    def open_sides(self) -> list[Ints]:
        """For each variable, the sides that open boxes have. They are far fewer than the boxes."""
        found: list[Ints] = []
        for row in self.boxes.sides:
            used = np.zeros(self.sides.count, np.bool_)
            used[row] = True
            found.append(np.flatnonzero(used))
        return found

    def span(self, boxes: Boxes, variable: int) -> tuple[Floats, Floats]:
        """The boxes' low and high ends in one variable."""
        numbers = boxes.sides[variable].astype(np.intp)
        return self.sides.low.take(numbers), self.sides.high.take(numbers)

    def ends(self, boxes: Boxes) -> Floats:
        """The boxes' ends, by box, variable, and low or high."""
        rows = self.sides.coordinates(boxes.sides)
        return rows.reshape(2, self.sides.dimension, -1).transpose(2, 1, 0)

    def to_dict(self, bounds: Floats | None = None) -> dict[str, Any]:
        """The frame as `--json` prints it, perhaps with other LBs for its open boxes."""
        bounds = self.boxes.bounds if bounds is None else bounds
        boxes = zip(self.ends(self.boxes).tolist(), bounds.tolist(), strict=True)
        return {
            "iteration": self.iteration,
            "ub": finite(self.upper),
            "x": self.point.tolist(),
            "lower_bound": finite(self.lower),
            "open_boxes": self.boxes.size,
            "boxes": [{"box": box, "lb": finite(bound)} for box, bound in boxes],
        }
