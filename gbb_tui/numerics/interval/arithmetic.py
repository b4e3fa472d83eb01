"""Intervals and their algebraic operations.

Each result encloses the operation's values wherever it is defined on the operands.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.rounding import INF, MAX, ROOT_OF_TINY, Pair
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number


class Interval(NamedTuple):
    """All real numbers from `low` to `high`."""

    low: Number
    high: Number


ENTIRE = Interval(-INF, INF)


def point(x: Number) -> Interval:
    """The interval of one finite number."""
    return Interval(x, x)


def constant(x: Number) -> Interval:
    """The interval of a known number or column, which may be infinite."""
    low, high = num.known_range(x)
    if low > -INF and high < INF:
        return point(x)
    return Interval(num.minimum(x, MAX), num.maximum(x, -MAX))


def magnitude(a: Interval) -> Number:
    """The largest absolute value."""
    return num.maximum(-a.low, a.high)


def mignitude(a: Interval) -> Number:
    """The least absolute value."""
    return num.maximum(num.maximum(a.low, -a.high), 0.0)


def middle(a: Interval) -> Number:
    """The number halfway between its ends."""
    return a.low if a.low is a.high else num.midpoint(a.low, a.high)


def hull(a: Interval, b: Interval) -> Interval:
    """The least interval that holds both."""
    return Interval(num.minimum(a.low, b.low), num.maximum(a.high, b.high))


def intersection(a: Interval, b: Interval) -> Interval:
    """What lies in both. If that is nothing, the ends come out in the wrong order."""
    return Interval(num.maximum(a.low, b.low), num.minimum(a.high, b.high))


def clip(a: Interval, low: float, high: float) -> Interval:
    """`a` with each end moved into [low, high]."""
    return Interval(num.clip(a.low, low, high), num.clip(a.high, low, high))


def choose(condition: Number, yes: Interval, no: Interval) -> Interval:
    """`yes if condition else no`, for a condition that may not be known yet."""
    return Interval(num.where(condition, yes.low, no.low), num.where(condition, yes.high, no.high))


def neg(a: Interval) -> Interval:
    return point(-a.low) if a.low is a.high else Interval(-a.high, -a.low)


def add(a: Interval, b: Interval) -> Interval:
    return Interval(rounding.add_down(a.low, b.low), rounding.add_up(a.high, b.high))


def sub(a: Interval, b: Interval) -> Interval:
    return add(a, neg(b))


def mul(a: Interval, b: Interval) -> Interval:
    if type(a.low) is float and type(b.low) is not float:
        a, b = b, a
    lowest, highest = _corners(a, b, _ends(b))
    return Interval(rounding.product_down(*lowest), rounding.product_up(*highest))


def div(a: Interval, b: Interval) -> Interval:
    if num.known_range(b.low)[0] > 0 or num.known_range(b.high)[1] < 0:
        lowest, highest = _corners(a, b, _ends(b)[::-1])
        return Interval(rounding.quotient_down(*lowest), rounding.quotient_up(*highest))
    return mul(a, reciprocal(b))


def reciprocal(a: Interval) -> Interval:
    """1 / a, which is unbounded where `a` reaches 0."""
    low, high = rounding.quotient_down((1.0, a.high)), rounding.quotient_up((1.0, a.low))
    return Interval(
        num.where((a.high >= 0.0) & ((a.low < 0.0) | (a.high <= 0.0)), -INF, low),
        num.where((a.low <= 0.0) & ((a.high > 0.0) | (a.low >= 0.0)), INF, high),
    )


def absolute(a: Interval) -> Interval:
    return point(abs(a.low)) if a.low is a.high else Interval(mignitude(a), abs(magnitude(a)))


def integer_power(a: Interval, exponent: int) -> Interval:
    if exponent < 0:
        return integer_power(reciprocal(a), -exponent)
    if exponent < 2:
        return a if exponent else point(1.0)
    base = a if exponent % 2 else absolute(a)
    return Interval(rounding.power_down(base.low, exponent), rounding.power_up(base.high, exponent))


def sqrt(a: Interval) -> Interval:
    a = clip(a, 0.0, INF)
    return Interval(rounding.sqrt_down(a.low), rounding.sqrt_up(a.high))


def norm(*parts: Interval) -> Interval:
    """The Euclidean length, rounded once rather than at every step."""
    sizes = [absolute(part) for part in parts]
    if all(num.is_zero(size.high) for size in sizes):
        return point(0.0)  # the allowance for underflow would hide an exact zero
    least = num.sqrt(num.minimum(num.total(s.low * s.low for s in sizes), MAX))
    most = num.sqrt(num.total(s.high * s.high for s in sizes))
    ulps = len(parts) // 2 + 2
    low = num.maximum(rounding.down(least, ulps, ROOT_OF_TINY), 0.0)
    return Interval(low, rounding.up(most, ulps, ROOT_OF_TINY))


def minimum(a: Interval, b: Interval) -> Interval:
    return Interval(num.minimum(a.low, b.low), num.minimum(a.high, b.high))


def maximum(a: Interval, b: Interval) -> Interval:
    return Interval(num.maximum(a.low, b.low), num.maximum(a.high, b.high))


def over_rows(op: str, term: Interval, rows: int) -> Interval:
    """The `sum`, `least` or `most` of a term over a loop."""
    if op == "sum":
        return Interval(rounding.sum_down(term.low, rows), rounding.sum_up(term.high, rows))
    return Interval(num.over_rows(op, term.low, rows), num.over_rows(op, term.high, rows))


def _ends(a: Interval) -> list[Number]:
    return [a.low] if a.low is a.high else [a.low, a.high]


def _sign(a: Interval) -> int:
    return 1 if num.known_range(a.low)[0] >= 0 else -1 if num.known_range(a.high)[1] <= 0 else 0


def _corners(a: Interval, b: Interval, b_ends: Sequence[Number]) -> tuple[list[Pair], list[Pair]]:
    """The pairs of ends that can give the least and the greatest product or quotient.

    `b_ends` is in the order that raises the result for a positive `a`.
    """

    def candidates(ends: Sequence[Number], slope: int) -> Sequence[Number]:
        return ends if slope == 0 else ends[:1] if slope > 0 else ends[-1:]

    a_ends, a_sign, b_sign = _ends(a), _sign(a), _sign(b)
    lowest, highest = (
        [(x, y) for x in candidates(a_ends, way * b_sign) for y in candidates(b_ends, way * a_sign)]
        for way in (1, -1)
    )
    return lowest, highest
