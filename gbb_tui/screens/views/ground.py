"""The ground of a map: where no box is open, and why."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Mask
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

_SMALLEST = 0.25  # of a cell; smaller boxes would take reading all of a long run, and hardly show


def draw_ground(
    scene: Scene, axes: Sequence[int], ranges: Sequence[Range], width: int, height: int
) -> Canvas:
    """A map's background: dotted where an LB ruled it out, hatched where a constraint did."""
    canvas = Canvas(width, height)
    canvas.put((slice(None), slice(None, None, 2)), palette.GROUND_MARK, palette.FAINT)
    if scene.run.setup.constraints:
        cells = _infeasible_cells(scene, axes, ranges, (width, height)[: len(axes)])
        canvas.put(
            cells.T.reshape(height, width)[::-1], palette.INFEASIBLE_MARK, palette.INFEASIBLE
        )
    return canvas


def _infeasible_cells(
    scene: Scene, axes: Sequence[int], ranges: Sequence[Range], sizes: Sequence[int]
) -> Mask:
    """The cells whose middle a constraint has ruled out. Other variables are at x*.

    It follows the splits down from X, which reads a few boxes a cell, however many the run has.
    """
    if not scene.has_point:  # without a UB, no LB has ruled anything out
        return np.ones(sizes, np.bool_)
    run, cells = scene.run, np.zeros(sizes, np.bool_)
    others = [variable for variable in range(run.sides.dimension) if variable not in axes]
    point = scene.frame.point[others, None]
    (boxes,) = run.boxes(0, 0)
    while (boxes := run.children_of(boxes.numbers, scene.iteration)).size:
        sides = boxes.sides[others]
        seen = ((run.sides.low[sides] <= point) & (point <= run.sides.high[sides])).all(axis=0)
        is_large = np.zeros(boxes.size, np.bool_)
        edges: list[Any] = []
        for axis, view, size in zip(axes, ranges, sizes, strict=True):
            low, high = view.places(*scene.span(boxes, axis), size)
            edges.append(np.clip([low + 0.5, high + 0.5], 0, size).astype(np.intp))
            seen &= edges[-1][0] < edges[-1][1]
            is_large |= (high - low >= _SMALLEST) & (view.half_width > 0)
        suspects = np.flatnonzero(seen & (boxes.bounds == np.inf))
        for at in suspects[run.causes(boxes.numbers[suspects]) != 0].tolist():
            cells[tuple(slice(*edge[:, at]) for edge in edges)] = True
        boxes = boxes.part(np.flatnonzero(seen & is_large & (boxes.bounds < np.inf)))
    return cells
