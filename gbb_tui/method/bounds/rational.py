"""The bound for least-squares fits whose residuals are quotients, r = e / D.

For any v, (e / D)^2 >= 2 v e - v^2 D^2, even where D comes close to 0. Affine arithmetic puts a
plane below the sum of those. If e is linear, as in a ratio of polynomials, the plane is exact in
the numerator's parameters, which then need not be split. Choosing v needs no rigour.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.loss import from_squares, loss
from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.graph.linear_parts import Quotient, quotients
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.interval.rounding import TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.relaxations.box_squares import least_on_box, mixed, times
from gbb_tui.numerics.relaxations.row_forms import RowForms

_ROUNDS = 3  # of choosing v
_SMALL = 1e-140  # the square of a v that is smaller might underflow


def rational(scope: Scope) -> Bound:
    """Where f is no such fit, this is `loss`."""
    fit = fit_in(scope.f)
    if not scope.moving or not (parts := quotients(fit, scope.domain)):
        return loss(scope)
    ranges = np.array([[0.0, math.inf]] + [[-1.0, 1.0]] * len(scope.moving))
    squares, *step = scope.program.from_step(partial(_Step, parts, scope), ranges)
    point = {}
    for i, t in zip(scope.moving, step, strict=True):
        low, high = scope.box[i]
        point[i] = num.clip(scope.centre[i] + t * (0.5 * high - 0.5 * low), low, high)
    return Bound(from_squares(scope, fit, squares), scope.point(point))


class _Step:
    """From boxes to a bound on the sum of squares, and a good point in [-1, 1]^n."""

    def __init__(self, parts: list[Quotient], scope: Scope, engine: Engine) -> None:
        blocks = [([top, bottom**2], rows) for top, bottom, rows in parts]
        self._forms = RowForms(blocks, scope.domain, scope.moving, engine)
        # These give the slopes of e and of D^2 a line for each variable.
        self._spread = [
            np.array([[line == (j, i) for line in self._forms.lines] for i in scope.moving]) * 1.0
            for j in (0, 1)
        ]

    @np.errstate(all="ignore")
    def __call__(self, boxes: Floats) -> Floats:
        return self._forms.in_tiles(self._bound, boxes)

    def _bound(self, boxes: Floats) -> Floats:
        centres, slopes, errors = self._forms(boxes)
        # Sums over the rows round, and the errors do not cover that for the centres.
        errors = errors + np.abs(centres) * self._forms.rounding
        e = _Plane(centres[:, 0], self._spread[0] @ slopes, errors[:, 0])
        q = _Plane(centres[:, 1] + errors[:, 1], self._spread[1] @ slopes, 0.0)  # above D^2
        v, t, lower = np.zeros(q.centre.shape), None, np.zeros(len(q.centre))
        guess = q.centre + np.abs(q.slopes).sum(axis=1) + TINY  # of q at the best point
        for _ in range(_ROUNDS):
            # A Newton step on the sum of e^2 / q, which is convex.
            lines, start = e.slopes - v[:, None] * q.slopes, e.centre - v * (q.centre - guess)
            divided = lines / guess[:, None]
            b = times(divided, start) + 0.5 * times(q.slopes, v * v)
            t = least_on_box(divided @ lines.transpose(0, 2, 1), b, t)
            v = (start + mixed(t, lines)) / guess
            guess = np.maximum(q.centre + mixed(t, q.slopes), q.centre / 4) + TINY
            lower = np.maximum(lower, _proved(e, q, v))
        assert t is not None
        return np.vstack([lower, t.T])


class _Plane(NamedTuple):
    """A form in each row of each box."""

    centre: Floats
    slopes: Floats
    error: Floats | float


def _proved(e: _Plane, q: _Plane, v: Floats) -> Floats:
    """The rigorous bound that v gives, or a multiple of it. The errors cover all rounding."""
    v = np.where((np.abs(v) > _SMALL) & (np.abs(v) < 1 / _SMALL), v, 0.0)
    top, top_slopes = (v * e.centre - np.abs(v) * e.error).sum(axis=1), times(e.slopes, v)
    bottom, bottom_slopes = (v * v * q.centre).sum(axis=1), times(q.slopes, v * v)
    plain = 2 * top - bottom - np.abs(2 * top_slopes - bottom_slopes).sum(axis=1)
    top = np.maximum(top - np.abs(top_slopes).sum(axis=1), 0.0)
    scaled = top * (top / (bottom + np.abs(bottom_slopes).sum(axis=1) + TINY))
    lower = np.maximum(plain, scaled)
    return np.where(np.isfinite(plain + scaled), np.maximum(lower - TINY, 0.0), 0.0)
