"""A linear program for each of many boxes: the least c.z, z in [-1, 1]^n, low <= Az <= high.

The dual simplex method looks for multipliers y. It needs no care with rounding, because any y gives
a true bound, and only `bound_from` has to work that out rigorously.

Arrays have the box first and the variable last. So each sum runs along a line of the same length
whatever the batch, and a box gets the same bits in any company.
"""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.numerics.interval.rounding import TINY, ULP

_MET = 1e-10  # a row may be missed by this much; all are scaled so that they move by at most 1
_LEAST_PIVOT = 1e-9
_MOST_WEIGHT = 1e9  # of the objective, in the multipliers that narrow a side


class Program(NamedTuple):
    """The rows low <= Az <= high of each box. The first is also the objective c.

    Rows must have a 1-norm of at most 1, and ends within [-1, 1].
    """

    A: Floats
    low: Floats
    high: Floats

    def of(self, boxes: Ints) -> "Program":
        return Program._make(array[boxes] for array in self)


class Vertex(NamedTuple):
    """Where the simplex method stopped on each box. Only `bound_from` makes a proof of it.

    The variables count as n further rows. At a vertex n rows are `held` at one of their ends.
    """

    held: Ints
    table: Floats  # each variable in terms of the held rows, and then the objective
    point: Floats  # z
    multipliers: Floats  # by box and row
    is_ray: Mask  # the multipliers are meant to show that no z fits the rows

    def of(self, boxes: Ints) -> "Vertex":
        return Vertex._make(array[boxes] for array in self)


def solve(program: Program) -> Vertex:
    """Solve each box's program in plain floats."""
    count, m, n = program.A.shape
    low, high = _with_sides(program)
    # The table gives every row in terms of the held ones. Its last line is the cost.
    table = np.empty((count, m + n + 1, n))
    table[:, :m], table[:, m:-1] = program.A, np.eye(n)
    table[:, -1] = program.A[:, 0] + 1e-12 * np.sqrt(np.arange(2, n + 2))  # against ties
    held = np.tile(np.arange(m, m + n), (count, 1))
    middles, reaches = (high + low) / 2, np.maximum(high - low, 0.0) / 2
    held_middles, held_reaches = np.zeros((count, n)), np.ones((count, n))
    found = Vertex(
        held.copy(),
        np.empty((count, n + 1, n)),
        np.empty((count, n)),
        np.zeros((count, m + n)),
        np.empty(count, bool),
    )
    boxes = every = np.arange(count)
    for pivots_left in reversed(range(2 * n + 6)):
        cost = table[:, -1]
        ways = np.copysign(held_reaches, cost)  # from each held row's end to its middle
        offsets = (table[:, :-1] @ (held_middles - ways)[:, :, None])[:, :, 0] - middles
        misses = abs(offsets) - reaches
        row = misses.argmax(axis=1)
        miss, line = misses[every, row] - _MET, table[every, row]
        way = np.copysign(1.0, offsets[every, row])[:, None]
        # A held row helps if letting it go to its other end brings the worst row back. We let go
        # of the cheapest first, until the miss is used up. That last one gives up its place.
        room = -2 * way * line * ways
        helps = (room > 0) & (abs(line) > _LEAST_PIVOT)
        order = np.where(helps, abs(cost / line), np.inf).argsort(axis=1, kind="stable")
        is_enough = (room * helps)[every[:, None], order].cumsum(axis=1) >= miss[:, None]
        column = order[every, is_enough.argmax(axis=1)]
        goes_on = (miss > 0) & is_enough[:, -1]
        if not (pivots_left and goes_on.all()):
            done = np.flatnonzero(~goes_on) if pivots_left else every
            at, is_ray = boxes[done], (miss[done] > 0) & ~goes_on[done]
            weights = np.where(is_ray[:, None], way[done] * line[done], cost[done])
            found.multipliers[at[:, None], held[done]] = -weights
            found.multipliers[at, row[done]] += is_ray * way[done, 0]
            found.held[at], found.table[at] = held[done], table[done, m:]
            found.point[at], found.is_ray[at] = offsets[done, m:], is_ray
            if len(done) == len(boxes):
                break
            left = np.flatnonzero(goes_on)
            arrays: list[Any] = [boxes, table, held, middles, reaches, held_middles, held_reaches]
            boxes, table, held, middles, reaches, held_middles, held_reaches = (
                array.take(left, axis=0) for array in arrays
            )
            row, column, line, every = row[left], column[left], line[left], every[: len(left)]
        pivot = line[every, column]
        line[every, column] -= 1  # so that one subtraction also gives the new column
        table -= np.einsum("br,bc->brc", table[every, :, column], line / pivot[:, None])
        held[every, column] = row
        held_middles[every, column] = middles[every, row]
        held_reaches[every, column] = reaches[every, row]
    return found._replace(multipliers=found.multipliers[:, :m])


def bound_from(y: Floats, c: Floats, program: Program) -> Floats:
    """Rigorous lower bounds on several c.z for each box, from any multipliers y for each.

    Where the rows hold, y.(Az) is at most y.ends, with the high end for each positive y. So c.z >=
    (c + A'y).z - y.ends >= -|c + A'y|_1 - y.ends. This is that, rounded down.
    """
    A, low, high = program
    slopes = c + y @ A
    ends = np.maximum(y * high[:, None], y * low[:, None]).sum(axis=2)
    size = abs(c).sum(axis=-1) + 2.1 * abs(y).sum(axis=2)  # rows and their ends are within 1
    lower = -abs(slopes).sum(axis=2) - ends - (size * ((sum(A.shape[1:]) + 4) * ULP) + TINY)
    return np.where(np.isnan(lower), -np.inf, lower)


def least_and_most(program: Program, vertex: Vertex) -> tuple[Floats, Floats]:
    """Rigorous ends for each z that meets the rows, the objective's high end among them.

    From the vertex, z moves only as held rows leave their ends, and each such move raises the
    objective. The furthest that z gets is by the moves that cost least for what they bring, until
    the objective has reached its end. The price of the last one gives the multipliers.
    """
    count, m, n = program.A.shape
    low, high = _with_sides(program)
    every, cost = np.arange(count)[:, None], vertex.table[:, -1:]
    lines = np.concatenate([vertex.table[:, :-1], -vertex.table[:, :-1]], axis=1)
    gap = program.high[:, 0] - (program.A[:, 0] * vertex.point).sum(axis=1)
    prices = lines / cost  # the fall of z for a rise of the objective, if negative
    order = prices.argsort(axis=2)
    spent = (abs(cost[:, 0]) * (high - low)[every, vertex.held])[every[:, :, None], order]
    is_spent = spent.cumsum(axis=2) > gap[:, None, None]
    last = np.take_along_axis(order, is_spent.argmax(axis=2)[:, :, None], axis=2)
    weight = np.fmin(np.fmax(-np.take_along_axis(prices, last, axis=2), 0.0), _MOST_WEIGHT)
    weight *= is_spent[:, :, -1:]
    y = -(lines + weight * cost) @ (vertex.held[:, :, None] == np.arange(m)).astype(float)
    y[:, :, 0] += weight[:, :, 0]
    ends = bound_from(y, np.vstack([np.eye(n), -np.eye(n)]), program)
    return ends[:, :n], -ends[:, n:]


def _with_sides(program: Program) -> tuple[Floats, Floats]:
    """The ends of the rows, and then those of the variables."""
    ones = np.ones((len(program.A), program.A.shape[2]))
    return np.hstack([program.low, -ones]), np.hstack([program.high, ones])
