"""The rules for numpy's operators and tests on real numbers, joined by those in `functions`."""

import math
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import IN_NUMPY
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.graph.steps import is_truth

Rule = Callable[..., Expr]

_LARGEST_WHOLE_POWER = 2**20


def truth(a: Expr) -> Expr:
    """1 where `a` counts as true, else 0."""
    if a.op == "const":
        return a.graph.constant(float(a.detail != 0))
    return a if is_truth(a) else a.graph.constant(0.0).to("lt", abs(a))


def equal_to(a: Expr, value: float) -> Expr:
    """1 where `a` has this value, else 0; worked out at once if `a` is data."""
    if a.op == "column":
        return a.graph.column(a.detail == value)
    return a.graph.constant(a.equals(value)) if a.op == "const" else a.to("eq", value)


def select(test: Expr, yes: Expr, no: Expr) -> Expr:
    """`where`, worked out at once if the data decide it."""
    if test.op == "const" or (yes is no and not test.variables):
        return yes if test.op != "const" or test.detail else no
    if all(node.op in ("const", "column") for node in (test, yes, no)):
        return test.graph.column(np.where(test.detail, yes.detail, no.detail))
    return test.to("where", yes, no)


def _divide(a: Expr | float, b: Expr) -> Expr:
    return b.graph.lift(a).to("div", b)


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.equals(0.5):
        return base.to("sqrt")
    if exponent.op == "const" and abs(exponent.detail) <= _LARGEST_WHOLE_POWER:
        whole = int(exponent.detail)
        if whole == exponent.detail:
            return (base if whole >= 0 else _divide(1.0, base)).to("ipow", detail=abs(whole))
    if exponent.variables and exponent.is_whole:  # so the base may be negative
        flips = base.to("lt", 0).to("min", _remainder(exponent, base.graph.constant(2.0)))
        size = abs(base).to("pow", exponent)
        return truth(flips).to("where", -size, size)
    return base.to("pow", exponent)


def _floor_divide(a: Expr, b: Expr) -> Expr:
    return (a if b.equals(1) else _divide(a, b)).to("floor")


def _remainder(a: Expr, b: Expr) -> Expr:
    """It lies between 0 and b. Saying so keeps its enclosure there, across a jump too."""
    rest = a - b * _floor_divide(a, b)
    if b.op == "const":
        end = b.detail - np.sign(b.detail) if a.is_whole and b.is_whole else b.detail
        return rest.to("max", min(end, 0.0)).to("min", max(end, 0.0))
    return rest.to("max", b.to("min", 0.0)).to("min", b.to("max", 0.0))


def _not(a: Expr) -> Expr:
    return truth(a).to("eq", 0)


def _operation(op: str) -> Rule:
    return lambda *args: args[0].graph.make(op, args)


_OF_ENTRIES: dict[Any, Rule] = {function: entry.node for function, entry in IN_NUMPY.items()}
RULES: dict[Any, Rule] = {
    **_OF_ENTRIES,
    np.add: _operation("add"),
    np.subtract: _operation("sub"),
    np.multiply: _operation("mul"),
    np.divide: _operation("div"),
    np.negative: _operation("neg"),
    np.minimum: _operation("min"),
    np.maximum: _operation("max"),
    np.hypot: _operation("norm"),
    np.less: _operation("lt"),
    np.less_equal: _operation("le"),
    np.equal: _operation("eq"),
    np.greater: lambda a, b: b.to("lt", a),
    np.greater_equal: lambda a, b: b.to("le", a),
    np.not_equal: lambda a, b: _not(a.to("eq", b)),
    np.power: _power,
    np.float_power: _power,
    np.square: lambda a: a**2,
    np.reciprocal: lambda a: _divide(1.0, a),
    np.positive: lambda a: a,
    np.conjugate: lambda a: a,
    np.logical_and: lambda a, b: truth(a).to("min", truth(b)),
    np.logical_or: lambda a, b: truth(a).to("max", truth(b)),
    np.logical_xor: lambda a, b: _not(truth(a).to("eq", truth(b))),
    np.logical_not: _not,
    np.where: lambda test, yes, no: select(truth(test), yes, no),
    np.floor_divide: _floor_divide,
    np.remainder: _remainder,
    np.fmod: lambda a, b: a - b * _divide(a, b).to("trunc"),
    np.copysign: lambda a, b: b.to("lt", 0).to("where", -abs(a), abs(a)),
    np.heaviside: lambda a, at_zero: a.to("eq", 0).to("where", at_zero, (-a).to("lt", 0)),
    np.real: lambda a: a,
    # These keep their operand in the graph, so that a gap in its domain is still found.
    np.isnan: lambda a: a.graph.constant(math.inf).to("lt", abs(a)),
    np.isinf: lambda a: a.graph.constant(sys.float_info.max).to("lt", abs(a)),
    np.isfinite: lambda a: abs(a).to("le", sys.float_info.max),
    np.fmin: _operation("min"),
    np.fmax: _operation("max"),
}

OPERATORS: dict[Any, Any] = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.multiply,
    operator.truediv: np.divide,
    operator.floordiv: np.floor_divide,
    operator.mod: np.remainder,
    operator.pow: np.power,
    operator.and_: np.bitwise_and,
    operator.or_: np.bitwise_or,
    operator.xor: np.bitwise_xor,
    operator.lshift: np.left_shift,
    operator.rshift: np.right_shift,
    operator.lt: np.less,
    operator.le: np.less_equal,
    operator.eq: np.equal,
    operator.ne: np.not_equal,
    operator.gt: np.greater,
    operator.ge: np.greater_equal,
    operator.neg: np.negative,
    operator.pos: np.positive,
    operator.abs: np.absolute,
    operator.invert: np.invert,
}

# What a function means when its result is a truth value.
ON_TRUTHS: dict[Any, Any] = {
    np.add: np.logical_or,
    np.multiply: np.logical_and,
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}
