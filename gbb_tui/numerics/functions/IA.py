"""The paper's interval arithmetic package (Table 1). An interval is a pair `[low, high]`.

Results are exact where floats can hold them and rounded outward otherwise. The ends may also be
numpy arrays, to work on many intervals at once.
"""

from collections.abc import Sequence as _Sequence
from typing import Any as _Any

from gbb_tui.numerics.functions.pairs import apply as _apply

__all__ = [
    "abs", "add", "add_scalar", "atan", "cos", "div", "exp", "log", "max",
    "min", "mult", "mult_scalar", "pow", "sin", "sq", "sqrt", "sub",
]  # fmt: skip

_Pair = _Sequence[_Any] | _Any


def add(I: _Pair, J: _Pair) -> list[_Any]:
    """I + J."""
    return _apply("add", I, J)


def sub(I: _Pair, J: _Pair) -> list[_Any]:
    """I - J."""
    return _apply("sub", I, J)


def mult(I: _Pair, J: _Pair) -> list[_Any]:
    """I * J."""
    return _apply("mult", I, J)


def div(I: _Pair, J: _Pair) -> list[_Any]:
    """I / J. If J holds zero: [0, 0] and a warning, but a true enclosure during a search."""
    return _apply("div", I, J)


def add_scalar(c: _Any, I: _Pair) -> list[_Any]:
    """c + I."""
    return _apply("add", (c, c), I)


def mult_scalar(c: _Any, I: _Pair) -> list[_Any]:
    """c * I."""
    return _apply("mult", (c, c), I)


def sq(I: _Pair) -> list[_Any]:
    """The squares of I, which is tighter than `mult(I, I)`."""
    return _apply("pow", I, exponent=2)


def sqrt(I: _Pair) -> list[_Any]:
    """The square roots of I, with negative numbers taken as zero."""
    return _apply("sqrt", I)


def pow(I: _Pair, p: int) -> list[_Any]:
    """I to the whole power p."""
    if p != int(p):
        raise ValueError(f"IA.pow takes a whole exponent, not {p}; use IA.exp and IA.log")
    return _apply("pow", I, exponent=int(p))


def min(I: _Pair, J: _Pair) -> list[_Any]:
    """The smaller of a number from I and one from J."""
    return _apply("min", I, J)


def max(I: _Pair, J: _Pair) -> list[_Any]:
    """The larger of a number from I and one from J."""
    return _apply("max", I, J)


def abs(I: _Pair) -> list[_Any]:
    """The absolute values of I."""
    return _apply("abs", I)


def exp(I: _Pair) -> list[_Any]:
    """e to the power I."""
    return _apply("exp", I)


def log(I: _Pair) -> list[_Any]:
    """The natural logarithms of I. If I holds zero, it behaves as `div` does."""
    return _apply("log", I)


def sin(I: _Pair) -> list[_Any]:
    """The sines of I."""
    return _apply("sin", I)


def cos(I: _Pair) -> list[_Any]:
    """The cosines of I."""
    return _apply("cos", I)


def atan(I: _Pair) -> list[_Any]:
    """The arctangents of I."""
    return _apply("atan", I)
