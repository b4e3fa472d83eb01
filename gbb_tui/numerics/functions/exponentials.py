"""Exponentials and logarithms. In a slope, y is the function's value and a its operand."""

from dataclasses import replace

from gbb_tui.numerics.functions.complex_parts import Complex, angle, from_polar, size
from gbb_tui.numerics.functions.entry import CONCAVE, CONVEX, RISES, Function, Shorthand
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, MAX, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number


def complex_exp(z: Complex) -> Complex:
    """e^z."""
    return from_polar(z.real.graph.constant(1.0) if z.real.equals(0) else z.real.to("exp"), z.imag)


def complex_log(z: Complex) -> Complex:
    """The principal logarithm of z."""
    return Complex(size(z).to("log"), angle(z))


EXP: Function = Function(
    called="np.exp math.exp cmath.exp",
    in_formulas="exp",
    slope=lambda y, a: y,
    direction=RISES,
    curvature=CONVEX,
    image=(0.0, INF),
    is_positive=True,
    exact_at=0.0,
    backward=lambda y, a: LOG.enclose(y),
    on_complex=complex_exp,
)
EXP2 = Shorthand(
    called="np.exp2 math.exp2", written_as=lambda a: a.graph.constant(2.0).to("pow", a)
)
EXPM1 = Function(
    called="np.expm1 math.expm1 special.expm1",
    in_formulas="expm1",
    slope=lambda y, a: y + 1,
    direction=RISES,
    curvature=CONVEX,
    image=(-1.0, INF),
    exact_at=0.0,
)
LOG: Function = Function(
    called="np.log math.log cmath.log",
    in_formulas="log ln",
    domain=(0.0, INF),
    slope=lambda y, a: a.to("recip"),
    direction=RISES,
    curvature=CONCAVE,
    parallel_at=lambda slope, a: num.divide(1.0, slope),
    exact_at=1.0,
    backward=lambda y, a: EXP.enclose(y),
    on_complex=complex_log,
)
LOG1P = Function(
    called="np.log1p math.log1p special.log1p",
    in_formulas="log1p",
    domain=(-1.0, INF),
    slope=lambda y, a: (a + 1).to("recip"),
    direction=RISES,
    curvature=CONCAVE,
    exact_at=0.0,
)


def _logarithm(base: int) -> Function:
    return Function(
        called=f"np.log{base} math.log{base}",
        in_formulas=f"log{base}",
        domain=(0.0, INF),
        slope=lambda y, a: (a * a.graph.constant(float(base)).to("log")).to("recip"),
        direction=RISES,
        curvature=CONCAVE,
        exact_at=1.0,
        precise=lambda mp, a: mp.log(a, base),
    )


LOG2, LOG10 = _logarithm(2), _logarithm(10)


def _enclose_logaddexp(a: Interval, b: Interval) -> Interval:
    def at(x: Number, y: Number) -> Interval:
        u, v = (ia.point(num.clip(end, -MAX, MAX)) for end in (x, y))
        rest = LOG1P.enclose(EXP.enclose(ia.neg(ia.absolute(ia.sub(u, v)))))
        return ia.add(ia.maximum(u, v), rest)

    low = num.where(num.maximum(a.low, b.low) > -INF, at(a.low, b.low).low, -INF)
    return Interval(low, num.where(num.maximum(a.high, b.high) < INF, at(a.high, b.high).high, INF))


LOGADDEXP = Function(  # log(e^a + e^b)
    called="np.logaddexp",
    operands=2,
    enclose=_enclose_logaddexp,
    slope=lambda y, a, b: ((a - b).to("expit"), (b - a).to("expit")),
    direction=RISES,
    curvature=CONVEX,
    precise=lambda mp, a, b: max(a, b) + mp.log1p(mp.exp(-abs(a - b))),
)


def _enclose_xlogx(a: Interval) -> Interval:
    """Enclose a log a. It stays finite at zero although log a does not, and is least at 1/e."""
    a = ia.clip(a, 0.0, MAX)
    ends = ia.hull(*[ia.mul(ia.point(x), LOG.enclose(ia.point(x))) for x in a])
    dips = (a.low <= 0.36788) & (a.high >= 0.36787)
    high = num.where(a.high >= MAX, INF, ends.high)
    return Interval(num.where(dips, -0.3678794411714424, ends.low), high)


XLOGX = Function(  # graph/rewrite.py finds it in a * log(a)
    op="xlogx",
    name="log",
    domain=(0.0, INF),
    value=lambda a: a * LOG.value(a),
    enclose=_enclose_xlogx,
    slope=lambda y, a: a.to("log") + 1,
    curvature=CONVEX,
    precise=lambda mp, a: a and a * mp.log(a),
)
LOG_OF_SELF_POWER = replace(  # the same, but defined at zero, as a**a is
    XLOGX,
    op="log_of_self_power",
    name="the power",
    closed=True,
    value=lambda a: num.where(a > 0.0, a * LOG.value(a), num.sqrt(a)),
)

# -1/e lies between these two floats.
_BELOW_BRANCH, _ABOVE_BRANCH = -0.36787944117144233, -0.3678794411714423


def _enclose_lambertw(a: Interval) -> Interval:
    """Enclose W. The allowance at its domain's first float also covers the reals before that."""
    return LAMBERTW.between_ends(ia.clip(a, _ABOVE_BRANCH, INF))


LAMBERTW: Function = Function(  # the w above -1 for which w e^w = a
    called="special.lambertw",
    in_formulas="lambertw",
    name="lambertw, which we bound above -1/e only",
    gives_complex=True,
    domain=(_BELOW_BRANCH, INF),
    library_goes_on=True,
    enclose=_enclose_lambertw,
    slope=lambda y, a: (-y).to("exp") * (y + 1).to("recip"),
    direction=RISES,
    curvature=CONCAVE,
    keeps_sign=True,
    backward=lambda y, a: ia.mul(y, EXP.enclose(y)),
    # Towards -1/e its slope grows as 1 / (1 + w), and SciPy's error with it.
    ulps=16,
    further_error=lambda a, w: num.divide(
        16 * ULP * num.maximum(-w, 0.0), num.maximum(1.0 + w, 1e-9)
    ),
    exact_at=0.0,
)
