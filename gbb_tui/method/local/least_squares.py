"""Steps for a sum of squares, which is often too badly conditioned for BFGS."""

from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.local.descent import is_held
from gbb_tui.method.local.landscape import Landscape

# With the columns of J scaled to length 1, these run from a short step downhill to Gauss-Newton's.
_DAMPINGS = 10.0 ** np.array([1.5, 0, -1, -2, -3, -4, -5, -6, -7.5, -9, -11, -14])
_STEP = 1e-6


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
