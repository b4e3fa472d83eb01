"""Marks for x*, and at the end for each region that holds a minimiser or is not ruled out."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas
from gbb_tui.common.text import coordinate_text
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain
from gbb_tui.screens.views.viewport import Range

_MOST_LABELLED = 8  # regions; more labels would hide the marks
_SMALL = 2.5  # cells; a larger region shows by its own shape


class _Spot(NamedTuple):
    point: Floats  # x* if the region holds it, and otherwise its middle
    half_widths: Floats
    is_found: bool  # a point in it is known to be within epsilon


def cell_of(
    canvas: Canvas, point: Floats, axes: Sequence[int], ranges: Sequence[Range]
) -> tuple[int, int]:
    """The row and column at which a map shows a point."""
    column, *up = map(Range.cell, ranges, point[list(axes)], (canvas.width, canvas.height))
    return canvas.height - 1 - int(sum(up)), int(column)


def mark_answer(
    canvas: Canvas, scene: Scene, axes: Sequence[int], ranges: Sequence[Range], *, labelled: bool
) -> None:
    """Mark x* and the small regions on a map. With one axis, the canvas is one row."""
    sizes = (canvas.width, canvas.height)
    cell = partial(cell_of, canvas, axes=axes, ranges=ranges)
    spots = _small_regions(scene, axes, ranges, sizes) if scene.regions else []
    for spot in [spot for spot in spots if not spot.is_found]:
        canvas.put(cell(spot.point), palette.DOUBT_MARK, palette.DOUBT)
    spots = [spot for spot in spots if spot.is_found]
    sharing = Counter(cell(spot.point) for spot in spots)
    places = {cell(spot.point): spot for spot in reversed(spots)}  # of several, the lowest LB's
    for row, column in places:
        canvas.write(column - 1, row, ("( )", palette.ANSWER))
    for place in places:
        canvas.put(place, palette.ANSWER_MARK, palette.ANSWER)
    if scene.has_point:
        canvas.put(cell(scene.frame.point), palette.BEST_MARK, palette.BEST)
    if labelled and len(places) <= _MOST_LABELLED:
        for place, spot in places.items():
            words = ", ".join(map(partial(_rough, spot), axes, ranges))
            words += f" ({sharing[place]} regions)" * (sharing[place] > 1)
            _label(canvas, *place, f" {words} ")


def _small_regions(
    scene: Scene, axes: Sequence[int], ranges: Sequence[Range], sizes: Sequence[int]
) -> list[_Spot]:
    spots, best = [], scene.frame.point
    for region in answer_terrain(scene).regions:
        low, high = region.box.T
        if all(
            view.share(high[axis]) - view.share(low[axis]) < _SMALL / size
            for axis, view, size in zip(axes, ranges, sizes, strict=False)
        ):
            holds_best = scene.has_point and ((low <= best) & (best <= high)).all()
            point = best if holds_best else low / 2 + high / 2
            spots.append(_Spot(point, high / 2 - low / 2, region.point is not None))
    return spots


def _rough(spot: _Spot, axis: int, view: Range) -> str:
    """A spot's coordinate as text, with no more digits than its size and the map's warrant."""
    value, half_width = float(spot.point[axis]), spot.half_widths[axis]
    if not half_width:
        return coordinate_text(value, 6)
    unit = max(half_width, view.half_width / 5_000)
    return coordinate_text(round(value, -math.ceil(math.log10(unit))), 12)


def _label(canvas: Canvas, row: int, column: int, text: str) -> None:
    """Write a label beside a mark, under it or over it: wherever there is only ground."""
    centred = min(max(column - len(text) // 2, 0), canvas.width - len(text))
    places = [
        (row, column + 2),
        (row, column - 1 - len(text)),
        (row + 1, centred),
        (row - 1, centred),
    ]
    for y, x in places:
        if 0 <= y < canvas.height and 0 <= x <= canvas.width - len(text):
            under = set(canvas.styles[y, x : x + len(text)])
            if under <= {"", palette.FAINT, palette.INFEASIBLE}:
                canvas.write(x, y, (text, palette.STRONG))
                return
