"""The bound for fits: each convex loss gives way to its tangent, at a well-chosen place. Rate 2.

A convex loss lies above any of its tangents, so f lies above a sum of tangents of the residuals,
and affine arithmetic bounds that sum. `dc` puts the tangents at the centre of the box. We put them
where a Gauss-Newton step within the box says that the residuals will be, which is far tighter
along the thin valleys that fits have. That step needs no rigour, as any tangent is valid.
"""

from functools import reduce

from gbb_tui.bounds import affine
from gbb_tui.bounds.affine import Form, Forms
from gbb_tui.bounds.bands import Band, on_variables
from gbb_tui.bounds.scope import Bound, Scope
from gbb_tui.graph.derivatives import derivative
from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr, substituted
from gbb_tui.graph.losses import Fit, Loss, Term, fit_in
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import rounding
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import INF, MAX, TINY
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

# With 4 rounds, NIST's Kirby2 took ten times the boxes. More than these gained under a tenth.
_DAMPING_ROUNDS = 8
_USABLE = 1e150  # a residual larger than this, as beside a pole, is left out: its square overflows


def loss(scope: Scope) -> Bound:
    fit = fit_in(scope.f)
    if not fit.losses:
        return affine.affine(scope)
    forms = Forms(scope)
    tangents = [_Tangent(scope, forms, each) for each in fit.losses]
    rest = [_summed(forms, term, forms[term.node]) for term in fit.rest]
    step = _gauss_newton_step(forms.moving, tangents, rest)
    if fit.is_least_squares:
        lower = _of_squares(scope, fit, tangents, step)
    else:
        lower = reduce(affine.add, [tangent.at(step) for tangent in tangents] + rest).lowest
    point = {i: num.clip(scope.centre[i] + forms.radius[i] * step[i], *scope.box[i]) for i in step}
    return Bound(_through_outer_functions(scope, fit.inner, lower), scope.point(point))


def _summed(forms: Forms, term: Term, form: Form) -> Form:
    form = affine.product(forms[term.weight], form)
    return affine.over_rows(form, term.rows) if term.rows else form


class _Tangent:
    """One loss l(r), with the form of its residual r."""

    def __init__(self, scope: Scope, forms: Forms, loss: Loss) -> None:
        self.forms, self.term, self._is_square = forms, loss.term, loss.is_square
        node, residual = loss.term.node, forms[loss.residual]
        self.weight = ia.middle(scope.enclosures[loss.term.weight])
        self._usable = residual.size < _USABLE
        self.residual = affine.choose(self._usable, residual, affine.exactly(0.0))
        self._ranges = [scope.enclosures[arg] for arg in node.args]
        self._i, self._loss = node.args.index(loss.residual), on_variables(node)
        self._slope = derivative(self._loss, self._i, guarded=False)
        self._plain = scope.enclosures[node]

    def total(self, value: Number) -> Number:
        return num.over_rows("sum", value, self.term.rows) if self.term.rows else value

    def slope_and_bend(self) -> tuple[Number, Number]:
        """Of the weighted loss, at the centre."""
        centre = self.residual.centre
        if self._is_square:
            return self.weight * centre, self.weight  # both halved, which does not change the step
        here = self._at(centre)
        slope = ia.middle(here[self._slope])
        if self._loss.op == "norm":  # its slope has no derivative here; this bend is that of IRLS
            bend = num.divide(1.0, here[self._loss].high)
        else:
            bend = ia.middle(here[derivative(self._slope, self._i, guarded=False)])
        return _finite(0.5 * self.weight * slope), _finite(0.5 * self.weight * bend)

    def place(self, step: dict[int, Number]) -> Number:
        """The residual after the step, moved by its error in the direction that lowers the loss."""
        form = self.residual
        place = form.centre + num.total(slope * step[i] for i, slope in form.slopes.items())
        if self._loss.op in ("ipow", "cosh", "norm"):  # least at 0
            return place - num.clip(place, -form.error, form.error)
        return place + form.error if self._loss.op in ("log", "log_ndtr") else place - form.error

    def at(self, step: dict[int, Number]) -> Form:
        """A form that the weighted sum over rows does not go below."""
        side = self._ranges[self._i]
        place = num.clip(num.clip(self.place(step), *side), -MAX, MAX)
        here = self._at(place)
        slope = ia.middle(here[self._slope])
        doubt = ia.mul(ia.sub(here[self._slope], ia.point(slope)), ia.sub(side, ia.point(place)))
        offset = ia.add(ia.sub(here[self._loss], ia.mul(ia.point(slope), ia.point(place))), doubt)
        line = affine.along(Band({0: slope}, offset, 0.0), [self.residual])
        # A concave loss has a negative weight, so there it is the upper end that counts.
        end = self._plain.high if self._loss.op in ("log", "log_ndtr") else self._plain.low
        line = affine.choose(self._usable & (line.size < INF), line, affine.exactly(end))
        return _summed(self.forms, self.term, line)

    def _at(self, x: Number) -> Enclosures:
        return Enclosures([*self._ranges[: self._i], ia.point(x), *self._ranges[self._i + 1 :]])


