"""Every operation of a graph: its float value, enclosure, slope and domain.

Arithmetic, tests and loops have a row here. The functions come from their entries in `functions`.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from gbb_tui.numerics.functions import pairs
from gbb_tui.numerics.functions.entry import CONCAVE, CONVEX, RISES, Operation
from gbb_tui.numerics.functions.powers import base_of_whole_power
from gbb_tui.numerics.functions.table import FUNCTIONS
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import backward, rounding
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.interval.rounding import INF, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number


def _flag(truth: Number) -> Number:
    return num.where(truth, 1.0, 0.0)


def _comparison(value: Callable[..., Number], enclose: Callable[..., Interval]) -> Operation:
    """The rules for a test. True is 1 and false is 0, so an undecided one is enclosed by [0, 1]."""
    return Operation(
        lambda a, b: _flag(value(a, b)), enclose, jumps=lambda a, b: operator.lt(*enclose(a, b))
    )


def _order(compare: Callable[..., Number]) -> Operation:
    return _comparison(
        compare, lambda a, b: Interval(_flag(compare(a.high, b.low)), _flag(compare(a.low, b.high)))
    )


def _enclose_equal(a: Interval, b: Interval) -> Interval:
    sure = (a.high <= b.low) & (b.high <= a.low)
    return Interval(_flag(sure), _flag((a.low <= b.high) & (b.low <= a.high)))


def _enclose_where(condition: Interval, yes: Interval, no: Interval) -> Interval:
    either = ia.choose(condition.high > 0.0, ia.hull(yes, no), no)
    return ia.choose(condition.low > 0.0, yes, either)


def _integer_power(x: Number, exponent: int) -> Number:
    return x * x if exponent == 2 else num.call("power", x, float(exponent))


def _enclose_direction(part: Interval, length: Interval) -> Interval:
    """part / length, for a part of a vector of that length; any slope at the tip of the cone."""
    far, near = (num.divide(1.0, num.maximum(end, TINY)) for end in length[::-1])
    low = num.unless_nan(num.minimum((part.low - TINY) * near, part.low * far), -1.0)
    high = num.unless_nan(num.maximum((part.high + TINY) * near, part.high * far), 1.0)
    padded = Interval(rounding.down(low, 2, TINY), rounding.up(high, 2, TINY))
    return Interval(num.maximum(padded.low, -1.0), num.minimum(padded.high, 1.0))


def _enclose_active(slope: Interval, wins: Interval, rows: int) -> Interval:
    """The hull of the slopes of those rows that might be a loop's least or greatest."""
    possible = ia.choose(wins.high > 0.0, slope, Interval(INF, -INF))
    return Interval(
        num.over_rows("least", possible.low, rows), num.over_rows("most", possible.high, rows)
    )


def _enclose_guard(slope: Interval, *rest: Any) -> Interval:
    """The slope, or all numbers where its operation may jump or leave its domain.

    The last argument names the operation that may jump, or says whether the margin is open or
    closed.
    """
    *operands, op = rest
    if op == "open":
        return ia.choose(operands[0].low <= 0.0, ENTIRE, slope)
    if op == "closed":
        return ia.choose(operands[0].low < 0.0, ENTIRE, slope)
    jumps = OPERATIONS[op].jumps
    assert jumps is not None
    return ia.choose(jumps(*operands), ENTIRE, slope)


def _interval_end(end: int, *rest: Any) -> Number:
    *ends, (name, exponent) = rest
    return pairs.enclose(name, exponent, ends)[end]


def _reduction(op: str, backward: Callable[..., Interval] | None = None) -> Operation:
    return Operation(partial(num.over_rows, op), partial(ia.over_rows, op), backward=backward)


def _geometric_middle(slope: Number, a: Interval) -> Number:
    """Where 1 / a is parallel to its chord."""
    root = num.sqrt(a.low * a.high)
    return num.where(a.low > 0.0, root, -root)


