"""The hyperbolic functions and their inverses."""

from gbb_tui.numerics.functions.complex_parts import Complex, over
from gbb_tui.numerics.functions.entry import (
    CONCAVE,
    CONCAVE_THEN_CONVEX,
    CONVEX,
    CONVEX_THEN_CONCAVE,
    RISES,
    Function,
)
from gbb_tui.numerics.functions.powers import inverse_root
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.rounding import INF


def _complex_sinh(z: Complex) -> Complex:
    return Complex(z.real.to("sinh") * z.imag.to("cos"), z.real.to("cosh") * z.imag.to("sin"))


def _complex_cosh(z: Complex) -> Complex:
    return Complex(z.real.to("cosh") * z.imag.to("cos"), z.real.to("sinh") * z.imag.to("sin"))


SINH = Function(
    called="np.sinh math.sinh cmath.sinh",
    in_formulas="sinh",
    slope=lambda y, a: a.to("cosh"),
    direction=RISES,
    curvature=CONCAVE_THEN_CONVEX,
    exact_at=0.0,
    on_complex=_complex_sinh,
)
COSH: Function = Function(
    called="np.cosh math.cosh cmath.cosh",
    in_formulas="cosh",
    enclose=lambda a: COSH.between_ends(ia.absolute(a)),
    slope=lambda y, a: a.to("sinh"),
    curvature=CONVEX,
    image=(1.0, INF),
    exact_at=0.0,
    on_complex=_complex_cosh,
)
TANH = Function(
    called="np.tanh math.tanh cmath.tanh",
    in_formulas="tanh",
    slope=lambda y, a: 1 - y**2,
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    image=(-1.0, 1.0),
    exact_at=0.0,
    on_complex=lambda z: over(_complex_sinh(z), _complex_cosh(z)),
)
ARCSINH = Function(
    called="np.arcsinh math.asinh",
    in_formulas="asinh arcsinh",
    slope=lambda y, a: inverse_root(a**2 + 1),
    direction=RISES,
    curvature=CONVEX_THEN_CONCAVE,
    exact_at=0.0,
)
ARCCOSH = Function(
    called="np.arccosh math.acosh",
    in_formulas="acosh arccosh",
    domain=(1.0, INF),
    closed=True,
    slope=lambda y, a: inverse_root(a**2 - 1),
    direction=RISES,
    curvature=CONCAVE,
    image=(0.0, INF),
    exact_at=1.0,
)
ARCTANH = Function(
    called="np.arctanh math.atanh",
    in_formulas="atanh arctanh",
    domain=(-1.0, 1.0),
    slope=lambda y, a: (1 - a**2).to("recip"),
    direction=RISES,
    curvature=CONCAVE_THEN_CONVEX,
    exact_at=0.0,
)
