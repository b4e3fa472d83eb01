"""What a search is given, and what it reports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.sides import Sides

# With so few variables boxes are cheap, and a map should show them closing in by halves. So short
# cuts that would hide the method are left out.
MOST_VARIABLES_ON_A_MAP = 3


class Bounding(Protocol):
    """A bounding operation. It is `certified` if we derived it, with outward rounding."""

    certified: bool

    def __call__(self, boxes: Floats) -> Floats:
        """From rows of low ends and of high ends, to rows of LB, f(r) and r's coordinates."""

    def explain(self, box: Floats, results: Floats) -> str:
        """Why one box's results, which hold a NaN or the like, cannot be used."""


class UsesThreshold:
    """A bounding operation that gains by knowing which values of f no longer matter.

    It may leave out the points where f is above `threshold`, if it then gives no LB above that.
    The search sets it, and holds it still for a generation, so that batches cannot show.
    """

    threshold: float = math.inf

    def set_threshold(self, threshold: float) -> None:
        self.threshold = threshold


class DiscardsBoxes(ABC):
    """A bounding operation that also has a test of its own, as constraints give it."""

    @abstractmethod
    def with_causes(self, boxes: Floats) -> tuple[Floats, Ints]:
        """The usual results, with an infinite LB where the test fails, and for each box a cause.

        That is 0 if it passes. It is k if constraint k, counted from 1, rules the box out by
        itself, and -k if several do so together and k is the most to blame.
        """

    @abstractmethod
    def tie_in(self, box: Floats, below: float) -> str | None:
        """Name a place in the box where f is below this, and rounding alone decides the test."""


class Rule(NamedTuple):
    """How to split a box. `choose` gives each box's variable to halve, or -1 if there is none.

    A rule that first trims parts that cannot matter off the boxes has `trim` in its place.
    """

    children: int
    choose: Callable[[Sides, Boxes], Ints] | None  # None halves them all
    trim: Callable[[Sides, Boxes], tuple[Boxes, Ints]] | None = None

    def cuts(self, sides: Sides, boxes: Boxes) -> tuple[Boxes, Ints | None]:
        """The boxes as they are to be split, and the variables to halve."""
        if self.trim:
            return self.trim(sides, boxes)
        return boxes, self.choose(sides, boxes) if self.choose else None


class UpperBounds(Protocol):
    """A source of good points besides r. What it does must depend on the search's state alone."""

    def is_due(self, state: "State") -> bool:
        """Should it be asked for a point in the coming iteration?"""

    def __call__(self, state: "State", sides: Sides, boxes: Boxes) -> tuple[float, Floats] | None:
        """The best point that it finds, given the open boxes, with an upper bound on f there."""


class Tolerance(NamedTuple):
    """The accuracy asked for: epsilon, and a share of UB.

    With a `level`, the search is the one for `--within`, and keeps all that is not above that.
    """

    absolute: float
    relative: float = 0.0
    level: float | None = None

    def keeps_open(self, bounds: Any, upper: Any) -> Any:
        """The test of step (7). Replay relies on a closed box staying closed as UB falls."""
        if self.level is not None:
            return bounds <= self.level
        keep = bounds + self.absolute < upper
        if self.relative:
            keep &= bounds < upper * (1 - self.relative * np.sign(upper))
        return keep

    def at(self, upper: float) -> float:
        """The gap that is allowed at this UB."""
        return max(self.absolute, self.relative * abs(upper))

    def ceiling(self, upper: float) -> float:
        """What a box's LB is held against: UB, or the level."""
        return upper if self.level is None else self.level

    def threshold(self, upper: float) -> float:
        """A value so far above UB that a box with this LB is neither open nor part of a region."""
        upper = self.ceiling(upper)
        return math.nextafter(upper + 2 * self.at(upper), math.inf) if upper < math.inf else upper


class Improvement(NamedTuple):
    """A new UB and x*, with the iteration that found them."""

    iteration: int
    upper: float
    point: Floats
    by_local_search: bool = False
    violation: float = 0.0


class Stop(NamedTuple):
    """Why a search ended."""

    status: str
    message: str


@dataclass
class State:
    """How a search stands. With the open boxes and their sides, it is enough to go on from."""

    iteration: int
    upper: float
    point: Floats
    lower: float
    open_boxes: int
    peak_boxes: int
    least_discarded: float
    generation_end: int  # the number of the last box in the generation being split
    last_local_search: int = 0  # its iteration
    violation: float = 0.0  # at the point
    generation_upper: float = math.inf  # UB when the generation being split began

    @classmethod
    def first(cls, root_bound: float, upper: float, point: Floats) -> "State":
        """The state at iteration 0."""
        return cls(0, upper, point, min(root_bound, upper), 1, 1, math.inf, 0)

    def count(self, steps: "Steps", least_discarded: float, generation_end: int) -> None:
        """Bring the running figures up to the last of these iterations."""
        self.iteration += steps.parents.size
        self.lower, self.open_boxes = float(steps.lower[-1]), int(steps.open_boxes[-1])
        self.peak_boxes = max(self.peak_boxes, int(steps.open_boxes.max()))
        self.least_discarded, self.generation_end = least_discarded, generation_end
        if steps.local_search is not None:
            self.last_local_search = steps.first


class Steps(NamedTuple):
    """What some consecutive iterations did, for the log."""

    first: int
    parents: Boxes
    axes: Ints | None  # None if each was split along all
    bounds: Floats  # by iteration and child
    open_boxes: Ints
    lower: Floats
    improvements: list[Improvement]
    causes: Ints | None = None  # like `bounds`; see `DiscardsBoxes`
    local_search: float | None = None  # the value that one found, if it ran in the first iteration
