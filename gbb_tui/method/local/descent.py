"""Going downhill from many points at once, so that each call of a kernel serves them all."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.local.landscape import Landscape

_LENGTHS = np.array([8, 3, 1.5, 1, 0.6, 0.3, 0.1, 0.02, 3e-3, 3e-4, 1e-5])  # tried along a step
_STEP = 1e-6  # of central differences; near the cube root of the floats' precision
_PATIENCE = 5  # steps after which the worse half of the points is given up


class Goal(NamedTuple):
    """When a descent should stop."""

    enough: float  # a value that ends the whole search
    gain: Callable[[Floats], Floats]  # at these values, the least fall that is worth another step
    steps: int


class Method(Protocol):
    """A way to choose steps downhill."""

    def steps(self, points: Floats) -> Floats:
        """Steps to try, by free variable, point and try."""

    def keep(self, which: Ints) -> None:
        """Only these of the points go on."""


def descend(land: Landscape, method: Method, starts: Floats, goal: Goal) -> tuple[Floats, Floats]:
    """The points that the starts lead to, and their values. No step breaks a constraint."""
    points, values = starts.copy(), land.feasible_values(starts)
    going = np.flatnonzero(np.isfinite(values))
    for step in range(1, goal.steps + 1):
        if not going.size or not land.free.size or values.min() <= goal.enough or land.is_late():
            break
        steps = method.steps(points[:, going])
        tries = np.repeat(points[:, going, None], steps.shape[2], axis=2)
        tries[land.free] += np.where(np.isfinite(steps), steps, 0.0)
        tries = land.inside(tries)
        found = land.feasible_values(tries)
        best, every = found.argmin(axis=1), np.arange(len(going))
        fall = values[going] - found[every, best]
        points[:, going[fall > 0]] = tries[:, every, best][:, fall > 0]
        values[going] = np.minimum(values[going], found[every, best])
        goes_on = fall > goal.gain(values[going])
        # At its present pace, a point that is far behind would never catch up.
        goes_on &= (step < _PATIENCE) | (values[going] - goal.steps * fall <= values.min())
        if step % _PATIENCE == 0 and len(going) > 4:
            goes_on &= values[going] <= np.sort(values[going])[(len(going) - 1) // 2]
        method.keep(np.flatnonzero(goes_on))
        going = going[goes_on]
    return points, values


def is_held(land: Landscape, points: Floats, slopes: Floats) -> Mask:
    """Free variables that lie on the edge of X, with f falling outward."""
    at, low, high = points[land.free], land.low[land.free], land.high[land.free]
    held: Mask = ((at <= low) & (slopes > 0)) | ((at >= high) & (slopes < 0))
    return held


class QuasiNewton:
    """The BFGS method: each point learns an inverse Hessian from how its slopes change."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._memory: list[Floats] = []  # by point: its inverse Hessian, last place and last slopes

    def steps(self, points: Floats) -> Floats:
        land = self._land
        slopes = land.slopes(land.values, points, _STEP)[0]
        held = is_held(land, points, slopes).T
        place, slope = points[land.free].T, np.where(held, 0.0, slopes.T)
        if self._memory:
            inverse = updated_inverse(
                self._memory[0], place - self._memory[1], slope - self._memory[2]
            )
        else:  # so that the first step is a tenth of the scale
            scales = land.scales(points).T
            size = 0.1 / (np.abs(slope * scales).max(axis=1, keepdims=True) + 1e-300)
            inverse = (size * scales**2)[:, :, None] * np.eye(len(land.free))
        self._memory = [inverse, place, slope]
        step = np.where(held, 0.0, -(inverse * slope[:, None]).sum(axis=2))
        steps: Floats = step.T[:, :, None] * _LENGTHS
        return steps

    def keep(self, which: Ints) -> None:
        self._memory = [array[which] for array in self._memory]


def updated_inverse(inverse: Floats, move: Floats, change: Floats) -> Floats:
    """The inverse Hessian H after a move s that changed the slopes by y.

    That is H + (1 + y'Hy / s'y) ss' / s'y - (Hys' + sy'H) / s'y.
    """
    curvature = (move * change).sum(axis=1)[:, None, None]
    mapped = (inverse * change[:, None]).sum(axis=2)
    stretch = 1 + (mapped * change).sum(axis=1)[:, None, None] / curvature
    cross = mapped[:, :, None] * move[:, None]
    square = move[:, :, None] * move[:, None]
    updated = inverse + (stretch * square - cross - cross.transpose(0, 2, 1)) / curvature
    # Where f does not curve upward there is nothing to learn, but longer steps are safe.
    usable = (curvature > 0) & np.isfinite(updated).all(axis=(1, 2), keepdims=True)
    return np.where(usable, updated, 2 * inverse)
