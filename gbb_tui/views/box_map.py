"""A box map with its axes and its legend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gbb_tui.drawing import palette
from gbb_tui.drawing.canvas import Canvas, Span, framed, width_of
from gbb_tui.storage.reader import Reader
from gbb_tui.views.line_map import draw_line_map, value_range
from gbb_tui.views.plane_map import PlaneMap
from gbb_tui.views.scene import Scene
from gbb_tui.views.viewport import Range, action_range, follow, zoom_text


class Aim(NamedTuple):
    axes: tuple[int, ...]
    ranges: list[Range]  # across and up; with one variable, up is the value of f
    remark: str


@dataclass
class Camera:
    """Which variables the maps show, and how closely."""

    axes: tuple[int, ...]
    follows: bool = True
    _last: tuple[tuple[int, ...], list[Range]] | None = None

    @classmethod
    def on(cls, run: Reader, *, follows: bool = True) -> "Camera":
        """On the first two variables that are not fixed."""
        order = dict.fromkeys([*run.sides.free.tolist(), *range(run.sides.dimension)])
        return cls(tuple(order)[:2], follows)

    def aim(self, scenes: Sequence[Scene]) -> Aim:
        """One view for all these scenes."""
        axes = self.axes
        ranges = wholes = [
            Range(min(s.whole(axis).low for s in scenes), max(s.whole(axis).high for s in scenes))
            for axis in axes
        ]
        before = self._last[1] if self._last and self._last[0] == axes else None
        frames = [scene.frame for scene in scenes]
        if self.follows and scenes[0].regions and any(frame.open_boxes for frame in frames):
            needs = [action_range(frames, axis) for axis in axes]
            ranges = follow(wholes, needs, before)
            self._last = (axes, ranges)
        remark = zoom_text(wholes, ranges) if self.follows else "all of X"
        if not scenes[0].regions:
            remark = "regions off"
        if len(axes) == 1:
            ranges = [ranges[0], value_range(scenes, ranges[0])]
        return Aim(axes, ranges, remark)


def draw_map(
    scene: Scene, aim: Aim, width: int, height: int, *title: Span, remark: str | None = None
) -> tuple[Canvas, str]:
    """The map in its frame, and the marks that it used for open boxes."""
    across, up = aim.ranges
    names = [f"x{axis + 1}" for axis in aim.axes] if len(aim.axes) > 1 else ["x", "f"]
    ticks = [up.label(up.high), names[1], up.label(up.low)]
    gutter = min(max(5, *map(len, ticks)) + 1, width // 3)
    columns, rows = width - 2 - gutter, height - 2
    if len(aim.axes) == 1:
        plot, marks = draw_line_map(scene, across, up, columns, rows), palette.SHADES
    else:
        plane = PlaneMap(scene, aim.axes, aim.ranges, columns, rows)
        plot, marks = plane.canvas, plane.open_marks
    inside = Canvas(width - 2, rows)
    for row, tick in zip((0, rows // 2, rows - 1 - (len(aim.axes) == 1)), ticks, strict=True):
        inside.write(max(gutter - 1 - len(tick), 0), row, tick)
    inside.paste(gutter, 0, plot)
    canvas = framed(inside, *title, corner=aim.remark if remark is None else remark)
    left, right = across.label(across.low), across.label(across.high)
    end = canvas.write(gutter, height - 1, f" {left} ")
    canvas.write_right(width - 1, height - 1, f" {right} ")
    if (middle := gutter + columns // 2 - 1) >= end and middle + 7 + len(right) <= width:
        canvas.write(middle, height - 1, f" {names[0]} ")
    return canvas, marks


def draw_legend(marks: str, width: int) -> Canvas:
    shades: list[Span] = list(zip(marks, palette.OPEN, strict=True))

    def items(gap: str, low_to_high: str) -> list[Span]:
        return [
            *shades, f" open, {low_to_high}{gap}",
            ("[]", palette.SPLIT), f" just split{gap}",
            (palette.DISCARDED_MARK, palette.DISCARDED), f" just discarded{gap}",
            (palette.GROUND_MARK, palette.FAINT), f" discarded{gap}",
            (palette.BEST_MARK, palette.BEST), " x*",
        ]  # fmt: skip

    roomy = [*items("    ", "from low LB (promising) to high"), ", the best point so far"]
    canvas = Canvas(width, 1)
    fitting = (c for c in (roomy, items("  ", "LB low to high")) if width_of(c) < width)
    canvas.write(1, 0, *next(fitting, items(" ", "by LB")))
    return canvas
