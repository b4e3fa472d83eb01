"""Real powers, roots and the absolute value."""

from gbb_tui.numerics.functions.complex_parts import angle, from_polar, size
from gbb_tui.numerics.functions.entry import (
    CONCAVE,
    CONVEX,
    CONVEX_THEN_CONCAVE,
    RISES,
    Function,
    Node,
)
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import backward
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.interval.rounding import INF, TINY
from gbb_tui.numerics.kernels import numbers as num


def _enclose_power(base: Interval, exponent: Interval) -> Interval:
    """Enclose a power of a base that is not negative. It is monotone in each operand."""
    base = ia.absolute(ia.clip(base, 0.0, INF))  # no negative zero
    corners = [POWER.at(x, y) for x in base for y in exponent]
    low, high = num.least(c.low for c in corners), num.most(c.high for c in corners)
    return Interval(num.maximum(low, 0.0), high)


def _root(y: Interval, exponent: Interval) -> Interval:
    return _enclose_power(y, ia.reciprocal(exponent))


def _base_of_power(y: Interval, base: Interval, exponent: Interval) -> tuple[Interval, Interval]:
    is_fixed = type(exponent.low) is float and exponent.low == exponent.high != 0
    return _root(y, exponent) if is_fixed else ENTIRE, ENTIRE


def base_of_whole_power(y: Interval, base: Interval, exponent: int) -> Interval:
    """What the base must lie in, if its power lies in y."""
    if exponent == 0:
        return ENTIRE
    if exponent % 2 == 0:
        root = ia.sqrt(y) if exponent == 2 else _root(y, ia.point(float(exponent)))
        return backward.with_size(root, base)
    above, below = (_root(part, ia.point(float(exponent))) for part in (y, ia.neg(y)))
    low = num.where(y.low >= 0.0, above.low, -below.high)
    return Interval(low, num.where(y.high <= 0.0, -below.low, above.high))


# A whole exponent allows a negative base, so tracing records `ipow` for that.
POWER: Function = Function(
    called="np.power math.pow",
    op="pow",
    name="a real power",
    operands=2,
    domain=(0.0, INF),
    margin=lambda base, exponent: base - TINY * exponent.to("lt", 0),
    closed=True,
    enclose=_enclose_power,
    slope=lambda y, base, exponent: (exponent * base.to("pow", exponent - 1), y * base.to("log")),
    keeps_sign=True,
    backward=_base_of_power,
    precise=lambda mp, base, exponent: base**exponent,
)
SQRT = Function(
    called="np.sqrt math.sqrt cmath.sqrt",
    in_formulas="sqrt",
    domain=(0.0, INF),
    closed=True,
    value=num.sqrt,
    enclose=ia.sqrt,
    slope=lambda y, a: 0.5 * y.to("recip"),
    direction=RISES,
    curvature=CONCAVE,
    parallel_at=lambda slope, a: num.divide(0.25, slope * slope),
    keeps_sign=True,
    backward=lambda y, a: ia.integer_power(y, 2),
    on_complex=lambda z: from_polar(size(z).to("sqrt"), 0.5 * angle(z)),
)
CBRT = Function(
    called="np.cbrt math.cbrt special.cbrt",
    in_formulas="cbrt",
    slope=lambda y, a: (3 * y**2).to("recip"),
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    keeps_sign=True,
    exact_at=0.0,
    precise=lambda mp, a: mp.sign(a) * mp.cbrt(abs(a)),
)
ABS = Function(
    called="np.abs np.fabs math.fabs",
    in_formulas="abs",
    value=abs,
    enclose=ia.absolute,
    slope=lambda y, a: a.to("lt", 0).to("where", -1, 1),
    curvature=CONVEX,
    backward=backward.with_size,
    on_complex=size,
    precise=lambda mp, a: abs(a),
)


def inverse_root(a: Node) -> Node:
    """1 / sqrt(a), which many slopes have."""
    return a.to("sqrt").to("recip")
