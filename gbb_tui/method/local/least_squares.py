"""Steps for a sum of squares, which is often too badly conditioned for BFGS."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.constraints.exact import Inexact, RowsInFractions
from gbb_tui.method.local.descent import is_held
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.residuals import Rows
from gbb_tui.numerics.graph.linear_parts import linear_variables
from gbb_tui.numerics.graph.losses import fit_in

# With the columns of J scaled to length 1, these run from a short step downhill to Gauss-Newton's.
_DAMPINGS = 10.0 ** np.array([1.5, 0, -1, -2, -3, -4, -5, -6, -7.5, -9, -11, -14])
_STEP = 1e-6
# Condition numbers of J: from which damped steps crawl, and from which rounding may swamp f.
_NARROW, _SWAMPED = 500.0, 1e6
_POLISHING_STEPS = 4


@np.errstate(all="ignore")
def polished(land: Landscape, point: Floats) -> tuple[float, Floats] | None:
    """A point further down a valley that is too narrow for damped steps, if this is in one.

    With it comes f there, rounded up, if fractions can tell it, and else infinity.
    """
    assert land.residuals is not None
    free = [i for i in land.free.tolist() if land.low[i] < point[i] < land.high[i]]
    if len(free) < 2:
        return None
    rough = land.slopes(land.residuals, point[:, None], _STEP)[:, np.isin(land.free, free), 0]
    if (condition := np.linalg.cond(_unit_columns(rough)[0])) < _NARROW:
        return None
    blocks, point = fit_in(land.graph).residuals, point.copy()
    rows = Rows(blocks, land.problem.box)
    weights = linear_variables([block.residual for block in blocks], free)
    # The valley may bend. Fitting the linear weights anew takes each step back to its floor.
    for moving in filter(None, [free, weights, weights] * _POLISHING_STEPS):
        (jacobian, lengths), misses = _unit_columns(rows.slopes(point, moving)), rows.at(point)
        if not np.isfinite(misses).all():
            return None
        point[moving] -= np.linalg.lstsq(jacobian, misses, rcond=1e-14)[0] / lengths
        point = land.inside(point)
    if condition > _SWAMPED:
        with suppress(Inexact, OverflowError):
            return math.nextafter(float(RowsInFractions.at(point)[land.graph]), math.inf), point
    return math.inf, point


def _unit_columns(jacobian: Floats) -> tuple[Floats, Floats]:
    lengths = np.hypot.reduce(jacobian, axis=0)
    return np.nan_to_num(jacobian / lengths), np.where(lengths > 0, lengths, math.inf)


class LevenbergMarquardt:
    """Gives the steps -(J'J + damping)^-1 J'r, for a whole ladder of dampings at once."""

    def __init__(self, land: Landscape, residuals: Callable[[Floats], Floats]) -> None:
        self._land, self._residuals = land, residuals

    def steps(self, points: Floats) -> Floats:
        # einsum, as its sums do not depend on how many threads the linear algebra library has.
        residuals = np.nan_to_num(self._residuals(points), posinf=0, neginf=0)
        jacobian = self._land.slopes(self._residuals, points, _STEP)
        held = is_held(self._land, points, np.einsum("rip,rp->ip", jacobian, residuals))
        lengths = np.sqrt(np.einsum("rip,rip->ip", jacobian, jacobian))
        scale = np.where(held | ~(lengths > 0), 0.0, 1 / lengths)
        jacobian = np.nan_to_num(jacobian * scale).transpose(2, 1, 0).copy()
        sizes, axes = np.linalg.eigh(np.einsum("pir,pjr->pij", jacobian, jacobian))
        pull = np.einsum("pij,pi->pj", axes, np.einsum("pir,rp->pi", jacobian, residuals))
        along = pull[:, :, None] / (np.maximum(sizes, 0)[:, :, None] + _DAMPINGS)
        steps: Floats = -np.einsum("pij,pjt->ipt", axes, along) * scale[:, :, None]
        return steps

    def keep(self, which: Ints) -> None:
        """Nothing to do, as it remembers nothing about the points."""
