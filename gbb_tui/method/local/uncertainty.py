"""How well the data determine a fit's parameters: s^2 (J'J)^-1, and where that does not apply.

None of this is proved. It takes the model for linear near x*, and the noise for independent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.local.residuals import Residuals, Rows
from gbb_tui.reading.tracing.constraints import Row

# Why a parameter has no standard error.
FIXED, WHOLE, AT_AN_END = "fixed", "whole number", "at an end"
HELD, NOT_DETERMINED = "at a constraint", "not determined"
NO_SLOPE, NO_FREEDOM, ROUGH = "no slope", "too few rows", "not settled"

# With columns of length 1, a singular value below this is rounding. A parabola through one day of
# Unix seconds has 1e-10, and is still determined.
_FLAT = 1e-13
_INVOLVED = 1e-5  # a parameter's share in a direction, below which it is rounding
_TOUCHING = 1e-3  # standard errors between x* and an end or a constraint
_SETTLED = 0.3  # standard errors between x* and the bottom of its valley
_MOST_STEPS = 12


class Uncertainty(NamedTuple):
    """What a fit's Jacobian says. Each array has a place for every variable."""

    rows: int  # n
    parameters: int  # p: those that are fitted, less any that are redundant or tied by equalities
    squares: float
    errors: Floats  # NaN where there is a reason
    correlations: Floats
    reasons: list[str]  # why there is no error, or ""
    idle: list[int]  # variables that change no residual
    tied: list[int]  # those whose changes the others can undo
    spare: list[int]  # some of those, which would determine the rest if they were fixed

    @property
    def freedom(self) -> int:
        """The degrees of freedom, n - p."""
        return self.rows - self.parameters


class _Linear(NamedTuple):
    """The fit near a point, in the directions that are left free."""

    spread: Floats  # times its transpose, it is (J'J)^-1
    step: Floats  # Gauss-Newton's
    flat: Floats  # directions that change nothing, in units that give J columns of length 1
    units: Floats


@np.errstate(all="ignore")
def uncertainty(
    residuals: Residuals,
    point: Floats,
    box: Floats,
    integers: Sequence[int] = (),
    constraints: Sequence[Row] = (),
) -> Uncertainty:
    """The standard errors at x*. What holds a parameter back is taken to go on holding it."""
    low, high = box.T
    reasons = np.full(len(box), "", dtype=object)
    reasons[list(integers)], reasons[low == high] = WHOLE, FIXED
    fitted, smooth = int(np.count_nonzero(low < high)), np.flatnonzero(reasons == "").tolist()
    sides = Rows([(row.amount, row.amount.rows or 1) for row in constraints], box)
    is_equality = np.array(
        [row.is_equality for row in constraints for _ in range(row.amount.rows or 1)], np.bool_
    )

    def slopes(rows: Rows, at: Floats) -> Floats:
        jacobian = np.zeros((rows.size, len(box)))
        jacobian[:, smooth] = rows.slopes(at, smooth)
        return jacobian

    def linear(at: Floats, normals: Floats) -> _Linear:
        jacobian = slopes(residuals, at)
        reasons[(reasons == "") & ~np.isfinite(jacobian).all(axis=0)] = NO_SLOPE
        return _linear(jacobian, residuals.at(at), reasons == "", normals)

    # x* is only within epsilon of the minimum, so it may stand a little off what holds it back.
    reasons[(reasons == "") & ((point == low) | (point == high))] = AT_AN_END
    normals = np.nan_to_num(slopes(sides, point), posinf=0, neginf=0)
    near = linear(point, normals[:0])
    spread = near.spread * math.sqrt(residuals.squares(point) / max(residuals.count - fitted, 1))
    to_end = np.minimum(point - low, high - point)
    is_at_end = to_end <= _TOUCHING * np.minimum(_lengths(spread), _TOUCHING * (high - low))
    reasons[(reasons == "") & is_at_end] = AT_AN_END
    reach = np.minimum(_lengths(normals @ spread), _TOUCHING * abs(normals) @ (high - low))
    slack = -sides.at(point) - 1e-9 * abs(normals) @ abs(point)
    is_active = is_equality | (slack <= _TOUCHING * reach)

    best, near = point, linear(point, normals[is_active])
    steps = 0
    while steps < _MOST_STEPS and not is_active.any():
        if (lower := _downhill(residuals, sides, best, near, box)) is None:
            break
        best, steps = lower, steps + 1
        reasons[(reasons == "") & ((best == low) | (best == high))] = AT_AN_END
        near = linear(best, normals[:0])

    # A redundant parameter may have come to rest at an end by chance, so here all are let go.
    loose, is_loose = near, (reasons == "") | (reasons == AT_AN_END)
    if AT_AN_END in reasons or (is_active != is_equality).any():
        jacobian = slopes(residuals, best)
        is_loose &= np.isfinite(jacobian).all(axis=0)
        loose = _linear(jacobian, residuals.at(best), is_loose, normals[is_equality])
    reasons[(abs(loose.flat) > _INVOLVED).any(axis=0)] = NOT_DETERMINED
    ties = _split((normals[is_equality] * loose.units)[:, is_loose])[0]
    parameters, squares = fitted - len(ties) - len(loose.flat), residuals.squares(best)
    freedom, sizes = residuals.count - parameters, _lengths(near.spread)
    errors = sizes * math.sqrt(squares / freedom) if freedom > 0 else sizes * math.nan
    # An error beyond both the value and its whole range says no more than that.
    is_vague = errors > np.maximum(high - low, abs(best))
    way = abs(best - point) + abs(near.step) * (steps == _MOST_STEPS)
    is_rough = way > _SETTLED * errors + 1e-9 * abs(best) + 1e-7 * (high - low)
    for reason, applies in [
        (HELD, normals[is_active & ~is_equality].any(axis=0)),
        (NOT_DETERMINED, is_vague),
        (FIXED, sizes <= 1e-12 * near.units),  # by equalities
        (NO_FREEDOM, np.isnan(errors)),
    ]:
        reasons[(reasons == "") & applies] = reason
    if (is_rough & (reasons == "")).any():
        reasons[(reasons == "") | ((reasons == AT_AN_END) & (to_end > 0) & ~is_at_end)] = ROUGH
    errors[reasons != ""] = math.nan
    directions = near.spread / np.where(reasons == "", sizes, math.nan)[:, None]
    correlations = np.clip(directions @ directions.T, -1, 1)
    np.fill_diagonal(correlations, 1.0)
    correlations[reasons != ""] = correlations[:, reasons != ""] = math.nan
    redundant = _redundant(loose.flat)
    return Uncertainty(
        residuals.count, parameters, squares, errors, correlations, reasons.tolist(), *redundant
    )


