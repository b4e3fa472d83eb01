"""From a point and multipliers to a sure bound. All of this rounds outward.

We start from f + multipliers . constraints, which is at most f at any feasible point. From the last
layer back, each atom gives way to a plane on the side that lowers the total. What is left in the
end is a plane in x, and LB is its lowest corner. At the true minimum it is level, so LB is tight.
"""

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.convexity import sums
from gbb_tui.method.bounds.convexity.layers import Local
from gbb_tui.method.bounds.convexity.network import FIRST, Relaxation, pick
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF


def plane_under(
    relaxed: Relaxation, outputs: Floats, found: list[tuple[Floats, Local]], moves: list[Floats]
) -> Interval:
    """A plane under the outputs with these weights, as its constant and then its slopes.

    It touches them where the operands, which are in `found`, have made these `moves`.
    """
    weights, constants = Interval(*np.zeros((2, relaxed.size))), []
    weights.low[relaxed.layers[-1].span] = weights.high[relaxed.layers[-1].span] = outputs
    steps = zip(relaxed.layers, relaxed.operands, relaxed.shapes, found, moves, strict=True)
    for layer, ranges, shape, (u, near), move in reversed(list(steps)):
        weight = pick(weights, layer.span)
        slopes, offset = layer.kind.tangent(u, move, near, ranges)
        holds = ((weight.low >= 0) | shape.is_concave) & ((weight.high <= 0) | shape.is_convex)
        if lines := relaxed.lines.get(layer):
            slopes = ia.choose(lines.atoms[:, None], lines.plane.slopes, slopes)
            offset, holds = ia.choose(lines.atoms, lines.plane.offset, offset), holds | lines.atoms
        holds &= np.isfinite((slopes.high - slopes.low).sum(axis=1) + offset.high - offset.low)
        # An atom for which no plane holds counts with its whole range.
        slopes = ia.choose(holds[:, None], slopes, ia.point(0.0))
        constants.append(sums.times(weight, ia.choose(holds, offset, shape.range)).low)
        passed = sums.times(Interval(weight.low[:, None], weight.high[:, None]), slopes)
        terms = sums.times(layer.weights, Interval(*[end.ravel()[layer.rows] for end in passed]))
        # The weights so far join in, as a sum that is rounded once loses nothing where they cancel.
        every = np.arange(layer.span.start)
        both = Interval(
            *[np.append(new, old[every]) for new, old in zip(terms, weights, strict=True)]
        )
        weights = sums.totals(np.append(layer.columns, every), both, len(every))
    constant = _sum_down(np.concatenate([*constants, weights.low[:FIRST]]))
    return Interval(*[np.append(constant, end[FIRST:]) for end in weights])


def lowest(plane: Interval, box: Floats) -> float:
    """The least that the plane can be on the box."""
    return _sum_down(sums.times(plane, Interval(*np.vstack([[1.0, 1.0], box]).T)).low)


def side_below(plane: Interval, box: Floats, i: int, level: float) -> Floats:
    """The part of the box's side i on which the plane can be at this level or below."""
    slope, others = Interval(*[float(end[1 + i]) for end in plane]), box.copy()
    others[i] = 0.0
    low, high = ia.div(ia.sub(ia.point(level), ia.point(lowest(plane, others))), slope)
    ends = [low if slope.high < 0 else -INF, high if slope.low > 0 else INF]
    return np.asarray(np.clip(ends, *box[i]))


def _sum_down(terms: Floats) -> float:
    total = float(sums.totals(np.zeros(len(terms), int), ia.point(terms), 1).low[0])
    return total if total < INF else -INF
