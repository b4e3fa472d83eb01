"""Lines under and over one operation, which hold while its operands stay in their intervals.

A convex curve lies above its tangents and below its chord, and a concave one the other way round.
Where it is neither, a tangent moves away by Taylor's remainder. With several moving operands, the
lines are planes. A line over g is a line under -g, so each rule is written once, for `sign * g`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.numerics.functions.exponentials import EXP, LOG
from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, MAX, TINY, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

STEPS = 8  # the most roundings that an offset goes through


class Line(NamedTuple):
    """A line under an operation: the slopes times the operands, plus an offset rounded down."""

    slopes: dict[int, Number]  # by the operand's position
    offset: Number


class Band(NamedTuple):
    """Two parallel lines: the operation, less the slopes times its operands, lies in `offset`.

    The ends of `offset` are plain floats, each within STEPS of numbers no larger than `size`.
    """

    slopes: dict[int, Number]
    offset: Interval
    size: Number


def line_under(
    node: Expr, sign: int, ranges: list[Interval], moving: Sequence[int], at: list[Number]
) -> Line:
    """A line under `sign * node`, as high as it can be where the operands are `at`."""
    if node.op == "mul":
        return _under(_around_product(*ranges, *at), sign)
    if len(moving) > 1:
        return _under(_by_mean_values(node, ranges, moving, at), sign)
    curve = Curve(node, ranges, i := moving[0])
    touch = num.clip(at[i], *curve.side)
    slope = num.where(_arches(curve, sign), _chord_slope(curve), ia.middle(curve.slope_at(touch)))
    slope = num.where(abs(slope) < INF, slope, 0.0)
    offset, size = _offset(curve, sign, slope, touch)
    return Line({i: sign * slope}, offset - ((abs(offset) + size) * (STEPS * ULP) + TINY))


def band_around(node: Expr, ranges: list[Interval], moving: Sequence[int]) -> Band:
    """Nearly the thinnest band that holds the node. `moving` lists the operands that vary."""
    if node.op == "abs":
        return band_of_abs(ranges[0])
    if node.op == "ipow" and node.detail == 2:
        low, high = ranges[0]  # the chord, and the tangent in the middle
        slope, top = low + high, ia.magnitude(ranges[0])
        return Band({0: slope}, Interval(-0.25 * (slope * slope), -(low * high)), 2.0 * (top * top))
    if node.op == "exp":
        return _band_of_exp(ranges[0])
    if len(moving) > 1:
        middles = [num.clip(ia.middle(side), -MAX, MAX) for side in ranges]
        return _by_mean_values(node, ranges, moving, middles)
    curve = Curve(node, ranges, moving[0])
    (low, high), slope = curve.side, _chord_slope(curve)
    parallel_at = curve.operation.parallel_at  # any point gives a true band
    touch = parallel_at(slope, curve.side) if parallel_at else ia.middle(curve.side)
    touch = num.clip(num.unless_nan(touch, low), low, high)
    # On a very short side the chord's slope is mostly rounding.
    slope = num.where(high - low > 1e-7 * abs(touch), slope, ia.middle(curve.slope_at(touch)))
    (below, size), (above, other_size) = (_offset(curve, sign, slope, touch) for sign in (1, -1))
    return Band({moving[0]: slope}, Interval(below, -above), num.maximum(size, other_size))


def _arches(curve: Curve, sign: int) -> Number:
    """Is `sign * curve` concave, so that its chord lies under it?"""
    return curve.is_concave if sign > 0 else curve.is_convex


def _chord_slope(curve: Curve) -> Number:
    low, high = curve.side
    rise = curve.value_at(high).low - curve.value_at(low).low
    return num.unless_nan(num.divide(rise, high - low), 0.0)


def _offset(curve: Curve, sign: int, slope: Number, touch: Number) -> tuple[Number, Number]:
    """The least of sign * (curve - slope * x), and the size of the numbers that it is made from.

    If that is concave, it is least at an end. Otherwise we start from its tangent at `touch`.
    """

    def gap_at(x: Number) -> tuple[Number, Number]:
        value = curve.value_at(x)
        height = value.low if sign > 0 else -value.high
        return height - sign * (slope * x), abs(height) + abs(slope * x)

    (low, high), true_slope = curve.side, curve.slope_at(touch)
    reach = num.maximum(touch - low, high - touch)
    tilt = num.maximum(true_slope.high - slope, slope - true_slope.low) * reach
    sag: Number = 0.0
    if (is_convex := _arches(curve, -sign)) is not True:
        bend = -curve.bend.low if sign > 0 else curve.bend.high
        sag = num.where(is_convex, 0.0, num.maximum(bend, 0.0) * (0.5 * (reach * reach)))
    (gap, size), (left, left_size), (right, right_size) = map(gap_at, (touch, low, high))
    arches = _arches(curve, sign)
    return (
        num.where(arches, num.minimum(left, right), gap - tilt - sag),
        num.where(arches, left_size + right_size, size),
    )


def band_of_abs(span: Interval) -> Band:
    """The band around |u|: its chord, and the parallel through the kink."""
    low, high = span
    slope = num.divide(high + low, high - low)
    slope = num.where(low >= 0.0, 1.0, num.where(high <= 0.0, -1.0, num.clip(slope, -1.0, 1.0)))
    top = num.maximum(abs(low) - slope * low, abs(high) - slope * high)
    return Band({0: slope}, Interval(0.0, top), 2.0 * ia.magnitude(span))


def _band_of_exp(span: Interval) -> Band:
    """The band around exp, in half the library calls of the general rule, as fits are full of it.

    The tangent with any slope s > 0 is s (1 - log s + u).
    """
    (low, high), ends = span, [EXP.enclose(ia.point(end)) for end in span]
    slope = num.where(
        high - low > 1e-7, num.divide(ends[1].low - ends[0].low, high - low), ends[1].low
    )
    slope = num.maximum(num.unless_nan(slope, 0.0), TINY)
    logarithm = LOG.at(slope).high
    top = num.maximum(ends[0].high - slope * low, ends[1].high - slope * high)
    size = ends[1].high + slope * (1.0 + abs(logarithm) + ia.magnitude(span))
    return Band({0: slope}, Interval(slope * (1.0 - logarithm), top), size)


def _around_product(a: Interval, b: Interval, x: Number, y: Number) -> Band:
    """The tangent plane at (x, y), give or take the most that the product can twist."""
    s, t = ia.point(x), ia.point(y)
    return Band({0: y, 1: x}, ia.sub(ia.mul(ia.sub(a, s), ia.sub(b, t)), ia.mul(s, t)), 0.0)


def _by_mean_values(
    node: Expr, ranges: list[Interval], moving: Sequence[int], at: list[Number]
) -> Band:
    """A plane through the value at one point, give or take how far the slopes can vary."""
    curves = {i: Curve(node, ranges, i) for i in moving}
    origin = [
        ia.point(num.clip(at[i], *curves[i].side)) if i in moving else side
        for i, side in enumerate(ranges)
    ]
    offset, slopes = Enclosures(origin)[curves[moving[0]].function], {}
    for i, curve in curves.items():
        slopes[i] = num.clip(num.unless_nan(ia.middle(curve.slope), 0.0), -MAX, MAX)
        rest = ia.mul(ia.sub(curve.slope, ia.point(slopes[i])), ia.sub(curve.side, origin[i]))
        offset = ia.add(ia.sub(offset, ia.mul(ia.point(slopes[i]), origin[i])), rest)
    return Band(slopes, offset, 0.0)


def _under(band: Band, sign: int) -> Line:
    """One edge of a band whose offset is rounded outward already."""
    slopes = {i: sign * slope for i, slope in band.slopes.items()}
    return Line(slopes, band.offset.low if sign > 0 else -band.offset.high)
