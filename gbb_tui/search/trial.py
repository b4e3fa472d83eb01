"""Work done ahead of the search."""

from typing import NamedTuple

import numpy as np

from gbb_tui.arrays import Floats, Ints
from gbb_tui.search.queue import Boxes
from gbb_tui.search.records import Bounding
from gbb_tui.search.sides import Sides


class Gain(NamedTuple):
    """A better UB, found when the parent at this position of a trial has its turn."""

    turn: int
    upper: float
    point: Floats


class Trial:
    """The oldest boxes with their children bounded. Making one changes no search."""

    def __init__(self, parents: Boxes, axes: Ints | None, sides: Sides, bounding: Bounding) -> None:
        self.parents, self.axes = parents, axes
        self.sides, self.repeats = sides.children(parents.sides, axes)
        self.boxes = sides.coordinates(self.sides.reshape(sides.dimension, -1))
        self.results = bounding(self.boxes)
        # By child and parent.
        self.bounds, self.values = self.results[:2].reshape(2, -1, parents.size)

    def parent_box(self, turn: int) -> Floats:
        low, high = self.boxes[:, turn :: self.parents.size].reshape(2, len(self.sides), -1)
        return np.concatenate([low.min(axis=1), high.max(axis=1)])
