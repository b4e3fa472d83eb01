"""The open boxes, oldest first."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gbb_tui.arrays import Floats, Ints, Mask


class Boxes(NamedTuple):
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
    def join(parts: list["Boxes"]) -> "Boxes":
        if len(parts) == 1:
            return parts[0]
        return Boxes(*[np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)])


class Queue:
    """The generation being split, and behind it the children made so far."""

    def __init__(self, boxes: Boxes, generation_end: int) -> None:
        cut = int(np.searchsorted(boxes.numbers, generation_end, side="right"))
        self.generation = boxes.part(slice(cut))
        self._waiting: list[Boxes] = []
        self._least_waiting = math.inf
        self.append(boxes.part(slice(cut, None)))

    def append(self, boxes: Boxes) -> None:
        if boxes.size:
            self._waiting.append(boxes)
            self._least_waiting = min(self._least_waiting, float(boxes.bounds.min()))
        if len(self._waiting) > 200:  # single steps would leave a heap of tiny arrays
            self._waiting[-100:] = [Boxes.join(self._waiting[-100:])]

    def drop(self, count: int) -> None:
        self.generation = self.generation.part(slice(count, None))

    def promote(self) -> None:
        self.generation = Boxes.join(self._waiting)
        self._waiting, self._least_waiting = [], math.inf

    def parts(self) -> list[Boxes]:
        return [self.generation, *self._waiting]

    def least_after(self, count: int) -> float:
        """The least LB but for the first boxes."""
        return float(self.generation.bounds[count:].min(initial=self._least_waiting))

    def keep(self, is_open: Callable[[Floats], Mask]) -> float:
        """Discard all other boxes, and give the least LB among those."""
        parts, least = [], math.inf
        for part in self.parts():
            kept = is_open(part.bounds)
            if not kept.all():
                least = min(least, float(part.bounds[~kept].min()))
                part = part.part(np.flatnonzero(kept))
            parts.append(part)
        self.generation, self._waiting, self._least_waiting = parts[0], [], math.inf
        for part in parts[1:]:
            self.append(part)
        return least
