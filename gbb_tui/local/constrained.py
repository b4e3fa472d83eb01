"""Local solves under constraints, and moving their answers the last hair into the feasible set."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.local.landscape import Landscape

_STEP = 1e-6
_ITERATIONS = 50
_MOST_EQUALITIES = 300  # that we look through; no more can be independent than there are variables
_REPAIRS = 6
# How far inside to aim, as a share of a constraint's size. The least that rounding allows wins.
_MARGINS = (1e-14, 1e-12, 1e-9)


def solve_from(land: Landscape, start: Floats) -> Floats:
    """SciPy's SLSQP. Its answer often misses an inequality by a hair; see `repaired`."""
    from scipy.optimize import minimize  # slow to load, and most runs never need it

    free, scales = land.free, land.scales(start[:, None])[:, 0] / 10

    def both(points: Floats) -> Floats:
        return np.vstack([land.values(points), land.amounts(points)])

    def place(z: Any) -> Floats:
        point = start.copy()
        point[free] += z * scales
        return land.inside(point[:, None])

    # Each function is scaled to a slope of 1 at the start. Those without a slope cannot be helped.
    slopes = np.abs(land.slopes(both, start[:, None], _STEP)[:, :, 0] * scales).max(axis=1)
    sizes = np.where(slopes > 0, slopes, 1.0)
    rows = np.flatnonzero((slopes[1:] > 0) | ~land.is_equality)
    equalities, inequalities = 1 + rows[land.is_equality[rows]], 1 + rows[~land.is_equality[rows]]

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
    with warnings.catch_warnings(action="ignore"):
        result = minimize(
            lambda z: values(z.tobytes())[0],
            np.zeros(len(free)),
            jac=lambda z: jacobian(z.tobytes())[0].copy(),
            method="SLSQP",
            bounds=ends,
            constraints=constraints,
            options={"maxiter": _ITERATIONS, "ftol": 1e-12},
        )
    return place(result.x)[:, 0]


def _independent(jacobian: Floats, rows: Any) -> Any:
    """SLSQP fails on equalities that repeat others, so those are left to the repair."""
    kept: list[int] = []
    for row in rows[:_MOST_EQUALITIES]:
        if np.linalg.matrix_rank(jacobian[[*kept, row]], tol=1e-7) > len(kept):
            kept.append(row)
    return np.array(kept, dtype=np.intp)


def repaired(land: Landscape, point: Floats) -> list[Floats]:
    """Points close by that may meet every constraint, for the caller to test."""
    found = [point, land.inside(np.round(point, 5)[:, None])[:, 0]]  # it may be a round number
    for margin in _MARGINS:
        found.append(point := _newton_steps(land, point, margin))
    return found


def _newton_steps(land: Landscape, point: Floats, margin: float) -> Floats:
    """The shortest steps that, to first order, take the broken constraints just inside."""
    free, is_equality = land.free, land.is_equality
    at, movable, chosen = point[:, None].copy(), np.ones(len(free), bool), is_equality.copy()
    for _ in range(_REPAIRS):
        amounts, scales = land.amounts(at)[:, 0], land.scales(at)[:, 0]
        slopes = land.slopes(land.amounts, at, _STEP)[:, :, 0]
        aims = np.where(
            is_equality, 0.0, -margin * (1 + (abs(slopes) * abs(at[free].T)).sum(axis=1))
        )
        misses = np.where(is_equality, abs(amounts) > land.tolerances / 100, amounts > aims / 2)
        if not misses.any() or not np.isfinite(amounts[misses]).all():
            break
        chosen |= misses
        matrix = slopes[chosen] * scales * movable
        sizes = np.abs(matrix).max(axis=1) + 1e-300
        wanted = np.nan_to_num((aims - amounts)[chosen] / sizes, posinf=0, neginf=0)
        moved = at.copy()
        moved[free, 0] += scales * np.linalg.lstsq(matrix / sizes[:, None], wanted)[0]
        at = land.inside(moved)
        movable &= (at == moved)[free, 0]  # a variable that hits the edge of X stays there
    return at[:, 0]
