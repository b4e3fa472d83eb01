"""Drawing with braille dots, two by four to a character. A dot is about square."""

from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas

_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_GLYPHS = np.array([chr(0x2800 + bits) for bits in range(256)])
_MOST_DOTS = 400_000  # for one call, however many lines it draws


class Dots:
    """A pen that draws dots on a canvas. Coordinates count dots from its top left corner."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self.width, self.height = 2 * canvas.width, 4 * canvas.height

    def fill(self, mask: Mask, style: str) -> None:
        """Draw a dot wherever the mask is true.

        Dots join the others in their cell and recolour them; a faint background gives way.
        """
        canvas = self._canvas
        bits = (mask.reshape(canvas.height, 4, canvas.width, 2) * _BITS[:, None]).sum(axis=(1, 3))
        old = canvas.glyphs.view(np.uint32).astype(np.int64) - 0x2800
        joins = (canvas.styles != palette.FAINT) | (style == palette.FAINT)
        bits |= np.where((bits > 0) & (old >> 8 == 0) & joins, old, 0)
        canvas.put(bits > 0, _GLYPHS[bits[bits > 0]], style)

    def points(self, x: Floats, y: Floats, style: str) -> None:
        """Draw a dot at each point that is on the canvas."""
        inside = (x >= 0) & (x < self.width) & (y >= 0) & (y < self.height)
        mask = np.zeros((self.height, self.width), np.bool_)
        mask[y[inside].astype(int), x[inside].astype(int)] = True
        self.fill(mask, style)

    @np.errstate(all="ignore")
    def lines(self, x1: Any, y1: Any, x2: Any, y2: Any, style: str) -> None:
        """Draw a line from each (x1, y1) to its (x2, y2)."""
        # Clip first, so that a line from far outside still gets a step for each dot.
        start, end = np.zeros(len(x1)), np.ones(len(x1))
        for a, b, size in ((x1, x2, self.width), (y1, y2, self.height)):
            crossings = np.sort([(-1 - a) / (b - a), (size + 1 - a) / (b - a)], axis=0)
            start, end = np.maximum(start, crossings[0]), np.minimum(end, crossings[1])
        length = np.maximum(abs(x2 - x1), abs(y2 - y1)) * (end - start)
        shown = np.flatnonzero((start <= end) & np.isfinite(length))
        if shown.size:
            steps = min(int(length[shown].max()) + 2, self.width + self.height)
            shown = shown[:: 1 + shown.size * steps // _MOST_DOTS]
            t = start[shown] + np.linspace(0, 1, steps)[:, None] * (end - start)[shown]
            x, y = (a[shown] + t * (b - a)[shown] for a, b in ((x1, x2), (y1, y2)))
            self.points(x.ravel(), y.ravel(), style)

    def curve(self, x: Floats, y: Floats, style: str) -> None:
        """Draw the points, each joined to the next."""
        self.points(x, y, style)
        self.lines(x[:-1], y[:-1], x[1:], y[1:], style)

    def graph(self, across: Floats, up: Floats, style: str) -> None:
        """Draw a curve whose points are shares of the width and of the height, from below."""
        self.curve(across * (self.width - 1e-6), (1 - up) * self.height, style)
