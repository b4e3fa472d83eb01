"""A recorded picture in character cells."""

import colorsys
from functools import lru_cache
from itertools import groupby

import numpy as np
from rich.color import Color, ColorParseError

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, width_of
from gbb_tui.common.drawing.dots import Dots
from gbb_tui.common.drawing.picture import Picture

_MOST_FILLS = 1_000  # of one colour in a row; the rest show as points
_MOST_RUNS = 400  # changes of colour that keep their order; more are drawn colour by colour
_HUES = ("red", "yellow", "green", "cyan", "blue", "magenta")
_NAMES = {"gray": "#808080", "grey": "#808080", "orange": "#FFA500", "pink": "#FF80C0"}


@np.errstate(all="ignore")
def draw_picture(picture: Picture, width: int, height: int) -> Canvas:
    """Draw a picture as large as fits, with its ratio kept.

    A character counts as twice as tall as it is wide.
    """
    canvas = Canvas(width, height)
    if picture.error:
        canvas.paragraph(0, picture.error, palette.STATUS["error"], margin=1)
        return canvas
    ratio = picture.area[4]
    columns = max(1, round(min(width, 2 * height / ratio)))
    sheet = _Sheet(picture, Canvas(columns, max(1, min(height, round(columns * ratio / 2)))))
    for kind, label, shapes in _runs(picture):
        getattr(sheet, kind)(shapes[np.isfinite(shapes).all(axis=1)], label)
    canvas.paste((width - columns) // 2, (height - sheet.canvas.height) // 2, sheet.canvas)
    return canvas


@lru_cache(maxsize=4096)
def ink(colour: str) -> str:
    """The terminal's colour that is nearest to this one.

    The page is dark, so black ink becomes the colour of text.
    """
    colour = _NAMES.get(colour.strip().lower(), colour.strip())
    if len(colour) == 4 and colour[0] == "#":
        colour = "#" + "".join(2 * digit for digit in colour[1:])
    try:
        hue, saturation, value = colorsys.rgb_to_hsv(
            *Color.parse(colour).get_truecolor().normalized
        )
    except (ColorParseError, ValueError):
        return ""
    if value < 0.3 or saturation < 0.15:
        return "" if value < 0.3 else palette.FAINT
    return f"bright_{_HUES[round(6 * hue) % 6]}"


def _runs(picture: Picture) -> list[tuple[str, str, Floats]]:
    """Shapes of one kind and style, in the order in which they were drawn."""
    pieces: list[tuple[tuple[str, str], Floats]] = []
    for layer in picture.layers:
        parts = [layer.shapes] if len(layer.labels) == 1 else layer.shapes[:, None]
        for label, shapes in zip(layer.labels, parts, strict=True):
            pieces.append(((layer.kind, label if layer.kind == "text" else ink(label)), shapes))
    if sum(1 for _ in groupby(key for key, _ in pieces)) > _MOST_RUNS:
        order = {key: at for at, (key, _) in enumerate(pieces)}
        pieces.sort(key=lambda piece: order[piece[0]])
    return [
        (kind, label, np.concatenate([shapes for _, shapes in run]))
        for (kind, label), run in groupby(pieces, key=lambda piece: piece[0])
    ]


class _Sheet:
    """Draws a picture's shapes on a canvas, with a method for each kind of shape."""

    def __init__(self, picture: Picture, canvas: Canvas) -> None:
        self.canvas, self._dots = canvas, Dots(canvas)
        left, right, bottom, top, _ = picture.area
        self._origin = np.array([left, top])
        # Just short of the full size, so that the far edges of the area are on the sheet.
        self._scale = np.array(
            [
                (self._dots.width - 1e-6) / (right - left),
                (self._dots.height - 1e-6) / (bottom - top),
            ]
        )
        self._y, self._x = np.ogrid[: self._dots.height, : self._dots.width]

    def dot(self, shapes: Floats, style: str) -> None:
        self._marks(self._place(shapes), "•", style)

    def disc(self, shapes: Floats, style: str) -> None:
        centres, radii, small = self._round(shapes)
        mask = np.zeros((self._dots.height, self._dots.width), np.bool_)
        for (x, y), (a, b) in zip(centres[~small][:_MOST_FILLS], radii[~small], strict=False):
            mask |= ((self._x + 0.5 - x) / a) ** 2 + ((self._y + 0.5 - y) / b) ** 2 <= 1
        self._fill(mask, style)
        rest = centres[~small][_MOST_FILLS:]
        self._dots.points(rest[:, 0], rest[:, 1], style)
        self._marks(centres[small], palette.BEST_MARK, f"bold {style}")

    def circle(self, shapes: Floats, style: str) -> None:
        centres, radii, small = self._round(shapes)
        if not small.all():
            turn = np.linspace(0, 2 * np.pi, 97)[:, None]
            (x, y), (a, b) = centres[~small][:_MOST_FILLS].T, radii[~small][:_MOST_FILLS].T
            x, y = x + a * np.cos(turn), y + b * np.sin(turn)
            self._dots.lines(x[:-1].ravel(), y[:-1].ravel(), x[1:].ravel(), y[1:].ravel(), style)
        self._marks(centres[small], "○", style)

    def line(self, shapes: Floats, style: str) -> None:
        (x1, y1), (x2, y2) = self._place(shapes).T, self._place(shapes[:, 2:]).T
        self._dots.lines(x1, y1, x2, y2, style)

    def rect(self, shapes: Floats, style: str) -> None:
        corners = np.sort([self._place(shapes), self._place(shapes[:, :2] + shapes[:, 2:])], axis=0)
        mask = np.zeros((self._dots.height, self._dots.width), np.bool_)
        shown = (corners[1] >= 0).all(axis=1)
        first, last = np.clip(corners[:, shown][:, : 50 * _MOST_FILLS], 0, 1e6).astype(int).tolist()
        for (left, top), (right, bottom) in zip(first, last, strict=True):
            mask[top : bottom + 1, left : right + 1] = True
        self._fill(mask, style)

    def text(self, shapes: Floats, words: str) -> None:
        words = words[: 2 * self.canvas.width]
        size = width_of([words])
        for x, y in self._place(shapes[:_MOST_FILLS]):
            if 0 <= x < self._dots.width and 0 <= y < self._dots.height:
                column = max(0, min(round(x / 2 - size / 2), self.canvas.width - size))
                self.canvas.write(column, int(y // 4), words)

    def _place(self, shapes: Floats) -> Floats:
        places: Floats = (shapes[:, :2] - self._origin) * self._scale
        return places

    def _round(self, shapes: Floats) -> tuple[Floats, Floats, Mask]:
        radii = np.abs(shapes[:, 2:] * self._scale)
        return self._place(shapes), radii, radii.max(axis=1, initial=0) < 1.5

    def _fill(self, mask: Mask, style: str) -> None:
        # A pale fill is a background, and must let what is on it stand out.
        self._dots.fill(
            mask & ((self._x + self._y) % 2 == 0) if style == palette.FAINT else mask, style
        )

    def _marks(self, centres: Floats, glyph: str, style: str) -> None:
        x, y = centres.T
        if len(centres) > self.canvas.glyphs.size // 2:  # too many for a character each
            self._dots.points(x, y, style)
            return
        inside = (x >= 0) & (x < self._dots.width) & (y >= 0) & (y < self._dots.height)
        self.canvas.put((y[inside].astype(int) // 4, x[inside].astype(int) // 2), glyph, style)