def _finite(x: Number) -> Number:
    return num.where(abs(x) < INF, x, 0.0)


def _gauss_newton_step(
    variables: list[int], tangents: list[_Tangent], rest: list[Form]
) -> dict[int, Number]:
    """About the t in [-1, 1]^n at which b.t + t'At / 2 is least.

    We solve (A + diag d) t = -b. At the answer, d_i is 0 unless t_i is at an end, so a damping
    d_i that leaves |t_i| below 1 shrinks, and one that does not grows: d_i becomes d_i |t_i|.
    In all but the last rounds it shrinks faster, as a thin valley needs a tiny damping.
    """
    b: dict[int, Number] = {
        i: num.total(0.5 * _finite(r.slopes.get(i, 0.0)) for r in rest) for i in variables
    }
    A: dict[tuple[int, int], Number] = {(i, j): 0.0 for i in variables for j in variables if j <= i}
    for tangent in tangents:
        (slope, bend), g = tangent.slope_and_bend(), tangent.residual.slopes
        for i in g:
            b[i] = b[i] + tangent.total(slope * g[i])
            for j in [j for j in g if j <= i]:
                A[i, j] = A[i, j] + tangent.total(bend * g[i] * g[j])
    damping = {i: abs(b[i]) for i in variables}
    for rounds_left in reversed(range(_DAMPING_ROUNDS)):
        # A trace of A's own diagonal keeps the system from being singular in floats.
        damped = A | {(i, i): A[i, i] * (1 + 1e-14) + damping[i] + TINY for i in variables}
        step = _solved(variables, damped, {i: -b[i] for i in variables})
        for i in variables:
            haste = num.clip(abs(step[i]), 0.1, 1.0) if rounds_left > 1 else 1.0
            damping[i] = damping[i] * abs(step[i]) * haste
    return {i: num.clip(num.unless_nan(step[i], 0.0), -1e3, 1e3) for i in variables}


def _solved(
    variables: list[int], A: dict[tuple[int, int], Number], b: dict[int, Number]
) -> dict[int, Number]:
    """Gaussian elimination on the lower half of a positive definite matrix."""
    A, b, inverse = dict(A), dict(b), {}
    for k in variables:
        inverse[k] = num.divide(1.0, A[k, k])
        for i in [i for i in variables if i > k and not _is_zero(A[i, k])]:
            factor = A[i, k] * inverse[k]
            b[i] = b[i] - factor * b[k]
            for j in [j for j in variables if k < j <= i and not _is_zero(A[j, k])]:
                A[i, j] = A[i, j] - factor * A[j, k]
    x: dict[int, Number] = {}
    for k in reversed(variables):
        x[k] = (b[k] - num.total(A[i, k] * x[i] for i in x if not _is_zero(A[i, k]))) * inverse[k]
    return x


def _is_zero(x: Number) -> bool:
    return type(x) is float and x == 0


def _of_squares(
    scope: Scope, fit: Fit, tangents: list[_Tangent], step: dict[int, Number]
) -> Number:
    """By Cauchy and Schwarz, sum(w r^2) >= sum(w u r)^2 / sum(w u^2) for any u.

    That is the sum of the tangents at the best multiple of u.
    """
    forms, length = [], ia.point(0.0)
    for tangent in tangents:
        u, (weight, _, rows) = tangent.place(step), tangent.term
        forms.append(_summed(tangent.forms, tangent.term, affine.scaled(u, tangent.residual)))
        square = ia.mul(scope.enclosures[weight], ia.integer_power(ia.point(u), 2))
        length = ia.add(
            length, Interval(0.0, rounding.sum_up(square.high, rows)) if rows else square
        )
    top = num.maximum(reduce(affine.add, forms).lowest, 0.0)
    lower = ia.point(rounding.quotient_down((rounding.power_down(top, 2), length.high + TINY)))
    for weight, node, rows in fit.rest:
        constant = scope.enclosures[weight.to("mul", node)]
        lower = ia.add(lower, ia.over_rows("sum", constant, rows) if rows else constant)
    return lower.low


def _through_outer_functions(scope: Scope, inner: Expr, lower: Number) -> Number:
    """From a bound on the sum of losses to one on f, which may be its root or its mean."""
    plain, n = scope.enclosures[inner], len(scope.box)
    known = Interval(num.maximum(num.unless_nan(lower, -INF), plain.low), plain.high)
    if inner is scope.f:
        return known.low
    outer = substituted(scope.f, {inner: inner.graph.variable(n)})
    return Enclosures([*scope.box, known])[outer].low
