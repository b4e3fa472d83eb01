"""What a search is given, and what it reports."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gbb_tui.arrays import Floats, Ints
from gbb_tui.search.queue import Boxes


class Bounding(Protocol):
    certified: bool

    def __call__(self, boxes: Floats) -> Floats:
        """From rows of low ends and of high ends, to rows of LB, f(r) and r's coordinates."""

    def explain(self, box: Floats, results: Floats) -> str:
        """Why one box's results, which hold a NaN or the like, cannot be used."""


class Tolerance(NamedTuple):
    absolute: float
    relative: float = 0.0

    def keeps_open(self, bounds: Any, upper: Any) -> Any:
        """Step (7). A box that this closes stays closed as UB falls, which replay relies on."""
        keep = bounds + self.absolute < upper
        if self.relative:
            keep &= bounds < upper * (1 - self.relative * np.sign(upper))
        return keep

    def at(self, upper: float) -> float:
        return max(self.absolute, self.relative * abs(upper))


class Improvement(NamedTuple):
    iteration: int
    upper: float
    point: Floats


class Stop(NamedTuple):
    status: str
    message: str


@dataclass
class State:
    """With the open boxes and their sides, all that a search needs to go on."""

    iteration: int
    upper: float
    point: Floats
    lower: float
    open_boxes: int
    peak_boxes: int
    least_discarded: float
    generation_end: int  # the number of the last box in the generation being split


class Steps(NamedTuple):
    """Consecutive iterations."""

    first: int
    parents: Boxes
    axes: Ints | None  # None if each was split along all
    bounds: Floats  # by iteration and child
    open_boxes: Ints
    lower: Floats
    improvements: list[Improvement]
