"""f on a grid over two variables, as a row of the table `landscapes` holds it."""

import json
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.running.storage.schema import Damaged, Row

LEVELS = 254  # a byte has two more values, for the two kinds of ground without a level
INFEASIBLE, UNDEFINED = LEVELS, LEVELS + 1
# A landscape still goes through a point that is within this share of each side of X. That is
# about one cell of the finest grid.
NEARBY = 0.02


class Relief(NamedTuple):
    """f on a grid, as ranks among its values, so that valleys show however high the hills are."""

    axes: tuple[int, int]  # across and up
    point: Floats  # gives the other variables
    levels: Ints  # a row for each step up, from the low ends; equal cells that fill X's sides

    @classmethod
    def of(cls, axes: tuple[int, int], point: Floats, values: Floats, broken: Mask) -> "Relief":
        """The relief of f's values on a grid, where `broken` marks infeasible points."""
        levels = np.where(broken, INFEASIBLE, UNDEFINED).astype(np.uint8)
        counted = np.isfinite(values) & ~broken
        if (ordered := np.sort(values[counted])).size:
            steps = ordered[np.arange(LEVELS - 1) * len(ordered) // (LEVELS - 1)]
            levels[counted] = np.searchsorted(steps, values[counted])
        return cls(axes, point, levels)

    @classmethod
    def from_row(cls, row: Row, dimension: int) -> "Relief":
        across, up, point, columns, blob = row
        if not (0 <= across < up < dimension and columns > 0 and blob):
            raise Damaged("a row of `landscapes` is not a grid over two variables")
        through = np.array(json.loads(point), dtype=np.float64).reshape(dimension)
        return cls((across, up), through, np.frombuffer(blob, np.uint8).reshape(-1, columns))

    def to_row(self) -> Row:
        point = json.dumps(self.point.tolist())
        return (*self.axes, point, self.levels.shape[1], self.levels.tobytes())

    def turned(self) -> "Relief":
        """The same relief with its axes swapped."""
        return Relief((self.axes[1], self.axes[0]), self.point, self.levels.T)


def distance(domain: Floats, axes: tuple[int, ...], one: Floats, other: Floats) -> float:
    """How far apart the planes through two points are, as a share of X's sides."""
    halves = domain[:, 1] / 2 - domain[:, 0] / 2
    shares = abs(one / 2 - other / 2) / np.where(halves > 0, halves, 1.0)
    shares[list(axes)] = 0
    return float(shares.max())


def nearest(
    reliefs: list[Relief], domain: Floats, axes: tuple[int, ...], point: Floats
) -> Relief | None:
    """The relief to show for these axes: the finest through the point, or else the closest."""

    def misfit(relief: Relief) -> tuple[float, int]:
        return max(distance(domain, axes, relief.point, point), NEARBY), -relief.levels.size

    best = min((r for r in reliefs if set(r.axes) == set(axes)), key=misfit, default=None)
    return best if best is None or best.axes == axes else best.turned()
