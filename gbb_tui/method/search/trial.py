"""Selected boxes with their parts bounded: work done ahead, which changes no search."""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import Bounding, DiscardsBoxes
from gbb_tui.method.search.sides import Sides


class Gain(NamedTuple):
    """A better UB, found when the parent at this position of a trial has its turn."""

    turn: int
    upper: float
    point: Floats
    by_local_search: bool = False


class Trial:
    """A batch of selected boxes, split, with LB, f(r) and r for each part."""

    def __init__(self, parents: Boxes, axes: Ints | None, sides: Sides, bounding: Bounding) -> None:
        self.parents, self.axes = parents, axes
        self.sides, self.repeats = sides.children(parents.sides, axes)
        self.boxes = sides.coordinates(self.sides.reshape(sides.dimension, -1))
        self.causes: Ints | None = None
        if isinstance(bounding, DiscardsBoxes):
            self.results, causes = bounding.with_causes(self.boxes)
            self.causes = causes.reshape(-1, parents.size)
        else:
            self.results = bounding(self.boxes)
        self.offer: tuple[float, Floats] | None = None  # one more point for the first turn to try
        # By child and parent.
        self.bounds, self.values = self.results[:2].reshape(2, -1, parents.size)

    @classmethod
    def of(
        cls, selected: Boxes, axes: Ints | None, sides: Sides, bounding: Bounding, *, of_all: bool
    ) -> "Trial | None":
        """A trial of all the selected boxes, or of those before one that floats cannot split."""
        can_split = np.asarray(
            sides.can_halve(selected.sides).any(0) if axes is None else axes >= 0
        )
        if of_all:
            axes = None if axes is None else np.maximum(axes, 0)
        elif not can_split.all():
            part = slice(int(can_split.argmin()))
            selected, axes = selected.part(part), None if axes is None else axes[part]
        return cls(selected, axes, sides, bounding) if selected.size else None

    def bounds_without_repeats(self) -> Floats:
        """The parts' LBs, made infinite where a part only repeats a sibling, to discard it."""
        return self.bounds if self.repeats is None else np.where(self.repeats, np.inf, self.bounds)

    def best_of(self, turn: int) -> Gain:
        """The least f(r) among the parts of one parent."""
        if turn == 0 and self.offer and self.offer[0] < self.values[:, 0].min():
            return Gain(0, *self.offer, by_local_search=True)
        child = int(self.values[:, turn].argmin())
        point = self.results[2:, child * self.parents.size + turn].copy()
        return Gain(turn, float(self.values[child, turn]), point)

    def parent_box(self, turn: int) -> Floats:
        """The ends of one selected box."""
        low, high = self.boxes[:, turn :: self.parents.size].reshape(2, len(self.sides), -1)
        return np.concatenate([low.min(axis=1), high.max(axis=1)])
