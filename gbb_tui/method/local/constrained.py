"""Local solves under constraints, by SciPy's SLSQP."""

from functools import lru_cache
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.quiet import warnings_ignored
from gbb_tui.method.local.landscape import Landscape

_STEP = 1e-6
_ITERATIONS = 50
_MOST_EQUALITIES = 300  # that we look through; no more can be independent than there are variables
# Of more inequalities than this, SLSQP is given those nearest to being broken, in a few rounds.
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
    """One run of SLSQP, under the given rows of the constraints alone."""
    from scipy.optimize import minimize  # slow to load, and most runs never need it

    free, scales = land.free, land.scales(start[:, None])[:, 0] / 10
    amounts, is_equality = land.amounts_of(given), land.is_equality[given]

    def both(points: Floats) -> Floats:
        return np.vstack([land.values(points), amounts(points)])

    def place(z: Any) -> Floats:
        point = start.copy()
        point[free] += z * scales
        return land.inside(point[:, None])

    # Each function is scaled to a slope of 1 at the start. Those without a slope cannot be helped.
    slopes = np.abs(land.slopes(both, start[:, None], _STEP)[:, :, 0] * scales).max(axis=1)
    sizes = np.where(slopes > 0, slopes, 1.0)
    rows = np.flatnonzero((slopes[1:] > 0) | ~is_equality)
    equalities, inequalities = 1 + rows[is_equality[rows]], 1 + rows[~is_equality[rows]]

    @lru_cache(maxsize=1)
    def values(z: bytes) -> Floats:
        return np.nan_to_num(
            both(place(np.frombuffer(z)))[:, 0] / sizes, nan=1e10, posinf=1e10, neginf=-1e10
        )

    @lru_cache(maxsize=1)
    def jacobian(z: bytes) -> Floats:
        return land.slopes(both, place(np.frombuffer(z)), _STEP)[:, :, 0] * scales / sizes[:, None]

    equalities = _independent(jacobian(np.zeros(len(free)).tobytes()), equalities)
    constraints = [
        {
            "type": kind,
            "fun": lambda z, at=at: -values(z.tobytes())[at],
            "jac": lambda z, at=at: -jacobian(z.tobytes())[at],
        }
        for kind, at in (("eq", equalities), ("ineq", inequalities))
        if at.size
    ]
    ends = (np.hstack([land.low, land.high])[free] - start[free, None]) / scales[:, None]

    def stop_if_late(_: Floats) -> None:
        if land.is_late():
            raise StopIteration

    try:
        with warnings_ignored():
            result = minimize(
                lambda z: values(z.tobytes())[0],
                np.zeros(len(free)),
                jac=lambda z: jacobian(z.tobytes())[0].copy(),
                method="SLSQP",
                bounds=ends,
                constraints=constraints,
                callback=stop_if_late,
                options={"maxiter": _ITERATIONS, "ftol": 1e-12},
            )
    except StopIteration:  # older versions of SciPy pass it on
        return start
    return place(result.x)[:, 0]


def _independent(jacobian: Floats, rows: Any) -> Any:
    """The equalities that repeat no others. SLSQP fails on the rest, so repair takes those."""
    kept: list[int] = []
    for row in rows[:_MOST_EQUALITIES]:
        if np.linalg.matrix_rank(jacobian[[*kept, row]], tol=1e-7) > len(kept):
            kept.append(row)
    return np.array(kept, dtype=np.intp)