OPERATIONS: dict[str, Operation] = {
    **FUNCTIONS,
    "nan": Operation(lambda *_: math.nan, lambda *_: ENTIRE, name="a constant that is NaN"),
    "add": Operation(
        operator.add,
        ia.add,
        lambda *_: (1, 1),
        backward=lambda y, a, b: (ia.sub(y, b), ia.sub(y, a)),
    ),
    "sub": Operation(
        operator.sub,
        ia.sub,
        lambda *_: (1, -1),
        backward=lambda y, a, b: (ia.add(y, b), ia.sub(a, y)),
    ),
    "neg": Operation(operator.neg, ia.neg, lambda *_: -1, backward=lambda y, a: ia.neg(y)),
    "mul": Operation(
        operator.mul,
        ia.mul,
        lambda y, a, b: (b, a),
        backward=lambda y, a, b: (backward.factor(y, b), backward.factor(y, a)),
    ),
    "recip": Operation(
        partial(num.divide, 1.0),
        ia.reciprocal,
        lambda y, a: -(y**2),
        margin=abs,
        name="division",
        backward=lambda y, a: ia.reciprocal(y),
        parallel_at=_geometric_middle,
        keeps_sign=True,
    ),
    "div": Operation(
        num.divide,
        ia.div,
        lambda y, a, b: (b.to("recip"), -y * b.to("recip")),
        margin=lambda a, b: abs(b),
        name="division",
    ),
    "ipow": Operation(
        _integer_power,
        ia.integer_power,
        lambda y, a, k: k * a ** max(k - 1, 0),
        backward=base_of_whole_power,
        keeps_sign=True,  # if the power is odd, which graph/signs.py sees to
        can_overflow=True,
    ),
    "norm": Operation(
        lambda *parts: num.sqrt(num.total(part * part for part in parts)),
        ia.norm,
        lambda y, *parts: tuple(part.to("direction", y) for part in parts),
        backward=backward.parts_of_norm,
        curvature=CONVEX,
    ),
    "min": Operation(
        num.minimum,
        ia.minimum,
        backward=lambda y, a, b: (Interval(y.low, INF),) * 2,
        direction=RISES,
        curvature=CONCAVE,
    ),
    "max": Operation(
        num.maximum,
        ia.maximum,
        backward=lambda y, a, b: (Interval(-INF, y.high),) * 2,
        direction=RISES,
        curvature=CONVEX,
    ),
    "sum": _reduction("sum"),
    "least": _reduction("least", lambda y, *_: Interval(y.low, INF)),
    "most": _reduction("most", lambda y, *_: Interval(-INF, y.high)),
    # Tests and branches.
    "lt": _order(operator.lt),
    "le": _order(operator.le),
    "eq": _comparison(num.equal, _enclose_equal),
    "where": Operation(
        lambda condition, yes, no: num.where(condition > 0.0, yes, no),
        _enclose_where,
        jumps=lambda condition: condition.low < condition.high,
    ),
    # Only in derivatives, which are only ever enclosed.
    "direction": Operation(None, _enclose_direction),
    "active": Operation(None, _enclose_active),
    "guard": Operation(None, _enclose_guard),
    # Only beside a point where f is 0/0.
    "reaching": Operation(None, ia.hull),
    "also_within": Operation(None, ia.intersection),
    # Only in a module's own LB and r, which are only ever evaluated.
    "midpoint": Operation(num.midpoint),
    "snap": Operation(num.snap),
    "add_down": Operation(rounding.add_down),
    "add_up": Operation(rounding.add_up),
    "sum_down": Operation(rounding.sum_down),
    "sum_up": Operation(rounding.sum_up),
    "low_end": Operation(partial(_interval_end, 0)),
    "high_end": Operation(partial(_interval_end, 1)),
}


def with_detail(node: Expr, operands: list[Any]) -> list[Any]:
    """The arguments for a rule of this node: the operands, and its detail if it has one."""
    return operands if node.detail is None else [*operands, node.detail]
