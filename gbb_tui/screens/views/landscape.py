"""The landscape of f over the map's axes, with the open boxes on it."""

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, framed, width_of
from gbb_tui.common.text import coordinate_text
from gbb_tui.running.storage.landscapes import (
    INFEASIBLE,
    LEVELS,
    NEARBY,
    UNDEFINED,
    Relief,
    distance,
)
from gbb_tui.screens.views.answer import mark_answer
from gbb_tui.screens.views.scene import Scene

# The shares of the ground below each contour. The low ones lie close, as the valleys matter most.
_CONTOURS = np.array([0.05, 0.16, 0.36, 0.64]) * LEVELS
_MOST_DOTS = 2_000  # boxes; more than any pane has cells in its valleys


def draw_landscape(scene: Scene, relief: Relief, width: int, height: int) -> Canvas:
    """A pane with f's contours over all of X, so that it also shows where a zoomed map is."""
    inside = Canvas(width - 2, height - 2)
    axes, ranges = relief.axes, [scene.extent(axis) for axis in relief.axes]
    levels = _resampled(scene, relief, inside.width, inside.height)[::-1]
    bands = np.searchsorted(_CONTOURS, levels)
    inside.put(..., np.array(list(palette.HEIGHTS))[bands], np.array(palette.HILLS, object)[bands])
    inside.put(levels == INFEASIBLE, palette.INFEASIBLE_MARK, palette.INFEASIBLE)
    inside.put(levels == UNDEFINED, palette.UNDEFINED_MARK, palette.FAINT)
    if scene.regions and not scene.is_over:
        boxes = scene.sample.part(slice(None, None, scene.sample.size // _MOST_DOTS | 1))
        x, y = (low / 2 + high / 2 for low, high in (scene.span(boxes, axis) for axis in axes))
        rows = inside.height - 1 - ranges[1].cell(y, inside.height)
        inside.put((rows, ranges[0].cell(x, inside.width)), palette.BOX_DOT, palette.STRONG)
    mark_answer(inside, scene, axes, ranges, labelled=False)
    canvas = framed(inside, _title(scene, relief, width - 4), corner="all of X")
    canvas.write(1, height - 1, *_key(scene, relief, width - 2))
    return canvas


def _resampled(scene: Scene, relief: Relief, width: int, height: int) -> Floats:
    """A level for each cell: smooth between grid points, but in steps along a whole number."""

    def blend(axis: int, cells: int, points: int) -> tuple[Floats, Ints]:
        places = np.clip((np.arange(cells) + 0.5) / cells * points - 0.5, 0, points - 1)
        closest = np.rint(places).astype(np.intp)
        places = closest if scene.margin(axis) else places
        return np.maximum(1 - abs(places[:, None] - np.arange(points)), 0), closest

    across, columns = blend(relief.axes[0], width, relief.levels.shape[1])
    up, rows = blend(relief.axes[1], height, relief.levels.shape[0])
    has_level, closest = relief.levels < LEVELS, relief.levels[rows][:, columns]
    smooth = up @ (relief.levels * has_level) @ across.T / (up @ has_level @ across.T + 1e-9)
    return np.where(closest < LEVELS, smooth, closest)


def _title(scene: Scene, relief: Relief, room: int) -> str:
    """The pane's title, which says where any further variables are held."""
    setup = scene.run.setup
    others = [variable for variable in scene.run.sides.free if variable not in relief.axes]
    if not others:
        return "Landscape of f"
    if (
        scene.has_point
        and distance(setup.domain, relief.axes, relief.point, scene.frame.point) <= NEARBY
    ):
        return "f through x*"
    held = ", ".join(f"{setup.names[v]} = {coordinate_text(relief.point[v], 3)}" for v in others)
    if len(held) + 5 <= room:
        return f"f at {held}"
    return "f in a plane away from x*" if scene.has_point else "f in one plane"


def _key(scene: Scene, relief: Relief, room: int) -> list[Span]:
    """The key to the landscape, with as many of its parts as fit."""
    spans: list[Span] = [" low ", *zip(palette.HEIGHTS, palette.HILLS, strict=True), " high "]
    if not (relief.levels < LEVELS).any():  # no height is drawn
        spans = []
    extras = [
        ((relief.levels == UNDEFINED).any(), palette.UNDEFINED_MARK, palette.FAINT, "undefined"),
        (scene.regions and not scene.is_over, palette.BOX_DOT, palette.STRONG, "open box"),
        (scene.run.setup.constraints, palette.INFEASIBLE_MARK, palette.INFEASIBLE, "infeasible"),
    ]
    for is_shown, mark, style, words in extras:
        if is_shown and width_of(spans) + len(words) + 4 <= room:
            spans += [" ", (mark, style), f" {words} "]
    return spans
