"""A box map with its axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, framed, width_of
from gbb_tui.common.text import coordinate_text, count, cut_to, digits_to_tell, short, upper_text
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.legend import Marks
from gbb_tui.screens.views.line_map import draw_line_map, upper_row, value_range
from gbb_tui.screens.views.plane_map import PlaneMap
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain
from gbb_tui.screens.views.viewport import Range, follow, zoom_text

_LONGEST_NAME = 10  # beside the map, where each letter costs the boxes a column
_ROOM_INSIDE = 2  # cells from one frame line to the next, to leave one between them


class Aim(NamedTuple):
    """What a camera has chosen for the maps to show."""

    axes: tuple[int, ...]
    ranges: list[Range]  # across and up; with one variable, up is the value of f
    remark: str
    finest: list[float]  # the thinnest open box of any of the scenes, as a share of each range


@dataclass
class Camera:
    """Which variables the maps show, and how closely."""

    axes: tuple[int, ...]
    follows: bool = True
    _last: tuple[tuple[int, ...], list[Range]] | None = None

    @classmethod
    def on(cls, run: Reader, *, follows: bool = True) -> "Camera":
        """A camera on a run's first two variables that are split."""
        return cls(tuple(run.setup.map_order[:2]), follows)

    def aim(self, scenes: Sequence[Scene]) -> Aim:
        """One view for all these scenes."""
        axes = self.axes
        ranges = wholes = [_around([end for s in scenes for end in s.extent(a)]) for a in axes]
        before = self._last[1] if self._last and self._last[0] == axes else None
        going = [scene for scene in scenes if scene.regions and not scene.is_over]
        if self.follows and (going or any(scene.regions and scene.chart for scene in scenes)):
            needs = [_around([end for s in scenes for end in s.needed(a)]) for a in axes]
            ranges = [
                view.on_whole_numbers() if scenes[0].margin(axis) else view
                for axis, view in zip(axes, follow(wholes, needs, before), strict=True)
            ]
            self._last = (axes, ranges)
        remark = zoom_text(wholes, ranges) if self.follows else "all of X"
        if not scenes[0].regions:
            remark = "regions off"
        finest = [
            min((_thinnest(scene, axis, view) for scene in going), default=1.0)
            for axis, view in zip(axes, ranges, strict=True)
        ]
        if len(axes) == 1:
            ranges = [ranges[0], value_range(scenes, ranges[0])]
        return Aim(axes, ranges, remark, finest)


def _around(values: Sequence[float]) -> Range:
    return Range(float(min(values)), float(max(values)))


def _thinnest(scene: Scene, axis: int, view: Range) -> float:
    low, high = view.places(*scene.ends(scene.sides[axis], axis), 1)
    return float((high - low).min())


def draw_map(
    scene: Scene, aim: Aim, width: int, height: int, *title: Span, remark: str | None = None
) -> tuple[Canvas, Marks]:
    """The map in its frame, and the marks that it used."""
    across, up = aim.ranges
    names = [scene.run.setup.names[axis] for axis in aim.axes]
    is_line = len(aim.axes) == 1
    bottom, top = up.bound_labels() if is_line else _end_labels(scene, aim.axes[1], up)
    ticks = [top, "f" if is_line else cut_to(names[1], _LONGEST_NAME), bottom]
    rows = height - 2
    labels = dict(zip((0, rows // 2, rows - 1 - is_line), ticks, strict=True))
    if is_line and scene.has_point:  # the row of UB says UB, even at an end of the scale
        digits = digits_to_tell(scene.frame.upper, up.half_width / 2, most=12)
        labels[upper_row(scene, up, rows - 1)] = upper_text(scene.frame.upper, digits)
        if "f" not in labels.values():
            labels.setdefault(rows // 2 - 1, "f")
    gutter = min(max(5, *(width_of([tick]) for tick in labels.values())) + 1, width // 3)
    columns = width - 2 - gutter
    if is_line:
        plot, marks = draw_line_map(scene, across, up, columns, rows), Marks()
    else:
        room = min(aim.finest[0] * (columns - 1), aim.finest[1] * (rows - 1))
        has_frames = room >= _ROOM_INSIDE - 1e-9
        plot = PlaneMap(scene, aim.axes, aim.ranges, (columns, rows), framed=has_frames).canvas
        has_lids = not has_frames and not scene.shows_volume
        marks = Marks(palette.SHADES + palette.TILES * has_lids, "┏┓" if has_frames else "[]")
    inside = Canvas(width - 2, rows)
    for row, tick in labels.items():
        inside.write(max(gutter - 1 - width_of([tick]), 0), row, tick)
    inside.paste(gutter, 0, plot)
    canvas = framed(inside, *title, corner=aim.remark if remark is None else remark)
    left, right = _end_labels(scene, aim.axes[0], across)
    start = canvas.write(gutter, height - 1, f" {left} ")
    canvas.write_right(width - 1, height - 1, f" {right} ")
    if (room := width - 3 - len(right) - start) >= 5:
        name = f" {cut_to(names[0], room - 2)} "
        canvas.write(start + max(room - width_of([name]), 0) // 2, height - 1, name)
    return canvas, marks


def _end_labels(scene: Scene, axis: int, view: Range) -> list[str]:
    if margin := scene.margin(axis):
        return [coordinate_text(view.low + margin), coordinate_text(view.high - margin)]
    return [view.label(end) for end in view]


def progress_text(scene: Scene) -> str:
    """How much of X is ruled out; at the end, what is left of it."""
    if scene.chart:
        return f"within {short(scene.chart.within, 3)} of the minimum"
    if scene.answer:
        ground = answer_terrain(scene)
        found, others = len(ground.found), len(ground.regions) - len(ground.found)
        if others:
            return f"{count(found, 'region')}; {others:,} not ruled out"
        return f"{count(found, 'region')} with a minimiser"
    if scene.is_over:
        return "no box is left" if scene.has_point else "all of X is infeasible"
    share = scene.share_open
    if share < 1e-4:  # a row of nines would say less
        return f"{share:.0e} of X left" if share else "over 99.99% ruled out"
    decimals = 0 if share > 0.1 else 1 if share > 0.01 else 2
    # Rounded down, but for the last bits of the sum.
    percent = math.floor(max(1 - share, 0) * 10 ** (2 + decimals) + 1e-6) / 10**decimals
    return f"{percent:.{decimals}f}% ruled out"
