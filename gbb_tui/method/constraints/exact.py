"""Values without rounding. No enclosure can show that a constraint holds with equality."""

import math
import operator
from fractions import Fraction
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.evaluate import Evaluation, Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

_HIGHEST_POWER = 64
_NEVER_ROUND = (
    "var", "const", "column", "neg", "abs", "min", "max", "least", "most", "where", "lt", "le",
    "eq", "floor", "ceil", "rint", "trunc", "sign",
)  # fmt: skip


class Inexact(Exception):
    """Raised for a value that fractions cannot hold."""


def _power(base: Fraction, exponent: int) -> Fraction:
    if exponent > _HIGHEST_POWER:
        raise Inexact
    return base**exponent


def _root(a: Fraction) -> Fraction:
    root = Fraction(math.isqrt(abs(a.numerator)), math.isqrt(a.denominator))
    if root * root != a:
        raise Inexact
    return root


def _quotient(a: Fraction, b: Fraction) -> Fraction:
    if not b:
        raise Inexact
    return a / b


_RATIONAL: dict[str, Any] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs", "lt", "le", "eq")},
    **{"min": min, "max": max, "floor": math.floor, "ceil": math.ceil, "trunc": math.trunc},
    **{"rint": round, "div": _quotient, "ipow": _power, "sqrt": _root},
    "norm": lambda *parts: _root(Fraction(sum(part * part for part in parts))),
    "where": lambda test, yes, no: yes if test else no,
}


class Rational(Evaluation[Any]):
    """A node's value at a point, in fractions. It raises Inexact for any other kind of step."""

    @classmethod
    def at(cls, point: Floats) -> "Rational":
        return cls([Fraction(x) for x in point.tolist()])

    def _constant(self, value: Number) -> Fraction:
        if isinstance(value, np.ndarray) or not math.isfinite(value):
            raise Inexact
        return Fraction(value)

    def _rule(self, op: str) -> Any:
        if op not in _RATIONAL:
            raise Inexact
        return lambda *operands: Fraction(_RATIONAL[op](*operands))


class InDecimals(Rational):
    """A node's value in fractions, with each constant read as the decimal that it prints as."""

    def _constant(self, value: Number) -> Fraction:
        return Fraction(repr(float(super()._constant(value))))


class RowsInFractions(Rational):
    """Like `Rational`, for sums of polynomials over rows of data."""

    def _constant(self, value: Number) -> Any:
        if not isinstance(value, np.ndarray):
            return super()._constant(value)
        return np.array([Rational._constant(self, each) for each in value.tolist()], dtype=object)

    def _rule(self, op: str) -> Any:
        if op == "sum":
            return lambda terms, rows: sum(np.broadcast_to(terms, rows))
        if op not in ("add", "sub", "mul", "neg", "ipow"):
            raise Inexact
        return _RATIONAL[op]


class Unrounded(Evaluation[Number]):
    """Is a node's value in floats its exact value? This is quick, and errs on the side of no."""

    def __init__(self, values: Values, variables: int) -> None:
        super().__init__([True] * variables)
        self._values = values

    def _constant(self, value: Number) -> Number:
        return True

    def _rule(self, op: str) -> Any:
        return lambda *_: True

    def _finish(self, node: Expr, result: Number) -> Number:
        for arg in node.args:
            result = result & self._done[arg]
        if node.op in _NEVER_ROUND:
            return result
        y, args = self._values[node], [self._values[arg] for arg in node.args]
        if node.op in ("add", "sub"):  # taking the larger away again is exact, and shows any loss
            a, b = args[0], args[1] if node.op == "add" else -args[1]
            return result & num.equal(y - a, b) & num.equal(y - b, a)
        if node.op == "mul" or (node.op == "ipow" and node.detail == 2):
            return result & _is_exact_product(args[0], args[-1])
        if node.op == "div":
            return result & _is_exact_product(y, args[1]) & num.equal(y * args[1], args[0])
        return False


def _is_exact_product(a: Number, b: Number) -> Number:
    """Is a * b free of rounding? Yes if one is 0 or 1 in size, or if both are short."""
    trivial = [
        (num.equal(x, 0.0) | num.equal(abs(x), 1.0)) & (abs(y) < math.inf)
        for x, y in ((a, b), (b, a))
    ]
    return trivial[0] | trivial[1] | (_is_short(a) & _is_short(b))


def _is_short(x: Number) -> Number:
    """Does x have at most half a float's digits, and a moderate size?"""
    spread = x * (2.0**27 + 1)  # Veltkamp's way to round x to its first 26 bits
    return num.equal(spread - (spread - x), x) & (abs(x) > 1e-100) & (abs(x) < 1e100)
