"""Every operation of a graph, a row each: its float value, enclosure, slope and domain.

docs/architecture.md lists the steps to add a function.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from gbb_tui.graph.expr import Expr
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import elementary, pairs, rounding, special
from gbb_tui.interval.arithmetic import ENTIRE, Interval
from gbb_tui.interval.elementary import monotone
from gbb_tui.interval.rounding import INF, TINY
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number


@dataclass(frozen=True)
class Operation:
    """Rules get the operands, and then the node's detail if it has one."""

    value: Callable[..., Number] | None
    enclose: Callable[..., Interval] | None = None
    # The partial derivatives, from the node itself and its operands. Some bounds differentiate
    # them again, so each operation that they use needs a slope too.
    slope: Callable[..., Any] | None = None
    # An expression that is positive where the operation is defined, or also zero if `closed`.
    margin: Callable[..., Expr] | None = None
    closed: bool = False
    # Might it be discontinuous on these intervals?
    jumps: Callable[..., Number] | None = None
    name: str = ""  # in messages, if its key will not do


def _library(function: str, *rules: Any, **more: Any) -> Operation:
    return Operation(partial(num.call, function), *rules, **more)


def _flag(truth: Number) -> Number:
    return num.where(truth, 1.0, 0.0)


def _comparison(value: Callable[..., Number], enclose: Callable[..., Interval]) -> Operation:
    """True is 1 and false is 0, so an undecided comparison is enclosed by [0, 1]."""
    return Operation(lambda a, b: _flag(value(a, b)), enclose, jumps=_changes(enclose))


def _order(compare: Callable[..., Number]) -> Operation:
    return _comparison(
        compare, lambda a, b: Interval(_flag(compare(a.high, b.low)), _flag(compare(a.low, b.high)))
    )


def _enclose_equal(a: Interval, b: Interval) -> Interval:
    sure = (a.high <= b.low) & (b.high <= a.low)
    return Interval(_flag(sure), _flag((a.low <= b.high) & (b.low <= a.high)))


def _changes(enclose: Callable[..., Interval]) -> Callable[..., Number]:
    return lambda *operands: operator.lt(*enclose(*operands))


def _staircase(value: Callable[[Number], Number]) -> Operation:
    def enclose(a: Interval) -> Interval:
        return Interval(value(a.low), value(a.high))

    return Operation(value, enclose, jumps=_changes(enclose))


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
    """No slope holds across a jump of the operation named last, or a gap in its domain."""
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


def _reduction(op: str) -> Operation:
    return Operation(partial(num.over_rows, op), partial(ia.over_rows, op))


def _inverse(a: Expr) -> Expr:
    return a.to("recip")


def _inverse_root(a: Expr) -> Expr:
    return a.to("sqrt").to("recip")


def _logarithm(name: str, base: float) -> Operation:
    def slope(_: Expr, a: Expr) -> Expr:
        return _inverse(a * a.graph.constant(base).to("log"))

    return _library(name, monotone(name, (0.0, INF)), slope, lambda a: a)


def _arc(name: str, sign: int, image: tuple[float, float]) -> Operation:
    enclose = monotone(name, (-1.0, 1.0), image, rising=sign > 0)
    return _library(
        name, enclose, lambda _, a: sign * _inverse_root(1 - a**2), lambda a: 1 - abs(a), True
    )


def _slope_of_arctan2(_: Expr, y: Expr, x: Expr) -> tuple[Expr, Expr]:
    scale = _inverse(x**2 + y**2)
    return x * scale, -y * scale


def _slope_of_power(result: Expr, base: Expr, exponent: Expr) -> tuple[Expr, Expr]:
    return exponent * base.to("pow", exponent - 1), result * base.to("log")


def _bell(a: Expr) -> Expr:
    """2 e^(-a^2) / sqrt(pi), the slope of erf. As arccos(-1), pi gets an enclosure."""
    return (-(a**2)).to("exp") * (2 * _inverse_root(a.graph.constant(-1.0).to("arccos")))


def _slope_of_log_ndtr(result: Expr, a: Expr) -> Expr:
    """The normal density over its integral, divided by way of logarithms as both underflow."""
    return (-0.5 * a**2 - result).to("exp") * _inverse_root(2 * a.graph.constant(-1.0).to("arccos"))


def _expit(a: Number) -> Number:
    return num.divide(1.0, 1.0 + num.call("exp", -a))


