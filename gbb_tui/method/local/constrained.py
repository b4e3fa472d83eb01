"""Local solves under constraints, by sequential quadratic programming.

Each step minimises a quadratic model of f under the constraints' tangents. The model learns its
curvature by the BFGS method. A step is shortened until it lowers f plus a penalty on the misses.
"""

from contextlib import suppress

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.local.descent import updated_inverse
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.quadratic import Rows, step_within

_STEP = 1e-6
_ITERATIONS = 50
_LENGTHS = np.array([0, 1, 0.5, 0.25, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-6])  # tried along a step
_CLOSE = 1e-11  # a step that changes f and the misses by less is the last
_CLASH = 1e7  # multipliers above this show that the tangents contradict each other
_MOST_EQUALITIES = 300  # that a solve is given; no more can be independent than there are variables
# Of more inequalities than this, it is given those nearest to being broken, in a few rounds.
_MOST_INEQUALITIES = 300
_ROUNDS = 8


def solve_from(land: Landscape, start: Floats) -> Floats:
    """A local minimum near this start. It often misses a constraint by a hair; see `repair.py`."""
    is_given = land.is_equality | (np.count_nonzero(~land.is_equality) <= _MOST_INEQUALITIES)
    point = start
    for done in range(_ROUNDS):
        if not is_given.all():
            amounts = np.where(is_given, -np.inf, land.amounts(point[:, None])[:, 0])
            if done and not amounts.max() > 0:
                break
            is_given[np.argsort(-amounts, kind="stable")[: _MOST_INEQUALITIES // 2]] = True
        point = _solve_with(land, np.flatnonzero(is_given), point)
        if is_given.all() or land.is_late():
            break
    return point


def _solve_with(land: Landscape, given: Ints, start: Floats) -> Floats:
    """One local solve, under the given rows of the constraints alone."""
    given = given[np.cumsum(land.is_equality[given]) * land.is_equality[given] <= _MOST_EQUALITIES]
    solve = _Solve(land, given, start)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(_ITERATIONS):
            if land.is_late() or not solve.advance():
                break
    return solve.point[:, 0]


class _Solve:
    """A local solve under way. Row 0 of its values and slopes is f, and the rest are constraints.

    Steps are in units of the variables' scales, and each function starts with a slope of 1.
    """

    def __init__(self, land: Landscape, given: Ints, start: Floats) -> None:
        self._land, self._amounts, self.point = land, land.amounts_of(given), start[:, None]
        self._scales, self._sizes = land.scales(self.point) / 10, np.ones((1 + len(given), 1))
        self._values, self._slopes = self._at(self.point)[:, 0], self._slopes_here()
        steepest = abs(self._slopes).max(axis=1, keepdims=True)
        self._sizes = np.where(steepest > 0, steepest, 1.0)
        self._values, self._slopes = (
            _finite(self._values / self._sizes[:, 0]),
            self._slopes / self._sizes,
        )
        self._is_equality, n = land.is_equality[given], len(land.free)
        self._inverse = np.eye(n)  # of the model's curvature
        self._multipliers = np.zeros(len(given) + 2 * n)  # the last are for the ends of X
        self._penalties = np.zeros(len(given))

    def advance(self) -> bool:
        """Take a step, and say whether another may help."""
        land, rows, gradient = self._land, self._rows(), self._slopes[0]
        step, y = step_within(rows, gradient, self._inverse, self._multipliers)
        if not np.isfinite(step).all():
            return False
        has_clash = abs(y).max() > _CLASH
        self._multipliers, mine = y * (not has_clash), y[: len(self._penalties)]
        if not has_clash:
            self._penalties = np.maximum(1.1 * abs(mine), (self._penalties + abs(mine)) / 2)
        tries = self.point.repeat(len(_LENGTHS), axis=1)
        tries[land.free] += self._scales * step[:, None] * _LENGTHS
        tries = land.inside(tries)
        values = _finite(self._at(tries))
        misses = np.where(self._is_equality[:, None], abs(values[1:]), np.maximum(values[1:], 0))
        merits = (misses**2).sum(axis=0) if has_clash else values[0] + self._penalties @ misses
        taken = int((merits < merits[0]).argmax())
        if not taken:
            was_fresh = np.array_equal(self._inverse, np.eye(len(step)))
            self._inverse = np.eye(len(step))
            return not was_fresh and abs(step).max() > 1e-6
        before = self._slopes
        self.point, self._values = tries[:, taken, None], values[:, taken]
        if abs(values[0, taken] - values[0, 0]) + misses[:, taken].sum() < _CLOSE:
            return False
        self._slopes = self._slopes_here()
        if not has_clash:
            change = (self._slopes - before)[0] + mine @ (self._slopes - before)[1:]
            expected = -_LENGTHS[taken] * (gradient + y @ rows.slopes)
            self._learn(_LENGTHS[taken] * step, change, expected)
        return True

    def _learn(self, move: Floats, change: Floats, expected: Floats) -> None:
        """Fit the model to a change of slope. One that curves too little is blended (Powell)."""
        found, modelled = move @ change, move @ expected
        if found < 0.2 * modelled:
            change = expected + 0.8 * modelled / (modelled - found) * (change - expected)
        self._inverse = updated_inverse(self._inverse[None], move[None], change[None])[0]

    def _rows(self) -> Rows:
        """The constraints' tangents, and the ends of X."""
        land, unit = self._land, np.eye(len(self._scales))
        ends = [(self.point - land.high)[land.free], (land.low - self.point)[land.free]]
        return Rows(
            np.vstack([self._slopes[1:], unit, -unit]),
            np.concatenate([self._values[1:], (ends / self._scales).ravel()]),
            np.concatenate([self._is_equality, np.zeros(2 * len(unit), bool)]),
        )

    def _at(self, points: Floats) -> Floats:
        return np.vstack([self._land.values(points), self._amounts(points)]) / self._sizes

    def _slopes_here(self) -> Floats:
        return self._land.slopes(self._at, self.point, _STEP)[:, :, 0] * self._scales.T


def _finite(values: Floats) -> Floats:
    """The values, with a high one wherever a function is undefined."""
    return np.where(np.isfinite(values), values, 1e10)
