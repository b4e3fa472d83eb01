"""The lives of boxes: when each was made, and when and why it went."""

from typing import NamedTuple

import numpy as np

from gbb_tui.arrays import Floats, Ints
from gbb_tui.search.box_list import Boxes
from gbb_tui.storage.reader import Reader


class Fates(NamedTuple):
    """Iterations. For the last two, 0 stands for never."""

    made: Ints
    split: Ints
    discarded: Ints


class Story(NamedTuple):
    box: Boxes
    parent: int | None
    made: int
    split: int
    discarded: int


def fates(run: Reader, boxes: Boxes) -> Fates:
    made = (boxes.numbers - 1) // run.setup.children + 1
    split, discarded = run.split_at(boxes.numbers), np.zeros(boxes.size, np.int64)
    for iteration, upper, *_ in run.history.improvements[::-1]:
        closed = ~run.setup.tolerance.keeps_open(boxes.bounds, upper)
        discarded[closed] = np.maximum(made[closed], iteration)
    return Fates(made, split, np.where(split > 0, 0, discarded))


def story(run: Reader, number: int) -> Story:
    (box,) = run.boxes(number, number)
    made, split, discarded = (int(when[0]) for when in fates(run, box))
    origin = run.frame(made).split
    return Story(box, origin.parent if origin else None, made, split, discarded)


def box_at(run: Reader, iteration: int, point: Floats) -> int:
    """The box, open or discarded, that holds a point of X after this iteration."""
    number, children = 0, run.setup.children
    while 0 < (when := int(run.split_at(np.array([number]))[0])) <= iteration:
        (parts,) = run.boxes((when - 1) * children + 1, when * children)
        low, high = run.sides.coordinates(parts.sides).reshape(2, len(point), -1)
        holds = ((low <= point[:, None]) & (point[:, None] <= high)).all(axis=0)
        number = int(parts.numbers[holds.argmax()])
    return number
