"""A grid of characters with a style for each, and the places on it that can be clicked."""

import textwrap
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from rich.cells import cell_len

from gbb_tui.common.drawing import palette
from gbb_tui.common.text import printable

Span = str | tuple[str, str]  # text, alone or with its style
Action = tuple[Any, ...]  # the name of a screen's action, then its arguments


class Hotspot(NamedTuple):
    """A rectangle of a canvas that answers a click."""

    left: int
    top: int
    width: int
    height: int
    action: Callable[[int, int], Action]  # of the column and row within it


class Canvas:
    """A grid of styled characters, on which every screen and picture is drawn."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 0), max(height, 0)
        self.glyphs = np.full((self.height, self.width), " ")  # "" follows a wide character
        self.styles = np.full((self.height, self.width), "", dtype=object)
        self.hotspots: list[Hotspot] = []
        self.is_draft = False  # a part is still being worked out, so draw it again soon

    def put(self, where: Any, glyph: Any, style: Any = "") -> None:
        """Set the cells at `where`, which is anything that indexes the grid by row and column."""
        self.glyphs[where], self.styles[where] = glyph, style

    def write(self, column: int, row: int, *spans: Span, end: int | None = None) -> int:
        """Write one line of any text, cut off at `end`. Gives the column after it."""
        end = self.width if end is None else min(end, self.width)
        for span in spans if 0 <= row < self.height else ():
            text, style = (span, "") if isinstance(span, str) else span
            for glyph in printable(text):
                size = 1 if glyph < "\u0300" else cell_len(glyph)
                if size and column >= 0 and column + size <= end:
                    self.put((row, slice(column, column + size)), [glyph, ""][:size], style)
                column += size
        return column

    def write_right(self, end: int, row: int, *spans: Span) -> None:
        """Write one line so that it ends just before the column `end`."""
        self.write(end - width_of(spans), row, *spans)

    def paragraph(self, row: int, text: str, style: str = "", margin: int = 0) -> int:
        """Write wrapped text, marked if it is cut off at the bottom. Gives the row after it."""
        width, room = max(self.width - 2 * margin, 8), self.height - row
        if room > 0:
            for line in textwrap.wrap(printable(text), width, max_lines=room, placeholder=" ..."):
                self.write(margin, row, (line, style))
                row += 1
        return row

    def paste(self, column: int, row: int, other: "Canvas") -> None:
        """Copy another canvas, with its hotspots, so that its top left corner is here."""
        width = max(min(other.width, self.width - column), 0)
        height = max(min(other.height, self.height - row), 0)
        area = (slice(row, row + height), slice(column, column + width))
        self.put(area, other.glyphs[:height, :width], other.styles[:height, :width])
        self.is_draft |= other.is_draft
        self.hotspots += [
            spot._replace(left=spot.left + column, top=spot.top + row) for spot in other.hotspots
        ]

    def on_click(self, action: Callable[[int, int], Action]) -> None:
        """Make the whole canvas a hotspot."""
        self.hotspots.append(Hotspot(0, 0, self.width, self.height, action))

    def action_at(self, column: int, row: int) -> Action | None:
        """What a click on this cell should do, if anything."""
        for left, top, width, height, action in self.hotspots:
            if left <= column < left + width and top <= row < top + height:
                return action(column - left, row - top)
        return None

    def runs(self, row: int) -> list[tuple[str, str]]:
        """A row as stretches of text with one style."""
        glyphs = self.glyphs[row].tolist()
        if cell_len("".join(glyphs)) != self.width:  # half of a wide character was drawn over
            glyphs = [g if cell_len(g) == 1 else "?" for g in glyphs]
        # A space takes its left neighbour's style, since every change of style costs bytes.
        inked = np.maximum.accumulate((self.glyphs[row] != " ") * np.arange(self.width))
        styles = self.styles[row, inked].tolist()
        cells = groupby(zip(glyphs, styles, strict=True), key=lambda cell: cell[1])
        return [("".join(glyph for glyph, _ in run), style) for style, run in cells]

    def __str__(self) -> str:
        return "\n".join("".join(row) for row in self.glyphs.tolist())


def width_of(spans: Iterable[Span]) -> int:
    """How many columns the spans take on the screen."""
    return sum(cell_len(printable(s if isinstance(s, str) else s[0])) for s in spans)


def framed(inside: Canvas, *title: Span, corner: str = "") -> Canvas:
    """A canvas in a border, with a title, and a remark in the top right corner if there is room."""
    canvas = Canvas(inside.width + 2, inside.height + 2)
    canvas.put((slice(None), [0, -1]), "│", palette.FAINT)
    canvas.put(([0, -1], slice(None)), "─", palette.FAINT)
    canvas.put(([0, 0, -1, -1], [0, -1, 0, -1]), list("┌┐└┘"), palette.FAINT)
    spans = [(span, palette.STRONG) if isinstance(span, str) else span for span in title]
    end = canvas.write(1, 0, " ", *spans, " ", end=canvas.width - 1) if width_of(spans) else 1
    if corner and end + len(corner) + 4 <= canvas.width:
        canvas.write_right(canvas.width - 1, 0, f" {corner} ")
    canvas.paste(1, 1, inside)
    return canvas


def stacked(*parts: Canvas) -> Canvas:
    """The parts as one canvas, from top to bottom."""
    canvas, row = Canvas(max(p.width for p in parts), sum(p.height for p in parts)), 0
    for part in parts:
        canvas.paste(0, row, part)
        row += part.height
    return canvas


def side_by_side(*parts: Canvas) -> Canvas:
    """The parts as one canvas, from left to right."""
    canvas, column = Canvas(sum(p.width for p in parts), max(p.height for p in parts)), 0
    for part in parts:
        canvas.paste(column, 0, part)
        column += part.width
    return canvas


def shares(total: int, parts: int) -> list[int]:
    """Divide a number of rows or columns into nearly equal parts."""
    return [total * (i + 1) // parts - total * i // parts for i in range(parts)]
