"""A line, or plane, that stays below one operation while its operands stay in their intervals."""

from typing import NamedTuple

from gbb_tui.graph.derivatives import derivative, guard
from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import INF
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number


class Line(NamedTuple):
    slopes: dict[int, Number]  # by the operand's position
    offset: Number


def below_product(sign: int, a: Interval, b: Interval) -> tuple[Line, list[Number]]:
    """The tangent plane at the middle, lowered by the most that the product can twist."""
    s, t = ia.point(ia.middle(a)), ia.point(ia.middle(b))
    rest = ia.sub(ia.mul(ia.sub(a, s), ia.sub(b, t)), ia.mul(s, t))
    line = Line({0: sign * t.low, 1: sign * s.low}, rest.low if sign > 0 else -rest.high)
    return line, [s.low, t.low]


def below_smooth(
    node: Expr, sign: int, ranges: list[Interval], at: list[Number], moving: list[int]
) -> Line:
    """A tangent at `at` where `sign * node` is convex, a chord where it is concave.

    Where it is neither, the tangent is lowered by Taylor's remainder.
    """
    graph = node.graph
    operation = graph.make(node.op, tuple(map(graph.variable, range(len(ranges)))), node.detail)
    function = operation if sign > 0 else -operation
    here, anywhere = Enclosures.at(at), Enclosures(ranges)
    offset, slopes = here[function], {}
    for i in moving:
        first = derivative(function, i, guarded=False)
        slopes[i] = num.unless_nan(ia.middle(here[first]), 0.0)
        slopes[i] = num.where(abs(slopes[i]) < INF, slopes[i], 0.0)
        slope, step = ia.point(slopes[i]), ia.sub(ranges[i], ia.point(at[i]))
        if len(moving) > 1:
            rest = ia.mul(ia.sub(anywhere[guard(operation, first, i)], slope), step)
        else:
            bend = anywhere[guard(operation, derivative(first, i, guarded=False), i)]
            half_bend = Interval(ia.mul(bend, ia.point(0.5)).low, INF)
            if num.known_range(bend.low)[0] >= 0:
                half_bend = ia.point(0.0)
            curve = ia.mul(half_bend, ia.integer_power(step, 2))
            rest = ia.add(ia.mul(ia.sub(here[first], slope), step), curve)
        offset = ia.add(ia.sub(offset, ia.mul(slope, ia.point(at[i]))), rest)
    tangent = Line(slopes, offset.low)
    if len(moving) > 1 or num.known_range(bend.low)[0] >= 0:
        return tangent
    return choose(bend.high <= 0.0, _chord(function, ranges, moving[0]), tangent)


def _chord(function: Expr, ranges: list[Interval], i: int) -> Line:
    ends = [ia.constant(end) if type(end) is float else ia.point(end) for end in ranges[i]]
    heights = [Enclosures([*ranges[:i], end, *ranges[i + 1 :]])[function] for end in ends]
    width = ranges[i].high - ranges[i].low
    slope = num.divide(heights[1].low - heights[0].low, width)
    slope = num.where(abs(slope) < INF, slope, 0.0)
    offsets = [
        ia.sub(height, ia.mul(ia.point(slope), end)).low
        for height, end in zip(heights, ends, strict=True)
    ]
    return Line({i: slope}, num.where(width < INF, num.least(offsets), -INF))


def at_least(floor: Number, line: Line, at: list[Number]) -> Line:
    """On a wide box a line may lie below the plain interval bound. Then that bound is better."""
    height = num.total(slope * at[i] for i, slope in line.slopes.items()) + line.offset
    useful = (height >= floor) & (abs(height) < INF)
    return choose(useful, line, Line(dict.fromkeys(line.slopes, 0.0), floor))


def choose(condition: Number, yes: Line, no: Line) -> Line:
    slopes = {i: num.where(condition, slope, no.slopes[i]) for i, slope in yes.slopes.items()}
    return Line(slopes, num.where(condition, yes.offset, no.offset))
