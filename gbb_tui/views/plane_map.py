"""The box map for two variables, or a projection on two."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats, Mask
from gbb_tui.drawing import palette
from gbb_tui.drawing.canvas import Canvas
from gbb_tui.search.box_list import Boxes
from gbb_tui.text import digits_to_tell, short
from gbb_tui.views.scene import Scene
from gbb_tui.views.viewport import Range

# By which neighbours a line reaches: left 1, right 2, up 4, down 8.
_JOINTS = np.array(list(" ───│┘└┴│┐┌┬│┤├┼"))
_MOST_LABELS = 100
_MOST_IN_AFTERMATH = 2_000
_TYPICAL_OF = 1_000  # boxes that decide how all are drawn

Span = tuple[Floats, Floats]
Rectangles = tuple[Any, Any, Any, Any]  # left, right, top, bottom


class PlaneMap:
    """Large boxes get outlines, boxes of a row or so a gap around them, and smaller ones a mark."""

    def __init__(
        self, scene: Scene, axes: Sequence[int], ranges: Sequence[Range], width: int, height: int
    ) -> None:
        self._scene, self._axes, self._ranges = scene, axes, ranges
        self.canvas = canvas = Canvas(width, height)
        self.open_marks = palette.SHADES
        frame = scene.frame
        self._outlined = True
        if scene.regions:
            canvas.put((slice(None), slice(None, None, 2)), palette.GROUND_MARK, palette.FAINT)
            if frame.open_boxes:
                self._boxes()
            else:
                self._aftermath()
        if scene.chosen is not None:
            self._outline([scene.chosen_span(axis) for axis in axes], "═║╔╗╚╝", palette.CHOSEN)
        x, y = (frame.point[axis] for axis in axes)
        row, column = height - 1 - ranges[1].cell(y, height), ranges[0].cell(x, width)
        canvas.put((row, column), palette.BEST_MARK, palette.BEST)
        canvas.on_click(self._click)

    def _click(self, column: int, row: int) -> tuple[Any, ...]:
        width, height, (across, up) = self.canvas.width, self.canvas.height, self._ranges
        x = Range(across.at(column / width), across.at((column + 1) / width))
        y = Range(up.at(1 - (row + 1) / height), up.at(1 - row / height))
        return ("pick", dict(zip(self._axes, (x, y), strict=True)))

    def _spans(self, boxes: Boxes) -> list[Span]:
        return [self._scene.frame.span(boxes, axis) for axis in self._axes]

    def _rectangles(self, spans: Sequence[Any]) -> Rectangles:
        """With outlines the ends are grid lines, which neighbours share; without, cell edges."""
        width, height = (size - self._outlined for size in (self.canvas.width, self.canvas.height))
        left, right = self._ranges[0].cells(spans[0][0], spans[0][1], width)
        bottom, top = self._ranges[1].cells(spans[1][0], spans[1][1], height)
        return left, right, height - top, height - bottom

    def _cover(self, left: Any, right: Any, top: Any, bottom: Any) -> Mask:
        """The cells under any of these rectangles, at a cost that their size does not change."""
        rows, columns = self.canvas.height + 2, self.canvas.width + 2
        right, bottom = np.maximum(left, right), np.maximum(top, bottom)
        corners = np.zeros(rows * columns, np.int64)
        for y, x, sign in (
            (top, left, 1),
            (top, right, -1),
            (bottom, left, -1),
            (bottom, right, 1),
        ):
            corners += sign * np.bincount(y * columns + x, minlength=rows * columns)
        covered: Mask = corners.reshape(rows, columns).cumsum(axis=0).cumsum(axis=1)[:-2, :-2] > 0
        return covered

    def _boxes(self) -> None:
        scene, canvas = self._scene, self.canvas
        boxes, gone = scene.frame.boxes, scene.just_discarded
        self._choose_style(boxes)
        shapes, grades = self._distinct_shapes()
        # Where boxes overlap, the lowest LB shows.
        layers = [
            (_some(shapes, grades == grade), self.open_marks[grade], palette.OPEN[grade])
            for grade in (2, 1, 0)
        ]
        if gone is not None:
            discarded = self._rectangles(self._spans(gone))
            layers.insert(0, (discarded, palette.DISCARDED_MARK, palette.DISCARDED))
        for (left, right, top, bottom), mark, style in layers:
            if self.open_marks == palette.TILES:
                canvas.put(self._cover(left, right, top, bottom), " ")
                right = np.maximum(right - 1, left + 1)
            canvas.put(self._cover(left, right, top, bottom), mark, style)
        if self._outlined:
            self._grid(*map(np.concatenate, zip(*[layer[0] for layer in layers], strict=True)))
        if scene.frame.split:
            self._outline([scene.split_span(axis) for axis in self._axes], "━┃┏┓┗┛", palette.SPLIT)
        for shapes, mark, style in layers if self._outlined else ():
            # A box too thin to have an inside shows on its top or left edge.
            left, right, top, _ = _some(shapes, shapes[3] - shapes[2] < 2)
            canvas.put(self._cover(left + 1, right, top, top + 1), mark, style)
            left, _, top, bottom = _some(shapes, shapes[1] - shapes[0] < 2)
            canvas.put(self._cover(left, left + 1, top + 1, bottom), mark, style)
        if self._outlined and len(scene.frame.point) == 2 and boxes.size <= _MOST_LABELS:
            self._labels()

    def _labels(self) -> None:
        """Each box's LB, and its number, where they fit."""
        frame = self._scene.frame
        digits = digits_to_tell(frame.upper, frame.upper - frame.lower, most=10)
        shapes = zip(*self._rectangles(self._spans(frame.boxes)), strict=True)
        for number, bound, shape in zip(
            frame.boxes.numbers, frame.boxes.bounds, shapes, strict=True
        ):
            left, right, top, bottom = map(int, shape)
            lines = [f"box {number}", f"LB {short(bound, digits)}"][-1 - (bottom - top > 4) :]
            if bottom - top > 2 and max(map(len, lines)) < right - left:
                for row, line in enumerate(lines, top + 1):
                    self.canvas.write(left + 1, row, f"{line} "[: right - left - 1])

    def _aftermath(self) -> None:
        """With no box left: how X was cut up, as far as the map can show it."""
        scene = self._scene
        last = min(scene.iteration * scene.run.setup.children, _MOST_IN_AFTERMATH)
        spans = self._spans(Boxes.join(list(scene.run.boxes(0, last))))
        seen = np.ones(last + 1, np.bool_)
        sizes = (self.canvas.width / 3, self.canvas.height / 1.5)
        for axis, (low, high), cells in zip(self._ranges, spans, sizes, strict=True):
            seen &= (axis.share(high) - axis.share(low)) * cells >= 1
            seen &= (low < axis.high) & (high > axis.low)
        left, right, top, bottom = _some(self._rectangles(spans), seen)
        self._grid(left, right, top, bottom, style=palette.FAINT)

    def _distinct_shapes(self) -> tuple[Rectangles, Any]:
        """A million boxes make only a few hundred different marks, so find those first."""
        frame = self._scene.frame
        sides = [frame.open_sides[axis] for axis in self._axes]
        edges = self._rectangles([(frame.sides.low[s], frame.sides.high[s]) for s in sides])
        codes, pairs = self._scene.grades.astype(np.intp), []
        for axis, used, pair in zip(self._axes, sides, (edges[:2], edges[2:]), strict=True):
            distinct, number = np.unique(pair[0] << 16 | pair[1], return_inverse=True)
            by_side = np.zeros(frame.sides.count, np.intp)
            by_side[used] = number
            codes = codes * len(distinct) + by_side.take(frame.boxes.sides[axis])
            pairs.append(distinct)
        present = np.flatnonzero(np.bincount(codes))
        grades, across, up = np.unravel_index(present, (3, *[len(p) or 1 for p in pairs]))
        across, up = pairs[0][across], pairs[1][up]
        return (across >> 16, across & 0xFFFF, up >> 16, up & 0xFFFF), grades

    def _choose_style(self, boxes: Boxes) -> None:
        sample = self._spans(boxes.part(slice(None, None, 1 + boxes.size // _TYPICAL_OF)))
        sizes = (self.canvas.width - 1, self.canvas.height - 1)
        across, up = (
            (axis.share(high) - axis.share(low) if axis.half_width else np.ones(1)) * size
            for axis, (low, high), size in zip(self._ranges, sample, sizes, strict=True)
        )
        columns, rows = np.median(across), np.median(up)
        self._outlined = bool(columns >= 2.5 and (rows >= 1.5 or (rows >= 1 and up.max() >= 2.5)))
        if not self._outlined and columns >= 1.5 and rows >= 0.7:
            self.open_marks = palette.TILES

    def _grid(self, left: Any, right: Any, top: Any, bottom: Any, *, style: str = "") -> None:
        east = self._cover(left, right, top, top + 1) | self._cover(left, right, bottom, bottom + 1)
        south = self._cover(left, left + 1, top, bottom) | self._cover(
            right, right + 1, top, bottom
        )
        joints = np.roll(east, 1, axis=1) + 2 * east + 4 * np.roll(south, 1, axis=0) + 8 * south
        self.canvas.put(joints > 0, _JOINTS[joints[joints > 0]], style)

    def _outline(self, spans: Sequence[Any], strokes: str, style: str) -> None:
        for axis, (low, high) in zip(self._ranges, spans, strict=True):
            if high[0] < axis.low or low[0] > axis.high:
                return
        left, right, top, bottom = (int(side[0]) for side in self._rectangles(spans))
        canvas = self.canvas
        if not self._outlined:  # brackets beside it, as a frame would hide its neighbours
            right -= self.open_marks == palette.TILES and right > left + 1
            for row in range(top, bottom):
                canvas.write(max(left - 1, 0), row, ("[" if style == palette.SPLIT else "{", style))
                canvas.write(right, row, ("]" if style == palette.SPLIT else "}", style))
            return
        canvas.put(([top, bottom], slice(left, right)), strokes[0], style)
        canvas.put((slice(top, bottom), [left, right]), strokes[1], style)
        canvas.put(([top, top, bottom, bottom], [left, right] * 2), list(strokes[2:]), style)


def _some(shapes: Rectangles, which: Mask) -> Rectangles:
    at = np.flatnonzero(which)
    return shapes[0][at], shapes[1][at], shapes[2][at], shapes[3][at]
