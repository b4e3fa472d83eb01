"""Tangents under the convex losses of a fit, and a good place to put them."""

from gbb_tui.numerics.functions.entry import CONCAVE
from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.losses import Loss, Term
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.rounding import INF, MAX, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations import forms as affine
from gbb_tui.numerics.relaxations.forms import Form, Forms
from gbb_tui.numerics.relaxations.lines import Band

# With 4 rounds, NIST's Kirby2 took ten times the boxes. More than these gained under a tenth.
_DAMPING_ROUNDS = 8
_USABLE = 1e150  # a residual larger than this, as beside a pole, is left out: its square overflows


def summed(forms: Forms, term: Term, form: Form) -> Form:
    """The form times the term's weight, summed over the term's rows."""
    form = affine.product(forms[term.weight], form)
    return affine.over_rows(form, term.rows) if term.rows else form


class Tangent:
    """The tangents to one loss l(r), as planes over the box by way of its residual r."""

    def __init__(self, enclosures: Enclosures, forms: Forms, loss: Loss) -> None:
        self.forms, self.term, self._is_square = forms, loss.term, loss.is_square
        node, residual = loss.term.node, forms[loss.residual]
        self.weight = ia.middle(enclosures[loss.term.weight])
        self._usable = residual.size < _USABLE
        self.residual = affine.choose(self._usable, residual, affine.exactly(0.0))
        ranges = [enclosures[arg] for arg in node.args]
        self._op, self._curve = node.op, Curve(node, ranges, node.args.index(loss.residual))
        self._is_concave = self._curve.operation.curvature == CONCAVE
        self._plain = enclosures[node]

    def total(self, value: Number) -> Number:
        """The sum of a value over the loss's rows."""
        return num.over_rows("sum", value, self.term.rows) if self.term.rows else value

    def slope_and_bend(self) -> tuple[Number, Number]:
        """Half the first and second derivatives of the weighted loss, at the centre."""
        centre = self.residual.centre
        if self._is_square:
            return self.weight * centre, self.weight  # both halved, which does not change the step
        slope = ia.middle(self._curve.slope_at(centre))
        if self._op == "norm":  # its slope has no derivative here; this bend is that of IRLS
            bend = num.divide(1.0, self._curve.value_at(centre).high)
        else:
            bend = ia.middle(self._curve.bend_at(centre))
        return _finite(0.5 * self.weight * slope), _finite(0.5 * self.weight * bend)

    def place(self, step: dict[int, Number]) -> Number:
        """The residual after the step, moved by its error in the direction that lowers the loss."""
        form = self.residual
        place = form.centre + num.total(slope * step[i] for i, slope in form.slopes.items())
        if not self._curve.operation.direction:  # it is least at 0
            return place - num.clip(place, -form.error, form.error)
        return place + form.error if self._is_concave else place - form.error

    def at(self, step: dict[int, Number]) -> Form:
        """A form that the weighted sum over rows does not go below."""
        side = self._curve.side
        place = num.clip(num.clip(self.place(step), *side), -MAX, MAX)
        height, true_slope = self._curve.value_at(place), self._curve.slope_at(place)
        slope = ia.middle(true_slope)
        doubt = ia.mul(ia.sub(true_slope, ia.point(slope)), ia.sub(side, ia.point(place)))
        offset = ia.add(ia.sub(height, ia.mul(ia.point(slope), ia.point(place))), doubt)
        line = affine.along(Band({0: slope}, offset, 0.0), [self.residual])
        # A concave loss has a negative weight, so there it is the upper end that counts.
        end = self._plain.high if self._is_concave else self._plain.low
        line = affine.choose(self._usable & (line.size < INF), line, affine.exactly(end))
        return summed(self.forms, self.term, line)


def _finite(x: Number) -> Number:
    return num.where(abs(x) < INF, x, 0.0)


def gauss_newton_step(
    variables: list[int], tangents: list[Tangent], rest: list[Form]
) -> dict[int, Number]:
    """The step from the centre, in [-1, 1]^n, at which the fit's model b.t + t'At / 2 is least.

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
    """Solve A x = b by Gaussian elimination, given the lower half of a positive definite A."""
    A, b, inverse = dict(A), dict(b), {}
    for k in variables:
        inverse[k] = num.divide(1.0, A[k, k])
        for i in [i for i in variables if i > k and not num.is_zero(A[i, k])]:
            factor = A[i, k] * inverse[k]
            b[i] = b[i] - factor * b[k]
            for j in [j for j in variables if k < j <= i and not num.is_zero(A[j, k])]:
                A[i, j] = A[i, j] - factor * A[j, k]
    x: dict[int, Number] = {}
    for k in reversed(variables):
        x[k] = (b[k] - num.total(A[i, k] * x[i] for i in x if not num.is_zero(A[i, k]))) * inverse[
            k
        ]
    return x
