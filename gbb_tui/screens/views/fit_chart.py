"""A fit's picture as a chart: stretched to fill its pane, with numbers on its axes."""

from dataclasses import replace

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, framed
from gbb_tui.common.drawing.picture import Picture
from gbb_tui.common.drawing.raster import draw_picture
from gbb_tui.common.text import short
from gbb_tui.screens.views.fit_axes import FitView, viewed
from gbb_tui.screens.views.viewport import Range

_KEYS = ("e residuals, l log", "e, l")
_SPACING = 4  # columns from one mark of data to the next, where many lie on the curve


def draw_fit(picture: Picture, view: FitView, width: int, height: int) -> Canvas:
    """The pane with a fit's data and its curve, or its residuals."""
    picture, is_log, hidden = viewed(picture, view)
    across, up = Range(*picture.area[:2]), Range(*picture.area[2:4])
    left, right, bottom, top = (*_labels(across, is_log[0]), *_labels(up, is_log[1]))
    gutter = max(len(bottom), len(top)) + 1
    inside = Canvas(width - 2, height - 2)
    columns, rows = max(inside.width - gutter, 1), max(inside.height, 1)
    stretched = replace(picture, area=(*across, *up.to_middles(rows), 2 * rows / columns))
    inside.paste(gutter, 0, _with_the_curve_in_sight(stretched, columns, rows))
    if logs := [f"log {name}" for name, is_on in zip("xy", is_log, strict=True) if is_on]:
        remark = ", ".join(logs + [f"{hidden} not shown"] * bool(hidden))
        # Beside the data, if there is room in the top or the bottom row.
        used = [(inside.glyphs[row, -len(remark) :] != " ").sum() for row in (0, -1)]
        inside.write_right(inside.width, (rows - 1) * int(used[1] < used[0]), (remark, palette.KEY))
    inside.write_right(gutter - 1, 0, top)
    inside.write_right(gutter - 1, rows - 1, bottom)
    canvas = framed(inside, picture.title)
    if gutter + len(left) + len(right) + 5 <= width:
        canvas.write(gutter, height - 1, f" {left} ")
        canvas.write_right(width - 1, height - 1, f" {right} ")
    start = gutter + len(left) + 2
    room = width - start - len(right) - 3
    for keys in [f" {keys} " for keys in _KEYS if len(keys) + 2 <= room][:1]:
        canvas.write(start + (room - len(keys)) // 2, height - 1, (keys, palette.FAINT))
    return canvas


def _labels(axis: Range, is_log: bool) -> list[str]:
    return [short(10 ** min(end, 308), 3) if is_log else axis.label(end) for end in axis]


def _with_the_curve_in_sight(picture: Picture, width: int, height: int) -> Canvas:
    """The picture, less most of the data on the curve if they would hide two thirds of it."""
    lines = tuple(layer for layer in picture.layers if layer.kind == "line")
    canvas = draw_picture(picture, width, height)
    curve = draw_picture(replace(picture, layers=lines), width, height)
    on_curve = curve.glyphs != " "
    hidden = on_curve & ((canvas.glyphs != curve.glyphs) | (canvas.styles != curve.styles))
    if 3 * hidden.sum() > 2 * on_curve.sum():
        hidden &= np.arange(width) % _SPACING > 0
        canvas.put(hidden, curve.glyphs[hidden], curve.styles[hidden])
    return canvas
