"""Moving a point onto the equalities, and the last hair inside the inequalities."""

from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.numerics.interval.rounding import ULP

_STEP = 1e-6  # of central differences
_MOST_STEPS = 60  # from far away, or toward a double root, each only halves the distance
_PATIENCE = 3  # steps without progress
# How far inside to aim, as a share of a constraint's size. The least that rounding allows wins.
_MARGINS = (1e-14, 1e-12, 1e-9)


def repairs(land: Landscape, point: Floats) -> Iterator[Floats]:
    """Points close by that meet every constraint in floats, the closest first."""
    for margin in _MARGINS:
        point = _newton_steps(land, point, margin)
        if land.violations(point[:, None])[0] == 0:
            yield point
        elif not land.is_equality.any():
            continue
        else:  # Newton's method only creeps toward a double root, which is often a round number
            rounded = (_newton_steps(land, each, margin) for each in roundings(land, point))
            met = next((each for each in rounded if land.violations(each[:, None])[0] == 0), None)
            if met is None:
                return
            yield met


def roundings(land: Landscape, point: Floats) -> list[Floats]:
    """The point with its nearly round coordinates rounded, and with all to five decimals."""
    fine, coarse = (land.inside(np.round(point, decimals) + 0.0) for decimals in (5, 2))
    partly = np.where(fine == coarse, fine, point)
    return [fine] if (partly == point).all() or (partly == fine).all() else [partly, fine]


@np.errstate(all="ignore")
def _newton_steps(land: Landscape, point: Floats, margin: float) -> Floats:
    """The shortest steps that, to first order, take the broken constraints just inside."""
    free, is_equality = land.free, land.is_equality
    at, movable, chosen = point[:, None].copy(), np.ones(len(free), bool), is_equality.copy()
    least_miss, patience = np.inf, _PATIENCE
    for _ in range(_MOST_STEPS):
        amounts, slopes = land.amounts(at)[:, 0], _slopes(land, at)
        sizes = abs(slopes) @ abs(at[free, 0])  # how far each amount moves with x's own size
        aims = np.where(is_equality, 0.0, -margin * (sizes + (sizes == 0)))
        misses = np.where(is_equality, abs(amounts) > 2 * ULP * sizes, amounts > aims / 2)
        if not misses.any() or not np.isfinite(amounts[misses]).all() or land.is_late():
            break
        chosen |= misses
        scales = land.scales(at)[:, 0]
        matrix = slopes[chosen] * scales * movable
        lengths = np.abs(matrix).max(axis=1)
        wanted = np.where(misses[chosen] & (lengths > 0), (aims - amounts)[chosen] / lengths, 0.0)
        miss = abs(amounts - aims)[misses].sum()
        least_miss, patience = min(miss, least_miss), patience - (miss > 0.9 * least_miss)
        if not patience or not np.isfinite(wanted).all():
            break
        step = np.linalg.lstsq(matrix / np.where(lengths > 0, lengths, 1)[:, None], wanted)[0]
        moved = at.copy()
        # A solution often has exact zeros, which the noise of a step must not spoil.
        moved[free, 0] += scales * np.where(abs(step) > 1e-12 * abs(step).max(), step, 0.0)
        moved[abs(moved) < 1e-6 * abs(at)] = 0.0
        at = land.inside(moved)
        movable &= (at == moved)[free, 0]  # a variable that hits the edge of X stays there
    return at[:, 0]


def _slopes(land: Landscape, at: Floats) -> Floats:
    """The slopes of each constraint's amount, from two lengths of step.

    A step on the scale of X would be far too long for a tiny variable, and one on the variable's
    own scale is lost in rounding beside large terms.
    """
    coarse, own = land.slopes(land.amounts, at, _STEP)[:, :, 0], abs(at[land.free])
    if ((own == 0) | (own > 1e-2 * land.scales(at))).all():
        return coarse
    fine = land.slopes(land.amounts, at, _STEP, own)[:, :, 0]
    effects = abs(fine) * own.T
    return np.where(effects > 1e-5 * effects.sum(axis=1, keepdims=True), fine, coarse)