OPERATIONS: dict[str, Operation] = {
    "nan": Operation(lambda *_: math.nan, lambda *_: ENTIRE, name="a constant that is NaN"),
    "add": Operation(operator.add, ia.add, lambda *_: (1, 1)),
    "sub": Operation(operator.sub, ia.sub, lambda *_: (1, -1)),
    "neg": Operation(operator.neg, ia.neg, lambda *_: -1),
    "mul": Operation(operator.mul, ia.mul, lambda _, a, b: (b, a)),
    "recip": Operation(
        partial(num.divide, 1.0), ia.reciprocal, lambda y, _: -(y**2), abs, name="division"
    ),
    "div": Operation(
        num.divide,
        ia.div,
        lambda y, _, b: (_inverse(b), -y * _inverse(b)),
        lambda _, b: abs(b),
        name="division",
    ),
    "ipow": Operation(_integer_power, ia.integer_power, lambda _, a, k: k * a ** max(k - 1, 0)),
    "pow": _library(
        "power",
        elementary.power,
        _slope_of_power,
        lambda base, exponent: base - TINY * exponent.to("lt", 0),
        closed=True,
        name="a real power",
    ),
    "sqrt": Operation(num.sqrt, ia.sqrt, lambda y, _: 0.5 * _inverse(y), lambda a: a, True),
    "norm": Operation(
        lambda *parts: num.sqrt(num.total(part * part for part in parts)),
        ia.norm,
        lambda y, *parts: tuple(part.to("direction", y) for part in parts),
    ),
    "abs": Operation(abs, ia.absolute, lambda _, a: a.to("lt", 0).to("where", -1, 1)),
    "min": Operation(num.minimum, ia.minimum),
    "max": Operation(num.maximum, ia.maximum),
    "sum": _reduction("sum"),
    "least": _reduction("least"),
    "most": _reduction("most"),
    # Library functions.
    "exp": _library("exp", elementary.exp, lambda y, _: y),
    "expm1": _library("expm1", monotone("expm1", image=(-1.0, INF)), lambda y, _: y + 1),
    "log": _library("log", elementary.log, lambda _, a: _inverse(a), lambda a: a),
    "log2": _logarithm("log2", 2.0),
    "log10": _logarithm("log10", 10.0),
    "log1p": _library("log1p", elementary.log1p, lambda _, a: _inverse(a + 1), lambda a: a + 1),
    "cbrt": _library("cbrt", monotone("cbrt"), lambda y, _: _inverse(3 * y**2)),
    "sin": _library("sin", elementary.sin, lambda _, a: a.to("cos")),
    "cos": _library("cos", elementary.cos, lambda _, a: -a.to("sin")),
    "tan": _library("tan", elementary.tan, lambda y, _: y**2 + 1, lambda a: abs(a.to("cos"))),
    "arcsin": _arc("arcsin", 1, (-2.0, 2.0)),
    "arccos": _arc("arccos", -1, (0.0, 4.0)),
    "arctan": _library("arctan", elementary.arctan, lambda _, a: _inverse(a**2 + 1)),
    "arctan2": _library(
        "arctan2", elementary.arctan2, _slope_of_arctan2, jumps=elementary.on_cut_of_arctan2
    ),
    "sinh": _library("sinh", monotone("sinh"), lambda _, a: a.to("cosh")),
    "cosh": _library("cosh", elementary.cosh, lambda _, a: a.to("sinh")),
    "tanh": _library("tanh", monotone("tanh", image=(-1.0, 1.0)), lambda y, _: 1 - y**2),
    "arcsinh": _library("arcsinh", monotone("arcsinh"), lambda _, a: _inverse_root(a**2 + 1)),
    "arccosh": _library(
        "arccosh",
        monotone("arccosh", (1.0, INF), (0.0, INF)),
        lambda _, a: _inverse_root(a**2 - 1),
        lambda a: a - 1,
        closed=True,
    ),
    "arctanh": _library(
        "arctanh",
        monotone("arctanh", (-1.0, 1.0)),
        lambda _, a: _inverse(1 - a**2),
        lambda a: 1 - abs(a),
    ),
    "logaddexp": _library(
        "logaddexp", special.logaddexp, lambda _, a, b: ((a - b).to("expit"), (b - a).to("expit"))
    ),
    "expit": Operation(_expit, special.expit, lambda y, a: y * (-a).to("expit")),
    "erf": _library("erf", special.erf, lambda _, a: _bell(a)),
    "erfc": _library("erfc", special.erfc, lambda _, a: -_bell(a)),
    "log_ndtr": _library("log_ndtr", special.log_ndtr, _slope_of_log_ndtr),
    "gammaln": _library(
        "gammaln",
        special.gammaln,
        lambda _, a: a.to("psi"),
        lambda a: a,
        name="a gamma function, which we bound for positive numbers only",
    ),
    "xlogx": Operation(
        lambda a: a * num.call("log", a),
        elementary.xlogx,
        lambda _, a: a.to("log") + 1,
        lambda a: a,
        name="log",
    ),
    "log_of_self_power": Operation(  # the same, but defined at zero, as x**x is
        lambda a: num.where(a > 0.0, a * num.call("log", a), num.sqrt(a)),
        elementary.xlogx,
        lambda _, a: a.to("log") + 1,
        lambda a: a,
        closed=True,
        name="the power",
    ),
    "sin_over": Operation(
        lambda a: num.divide(num.call("sin", a), a),
        elementary.sinc,
        lambda y, a: (a.to("cos") - y) * _inverse(a),
        abs,
        name="division",
    ),
    # Steps and branches.
    "lt": _order(operator.lt),
    "le": _order(operator.le),
    "eq": _comparison(num.equal, _enclose_equal),
    "sign": _staircase(lambda a: num.where(a < 0.0, -1.0, _flag(a > 0.0))),
    "floor": _staircase(num.floor),
    "ceil": _staircase(lambda a: -num.floor(-a)),
    "rint": _staircase(partial(num.call, "rint")),
    "trunc": _staircase(partial(num.call, "trunc")),
    "where": Operation(
        lambda condition, yes, no: num.where(condition > 0.0, yes, no),
        _enclose_where,
        jumps=lambda condition: condition.low < condition.high,
    ),
    # Only in derivatives, which are only ever enclosed.
    "direction": Operation(None, _enclose_direction),
    "active": Operation(None, _enclose_active),
    "psi": Operation(None, special.psi, lambda _, a: a.to("slope_of_psi")),
    "slope_of_psi": Operation(None, special.slope_of_psi),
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
    """What a rule of this node is called with."""
    return operands if node.detail is None else [*operands, node.detail]
