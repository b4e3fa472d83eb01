"""What range a float operation's result can have, given its operands' ranges.

Rounding to nearest is monotone, so working on the ends in plain floats is exact here.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from gbb_tui.numerics.kernels.library import Routine, library_function

Range = tuple[float, float, bool]  # low, high, and whether NaN is possible too

INF = math.inf
ANYTHING: Range = (-INF, INF, True)
TRUTHS = {"lt", "le", "eq", "and", "or", "not", "isnan"}

_EITHER: Range = (0.0, 1.0, False)
_TRUE: Range = (1.0, 1.0, False)
_FALSE: Range = (0.0, 0.0, False)
_SLACK = 1e-9  # far more than the error of a library function or a long sum
_TINY, _HUGE = 1e-300, 1e300  # near underflow and overflow, that error is not relative


class Operand(Protocol):
    """What we need to know of a program's value."""

    op: str
    range: Range

    @property
    def args(self) -> Sequence[Operand]: ...


def of_result(op: str, args: Sequence[Operand], detail: Any) -> Range:
    """The range of the value `op(*args)`."""
    low, high, nan = args[0].range
    if op == "select":
        yes, no = args[1].range, args[2].range
        guard = args[0].op == "isnan" and args[0].args[0] is args[2]
        return min(yes[0], no[0]), max(yes[1], no[1]), yes[2] or (no[2] and not guard)
    if op == "call":
        return _call(detail, low, high, nan) if len(args) == 1 else ANYTHING
    if len(args) == 1:
        return _unary(op, low, high, nan, detail)
    other_low, other_high, other_nan = args[1].range
    nan = nan or other_nan
    if op == "add":
        return _sum(low + other_low, high + other_high, nan or _clash(args, 1.0))
    if op == "sub":
        return _sum(low - other_high, high - other_low, nan or _clash(args, -1.0))
    if op == "mul":
        if args[0] is args[1]:
            low, high, _ = _unary("abs", low, high, nan, None)
            return low * low, high * high, nan
        return _product(low, high, other_low, other_high, nan)
    if op == "div":
        return _quotient(low, high, other_low, other_high, nan)
    if op in ("min", "and"):
        return min(low, other_low), min(high, other_high), nan
    if op in ("max", "or"):
        return max(low, other_low), max(high, other_high), nan
    if op == "lt":
        return _truth(high < other_low and not nan, low >= other_high)
    if op == "le":
        return _truth(high <= other_low and not nan, low > other_high)
    return _truth(False, low > other_high or high < other_low)


def _unary(op: str, low: float, high: float, nan: bool, rows: Any) -> Range:
    if op == "neg":
        return -high, -low, nan
    if op == "abs":
        return max(low, -high, 0.0), max(-low, high), nan
    if op == "sqrt":
        return math.sqrt(max(low, 0.0)), math.sqrt(max(high, 0.0)), nan or low < 0
    if op == "floor":
        return low - 1.0, high, nan
    if op == "not":
        return 1.0 - high, 1.0 - low, False
    if op == "isnan":
        return _EITHER if nan else _FALSE
    if op == "sum":
        low, high = _widen(low * rows, high * rows)
        return low, high, nan or (low == -INF and high == INF)
    return low, high, nan


def _truth(always: bool, never: bool) -> Range:
    return _TRUE if always else _FALSE if never else _EITHER


def _clash(args: Sequence[Operand], sign: float) -> bool:
    """Can this be infinity minus infinity?"""
    a, b = args[0].range, args[1].range
    b_low, b_high = (b[0], b[1]) if sign > 0 else (-b[1], -b[0])
    return (a[1] == INF and b_low == -INF) or (a[0] == -INF and b_high == INF)


def _sum(low: float, high: float, nan: bool) -> Range:
    return (low if low == low else -INF), (high if high == high else INF), nan


def _product(a: float, b: float, c: float, d: float, nan: bool) -> Range:
    corners = [a * c, a * d, b * c, b * d]
    if a == -INF or b == INF or c == -INF or d == INF:
        corners = [corner if corner == corner else 0.0 for corner in corners]
        nan = nan or (max(-a, b) == INF and c <= 0 <= d) or (max(-c, d) == INF and a <= 0 <= b)
    return min(corners), max(corners), nan


def _quotient(a: float, b: float, c: float, d: float, nan: bool) -> Range:
    if c <= 0 <= d:
        return -INF, INF, nan or a <= 0 <= b or max(-a, b) == INF
    corners = [a / c, a / d, b / c, b / d]
    if any(corner != corner for corner in corners):
        return ANYTHING
    return min(corners), max(corners), nan


def _widen(low: float, high: float) -> tuple[float, float]:
    return low * (1 - math.copysign(_SLACK, low)), high * (1 + math.copysign(_SLACK, high))


def _call(routine: Routine, low: float, high: float, nan: bool) -> Range:
    """Only numpy's routines are sure to err by less than the slack."""
    first, last = routine.domain
    if routine.image is None or routine.is_from_scipy or low < first or high > last:
        return ANYTHING
    least, most = _widen(*routine.image)
    if not routine.direction:
        return least, most, nan or low == -INF or high == INF
    with np.errstate(all="ignore"):
        ends = library_function(routine)(np.array([low, high])).tolist()[:: routine.direction]
    low, high = _widen(min(ends[0], _HUGE), max(ends[1], -_HUGE))
    return max(low - _TINY, least), min(high + _TINY, most), nan
