"""The trigonometric functions and their inverses."""

import math

from gbb_tui.numerics.functions.complex_parts import Complex, over, size
from gbb_tui.numerics.functions.entry import (
    CONCAVE_THEN_CONVEX,
    CONVEX_THEN_CONCAVE,
    FALLS,
    RISES,
    Function,
    Node,
    Shorthand,
)
from gbb_tui.numerics.functions.powers import inverse_root
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.interval.rounding import INF, MAX, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

_PI_UP = math.nextafter(math.pi, INF)
# The library reduces a huge angle modulo pi with an absolute error, which no count of units in
# the last place covers near a zero of the result. We measured none below 2^26, and 2^-92 above.
_HUGE_ANGLE = 2.0**20
_ANGLE_ERROR = 2.0**-80


def _error_of_angle(a: Number, steepest: Number = 1.0) -> Number:
    return num.where(abs(a) > _HUGE_ANGLE, _ANGLE_ERROR * steepest, 0.0)


def _reaches(a: Interval, period: float, phase: float) -> Number:
    """Might `a` hold a point (k + phase) * period? Errs on the side of yes."""
    first, last = a.low * (1 / period), a.high * (1 / period)
    margin = (num.maximum(-first, last) + 1.0) * (8 * ULP)
    return first - phase - margin <= num.floor(last - phase + margin)


def _enclose_wave(wave: Function, a: Interval, peak: float) -> Interval:
    """Enclose sin or cos, whichever `wave` is. It is 1 after the share `peak` of each period."""
    a = ia.clip(a, -MAX, MAX)
    ends = ia.clip(ia.hull(wave.at(a.low), wave.at(a.high)), -1.0, 1.0)
    if a.low is a.high:
        return ends
    return Interval(
        num.where(_reaches(a, math.tau, peak + 0.5), -1.0, ends.low),
        num.where(_reaches(a, math.tau, peak), 1.0, ends.high),
    )


def _enclose_tan(a: Interval) -> Interval:
    a = ia.clip(a, -MAX, MAX)
    return ia.choose(_reaches(a, math.pi, 0.5), ENTIRE, TAN.between_ends(a))


def _complex_sin(z: Complex) -> Complex:
    return Complex(z.real.to("sin") * z.imag.to("cosh"), z.real.to("cos") * z.imag.to("sinh"))


def _complex_cos(z: Complex) -> Complex:
    return Complex(z.real.to("cos") * z.imag.to("cosh"), -(z.real.to("sin") * z.imag.to("sinh")))


SIN: Function = Function(
    called="np.sin math.sin cmath.sin",
    in_formulas="sin",
    enclose=lambda a: _enclose_wave(SIN, a, peak=0.25),
    slope=lambda y, a: a.to("cos"),
    image=(-1.0, 1.0),
    is_periodic=True,
    further_error=lambda a, y: _error_of_angle(a),
    exact_at=0.0,
    on_complex=_complex_sin,
)
COS: Function = Function(
    called="np.cos math.cos cmath.cos",
    in_formulas="cos",
    enclose=lambda a: _enclose_wave(COS, a, peak=0.0),
    slope=lambda y, a: -a.to("sin"),
    image=(-1.0, 1.0),
    is_periodic=True,
    further_error=lambda a, y: _error_of_angle(a),
    exact_at=0.0,
    on_complex=_complex_cos,
)
TAN: Function = Function(
    called="np.tan math.tan cmath.tan",
    in_formulas="tan",
    margin=lambda a: abs(a.to("cos")),
    enclose=_enclose_tan,
    slope=lambda y, a: y**2 + 1,
    is_periodic=True,
    further_error=lambda a, y: _error_of_angle(a, 1.0 + y * y),
    exact_at=0.0,
    on_complex=lambda z: over(_complex_sin(z), _complex_cos(z)),
)
ARCSIN = Function(
    called="np.arcsin math.asin",
    in_formulas="asin arcsin",
    domain=(-1.0, 1.0),
    closed=True,
    slope=lambda y, a: inverse_root(1 - a**2),
    direction=RISES,
    curvature=CONCAVE_THEN_CONVEX,
    image=(-2.0, 2.0),
    exact_at=0.0,
)
ARCCOS = Function(
    called="np.arccos math.acos",
    in_formulas="acos arccos",
    domain=(-1.0, 1.0),
    closed=True,
    slope=lambda y, a: -inverse_root(1 - a**2),
    direction=FALLS,
    curvature=CONVEX_THEN_CONCAVE,
    image=(0.0, 4.0),
    exact_at=1.0,
)
ARCTAN = Function(
    called="np.arctan math.atan",
    in_formulas="atan arctan",
    slope=lambda y, a: (a**2 + 1).to("recip"),
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    image=(-_PI_UP / 2, _PI_UP / 2),
    exact_at=0.0,
)


