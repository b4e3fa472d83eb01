"""The bound for fits: each convex loss gives way to its tangent, at a well-chosen place.

A convex loss lies above any of its tangents, so f lies above a sum of tangents of the residuals,
and affine arithmetic bounds that sum. `dc` puts the tangents at the centre of the box. We put them
where a Gauss-Newton step within the box says that the residuals will be, which is far tighter
along the thin valleys that fits have. That step needs no rigour, as any tangent is valid.
"""

from functools import reduce

from gbb_tui.method.bounds.lagrange import lagrange
from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, substituted
from gbb_tui.numerics.graph.losses import Fit, fit_in
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.forms import Forms, add, scaled
from gbb_tui.numerics.relaxations.tangents import Tangent, gauss_newton_step, summed


def loss(scope: Scope) -> Bound:
    fit = fit_in(scope.f)
    if not fit.losses:
        return lagrange(scope)
    forms = Forms(scope.enclosures, scope.moving)
    tangents = [Tangent(scope.enclosures, forms, each) for each in fit.losses]
    rest = [summed(forms, term, forms[term.node]) for term in fit.rest]
    step = gauss_newton_step(forms.moving, tangents, rest)
    if fit.is_least_squares:
        lower = from_squares(scope, fit, _of_squares(scope, tangents, step))
    else:
        plane = reduce(add, [tangent.at(step) for tangent in tangents] + rest)
        lower = _through_outer_functions(scope, fit.inner, scope.lowest(plane))
    point = {i: num.clip(scope.centre[i] + forms.radius[i] * step[i], *scope.box[i]) for i in step}
    return Bound(lower, scope.point(point))


def _of_squares(scope: Scope, tangents: list[Tangent], step: dict[int, Number]) -> Number:
    """A bound on a sum of squares: sum(w r^2) >= sum(w u r)^2 / sum(w u^2) for any u.

    That is by Cauchy and Schwarz. It is the sum of the tangents at the best multiple of u.
    """
    forms, length = [], ia.point(0.0)
    for tangent in tangents:
        u, (weight, _, rows) = tangent.place(step), tangent.term
        forms.append(summed(tangent.forms, tangent.term, scaled(u, tangent.residual)))
        square = ia.mul(scope.enclosures[weight], ia.integer_power(ia.point(u), 2))
        length = ia.add(
            length, Interval(0.0, rounding.sum_up(square.high, rows)) if rows else square
        )
    top = num.maximum(scope.lowest(reduce(add, forms)), 0.0)
    return rounding.quotient_down((rounding.power_down(top, 2), length.high + TINY))


def from_squares(scope: Scope, fit: Fit, squares: Number) -> Number:
    """From a bound on a least-squares fit's sum of squares to one on f."""
    lower = ia.point(squares)
    for weight, node, rows in fit.rest:
        constant = scope.enclosures[weight.to("mul", node)]
        lower = ia.add(lower, ia.over_rows("sum", constant, rows) if rows else constant)
    return _through_outer_functions(scope, fit.inner, lower.low)


def _through_outer_functions(scope: Scope, inner: Expr, lower: Number) -> Number:
    """From a bound on the sum of losses to one on f, which may be its root or its mean."""
    plain, n = scope.enclosures[inner], len(scope.box)
    known = Interval(num.maximum(num.unless_nan(lower, -INF), plain.low), plain.high)
    if inner is scope.f:
        return known.low
    outer = substituted(scope.f, {inner: inner.graph.variable(n)})
    return Enclosures([*scope.box, known])[outer].low
