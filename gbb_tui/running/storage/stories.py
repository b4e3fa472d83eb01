"""The lives of boxes: when each was made, and when and why it went."""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.running.storage.reader import Reader


class Fates(NamedTuple):
    """The iterations at which boxes were made, split and discarded; 0 for the last two is never."""

    made: Ints
    split: Ints
    discarded: Ints


class Story(NamedTuple):
    """The life of one box. Its iterations are as in `Fates`."""

    box: Boxes
    parent: int | None
    made: int
    split: int
    discarded: int
    cause: int = 0  # see `DiscardsBoxes`
    is_repeat: bool = False


def fates(run: Reader, boxes: Boxes) -> Fates:
    """When each of these boxes was made, and split or discarded."""
    made = (boxes.numbers - 1) // run.setup.children + 1
    split, discarded = run.split_at(boxes.numbers), np.zeros(boxes.size, np.int64)
    for iteration, upper, *_ in run.history.improvements[::-1]:
        closed = ~run.setup.tolerance.keeps_open(boxes.bounds, upper)
        discarded[closed] = np.maximum(made[closed], iteration)
    if chart := run.history.chart_at(run.last):
        late = made >= run.history.charts[0].iteration
        discarded[late] = (made * (boxes.bounds > chart.level))[late]
    return Fates(made, split, np.where(split > 0, 0, discarded))


def whole_bounds(run: Reader, boxes: Boxes) -> Floats:
    """A lower bound on f over all of each box. After a proof, the log's leaves out the islands."""
    bounds, made = boxes.bounds.copy(), (boxes.numbers - 1) // run.setup.children + 1
    for chart in run.history.charts:  # islands only grow
        late = np.flatnonzero(made >= chart.iteration)
        low, high = np.vsplit(run.sides.coordinates(boxes.sides[:, late]), 2)
        for box, _, _ in chart.islands:
            meets = late[((low <= box[:, 1:]) & (box[:, :1] <= high)).all(axis=0)]
            bounds[meets] = np.minimum(bounds[meets], run.history.lower(chart.iteration))
    return bounds


def story(run: Reader, number: int) -> Story:
    """The life of the box with this number."""
    (box,) = run.boxes(number, number)
    made, split, discarded = (int(when[0]) for when in fates(run, box))
    origin = run.frame(made).split
    if origin is None:
        return Story(box, None, made, split, discarded)
    at = number - int(origin.children.numbers[0])
    cause, is_repeat = int(origin.causes[at]), bool(repeats(origin.children)[at])
    parent = 0 if made == run.history.end_of_proof + 1 else origin.parent
    return Story(box, parent, made, split, discarded, cause, is_repeat)


def repeats(children: Boxes) -> Mask:
    """Which parts of one split only copy an earlier one, since a side could not be halved."""
    found = np.ones(children.size, np.bool_)
    found[np.unique(children.sides, axis=1, return_index=True)[1]] = False
    return found


def box_at(run: Reader, iteration: int, point: Floats) -> int:
    """The box, open or discarded, that holds a point of X after this iteration."""
    number, children, end = 0, run.setup.children, run.history.end_of_proof
    when = end + 1 if iteration > end else 1
    while 0 < when <= iteration:
        (parts,) = run.boxes((when - 1) * children + 1, when * children)
        low, high = run.sides.coordinates(parts.sides).reshape(2, len(point), -1)
        # The nearest, since no part holds what lies between two whole numbers.
        outside = np.maximum(np.maximum(low - point[:, None], point[:, None] - high), 0.0)
        number = int(parts.numbers[outside.sum(axis=0).argmin()])
        when = int(run.split_at(np.array([number]))[0])
    return number
