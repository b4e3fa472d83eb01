"""The functions of statistics: error functions, the logistic curve and gamma functions."""

import math

from gbb_tui.numerics.functions.entry import (
    CONCAVE,
    CONCAVE_THEN_CONVEX,
    CONVEX,
    CONVEX_THEN_CONCAVE,
    FALLS,
    RISES,
    Function,
    Node,
    Shorthand,
)
from gbb_tui.numerics.functions.exponentials import EXP
from gbb_tui.numerics.functions.powers import inverse_root
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, TINY, ULP
from gbb_tui.numerics.kernels import numbers as num


def _pi(a: Node) -> Node:
    """pi as a node. Written as arccos(-1) it gets an enclosure, which a float would not."""
    return a.graph.constant(-1.0).to("arccos")


def _bell(a: Node) -> Node:
    """2 e^(-a^2) / sqrt(pi)."""
    return (-(a**2)).to("exp") * (2 * inverse_root(_pi(a)))


ERF = Function(
    called="special.erf math.erf",
    in_formulas="erf",
    slope=lambda y, a: _bell(a),
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    image=(-1.0, 1.0),
    ulps=16,
    exact_at=0.0,
)
ERFC = Function(
    called="special.erfc math.erfc",
    in_formulas="erfc",
    slope=lambda y, a: -_bell(a),
    direction=FALLS,
    curvature=CONCAVE_THEN_CONVEX,
    image=(0.0, 2.0),
    is_positive=True,
    ulps=4096,  # its tail comes from e^(-a^2), which the rounding of a^2 moves by hundreds
    exact_at=0.0,
)
NDTR = Shorthand(  # the normal distribution function
    called="special.ndtr",
    written_as=lambda a: 0.5 * (-a * a.graph.constant(0.5).to("sqrt")).to("erfc"),
)
LOG_NDTR = Function(
    called="special.log_ndtr",
    # The density over its integral, divided by way of logarithms as both underflow.
    slope=lambda y, a: (-0.5 * a**2 - y).to("exp") * inverse_root(2 * _pi(a)),
    direction=RISES,
    curvature=CONCAVE,
    image=(-INF, 0.0),
    ulps=8192,
    exact_at=INF,
    precise=lambda mp, a: mp.log1p(-mp.ncdf(-a)) if a > 0 else mp.log(mp.ncdf(a)),
)


def _enclose_expit(a: Interval) -> Interval:
    """Enclose 1 / (1 + e^-a). As `a` enters once, the natural enclosure is the true range."""
    return ia.clip(ia.reciprocal(ia.add(ia.point(1.0), EXP.enclose(ia.neg(a)))), 0.0, 1.0)


EXPIT = Function(  # the logistic curve
    called="special.expit",
    value=lambda a: num.divide(1.0, 1.0 + EXP.value(-a)),
    enclose=_enclose_expit,
    slope=lambda y, a: y * (-a).to("expit"),
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    is_positive=True,
    precise=lambda mp, a: 1 / (1 + mp.exp(-a)),
)
LOGIT = Shorthand(called="special.logit", written_as=lambda a: a.to("log") - (-a).to("log1p"))
LOG_EXPIT = Shorthand(
    called="special.log_expit", written_as=lambda a: -a.graph.constant(0.0).to("logaddexp", -a)
)

_LOWEST_GAMMALN = -0.12148629053584963  # rounded down; it is reached at 1.46163214496836...
_HUGE = 1e300  # beyond this, and below TINY, SciPy's gamma functions overflow too early


def _enclose_gammaln(a: Interval) -> Interval:
    ends = ia.hull(*[GAMMALN.at(end) for end in ia.clip(a, TINY, _HUGE)])
    dips = (a.low <= 1.461632145) & (a.high >= 1.461632144)
    soars = (a.low < TINY) | (a.high > _HUGE)
    return Interval(num.where(dips, _LOWEST_GAMMALN, ends.low), num.where(soars, INF, ends.high))


def _enclose_psi(a: Interval) -> Interval:
    low, high = PSI.between_ends(ia.clip(a, TINY, _HUGE))
    return Interval(num.where(a.low < TINY, -INF, low), num.where(a.high > _HUGE, INF, high))


def _enclose_slope_of_psi(a: Interval) -> Interval:
    """Enclose the sum of 1 / (a + k)^2 over k = 0, 1, ..., by 1/a and 1/a + 1/a^2."""
    inverse = ia.reciprocal(ia.clip(a, 0.0, INF))
    return Interval(num.maximum(inverse.low, 0.0), ia.add(inverse, ia.mul(inverse, inverse)).high)


GAMMALN: Function = Function(
    called="special.gammaln special.loggamma math.lgamma",
    in_formulas="lgamma",
    name="a gamma function, which we bound for positive numbers only",
    domain=(0.0, INF),
    library_goes_on=True,
    enclose=_enclose_gammaln,
    slope=lambda y, a: a.to("psi"),
    curvature=CONVEX,
    ulps=32,
    further_error=lambda a, y: 32 * ULP,  # near a zero its error does not shrink
    precise=lambda mp, a: mp.loggamma(a),
)
PSI: Function = Function(  # only in slopes, like the next
    library="special.psi",
    domain=(0.0, INF),
    enclose=_enclose_psi,
    slope=lambda y, a: a.to("slope_of_psi"),
    direction=RISES,
    curvature=CONCAVE,
    ulps=32,
    further_error=lambda a, y: 32 * ULP,
    precise=lambda mp, a: mp.digamma(a),
)
SLOPE_OF_PSI = Function(
    op="slope_of_psi",
    domain=(0.0, INF),
    value=lambda a: math.nan,  # slopes are only ever enclosed
    enclose=_enclose_slope_of_psi,
    precise=lambda mp, a: mp.psi(1, a),
)
GAMMA = Shorthand(
    called="special.gamma math.gamma",
    in_formulas="gamma",
    written_as=lambda a: a.to("gammaln").to("exp"),
)
BETALN = Shorthand(
    called="special.betaln",
    operands=2,
    written_as=lambda a, b: a.to("gammaln") + b.to("gammaln") - (a + b).to("gammaln"),
)
BETA = Shorthand(
    called="special.beta", operands=2, written_as=lambda a, b: BETALN.node(a, b).to("exp")
)
