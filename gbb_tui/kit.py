"""What the bundled problems share, so that each of their files can be about its mathematics.

Copies of those problems import this module, and so does the source that a run file stores.
The names without an underscore therefore keep their arguments and their meaning in every release.
"""

import math
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from gbb_tui import PV
from gbb_tui.common.arrays import Floats

_COLOURS = ["#00D0FF", "#00A000", "#C000C0"]


def size_of(points: Floats) -> float:
    """The longer side of the smallest box that holds the points, or 1 if they coincide.

    A side just short of a power of ten counts as that power. So points that fill the unit square
    have size 1, and size 1000 when they are written in thousandths.
    """
    low, high = _extremes(points)
    side = float((high - low).max()) or 1.0
    power = math.ceil(math.log10(side))
    # From 0.891 upward: a hundred random points span more, and no round number is on the line.
    return 10.0**power if power - math.log10(side) < 0.05 else side


def box_around(points: Floats, margin: float = 0.05) -> Floats:
    """A box that holds the points, as a row [low, high] for each coordinate.

    It is the unit square if they fill that. Otherwise each side grows at both ends by `margin`
    times its length, so that an answer at an outermost point does not seem cut off by the box.
    """
    low, high = _extremes(points)
    if low.min() >= 0 and high.max() <= 1 and (high > low).any() and size_of(points) == 1:
        return np.array([[0.0, 1.0]] * len(low))
    room = margin * (high - low)
    return np.column_stack([low - room, high + room])


def accuracy(points: Floats, weight: float = 1.0, finest: float = 1e-8) -> float:
    """An epsilon for an f that is made of distances to the points, with weights near `weight`.

    It is 1e-6 where that lies between `finest` and a millionth of the scale of f, which is the
    weight times the points' size. Otherwise it is the nearer of the two.
    """
    weight, size = weight or 1.0, size_of(points)
    wanted = min(max(1e-6, finest * weight * size), 1e-6 * weight * size)
    # Far from the origin floats are far apart, and a box cannot shrink below the step between two.
    return float(max(wanted, 4 * weight * np.spacing(np.abs(points).max())))


def widened(box: Floats, f: Callable[[Floats], float], guesses: Floats, room: Floats) -> Floats:
    """The box, grown to hold the guesses at which f is least, each with its `room` on both sides.

    `guesses` has a row for each guess, and so has `room`: one number, or one for each variable.
    """
    # More than one, since guesses are rough and the best may not be the nearest to the minimum.
    best = np.argsort([f(guess) for guess in guesses], kind="stable")[:3]
    ends = np.vstack([box.T, (guesses - room)[best], (guesses + room)[best]])
    return np.column_stack([ends.min(axis=0), ends.max(axis=0)])


def trial_circles(points: Floats, count: int) -> Floats:
    """Up to `count` circles (x, y, radius), each through three of the points.

    The choice is random, but the same on every call.
    """
    a, b, c = points[np.random.default_rng(0).integers(len(points), size=(3, count))]
    # As complex numbers, with a at the origin, the centre is equally far from 0, u and v.
    u, v = (b - a) @ [1, 1j], (c - a) @ [1, 1j]
    with np.errstate(all="ignore"):  # three points in a line have no circle
        centre = (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * (u.conj() * v).imag)
    circles = np.column_stack([a[:, 0] + centre.real, a[:, 1] + centre.imag, abs(centre)])
    # Rounding gives some of those a vast circle, on which distances keep too few digits.
    found: Floats = circles[abs(centre) < 1e4 * size_of(points)]
    return found


