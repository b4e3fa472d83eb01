"""Where the open volume lies, for a search in more variables than a map has axes.

Seen along the other variables, a few boxes cover the whole map. How thickly they lie says more.
"""

from collections.abc import Sequence

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

_STEPS = (2 / 3, 1 / 5)  # of the fullest cell; below each, the shade is lighter


def along(scene: Scene, variable: int, cells: int) -> Floats:
    """The open volume in each cell of a variable's bar, as a share of the fullest cell's."""
    spread, which = _spread(scene, variable, scene.extent(variable), cells)
    return _relative(np.bincount(which, scene.volumes) @ spread)


def over(
    scene: Scene, axes: Sequence[int], ranges: Sequence[Range], sizes: Sequence[int]
) -> Floats:
    """The same for each cell of a map, by row from the top and by column."""
    (across, columns), (up, rows) = map(_spread, [scene] * 2, axes, ranges, sizes)
    return _relative((up[rows].T * scene.volumes) @ across[columns])[::-1]


def grades(shares: Floats) -> Ints:
    """For each of these shares, 0 if it is much, 1 if less and 2 if little."""
    found: Ints = np.sum([shares < step for step in _STEPS], axis=0)
    return found


def _spread(scene: Scene, variable: int, view: Range, cells: int) -> tuple[Floats, Ints]:
    """For each side that boxes have, the share of it in each cell; and which side each box has."""
    sides, which = np.unique(scene.sample.sides[variable], return_inverse=True)
    low, high = view.places(*scene.ends(sides, variable), cells)
    low = np.minimum(low, cells - 1e-6)
    width = np.maximum(high - low, 1e-6)  # a side may be a single point
    before = np.clip((np.arange(cells + 1) - low[:, None]) / width[:, None], 0, 1)
    return np.diff(before), which


def _relative(volumes: Floats) -> Floats:
    return volumes / (volumes.max(initial=0) or 1)
