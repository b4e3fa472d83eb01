"""The list of open boxes, oldest first."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search.sides import Sides


class Boxes(NamedTuple):
    """Some boxes, with their numbers and their LBs. `sides` has a column for each."""

    numbers: Ints
    sides: Ints
    bounds: Floats

    @property
    def size(self) -> int:
        return len(self.numbers)

    def part(self, which: slice | Ints) -> "Boxes":
        sides = self.sides[:, which] if isinstance(which, slice) else self.sides.take(which, 1)
        return Boxes(self.numbers[which], sides, self.bounds[which])

    @staticmethod
    def root(sides: Sides, bound: float) -> "Boxes":
        return Boxes(np.zeros(1, np.int64), sides.root, np.array([bound]))

    @staticmethod
    def join(parts: list["Boxes"]) -> "Boxes":
        if len(parts) == 1:
            return parts[0]
        return Boxes(*[np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)])


class BoxList:
    """The open boxes: the generation being split, and behind it the parts made of that so far.

    A generation is all the boxes that have been split equally often.
    """

    def __init__(self, boxes: Boxes, generation_end: int = 0, least_discarded: float = math.inf):
        self.generation_end = generation_end  # the number of the last box in the generation
        self.last_number = generation_end  # of any box made so far
        self.least_discarded = least_discarded  # LB
        cut = int(np.searchsorted(boxes.numbers, generation_end, side="right"))
        self._generation = boxes.part(slice(cut))
        self._waiting: list[Boxes] = []
        self._least_waiting = math.inf
        self._wait(boxes.part(slice(cut, None)))

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts())

    @property
    def is_between_generations(self) -> bool:
        return not self._generation.size

    @property
    def is_at_start_of_generation(self) -> bool:
        return self.generation_end == self.last_number

    def oldest(self, most: int) -> Boxes:
        """The next boxes to split: up to `most`, all of one generation."""
        if self.is_between_generations:
            self._generation, self.generation_end = Boxes.join(self._waiting), self.last_number
            self._waiting, self._least_waiting = [], math.inf
        return self._generation.part(slice(most))

    def replace(self, positions: Ints, parts: Boxes) -> None:
        """Delete the boxes at these rising positions, and add others. `discard` must follow."""
        if positions[-1] == len(positions) - 1:
            self._generation = self._generation.part(slice(len(positions), None))
        else:
            rest = np.delete(np.arange(self._generation.size), positions)
            self._generation = self._generation.part(rest)
        self._added, self.last_number = parts, int(parts.numbers[-1])

    def discard(self, is_beaten: Callable[[Floats], Mask], *, is_new: bool) -> None:
        """Drop the boxes whose LB is beaten. Unless the test `is_new`, older ones have passed."""
        if is_new:
            self._generation, *waiting = [self._kept(part, is_beaten) for part in self.parts()]
            self._waiting, self._least_waiting = [], math.inf
            for part in waiting:
                self._wait(part)
        self._wait(self._kept(self._added, is_beaten))

    def parts(self) -> list[Boxes]:
        """All the open boxes, in pieces, oldest first."""
        return [self._generation, *self._waiting]

    def least_after(self, count: int) -> float:
        """The least LB of the open boxes, leaving out the first `count`."""
        return float(self._generation.bounds[count:].min(initial=self._least_waiting))

    def _kept(self, boxes: Boxes, is_beaten: Callable[[Floats], Mask]) -> Boxes:
        beaten = is_beaten(boxes.bounds)
        if not beaten.any():
            return boxes
        least = float(np.where(beaten, boxes.bounds, math.inf).min())
        self.least_discarded = min(self.least_discarded, least)
        return boxes.part(np.flatnonzero(~beaten))

    def _wait(self, boxes: Boxes) -> None:
        if boxes.size:
            self._waiting.append(boxes)
            self._least_waiting = min(self._least_waiting, float(boxes.bounds.min()))
        if len(self._waiting) > 200:  # single steps would leave a heap of tiny arrays
            self._waiting[-100:] = [Boxes.join(self._waiting[-100:])]