def pixel_width(points: Floats) -> float:
    """How far apart neighbours are, if the points look like the edges in a picture; otherwise 0.

    Edges are many points on a grid, most with a neighbour close by. No test here asks for whole
    numbers, so the verdict is the same in any unit.
    """
    if len(points) <= 200 or not (step := _grid_step(points)):
        return 0.0
    cells = np.unique(np.round((points - points.min(axis=0)) / step), axis=0)
    nearest = [
        np.partition(np.hypot(*(cells - cell).T), 1)[1] for cell in cells[:: 1 + len(cells) // 100]
    ]
    close, far = np.quantile(nearest, [0.25, 0.75], method="lower")
    # Neighbours touch, at least by a corner, unless a large picture's edges have been thinned.
    return float(close * step) if far <= max(1.5, cells.max() / 100) else 0.0


def _grid_step(points: Floats) -> float:
    """The step of a square grid that the points lie on and that could be a picture's, or 0."""
    offsets = points - points.min(axis=0)
    gaps = np.diff(np.sort(offsets, axis=0), axis=0)
    if not (side := offsets.max()):
        return 0.0
    # A large picture's edges are found on a smaller copy, so the least gap may be several pixels.
    for pixels in range(1, 9):
        across = np.round(side / gaps[gaps > 0].min() * pixels)
        if 30 < across <= 10_000:  # from an icon to a large photograph
            cells = offsets * (across / side)
            if np.abs(cells - cells.round()).max() < 0.01:  # room for rounding alone
                return float(side / across)
    return 0.0


def frame(points: Floats, margin: float, downward: bool = False) -> None:
    """Make the picture a square around the points, with a margin as a share of their extent.

    With `downward`, y grows toward the bottom, as the rows of a photograph do.
    """
    low, high = _extremes(points)
    (x, y), half = (low + high) / 2, (0.5 + margin) * (high - low).max() or 1
    up = -half if downward else half
    PV.set_size(x - half, x + half, y - up, y + up, 1)


def least_vertex(values: Any, box: Any) -> list[Any]:
    """The vertex of the box with the least of the values, which have an axis for each variable.

    It does without `argmin`, so that an `r` that calls it can be traced.
    """
    vertex = []
    for low, high in box:
        low_is_better = values[0].min() <= values[1].min()
        vertex.append(np.where(low_is_better, low, high))
        values = np.where(low_is_better, values[0], values[1])
    return vertex


def least_tangents(box: Any, points: Floats, weights: Floats) -> Any:
    """Values at the box's vertices that bound the weighted distances to the nearest facility.

    Each distance gives way to its tangent at the centre of the box, which has x and y for each
    facility in turn. The result has an axis for each variable's two ends.
    """
    least: Any = None
    for across, up in box.reshape(-1, 2, 2):  # one facility's rectangle
        away = np.array([across.mean(), up.mean()]) - points
        # 1e-100 keeps 0 / 0 away at a point itself, and is too small to change a distance.
        slope = away * (weights / (np.linalg.norm(away, axis=1) + 1e-100))[:, None]
        rows = np.array(
            [(slope * (np.array([a, b]) - points)).sum(axis=1) for a in across for b in up]
        )
        least = rows if least is None else np.minimum(least[..., None, :], rows)
    return np.reshape(np.sum(least, axis=-1), [2] * len(box))


def from_left_to_right(x: Any, box: Any) -> list[tuple[Any, str, Any]]:
    """Constraints that put facilities in order of their first coordinate.

    There are none if the box gives the facilities different places to stand, as `--box` may.
    """
    rectangles = np.reshape(box, (-1, 4))
    if (rectangles != rectangles[0]).any():
        return []
    return [(x[at], "<=", x[at + 2]) for at in range(0, len(x) - 2, 2)]


def median_instance(
    p: int, data: Floats | None, points: int
) -> tuple[Floats, Floats, Floats, float]:
    """The points, their weights, X and epsilon for placing p facilities.

    Without data, so many random points are drawn in p loose clusters.
    """
    if data is None:
        angle = 2 * np.pi * (np.arange(points) / p + np.random.rand())
        towns = 0.5 + 0.3 * np.column_stack([np.cos(angle), np.sin(angle)])
        places = towns + np.random.uniform(-0.19, 0.19, (points, 2))
        box = np.column_stack([places.min(axis=0), places.max(axis=0)])
        if np.ptp(box, axis=1).min() > 0.5:  # they cover much of the unit square
            box[:] = 0, 1
        return places, np.ones(points), np.tile(box, (p, 1)), 1e-6
    places, weights = data[:, :2], data[:, 2] if data.shape[1] > 2 else np.ones(len(data))
    if (weights < 0).any():
        raise ValueError(
            f"point {np.argmax(weights < 0) + 1} has a negative weight; only weber takes those"
        )
    # From six variables on, each further digit takes too many boxes.
    epsilon = accuracy(places, weights.mean(), finest=1e-8 if p < 3 else 1e-6)
    # A facility's best place is among the points that it serves, so this box holds it.
    return places, weights, np.tile(box_around(places), (p, 1)), epsilon


def draw_medians(points: Floats, facilities: Floats) -> None:
    """Draw the points, the facilities, and a line from each point to its nearest facility."""
    shown = points[:: 1 + len(points) // 200]  # more lines than that would only fill the picture
    serving = np.linalg.norm(shown[:, None] - facilities, axis=2).argmin(axis=1)
    for j, ((x, y), colour) in enumerate(zip(facilities, cycle(_COLOURS))):
        PV.line(x, y, shown[serving == j, 0], shown[serving == j, 1], colour)
    PV.dot(points[:, 0], points[:, 1])
    PV.disc(facilities[:, 0], facilities[:, 1], 0, "#FF0000")


def _extremes(points: Floats) -> tuple[Floats, Floats]:
    columns = np.array(np.transpose(points), order="C")  # numpy is far faster along such rows
    return columns.min(axis=-1), columns.max(axis=-1)
