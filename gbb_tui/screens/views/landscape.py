"""The landscape of f over the map's axes, with the open boxes on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, between
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, framed, width_of
from gbb_tui.common.text import coordinate_text
from gbb_tui.errors import InputError
from gbb_tui.running.storage.landscapes import (
    INFEASIBLE,
    LEVELS,
    NEARBY,
    UNDEFINED,
    Relief,
    distance,
    nearest,
)
from gbb_tui.screens.views.answer import mark_answer
from gbb_tui.screens.views.box_map import Aim
from gbb_tui.screens.views.errands import Lens, ask
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

# The shares of the ground below each contour. The low ones lie close, as the valleys matter most.
_CONTOURS = np.array([0.05, 0.16, 0.36, 0.64]) * LEVELS
_MOST_DOTS = 2_000  # boxes; more than any pane has cells in its valleys
_MOST_DOTTED = 0.15  # of the cells; more dots would hide the landscape, so none is drawn
_WORK = 20_000_000  # operations for one landscape, which take a few hundredths of a second
_MOST_ACROSS = 5  # points to a cell's width
_FEWEST_CELLS = 12  # along an axis, however much work f is
_TITLE = "Landscape of f"
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Survey(NamedTuple):
    """A relief, and the part of X that it covers."""

    relief: Relief
    ranges: Sequence[Range]
    remark: str


def landscape_pane(scene: Scene, aim: Aim) -> Callable[[int, int], Canvas] | None:
    """The pane with f's landscape, given a width and a height; None if the run can have none.

    From a record of f, it shows what the map does. Samples that the file kept cover all of X.
    """
    run, axes = scene.run, aim.axes
    if run.has_record and len(run.sides.free) > 1:
        return partial(_draw_from_record, scene, aim)
    if relief := nearest(run.landscapes, run.setup.domain, axes, scene.frame.point):
        return partial(_draw, scene, _Survey(relief, list(map(scene.extent, axes)), "all of X"))
    return None


def _draw_from_record(scene: Scene, aim: Aim, width: int, height: int) -> Canvas:
    setup, cells = scene.run.setup, (max(width - 2, 1), max(height - 2, 1))
    point = scene.frame.point.copy()
    if not scene.has_point:
        point = (setup.domain / 2).sum(axis=1)
        point[setup.integers] = np.rint(point[setup.integers])

    def work(lens: Lens) -> Iterator[_Survey]:
        is_all = aim.ranges == list(map(scene.extent, aim.axes))
        relief = _surveyed(lens, scene, aim, point, cells)
        yield _Survey(relief, aim.ranges, "all of X" if is_all else "zoomed in")

    try:
        key = (aim.axes, aim.ranges, point.tobytes(), cells)
        survey, is_draft = ask(scene, "landscape", key, work, or_older=True)
    except InputError as error:
        inside = Canvas(*cells)
        inside.paragraph(0, str(error), palette.STATUS["error"], margin=1)
        return framed(inside, _TITLE)
    canvas = _draw(scene, survey, width, height) if survey else framed(Canvas(*cells), _TITLE)
    canvas.is_draft = is_draft
    return canvas


def _surveyed(lens: Lens, scene: Scene, aim: Aim, point: Floats, cells: tuple[int, int]) -> Relief:
    """The lowest f among many points of each cell. One point a cell would miss narrow valleys."""
    points = _WORK / lens.recorded.landscape.work / math.prod(cells)  # that a cell can have
    across = min(math.sqrt(points / 2), _MOST_ACROSS)  # a cell is twice as tall as it is wide
    ticks = []
    for axis, view, size, each in zip(
        aim.axes, aim.ranges, cells, (across, 2 * across), strict=True
    ):
        size = size if each >= 1 else max(round(size * each), min(size, _FEWEST_CELLS))
        ticks.append(_ticks(scene, axis, view, point[axis], size, max(round(each), 1)))
    fine = lens.recorded.relief((aim.axes[0], aim.axes[1]), [t.ravel() for t in ticks], point)
    lowest = fine.levels.reshape(*ticks[1].shape, *ticks[0].shape).min(axis=(1, 3))
    values = np.where(lowest < LEVELS, lowest, np.inf)
    return Relief.of(fine.axes, point, values, lowest == INFEASIBLE)


def _ticks(scene: Scene, axis: int, view: Range, best: float, cells: int, each: int) -> Floats:
    """Places along an axis, with a row for each cell. x* is among them, if it is in view.

    They are a little uneven, since even ones can keep step with a wave in f, and never see it.
    """
    steps = np.arange(cells * each)
    shares = (steps + 0.5 + (steps**2 * _GOLDEN % 1 - 0.5) * (each > 1)) / len(steps)
    if scene.margin(axis):
        shares = (steps // each + 0.5) / cells if 2 * view.half_width <= cells else shares
    ticks = between(np.array(view.low), np.array(view.high), shares)
    if view.low <= best <= view.high:
        ticks[view.cell(np.float64(best), len(steps))] = best
    ticks = np.clip(np.rint(ticks) if scene.margin(axis) else ticks, *scene.whole(axis))
    return ticks.reshape(cells, each)


def _draw(scene: Scene, survey: _Survey, width: int, height: int) -> Canvas:
    """A pane with f's contours, and the open boxes and the answer on them."""
    inside, (relief, ranges, remark) = Canvas(width - 2, height - 2), survey
    axes = relief.axes
    levels = _resampled(scene, relief, inside.width, inside.height)[::-1]
    bands = np.searchsorted(_CONTOURS, levels)
    inside.put(..., np.array(list(palette.HEIGHTS))[bands], np.array(palette.HILLS, object)[bands])
    inside.put(levels == INFEASIBLE, palette.INFEASIBLE_MARK, palette.INFEASIBLE)
    inside.put(levels == UNDEFINED, palette.UNDEFINED_MARK, palette.FAINT)
    dots = np.zeros(levels.shape, np.bool_)
    if scene.regions and not scene.is_over:
        boxes = scene.sample.part(slice(None, None, scene.sample.size // _MOST_DOTS | 1))
        x, y = (low / 2 + high / 2 for low, high in (scene.span(boxes, axis) for axis in axes))
        rows = inside.height - 1 - ranges[1].cell(y, inside.height)
        dots[rows, ranges[0].cell(x, inside.width)] = True
        dots &= dots.mean() <= _MOST_DOTTED
        inside.put(dots, palette.BOX_DOT, palette.STRONG)
    mark_answer(inside, scene, axes, ranges, labelled=False)
    canvas = framed(inside, _title(scene, relief, width - 4), corner=remark)
    canvas.write(1, height - 1, *_key(scene, relief, width - 2, has_dots=bool(dots.any())))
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
        return _TITLE
    if (
        scene.has_point
        and distance(setup.domain, relief.axes, relief.point, scene.frame.point) <= NEARBY
    ):
        return "f through x*"
    held = ", ".join(f"{setup.names[v]} = {coordinate_text(relief.point[v], 3)}" for v in others)
    if len(held) + 5 <= room:
        return f"f at {held}"
    return "f in a plane away from x*" if scene.has_point else "f in one plane"


def _key(scene: Scene, relief: Relief, room: int, *, has_dots: bool) -> list[Span]:
    """The key to the landscape, with as many of its parts as fit."""
    spans: list[Span] = [" low ", *zip(palette.HEIGHTS, palette.HILLS, strict=True), " high "]
    if not (relief.levels < LEVELS).any():  # no height is drawn
        spans = []
    extras = [
        ((relief.levels == UNDEFINED).any(), palette.UNDEFINED_MARK, palette.FAINT, "undefined"),
        (has_dots, palette.BOX_DOT, palette.STRONG, "open box"),
        (scene.run.setup.constraints, palette.INFEASIBLE_MARK, palette.INFEASIBLE, "infeasible"),
    ]
    for is_shown, mark, style, words in extras:
        if is_shown and width_of(spans) + len(words) + 4 <= room:
            spans += [" ", (mark, style), f" {words} "]
    return spans
