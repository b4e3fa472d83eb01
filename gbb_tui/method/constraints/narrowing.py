"""Narrowing a box to its points that may be feasible and have f at most the threshold.

Contraction and the linear program take turns. Each gains by the other's work, since enclosures and
planes are tighter on a smaller box.
"""

import math

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.constraints.contraction import contraction_kernel
from gbb_tui.method.constraints.definitions import Reduced
from gbb_tui.method.constraints.multipliers import Lagrange, Relaxation
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.model import Problem

_ROUNDS = 2
_SWEEPS = 2  # of contraction in each round; a third seldom shrinks a box much further
_WORTH_A_ROUND = 0.8  # a box goes on if some side has shrunk to this share


class Narrowing:
    """Narrows many boxes at once. Each gets the same result in any company."""

    def __init__(self, problem: Problem, reduced: Reduced, engine: Engine) -> None:
        self._integers, self._reduced = list(problem.integers), reduced
        self._contract = contraction_kernel(problem, reduced.conditions, engine, reduced.f)
        self._relax = Lagrange(reduced, problem.box, engine)

    @np.errstate(all="ignore")
    def __call__(self, boxes: Floats, threshold: float) -> Relaxation:
        """A box with an LB from `threshold` up has nothing left, and is given back as it came."""
        n, count = len(boxes) // 2, boxes.shape[1]
        weights = np.zeros((len(self._reduced.conditions), count))
        found = Relaxation(np.full(count, math.inf), boxes[:n].copy(), boxes.copy(), weights)
        left, part, lower = np.arange(count), boxes, np.full(count, -math.inf)
        for _ in range(_ROUNDS):
            for _ in range(_SWEEPS):
                if left.size:
                    smaller = self._contract(np.vstack([part, np.full(len(left), threshold)]))
                    at = np.flatnonzero(smaller[-1] == 0)
                    found.lower[left] = math.inf
                    left, part, lower = left[at], smaller[:-1, at], lower[at]
            if not left.size:
                break
            relaxed = self._relax(part, threshold)
            low, high = relaxed.boxes[:n], relaxed.boxes[n:]
            if whole := self._integers:
                low[whole], high[whole] = np.ceil(low[whole]) + 0.0, np.floor(high[whole])
            lower = np.where((low > high).any(axis=0), math.inf, np.maximum(lower, relaxed.lower))
            for array, values in zip(found, relaxed._replace(lower=lower), strict=True):
                array[..., left] = values
            has_shrunk = (high - low < _WORTH_A_ROUND * (part[n:] - part[:n])).any(axis=0)
            at = np.flatnonzero(has_shrunk & (lower < threshold))
            left, part, lower = left[at], relaxed.boxes[:, at], lower[at]
        return found._replace(boxes=np.where(found.lower < threshold, found.boxes, boxes))