def _redundant(flat: Floats) -> tuple[list[int], list[int], list[int]]:
    """The idle, tied and spare variables, from the directions in which nothing changes."""
    shares = _lengths(flat.T)
    is_idle = shares > 1 - 1e-12
    tied, spare = np.flatnonzero((shares > _INVOLVED) & ~is_idle).tolist(), list[int]()
    for i in reversed(tied):
        if np.linalg.matrix_rank(flat[:, [*spare, i]], _INVOLVED) > len(spare):
            spare.insert(0, i)
    return np.flatnonzero(is_idle).tolist(), tied, spare


def _linear(jacobian: Floats, misses: Floats, free: Mask, normals: Floats) -> _Linear:
    """Solve by singular values, as J'J would lose half the digits."""
    jacobian = np.where(free, jacobian, 0.0)
    lengths = _lengths(jacobian.T)
    units = 1 / np.where(lengths > 1e-300, lengths, 1.0)
    ways = np.eye(len(free))[free]
    ways = _split(normals * units @ ways.T)[1] @ ways  # along the constraints
    # The triangle of a QR factorisation says all that the rows do, however many they are.
    system = np.column_stack([jacobian * units @ ways.T, misses])
    triangle = np.asarray(np.linalg.qr(system, mode="r"))
    left, sizes, right = np.linalg.svd(triangle[:, :-1])
    rank = int(np.count_nonzero(sizes > _FLAT))
    spread = (right[:rank] @ ways * units).T / sizes[:rank]
    step = -spread @ (left[:, :rank].T @ triangle[:, -1])
    return _Linear(spread, step, right[rank:] @ ways, units)


def _split(normals: Floats) -> tuple[Floats, Floats]:
    """Unit vectors that span these rows, and those that are at right angles to them."""
    lengths = _lengths(normals)
    normals = normals[lengths > 0] / lengths[lengths > 0, None]
    _, sizes, right = np.linalg.svd(np.linalg.qr(normals, mode="r"))
    rank = np.count_nonzero(sizes > 1e-10)
    return right[:rank], right[rank:]


def _downhill(
    residuals: Residuals, sides: Rows, point: Floats, near: _Linear, box: Floats
) -> Floats | None:
    """A feasible point along the step that is better, unless the step is too short to matter."""
    squares = residuals.squares(point)
    errors = _lengths(near.spread) * math.sqrt(squares / residuals.count)
    if (abs(near.step) <= 1e-6 * errors).all():
        return None
    for share in (1, 1 / 2, 1 / 8, 1 / 64):
        trial: Floats = np.clip(point + share * near.step, *box.T)
        if residuals.squares(trial) < squares and (sides.at(trial) <= 0).all():
            return trial
    return None


def _lengths(rows: Floats) -> Floats:
    lengths: Floats = np.hypot.reduce(rows, axis=1, initial=0.0)  # squares might overflow
    return lengths
