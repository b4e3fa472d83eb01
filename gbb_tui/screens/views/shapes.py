"""Boxes as rectangles of character cells, and the two ways of keeping neighbours apart."""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Mask
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas

# By which neighbours a line reaches: left 1, right 2, up 4, down 8.
_JOINTS = np.array(list(" ───│┘└┴│┐┌┬│┤├┼"))


class Shapes(NamedTuple):
    """Rectangles of cells, with an array for each field.

    Between frames the ends are grid lines, which neighbours share; otherwise, cell edges.
    """

    left: Any
    right: Any
    top: Any
    bottom: Any
    fills_column: Any  # if not, it shares its cells with others, and no gap can part them
    fills_row: Any

    def some(self, which: Mask) -> "Shapes":
        return Shapes(*(values[which] for values in self))


def cover(canvas: Canvas, left: Any, right: Any, top: Any, bottom: Any) -> Mask:
    """The cells under any of these rectangles, at a cost that their size does not change."""
    if not len(left):
        return np.zeros(canvas.glyphs.shape, np.bool_)
    rows, columns = canvas.height + 2, canvas.width + 2
    right, bottom = np.maximum(left, right), np.maximum(top, bottom)
    corners = np.zeros(rows * columns, np.int64)
    for y, x, sign in ((top, left, 1), (top, right, -1), (bottom, left, -1), (bottom, right, 1)):
        corners += sign * np.bincount(y * columns + x, minlength=rows * columns)
    covered: Mask = corners.reshape(rows, columns).cumsum(axis=0).cumsum(axis=1)[:-2, :-2] > 0
    return covered


def fill(canvas: Canvas, shapes: Shapes, mark: str, style: str) -> None:
    """Put a mark in every cell of these shapes."""
    canvas.put(cover(canvas, *shapes[:4]), mark, style)


def draw_frames(canvas: Canvas, shapes: Shapes) -> None:
    """Draw lines around the shapes, joined where they meet."""
    left, right, top, bottom, *_ = shapes
    east = cover(canvas, left, right, top, top + 1) | cover(canvas, left, right, bottom, bottom + 1)
    south = cover(canvas, left, left + 1, top, bottom)
    south |= cover(canvas, right, right + 1, top, bottom)
    joints = np.roll(east, 1, axis=1) + 2 * east + 4 * np.roll(south, 1, axis=0) + 8 * south
    canvas.put(joints > 0, _JOINTS[joints[joints > 0]])


def draw_tiles(canvas: Canvas, shapes: Shapes, grade: int) -> None:
    """Draw each shape within its own cells, with a gap above it and to its right."""
    style = palette.OPEN[grade]
    fill(canvas, shapes, palette.SHADES[grade], style)
    lidded = shapes.some(shapes.fills_row)
    fill(canvas, lidded._replace(bottom=lidded.top + 1), palette.TILES[grade], style)
    parted = shapes.some(shapes.fills_column)
    is_narrow = parted.right - parted.left == 1
    wide, narrow = parted.some(~is_narrow), parted.some(is_narrow)
    fill(canvas, wide._replace(left=wide.right - 1), " ", style)
    fill(canvas, narrow, palette.STRIPS[grade], style)
    lidded = narrow.some(narrow.fills_row)
    fill(canvas, lidded._replace(bottom=lidded.top + 1), palette.STRIP_LID, style)
    fill(canvas, lidded.some(lidded.bottom - lidded.top == 1), palette.BAR_MARK, style)
