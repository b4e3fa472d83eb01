"""Enclosures of the library functions, under numpy's names."""

import math
from collections.abc import Callable
from functools import partial

from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import rounding
from gbb_tui.interval.arithmetic import ENTIRE, Interval
from gbb_tui.interval.rounding import INF, LIBRARY_ULPS, MAX, TINY
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

_PI_UP = math.nextafter(math.pi, INF)
# The one argument at which a function is known to be exact.
_EXACT_AT = {
    **dict.fromkeys(["exp", "expm1", "log1p", "cbrt", "erf", "erfc"], 0.0),
    **dict.fromkeys(["sin", "cos", "tan", "arcsin", "arctan"], 0.0),
    **dict.fromkeys(["sinh", "cosh", "tanh", "arcsinh", "arctanh"], 0.0),
    **dict.fromkeys(["log", "log2", "log10", "arccos", "arccosh"], 1.0),
    "log_ndtr": INF,
}
# The library reduces a huge angle modulo pi with an absolute error, which no count of units in
# the last place covers near a zero of the result. We measured none below 2^26, and 2^-92 above.
_HUGE_ANGLE = 2.0**20
_ANGLE_ERROR = 2.0**-80


def library(name: str, *operands: Number, ulps: int = LIBRARY_ULPS) -> Interval:
    """Encloses the true value of a library function at a point."""
    value = num.call(name, *operands)
    if name in _EXACT_AT and type(value) is float and operands[0] == _EXACT_AT[name]:
        return ia.point(value)
    result = Interval(rounding.down(value, ulps, TINY), rounding.up(value, ulps, TINY))
    if name in ("sin", "cos", "tan") and (huge := abs(operands[0]) > _HUGE_ANGLE) is not False:
        steepest = 1.0 + value * value if name == "tan" else 1.0
        error = num.where(huge, _ANGLE_ERROR * steepest, 0.0)
        return Interval(rounding.add_down(result.low, -error), rounding.add_up(result.high, error))
    return result


def monotone(
    name: str,
    domain: tuple[float, float] = (-INF, INF),
    image: tuple[float, float] = (-INF, INF),
    *,
    rising: bool = True,
    ulps: int = LIBRARY_ULPS,
) -> Callable[[Interval], Interval]:
    def enclose(a: Interval) -> Interval:
        a = ia.clip(a, *domain)
        first, last = a if rising else a[::-1]
        low, high = library(name, first, ulps=ulps).low, library(name, last, ulps=ulps).high
        return ia.clip(Interval(low, high), *image)

    return enclose


exp = monotone("exp", image=(0.0, INF))
log = monotone("log", domain=(0.0, INF))
log1p = monotone("log1p", domain=(-1.0, INF))
arctan = monotone("arctan", image=(-_PI_UP / 2, _PI_UP / 2))
_rising_cosh = monotone("cosh", image=(1.0, INF))


def cosh(a: Interval) -> Interval:
    return _rising_cosh(ia.absolute(a))


def reaches(a: Interval, period: float, phase: float) -> Number:
    """Might `a` hold a point (k + phase) * period? Errs on the side of yes."""
    first, last = a.low * (1 / period), a.high * (1 / period)
    margin = (num.maximum(-first, last) + 1.0) * (8 * rounding.ULP)
    return first - phase - margin <= num.floor(last - phase + margin)


def _wave(name: str, peak: float, a: Interval) -> Interval:
    a = ia.clip(a, -MAX, MAX)
    ends = ia.clip(ia.hull(library(name, a.low), library(name, a.high)), -1.0, 1.0)
    if a.low is a.high:
        return ends
    return Interval(
        num.where(reaches(a, math.tau, peak + 0.5), -1.0, ends.low),
        num.where(reaches(a, math.tau, peak), 1.0, ends.high),
    )


sin = partial(_wave, "sin", 0.25)
cos = partial(_wave, "cos", 0.0)


def near_pole_of_tan(a: Interval) -> Number:
    return reaches(ia.clip(a, -MAX, MAX), math.pi, 0.5)


def tan(a: Interval) -> Interval:
    return ia.choose(near_pole_of_tan(a), ENTIRE, monotone("tan", domain=(-MAX, MAX))(a))


def power(base: Interval, exponent: Interval) -> Interval:
    """A real power of a base that is not negative. It is monotone in each operand."""
    base = ia.absolute(ia.clip(base, 0.0, INF))  # no negative zero
    corners = [library("power", x, y) for x in base for y in exponent]
    low, high = num.least(c.low for c in corners), num.most(c.high for c in corners)
    return Interval(num.maximum(low, 0.0), high)


def on_cut_of_arctan2(y: Interval, x: Interval) -> Number:
    """Might the box touch the origin or the negative x axis, where the angle jumps?"""
    return (x.low <= 0.0) & (y.low <= 0.0) & (y.high >= 0.0)


def arctan2(y: Interval, x: Interval) -> Interval:
    corners = [library("arctan2", a, b) for a in y for b in x]
    ends = Interval(num.least(c.low for c in corners), num.most(c.high for c in corners))
    return ia.choose(on_cut_of_arctan2(y, x), Interval(-_PI_UP, _PI_UP), ends)


def sinc(a: Interval) -> Interval:
    """sin(x) / x, which is within x^2 / 6 below 1."""
    quotient, squares = ia.div(sin(a), a), ia.integer_power(a, 2)
    floor = ia.sub(ia.point(1.0), ia.div(squares, ia.point(6.0))).low
    return Interval(num.most([quotient.low, floor, -0.2173]), num.minimum(quotient.high, 1.0))


def xlogx(a: Interval) -> Interval:
    """x log x, which stays finite at zero although log x does not. It is least at 1/e."""
    a = ia.clip(a, 0.0, MAX)
    ends = ia.hull(*[ia.mul(ia.point(x), log(ia.point(x))) for x in a])
    dips = (a.low <= 0.36788) & (a.high >= 0.36787)
    high = num.where(a.high >= MAX, INF, ends.high)
    return Interval(num.where(dips, -0.3678794411714424, ends.low), high)
