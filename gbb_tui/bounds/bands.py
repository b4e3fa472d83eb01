"""Two parallel lines, or planes, between which one operation stays while its operands move."""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.graph.derivatives import derivative, guard
from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import elementary
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import INF, MAX, TINY
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

_OF_POSITIVE_NUMBERS = ("sqrt", "log", "log2", "log10", "pow", "xlogx", "log_of_self_power")


class Band(NamedTuple):
    """The operation, less the slopes times its operands, lies in `offset`.

    The ends of `offset` are plain floats, each a few steps from numbers no larger than `size`.
    """

    slopes: dict[int, Number]  # by the operand's position
    offset: Interval
    size: Number


def band_around(node: Expr, ranges: list[Interval], moving: Sequence[int]) -> Band:
    if node.op == "abs":
        return band_of_abs(ranges[0])
    if node.op == "ipow" and node.detail == 2:
        low, high = ranges[0]  # the chord, and the tangent in the middle
        slope, top = low + high, ia.magnitude(ranges[0])
        return Band({0: slope}, Interval(-0.25 * (slope * slope), -(low * high)), 2.0 * (top * top))
    if node.op == "exp":
        return _band_of_exp(ranges[0])
    if node.op in _OF_POSITIVE_NUMBERS:  # it need hold only where the operation is defined
        ranges = [ia.clip(ranges[0], 0.0, INF), *ranges[1:]]
    operation = on_variables(node)
    if len(moving) == 1:
        return _along_the_chord(operation, ranges, moving[0])
    return _by_mean_values(operation, ranges, moving)


def on_variables(node: Expr) -> Expr:
    """The node's operation, with variable i in place of operand i."""
    graph = node.graph
    return graph.make(node.op, tuple(map(graph.variable, range(len(node.args)))), node.detail)


def band_of_abs(span: Interval) -> Band:
    low, high = span
    slope = num.divide(high + low, high - low)
    slope = num.where(low >= 0.0, 1.0, num.where(high <= 0.0, -1.0, num.clip(slope, -1.0, 1.0)))
    top = num.maximum(abs(low) - slope * low, abs(high) - slope * high)
    return Band({0: slope}, Interval(0.0, top), 2.0 * ia.magnitude(span))


def _band_of_exp(span: Interval) -> Band:
    """Fits are full of it, and this takes half the library calls of the general rule.

    The tangent with any slope s > 0 is s (1 - log s + u).
    """
    (low, high), ends = span, [elementary.exp(ia.point(end)) for end in span]
    slope = num.where(
        high - low > 1e-7, num.divide(ends[1].low - ends[0].low, high - low), ends[1].low
    )
    slope = num.maximum(num.unless_nan(slope, 0.0), TINY)
    logarithm = elementary.library("log", slope).high
    top = num.maximum(ends[0].high - slope * low, ends[1].high - slope * high)
    size = ends[1].high + slope * (1.0 + abs(logarithm) + ia.magnitude(span))
    return Band({0: slope}, Interval(slope * (1.0 - logarithm), top), size)


def _along_the_chord(g: Expr, ranges: list[Interval], i: int) -> Band:
    """Where g is convex, the chord lies above it and a tangent below; where concave, the reverse.

    Where it is neither, Taylor's remainder widens the tangent into a band.
    """

    def at(x: Number) -> Enclosures:
        return Enclosures([*ranges[:i], ia.point(num.clip(x, -MAX, MAX)), *ranges[i + 1 :]])

    (low, high), first = ranges[i], derivative(g, i, guarded=False)
    bend = Enclosures(ranges)[_guarded(g, derivative(first, i, guarded=False), i)]
    ends = [at(low)[g], at(high)[g]]
    slope = num.unless_nan(num.divide(ends[1].low - ends[0].low, high - low), 0.0)
    touch = num.clip(num.unless_nan(_where_parallel(g, slope, ranges[i]), low), low, high)
    here = at(touch)
    # On a very short side the chord's slope is mostly rounding.
    slope = num.where(high - low > 1e-7 * abs(touch), slope, ia.middle(here[first]))
    reach = num.maximum(touch - low, high - touch)
    tilt = num.maximum(here[first].high - slope, slope - here[first].low) * reach
    curve = 0.5 * (reach * reach)
    below = here[g].low - slope * touch - tilt + num.minimum(bend.low, 0.0) * curve
    above = here[g].high - slope * touch + tilt + num.maximum(bend.high, 0.0) * curve
    gaps = [
        Interval(y.low - slope * x, y.high - slope * x)
        for x, y in zip(ranges[i], ends, strict=True)
    ]
    below = num.where(bend.high <= 0.0, num.minimum(gaps[0].low, gaps[1].low), below)
    above = num.where(bend.low >= 0.0, num.maximum(gaps[0].high, gaps[1].high), above)
    size = 2.0 * (abs(slope) * ia.magnitude(ranges[i]) + tilt) + num.most(
        map(ia.magnitude, [*ends, here[g]])
    )
    return Band({i: slope}, Interval(below, above), size)


def _guarded(g: Expr, bend: Expr, i: int) -> Expr:
    """Roots and logarithms keep their curvature right up to 0."""
    return bend if g.op in _OF_POSITIVE_NUMBERS else guard(g, bend, i)


def _where_parallel(g: Expr, slope: Number, side: Interval) -> Number:
    """About where g has this slope. Any point gives a true band, and this one the thinnest."""
    if g.op == "log":
        return num.divide(1.0, slope)
    if g.op == "sqrt":
        return num.divide(0.25, slope * slope)
    if g.op == "recip":
        root = num.sqrt(side.low * side.high)
        return num.where(side.low > 0.0, root, -root)
    return ia.middle(side)


def _by_mean_values(g: Expr, ranges: list[Interval], moving: Sequence[int]) -> Band:
    at = [
        ia.point(num.clip(ia.middle(r), -MAX, MAX)) if i in moving else r
        for i, r in enumerate(ranges)
    ]
    offset, slopes = Enclosures(at)[g], {}
    for i in moving:
        anywhere = Enclosures(ranges)[guard(g, derivative(g, i, guarded=False), i)]
        slopes[i] = num.clip(num.unless_nan(ia.middle(anywhere), 0.0), -MAX, MAX)
        rest = ia.mul(ia.sub(anywhere, ia.point(slopes[i])), ia.sub(ranges[i], at[i]))
        offset = ia.add(ia.sub(offset, ia.mul(ia.point(slopes[i]), at[i])), rest)
    return Band(slopes, offset, 0.0)
