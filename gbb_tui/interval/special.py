"""Enclosures of the functions of statistics, under SciPy's names.

Each allowance is at least eight times the worst error that we measured against mpmath.
tests/interval/test_special.py asks for four times, on the machine at hand.
"""

from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import elementary, rounding
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.elementary import monotone
from gbb_tui.interval.rounding import INF, MAX, TINY, ULP
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

# In units in the last place. The tails are worked out from exp(-x^2), where the rounding of x^2
# alone moves the result by hundreds of units.
ULPS = {"erf": 16, "erfc": 4096, "log_ndtr": 8192, "gammaln": 32, "psi": 32}

erf = monotone("erf", image=(-1.0, 1.0), ulps=ULPS["erf"])
erfc = monotone("erfc", image=(0.0, 2.0), rising=False, ulps=ULPS["erfc"])
log_ndtr = monotone("log_ndtr", image=(-INF, 0.0), ulps=ULPS["log_ndtr"])

_ONE = ia.point(1.0)
_LOWEST_GAMMALN = -0.12148629053584963  # rounded down; it is reached at 1.46163214496836...
_HUGE = 1e300  # log gamma is still a float here


def expit(a: Interval) -> Interval:
    """1 / (1 + e^-a). As `a` enters once, the natural enclosure is the true range."""
    return ia.clip(ia.reciprocal(ia.add(_ONE, elementary.exp(ia.neg(a)))), 0.0, 1.0)


def logaddexp(a: Interval, b: Interval) -> Interval:
    """log(e^a + e^b), which rises with both."""

    def at(x: Number, y: Number) -> Interval:
        u, v = (ia.point(num.clip(end, -MAX, MAX)) for end in (x, y))
        rest = elementary.log1p(elementary.exp(ia.neg(ia.absolute(ia.sub(u, v)))))
        return ia.add(ia.maximum(u, v), rest)

    low = num.where(num.maximum(a.low, b.low) > -INF, at(a.low, b.low).low, -INF)
    return Interval(low, num.where(num.maximum(a.high, b.high) < INF, at(a.high, b.high).high, INF))


def gammaln(a: Interval) -> Interval:
    """For positive numbers, where it is convex."""
    ends = ia.hull(*[_crossing_zero("gammaln", end) for end in a])
    dips = (a.low <= 1.461632145) & (a.high >= 1.461632144)
    soars = (a.low < TINY) | (a.high > _HUGE)
    return Interval(num.where(dips, _LOWEST_GAMMALN, ends.low), num.where(soars, INF, ends.high))


def psi(a: Interval) -> Interval:
    """The slope of `gammaln`. It rises on the positive numbers."""
    low, high = _crossing_zero("psi", a.low).low, _crossing_zero("psi", a.high).high
    return Interval(num.where(a.low < TINY, -INF, low), num.where(a.high > _HUGE, INF, high))


def slope_of_psi(a: Interval) -> Interval:
    """It is the sum of 1 / (a + k)^2 over k = 0, 1, ..., so between 1/a and 1/a + 1/a^2."""
    inverse = ia.reciprocal(ia.clip(a, 0.0, INF))
    return Interval(num.maximum(inverse.low, 0.0), ia.add(inverse, ia.mul(inverse, inverse)).high)


def _crossing_zero(name: str, x: Number) -> Interval:
    """Near a zero of the function its error does not shrink, so it is a share of |value| + 1."""
    value = num.call(name, num.clip(x, TINY, _HUGE))  # SciPy overflows too early outside these
    ulps = ULPS[name]
    return Interval(rounding.down(value, ulps, ulps * ULP), rounding.up(value, ulps, ulps * ULP))
