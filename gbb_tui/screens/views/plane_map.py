"""The box map for two variables, or a projection on two."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Mask
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span
from gbb_tui.common.text import digits_to_tell, lower_text
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.screens.views import volume
from gbb_tui.screens.views.answer import cell_of, mark_answer
from gbb_tui.screens.views.ground import draw_ground
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.shapes import Shapes, cover, draw_frames, draw_tiles, fill
from gbb_tui.screens.views.terrain import Terrain, terrain
from gbb_tui.screens.views.viewport import Range

_MOST_LABELS = 100
_FILLS_A_CELL = 0.75  # from this size on, most boxes round to cells of their own


class PlaneMap:
    """Draws a scene's boxes on `canvas`: in shared frames if `framed`, and otherwise as tiles.

    Frames need room inside each box.
    """

    def __init__(
        self,
        scene: Scene,
        axes: Sequence[int],
        ranges: Sequence[Range],
        size: tuple[int, int],
        *,
        framed: bool,
    ) -> None:
        self._scene, self._axes, self._ranges = scene, axes, ranges
        self._framed = framed and not scene.is_over
        self.canvas = canvas = (
            draw_ground(scene, axes, ranges, *size) if scene.regions else Canvas(*size)
        )
        if scene.regions and not scene.is_over:
            self._boxes()
        if scene.regions:
            self._paint(terrain(scene, tuple(axes)))
        if not self._framed:
            mark_answer(canvas, scene, axes, ranges, labelled=True)
        if scene.chosen is not None:
            self._outline([scene.chosen_span(axis) for axis in axes], "═║╔╗╚╝", palette.CHOSEN)
        if self._framed and scene.has_point:
            canvas.put(self._best_cell(), palette.BEST_MARK, palette.BEST)
        canvas.on_click(self._click)

    def _paint(self, ground: Terrain) -> None:
        """Paint the answer, or the islands. Of an open box, only what is outside those matters."""
        canvas = self.canvas
        is_free = ~np.isin(canvas.styles, [palette.SPLIT, palette.CHOSEN])
        sizes = (canvas.width - self._framed, canvas.height - self._framed)
        for patch in ground.patches:
            for along in zip(self._axes, self._ranges, sizes, strict=True):
                patch = patch.showing(self._scene, *along)
            shapes = self._shapes([patch.span(self._scene, axis) for axis in self._axes])
            canvas.put(cover(canvas, *shapes[:4]) & is_free, patch.mark, patch.style)
        canvas.is_draft |= ground.is_draft

    def _click(self, column: int, row: int) -> tuple[Any, ...]:
        sizes = (self.canvas.width, self.canvas.height)
        cells = (column, sizes[1] - 1 - row)
        values = map(self._scene.under_cell, self._axes, self._ranges, cells, sizes)
        return ("pick", dict(zip(self._axes, values, strict=True)))

    def _best_cell(self) -> tuple[int, int]:
        """The row and column of x*."""
        canvas, point = self.canvas, self._scene.frame.point
        if not self._framed:
            return cell_of(canvas, point, self._axes, self._ranges)
        # Rounded as the frames are, or x* could show on the wrong side of one.
        across, up = (
            int(np.clip(view.share(point[axis]), 0, 1) * (size - 1) + 0.5)
            for axis, view, size in zip(
                self._axes, self._ranges, (canvas.width, canvas.height), strict=True
            )
        )
        return canvas.height - 1 - up, across

    def _edges(self, direction: int, low: Any, high: Any) -> tuple[Any, Any, Mask]:
        """Across (0) or up (1): the first cell, the one after the last, and if it fills one."""
        view = self._ranges[direction]
        size = (self.canvas.width, self.canvas.height)[direction] - self._framed
        first, end = view.cells(low, high, size)
        start, stop = view.places(low, high, size)
        first, end = (size - end, size - first) if direction else (first, end)
        return first, end, stop - start >= _FILLS_A_CELL

    def _in_view(self, spans: Sequence[Any]) -> Mask:
        across, up = (view.meets(*span) for view, span in zip(self._ranges, spans, strict=True))
        return across & up

    def _shapes(self, spans: Sequence[Any]) -> Shapes:
        """The shapes of those boxes with these ends that are in view."""
        (left, right, wide), (top, bottom, tall) = (self._edges(d, *spans[d]) for d in (0, 1))
        return Shapes(left, right, top, bottom, wide, tall).some(self._in_view(spans))

    def _shapes_of(self, boxes: Boxes) -> Shapes:
        return self._shapes([self._scene.span(boxes, axis) for axis in self._axes])

    def _distinct_shapes(self) -> tuple[Shapes, Any]:
        """The different shapes that the boxes have, and the grade of each.

        A million boxes make only a few hundred. To find them without sorting the boxes, number the
        different spans of cells along each axis, and give each box a code: grade, across and up.
        """
        scene = self._scene
        codes, tables = scene.grades.astype(np.intp), []
        for direction, axis in enumerate(self._axes):
            used = scene.sides[axis]
            first, end, fills = self._edges(direction, *scene.ends(used, axis))
            packed = first << 17 | end << 1 | fills  # one number, as those are quick to sort
            distinct, number = np.unique(packed, return_inverse=True)
            by_side = np.zeros(scene.run.sides.count, np.intp)
            by_side[used] = number
            codes = codes * len(distinct) + by_side.take(scene.boxes.sides[axis])
            tables.append(distinct)
        present = np.flatnonzero(np.bincount(codes))
        grades, across, up = np.unravel_index(present, (3, *[len(t) or 1 for t in tables]))
        across, up = tables[0][across], tables[1][up]
        edges = (across >> 17, across >> 1 & 0xFFFF, up >> 17, up >> 1 & 0xFFFF)
        return Shapes(*edges, across & 1 > 0, up & 1 > 0), grades

    def _boxes(self) -> None:
        scene, canvas = self._scene, self.canvas
        gone = {mark: self._shapes_of(boxes) for mark, boxes in scene.just_gone().items()}
        for mark, shapes in gone.items():
            fill(canvas, shapes, mark, palette.DISCARDED)
        shapes, grades = self._distinct_shapes()
        if scene.shows_volume:
            self._shade_by_volume(shapes)
        else:
            self._shade_by_bound(shapes, grades)
        if self._framed:
            fields = zip(shapes, *gone.values(), strict=True)
            draw_frames(canvas, Shapes(*map(np.concatenate, fields)))
        if len(scene.frame.point) == 2 and scene.boxes.size <= _MOST_LABELS:
            self._labels()
        if scene.frame.split:
            self._outline([scene.split_span(axis) for axis in self._axes], "━┃┏┓┗┛", palette.SPLIT)

    def _shade_by_bound(self, shapes: Shapes, grades: Any) -> None:
        for grade in (2, 1, 0):  # where boxes overlap, the lowest LB shows
            some = shapes.some(grades == grade)
            if self._framed:
                fill(self.canvas, some, palette.SHADES[grade], palette.OPEN[grade])
            else:
                draw_tiles(self.canvas, some, grade)

    def _shade_by_volume(self, shapes: Shapes) -> None:
        canvas, spare = self.canvas, int(self._framed)  # frames take the last row and column
        sizes = (canvas.width - spare, canvas.height - spare)
        left = np.pad(volume.over(self._scene, self._axes, self._ranges, sizes), (0, spare))
        covered, grades = cover(canvas, *shapes[:4]), volume.grades(left)
        for grade, style in enumerate(palette.OPEN):
            canvas.put(covered & (grades == grade), palette.SHADES[grade], style)

    def _labels(self) -> None:
        """Each box's LB, and its number, where they fit."""
        frame = self._scene.frame
        digits = digits_to_tell(frame.upper, self._scene.ceiling - frame.lower, most=10)
        row, column = self._best_cell()
        spans = [self._scene.span(frame.boxes, axis) for axis in self._axes]
        boxes = frame.boxes.part(np.flatnonzero(self._in_view(spans)))
        for number, bound, left, right, top, bottom in zip(
            boxes.numbers, boxes.bounds, *self._shapes(spans)[:4], strict=True
        ):
            if bottom - top <= 2:
                continue
            lines = [f"LB {lower_text(bound, digits)}"]
            if bottom - top > 4:
                lines.insert(0, f"box {number}")
            start, size = left + self._framed, max(map(len, lines))
            hides_best = 0 < row - top <= len(lines) and 0 <= column - start < size
            if size < right - left and not hides_best:
                for y, line in enumerate(lines, top + 1):
                    self.canvas.write(start, y, f"{line} "[: right - left - 1])

    def _outline(self, spans: Sequence[Any], strokes: str, style: str) -> None:
        canvas = self.canvas
        for left, right, top, bottom in zip(*self._shapes(spans)[:4], strict=True):
            if self._framed:
                canvas.put(([top, bottom], slice(left, right)), strokes[0], style)
                canvas.put((slice(top, bottom), [left, right]), strokes[1], style)
                corners = ([top, top, bottom, bottom], [left, right] * 2)
                canvas.put(corners, list(strokes[2:]), style)
                continue
            # Brackets in the gaps beside it, as a frame would hide its neighbours.
            opening, closing = "[]" if style == palette.SPLIT else "{}"
            has_gap = right > left + 1 and " " in canvas.glyphs[top:bottom, right - 1]
            for row in range(top, bottom):
                self._bracket(row, max(left - 1, 0), -1, (opening, style))
                self._bracket(row, min(right - has_gap, canvas.width - 1), 1, (closing, style))

    def _bracket(self, row: int, column: int, outward: int, bracket: Span) -> None:
        """Write one bracket, a cell further out if x* or a minimiser is in its place."""
        is_taken = self.canvas.glyphs[row, column] in (palette.BEST_MARK, palette.ANSWER_MARK)
        self.canvas.write(column + outward * is_taken, row, bracket)
