"""Outward rounding. Nothing else in the package reasons about the last bit of one operation.

Plain floats are rounded exactly, so a result that floats can hold stays as it is. Columns and
program values are padded by a few units in the last place, which is far cheaper.

Every `*_down` result is below +inf, every `*_up` result above -inf, and none is NaN.
"""

import math
import sys
from collections.abc import Callable

from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number, Value, strands

INF = math.inf
MAX = sys.float_info.max
ULP = 2.0**-52  # twice the relative error of one operation
TINY = 2.0**-1000  # covers underflow, and is large enough not to be a slow subnormal number
ROOT_OF_TINY = 2.0**-500
# Assumed worst error of numpy's exp, log, sin and the like. numpy's own tests hold them to 4.
LIBRARY_ULPS = 8

Pair = tuple[Number, Number]


def down(x: Number, ulps: float = 1, tiny: float = 0.0) -> Number:
    """A number below any real within `ulps` units in the last place, plus `tiny`, of x."""
    if type(x) is Value and not x.program.rigorous:
        return x
    x = num.minimum(x, MAX)
    low, high = num.known_range(x)
    if low >= 0:
        padded = x * (1 - ulps * ULP)
    elif high <= 0:
        padded = x * (1 + ulps * ULP)
    else:
        padded = x - abs(x) * (ulps * ULP)
    return padded if max(low, -high) * ULP * ULP > tiny else padded - tiny


def up(x: Number, ulps: float = 1, tiny: float = 0.0) -> Number:
    """A number above any real within `ulps` units in the last place, plus `tiny`, of x."""
    if type(x) is Value and not x.program.rigorous:
        return x
    x = num.maximum(x, -MAX)
    low, high = num.known_range(x)
    if low >= 0:
        padded = x * (1 + ulps * ULP)
    elif high <= 0:
        padded = x * (1 - ulps * ULP)
    else:
        padded = x + abs(x) * (ulps * ULP)
    return padded if max(low, -high) * ULP * ULP > tiny else padded + tiny


def add_down(a: Number, b: Number) -> Number:
    """a + b, rounded down."""
    if type(a) is float and type(b) is float:
        result = a + b
        if not math.isfinite(result):
            return MAX if result > 0 else -INF
        large, small = (a, b) if abs(a) >= abs(b) else (b, a)
        return math.nextafter(result, -INF) if small < result - large else result
    return a + b if num.is_zero(a) or num.is_zero(b) else down(a + b)  # a sum cannot underflow


def add_up(a: Number, b: Number) -> Number:
    """a + b, rounded up."""
    if type(a) is float and type(b) is float:
        return 0.0 - add_down(-a, -b)
    return a + b if num.is_zero(a) or num.is_zero(b) else up(a + b)


def product_down(*pairs: Pair) -> Number:
    """The least of these products, rounded down. Zero times infinity is 0, as between intervals."""
    if _all_floats(pairs):
        return min(_exact_down(a * b, a, b, False) for a, b in pairs)
    return _padded(pairs, [a * b for a, b in pairs], below=True)


def product_up(*pairs: Pair) -> Number:
    """The greatest of these products, rounded up."""
    if _all_floats(pairs):
        return 0.0 - product_down(*[(-a, b) for a, b in pairs])
    return _padded(pairs, [a * b for a, b in pairs], below=False)


def quotient_down(*pairs: Pair) -> Number:
    """The least of these quotients, rounded down."""
    if _all_floats(pairs):
        return min(_exact_down(a / b if b else num.divide(a, b), a, b, True) for a, b in pairs)
    return _padded(pairs, [num.divide(a, b) for a, b in pairs], below=True)


def quotient_up(*pairs: Pair) -> Number:
    """The greatest of these quotients, rounded up."""
    if _all_floats(pairs):
        return 0.0 - quotient_down(*[(-a, b) for a, b in pairs])
    return _padded(pairs, [num.divide(a, b) for a, b in pairs], below=False)


