"""The forms of some nodes in every row of the data, as arrays for linear algebra.

A kernel gives one number for each box, and sums over the rows on the way. To keep the rows apart,
each pair of a box and a row goes in as a box of its own, with the row's data as further sides.

Arrays have the box first, and every product of matrices is taken box by box. So a box gets the
same bits in any batch.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.numerics.graph.evaluate import Enclosures, any_box
from gbb_tui.numerics.graph.expr import Expr, post_order, substituted
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.numerics.relaxations.forms import Form, Forms

_USABLE = 1e140  # a row with larger numbers, as beside a pole, is made 0: its squares overflow
_TILE = 1_000_000  # floats in the forms of the boxes that are worked on together
_MOST_BOXES = 1_000  # in a tile


class Planes(NamedTuple):
    """Forms by box, line and row. Each node has one line of centres and of errors."""

    centres: Floats
    slopes: Floats  # `RowForms.lines` says whose each is
    errors: Floats  # they cover the rounding of any sum of slopes and errors over the rows


class RowForms:
    """Gives the forms of the same few nodes in each block of rows, one block after the other."""

    def __init__(
        self,
        blocks: Sequence[tuple[list[Expr], int]],
        domain: Floats,
        moving: list[int],
        engine: Engine,
        arithmetic: type[Forms] = Forms,
    ) -> None:
        self.rows, self._nodes = sum(rows for _, rows in blocks), len(blocks[0][0])
        built = [_Block(nodes, rows, domain, moving, arithmetic) for nodes, rows in blocks]
        every = {(j, k) for each in built for j, form in enumerate(each.forms) for k in form.slopes}
        self.lines = sorted(every)  # for each line of slopes, its node and its variable
        # How far off a sum over the rows can be, and a few over the lines after it, for its size.
        self.rounding = (self.rows + len(every) + self._nodes + 20) * ULP
        self._blocks = [(each.data, self._kernel(each, engine)) for each in built]
        self._sides = [*moving, *(i + len(domain) for i in moving)]

    def _kernel(self, block: "_Block", engine: Engine) -> Callable[[Floats], Floats]:
        forms = block.forms
        is_usable = num.total(form.size + form.error for form in forms) < _USABLE
        results = [
            *(form.centre for form in forms),
            *(forms[j].slopes.get(k, 0.0) for j, k in self.lines),
            *(form.whole_error + form.reach * self.rounding for form in forms),
        ]
        return engine.kernel(block.program, [num.where(is_usable, x, 0.0) for x in results])

    def __call__(self, boxes: Floats, step: int = 1) -> Planes:
        """The forms on these boxes, in about one of every `step` rows."""
        count, sides, parts = boxes.shape[1], len(self._sides), []
        for data, kernel in self._blocks:
            data = data[:, None, spread(data.shape[1], step)]
            inputs = np.empty((sides + len(data), count, data.shape[2]))
            inputs[:sides], inputs[sides:] = boxes[self._sides, :, None], data
            found = kernel(inputs.reshape(len(inputs), count * data.shape[2]))
            parts.append(found.reshape(len(found), count, -1))
        found = (np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0]).transpose(1, 0, 2)
        return Planes(*np.split(found, [self._nodes, -self._nodes], axis=1))

    def in_tiles(self, work: Callable[[Floats], Floats], boxes: Floats, step: int = 1) -> Floats:
        """Do the work on so few boxes at a time that their forms stay in the cache."""
        floats = (len(self.lines) + 2 * self._nodes) * (1 + self.rows // step)
        size = min(max(_TILE // floats, 1), _MOST_BOXES)
        return np.hstack([work(boxes[:, at : at + size]) for at in range(0, boxes.shape[1], size)])


def spread(rows: int, step: int) -> Ints:
    """One row of every `step`, at uneven places, as even ones would alias a wave."""
    starts = np.arange(0, rows, step)
    offsets = (np.arange(len(starts)) ** 2 * 0.618033988749895 % 1 * step).astype(np.intp)
    return np.asarray(np.minimum(starts + offsets, rows - 1))


class _Block:
    """The program for one block's forms, and the data that it takes after the box."""

    def __init__(
        self,
        nodes: list[Expr],
        rows: int,
        domain: Floats,
        moving: list[int],
        arithmetic: type[Forms],
    ) -> None:
        self.program = program = Program()
        box = [Interval(*side) for side in domain.tolist()]
        for i, side in zip(moving, any_box(program, domain[moving]), strict=True):
            box[i] = side
        known, changes, data = Enclosures([]), {}, []
        for node in post_order(nodes, lambda node: node.args if node.variables else ()):
            if node.rows and not node.variables:
                low, high = known[node]
                ends = [np.broadcast_to(x, rows) for x in ([low] if low is high else [low, high])]
                inputs = [program.input(float(end.min()), float(end.max())) for end in ends]
                changes[node] = node.graph.variable(len(box))
                box.append(ia.point(*inputs) if low is high else Interval(*inputs))
                data += ends
        self.data: Floats = np.array(data).reshape(len(data), rows)
        forms = arithmetic(Enclosures(box), moving)
        self.forms: list[Form] = [forms[substituted(node, changes)] for node in nodes]