def _on_the_cut(y: Interval, x: Interval) -> Number:
    """Might the box touch the origin or the negative x axis, where the angle jumps?"""
    return (x.low <= 0.0) & (y.low <= 0.0) & (y.high >= 0.0)


def _enclose_arctan2(y: Interval, x: Interval) -> Interval:
    corners = [ARCTAN2.at(a, b) for a in y for b in x]
    ends = Interval(num.least(c.low for c in corners), num.most(c.high for c in corners))
    return ia.choose(_on_the_cut(y, x), Interval(-_PI_UP, _PI_UP), ends)


def _slope_of_arctan2(_: Node, y: Node, x: Node) -> tuple[Node, Node]:
    scale = (x**2 + y**2).to("recip")
    return x * scale, -y * scale


ARCTAN2: Function = Function(
    called="np.arctan2 math.atan2",
    in_formulas="atan2 arctan2",
    operands=2,
    enclose=_enclose_arctan2,
    slope=_slope_of_arctan2,
    jumps=_on_the_cut,
    image=(-_PI_UP, _PI_UP),
)
RADIANS = Shorthand(
    called="np.radians np.deg2rad math.radians",
    in_formulas="radians",
    written_as=lambda a: a * (math.pi / 180),
)
DEGREES = Shorthand(
    called="np.degrees np.rad2deg math.degrees",
    in_formulas="degrees",
    written_as=lambda a: a * (180 / math.pi),
)


def _enclose_sin_over(a: Interval) -> Interval:
    """Enclose sin(a) / a. Near 0 we use that it is within a^2 / 6 below 1."""
    quotient, squares = ia.div(SIN.enclose(a), a), ia.integer_power(a, 2)
    floor = ia.sub(ia.point(1.0), ia.div(squares, ia.point(6.0))).low
    return Interval(num.most([quotient.low, floor, -0.2173]), num.minimum(quotient.high, 1.0))


SIN_OVER = Function(  # graph/rewrite.py finds it in sin(a) / a
    op="sin_over",
    name="division",
    margin=abs,
    value=lambda a: num.divide(SIN.value(a), a),
    enclose=_enclose_sin_over,
    slope=lambda y, a: (a.to("cos") - y) * a.to("recip"),
    is_periodic=True,
    precise=lambda mp, a: mp.sin(a) / a,
)


def _sinc(a: Node) -> Node:
    turn = math.pi * a
    return turn.to("eq", 0).to("where", 1.0, turn.to("sin").to("div", turn))


def _complex_sinc(z: Complex) -> Complex:
    turn = Complex(math.pi * z.real, math.pi * z.imag)
    at_zero, elsewhere = size(turn).to("eq", 0), over(_complex_sin(turn), turn)
    return Complex(at_zero.to("where", 1, elsewhere.real), at_zero.to("where", 0, elsewhere.imag))


SINC = Shorthand(called="np.sinc", written_as=_sinc, on_complex=_complex_sinc)
