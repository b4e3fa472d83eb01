"""The errors that we assume of the libraries, measured against mpmath."""

import math

import mpmath
import numpy as np
import pytest

from gbb_tui.interval import elementary, special
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import TINY, ULP
from gbb_tui.kernels.library import library_function

CHANCE = np.random.default_rng(0)
SMALL = 10 ** CHANCE.uniform(-300, 0, 60)
ANY = np.r_[CHANCE.uniform(-39, 39, 300), CHANCE.uniform(-3, 3, 100), SMALL, -SMALL]
POSITIVE = np.r_[CHANCE.uniform(0, 15, 300), SMALL, 1 / SMALL, 1, 2, 1.4616321449683622]
TRUE = {
    "erf": (mpmath.erf, ANY),
    "erfc": (mpmath.erfc, ANY),
    "log_ndtr": (lambda x: mpmath.log(mpmath.ncdf(x)) if x < 0 else mpmath.log1p(-mpmath.ncdf(-x)), ANY),
    "gammaln": (mpmath.loggamma, POSITIVE),
    "psi": (mpmath.digamma, POSITIVE),
    "slope_of_psi": (lambda x: mpmath.psi(1, x), POSITIVE[:300]),
    "expit": (lambda x: 1 / (1 + mpmath.exp(-x)), ANY * 30),
}  # fmt: skip


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50), np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("name", special.ULPS)
def test_scipy_errs_by_far_less_than_we_allow(name):
    true, points = TRUE[name]
    floor = 1 if name in ("gammaln", "psi") else 0
    for x, value in zip(points.tolist(), library_function(name)(points).tolist(), strict=True):
        exact = true(mpmath.mpf(x))
        assert abs(value - exact) <= special.ULPS[name] / 4 * ULP * (abs(exact) + floor) + TINY, x


@pytest.mark.parametrize("name", TRUE)
def test_enclosures_hold_the_values_at_the_ends_and_between(name):
    true, points = TRUE[name]
    for low, middle, high in np.sort(CHANCE.choice(points, (80, 3))).tolist():
        for ends in [(low, high), (middle, middle)]:
            enclosure = getattr(special, name)(Interval(*ends))
            assert all(
                enclosure.low <= true(mpmath.mpf(x)) <= enclosure.high for x in (*ends, middle)
            )


def test_gammaln_at_its_minimum_and_where_scipy_overflows():
    least = mpmath.loggamma(mpmath.findroot(mpmath.digamma, 1.5))
    assert least - 1e-15 < special.gammaln(Interval(1.0, 2.0)).low <= least
    for x in (1e-310, 1e305):
        low, high = special.gammaln(Interval(x, x))
        assert low <= mpmath.loggamma(x) <= high


def test_logaddexp_holds_where_its_terms_cancel_or_overflow():
    for a, b in [(math.log(0.3), math.log(0.7)), (800.0, 799.0), (-900.0, 0.0), (-1e308, 1e308)]:
        low, high = special.logaddexp(Interval(a, a), Interval(b, b))
        assert low <= max(a, b) + mpmath.log1p(mpmath.exp(-abs(mpmath.mpf(a) - b))) <= high
    assert special.logaddexp(*[Interval(-math.inf, math.inf)] * 2) == (-math.inf, math.inf)


def nearest_to_right_angles(exponent):
    """The floats of this size that come closest to a multiple of pi / 2, by continued fractions."""
    rest, before, best, found = mpmath.frac(mpmath.ldexp(2, exponent - 52) / mpmath.pi), 0, 1, []
    while best < 2**53:
        found.append(math.ldexp(best, exponent - 52))
        before, best, rest = best, int(1 / rest) * best + before, mpmath.frac(1 / rest)
    return found[-3:]


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_angles_of_every_size_are_enclosed_where_the_result_nearly_vanishes(name):
    with mpmath.workdps(400):
        sizes = [*range(64), *range(64, 1023, 17)]
        for x in [410195257422896.8, *(x for size in sizes for x in nearest_to_right_angles(size))]:
            for operand in (x, np.full(2, x)):
                low, high = (float(np.max(end)) for end in elementary.library(name, operand))
                assert low <= getattr(mpmath, name)(mpmath.mpf(x)) <= high, x
