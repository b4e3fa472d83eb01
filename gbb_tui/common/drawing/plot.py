"""A framed plot of lines, for data that the caller has scaled to run from 0 to 1."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Action, Canvas, framed
from gbb_tui.common.drawing.dots import Dots

_GUTTER = 6


class Line(NamedTuple):
    """One curve of a plot."""

    x: Floats
    y: Floats
    style: str
    letter: str = ""  # written at its last point, so that colour is not needed to tell it


class Labels(NamedTuple):
    """The words around a plot: two on its frame, and one at each end of each axis."""

    title: str
    remark: str
    left: str
    right: str
    bottom: str
    top: str


def draw_plot(
    lines: Sequence[Line],
    labels: Labels,
    width: int,
    height: int,
    cursor: float | None = None,
    on_click: Callable[[float], Action] | None = None,
) -> Canvas:
    """Draw the lines in a frame. `cursor` and what `on_click` gets are places along x."""
    plot = Canvas(width - 2 - _GUTTER, height - 2)
    dots = Dots(plot)
    # The ends of the scale lie in the middle of the rows that have their labels.
    depths = [2 + (1 - line.y) * (dots.height - 4) for line in lines]
    for line, depth in zip(lines, depths, strict=True):
        dots.curve(line.x * (dots.width - 1), depth, line.style)
    if cursor is not None:
        column = round(min(max(cursor, 0), 1) * (plot.width - 1))
        plot.put((plot.glyphs[:, column] == " ", column), "│", palette.CHOSEN)
    for line, depth in zip(lines, depths, strict=True):
        if line.letter and line.y.size and 0 <= line.y[-1] <= 1 and 0 <= line.x[-1] <= 1:
            column = int(line.x[-1] * (dots.width - 1) // 2)
            row = int(depth[-1] // 4)
            free = np.flatnonzero(~np.char.isalpha(plot.glyphs[row]))
            if free.size:
                column = int(free[np.abs(free - column).argmin()])
            plot.write(column, row, (line.letter, f"bold {line.style}"))
    if on_click:
        plot.on_click(lambda column, _: on_click(column / max(plot.width - 1, 1)))
    inside = Canvas(width - 2, height - 2)
    inside.write_right(_GUTTER - 1, height - 3, labels.bottom)
    inside.write_right(_GUTTER - 1, 0, labels.top.rjust(len(labels.bottom)))
    inside.paste(_GUTTER, 0, plot)
    canvas = framed(inside, labels.title, corner=labels.remark)
    canvas.write(_GUTTER, height - 1, f" {labels.left} ")
    canvas.write_right(width - 1, height - 1, f" {labels.right} ")
    return canvas