def power_down(x: Number, exponent: int) -> Number:
    """x to a positive whole power, rounded down. The power must be odd if x can be negative."""
    if type(x) is not float:
        result = down(_power(x, exponent, lambda a, b: a * b), exponent, TINY)
        return num.maximum(result, 0.0) if num.known_range(x)[0] >= 0 else result
    if x < 0:
        return -power_up(-x, exponent)
    return _power(x, exponent, lambda a, b: product_down((a, b)))


def power_up(x: Number, exponent: int) -> Number:
    """As `power_down`, but rounded up."""
    if type(x) is not float:
        return up(_power(x, exponent, lambda a, b: a * b), exponent, TINY)
    if x < 0:
        return -power_down(-x, exponent)
    return _power(x, exponent, lambda a, b: product_up((a, b)))


def sqrt_down(x: Number) -> Number:
    """The square root, rounded down."""
    if type(x) is not float:
        return down(num.sqrt(x))
    root = math.sqrt(min(x, MAX))
    return math.nextafter(root, 0.0) if power_up(root, 2) > x else root


def sqrt_up(x: Number) -> Number:
    """The square root, rounded up."""
    if type(x) is not float:
        return up(num.sqrt(x))
    root = math.sqrt(x)
    return math.nextafter(root, INF) if root < INF and power_down(root, 2) < x else root


def sum_ulps(rows: int) -> int:
    """The most additions that one term of a sum over rows goes through."""
    return strands(rows) + rows // strands(rows)


def sum_down(term: Number, rows: int) -> Number:
    """The sum of a term over a loop of so many rows, rounded down."""
    result = num.over_rows("sum", term, rows)
    if type(result) is Value and not result.program.rigorous:
        return result
    low, high = num.known_range(term)
    ulps = sum_ulps(rows) // 2 + 2  # an addition errs by half a unit
    if low >= 0 or high <= 0:
        return down(result, ulps)
    error = num.over_rows("sum", abs(term), rows) * (ulps * ULP)
    return num.unless_nan(result - error, -INF)


def sum_up(term: Number, rows: int) -> Number:
    """As `sum_down`, but rounded up."""
    return -sum_down(-term, rows)


def _all_floats(pairs: tuple[Pair, ...]) -> bool:
    return all(type(a) is float and type(b) is float for a, b in pairs)


def _exact_down(result: float, a: float, b: float, divide: bool) -> float:
    """The greatest float not above the true a * b or a / b, given the nearest one, `result`."""
    if not math.isfinite(result):
        return MAX if result > 0 else -INF if result < 0 else 0.0
    if math.isinf(b):
        return 0.0
    (p, q), (r, s), (top, bottom) = (x.as_integer_ratio() for x in (a, b, result))
    if divide:
        r, s = (s, r) if r > 0 else (-s, -r)
    return math.nextafter(result, -INF) if top * q * s > p * r * bottom else result + 0.0


def _padded(pairs: tuple[Pair, ...], results: list[Number], *, below: bool) -> Number:
    """The least or greatest of these products or quotients, moved outward to cover its rounding."""
    results = [num.unless_nan(result, 0.0) for result in results]
    best = num.least(results) if below else num.most(results)
    if all(type(b) is float and abs(b) == 1 for _, b in pairs):
        return best
    padded = (down if below else up)(best, 1, TINY)
    # Padding must not push a product across zero when its sign is sure.
    signs = {_sign(a) * _sign(b) for a, b in pairs}
    if below and signs == {1}:
        return num.maximum(padded, 0.0)
    if not below and signs == {-1}:
        return num.minimum(padded, 0.0)
    return padded


def _sign(x: Number) -> int:
    low, high = num.known_range(x)
    return 1 if low >= 0 else -1 if high <= 0 else 0


def _power(x: Number, exponent: int, times: Callable[[Number, Number], Number]) -> Number:
    result = x
    for bit in bin(exponent)[3:]:
        result = times(result, result)
        if bit == "1":
            result = times(result, x)
    return result
