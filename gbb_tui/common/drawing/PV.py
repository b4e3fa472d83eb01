"""The paper's problem visualization package (Table 2), for use in `plot_problem`.

Later shapes cover earlier ones. A colour is `#RRGGBB`, `#RGB` or a name such as `red`.
Coordinates may be numpy arrays, to draw many shapes in one call.
"""

from typing import Any as _Any

from gbb_tui.common.drawing.picture import checked_area as _checked_area
from gbb_tui.common.drawing.picture import current_recorder as _recorder

__all__ = ["circle", "disc", "dot", "head", "line", "rect", "set_size", "text"]

_INK = "#000000"  # shown in the screen's text colour


def set_size(x_low: float, x_high: float, y_low: float, y_high: float, ratio: float) -> None:
    """Set the area to draw, and its height as a share of its width on the screen."""
    _recorder().area = _checked_area(x_low, x_high, y_low, y_high, ratio)


def head(title: str) -> None:
    """The picture's title."""
    _recorder().title = str(title)


def dot(x: _Any, y: _Any) -> None:
    """A point."""
    _recorder().add("dot", _INK, x, y)


def disc(x: _Any, y: _Any, r: _Any, color: str = _INK) -> None:
    """A filled circle. One smaller than a character shows as a mark."""
    _recorder().add("disc", color, x, y, r)


def circle(x: _Any, y: _Any, r: _Any, color: str = _INK) -> None:
    """The outline of a circle."""
    _recorder().add("circle", color, x, y, r)


def line(x1: _Any, y1: _Any, x2: _Any, y2: _Any, color: str = _INK) -> None:
    """A straight line between two points."""
    _recorder().add("line", color, x1, y1, x2, y2)


def rect(x: _Any, y: _Any, w: _Any, h: _Any, color: str = _INK) -> None:
    """A filled rectangle from (x, y) to (x + w, y + h)."""
    _recorder().add("rect", color, x, y, w, h)


def text(x: _Any, y: _Any, words: str) -> None:
    """Words, centred on the point."""
    _recorder().add("text", words, x, y)
