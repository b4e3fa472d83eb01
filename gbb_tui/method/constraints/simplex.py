"""A linear program for each of many boxes: the least c.z, z in [-1, 1]^n, low <= Az <= high.

The dual simplex method looks for multipliers y. It needs no care with rounding, because any y gives
a true bound, and only `bound_from` has to work that out rigorously.

Arrays have the box first and the variable last. So each sum runs along a line of the same length
whatever the batch, and a box gets the same bits in any company.
"""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.numerics.interval.rounding import TINY, ULP

_MET = 1e-10  # a row may be missed by this much; all are scaled so that they move by at most 1
_LEAST_PIVOT = 1e-9


class Solution(NamedTuple):
    """What the simplex method found for each box. Only `bound_from` makes a proof of it."""

    multipliers: Floats  # by box and row
    point: Floats  # z
    is_ray: Mask  # the multipliers are meant to show that no z fits the rows


def solve(c: Floats, A: Floats, low: Floats, high: Floats) -> Solution:
    """Solve each box's program in plain floats.

    Rows must have a 1-norm of at most 1, and ends within [-1, 1].
    """
    count, m, n = A.shape
    # The variables count as n further rows. At any time n rows are `held` at one of their ends,
    # and `table` gives every row in terms of those, as `cost` gives the objective.
    table = np.concatenate([A, np.broadcast_to(np.eye(n), (count, n, n))], axis=1)
    low, high = np.hstack([low, -np.ones((count, n))]), np.hstack([high, np.ones((count, n))])
    scale = np.abs(c).max(axis=1, keepdims=True) + TINY
    cost = c / scale + 1e-11 * np.sqrt(np.arange(2, n + 2))  # against ties
    held = np.tile(np.arange(m, m + n), (count, 1))
    result = Solution(np.zeros((count, m + n)), np.zeros((count, n)), np.zeros(count, bool))
    boxes = np.arange(count)
    for pivots_left in reversed(range(2 * n + 6)):
        every = np.arange(len(boxes))
        lows, highs = low[every[:, None], held], high[every[:, None], held]
        values = (table * np.where(cost > 0, lows, highs)[:, None]).sum(axis=2)
        misses = np.maximum(low - values, values - high)
        row = misses.argmax(axis=1)
        miss, line = misses[every, row], table[every, row]
        way = np.where(values[every, row] > high[every, row], 1.0, -1.0)[:, None]
        # A held row helps if letting it go to its other end brings the worst row back. We let go
        # of the cheapest first, until the miss is used up. That last one gives up its place.
        helps = (way * line * np.where(cost > 0, 1, -1) < 0) & (np.abs(line) > _LEAST_PIVOT)
        order = np.where(helps, np.abs(cost / line), np.inf).argsort(axis=1, kind="stable")
        room = np.where(helps, np.abs(line) * (highs - lows), 0.0)[every[:, None], order]
        is_enough = room.cumsum(axis=1) >= miss[:, None] - _MET
        is_ray = (miss > _MET) & ~is_enough[:, -1]
        done = ~(miss > _MET) | is_ray | (pivots_left == 0)
        if done.any():
            at, ray = boxes[done], is_ray[done, None]
            weights = np.where(ray, -(way * line)[done], -cost[done] * scale[at])
            result.multipliers[at[:, None], held[done]] = weights
            result.multipliers[at, row[done]] += (ray * way[done])[:, 0]
            result.point[at], result.is_ray[at] = values[done, m:], is_ray[done]
            if done.all():
                break
        column = order[every, is_enough.argmax(axis=1)]
        kept = (a[~done] for a in (boxes, table, cost, held, low, high, row, column, line))
        boxes, table, cost, held, low, high, row, column, line = kept
        every = np.arange(len(boxes))
        pivot = line[every, column]
        line[every, column] -= 1  # so that one subtraction also gives the new column
        line /= pivot[:, None]
        table -= table[every, :, column][:, :, None] * line[:, None]
        cost -= cost[every, column][:, None] * line
        held[every, column] = row
    return result._replace(multipliers=result.multipliers[:, :m])


def bound_from(y: Floats, c: Floats, A: Floats, low: Floats, high: Floats) -> Floats:
    """A rigorous lower bound on c.z, from any multipliers y.

    Where the rows hold, y.(Az) is at most y.ends, with the high end for each positive y. So c.z >=
    (c + A'y).z - y.ends >= -|c + A'y|_1 - y.ends. This is that, rounded down.
    """
    slopes = c + (y[:, None] * A.transpose(0, 2, 1).copy()).sum(axis=2)
    ends = (y * np.where(y > 0, high, low)).sum(axis=1)
    size = np.abs(c).sum(axis=1) + 2.1 * np.abs(y).sum(axis=1)  # rows and their ends are within 1
    lower = -np.abs(slopes).sum(axis=1) - ends - (size * ((sum(A.shape[1:]) + 4) * ULP) + TINY)
    return np.where(np.isnan(lower), -np.inf, lower)
