"""What all figures share: their size and fonts, the style of each line, and safe text."""

import io
import math
import textwrap
from collections.abc import Callable, Container, Sequence
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from gbb_tui.common.text import cut_to, printable
from gbb_tui.research.reports.labels import letter

_WIDTH = 3.4  # inches, a journal's column
_KEY_ROW = 0.135  # inches
_KEY_LETTERS = 52  # in a line of the key
_SETTINGS = {
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.5,
    "axes.formatter.limits": (-3, 5),
    "lines.linewidth": 1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    **{f"{axis}tick.major.{k}": v for axis in "xy" for k, v in (("size", 2), ("pad", 2))},
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",  # text stays text
}
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#007a59", "#a8508a", "#666666", "#8a6400")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2, 2.5)))
_MARKS = "os^Dvx+P"


def rendered(draw: Callable[[], Figure], suffix: str) -> bytes:
    """A figure as a file's bytes. The user's matplotlibrc is set aside, as it may call TeX."""
    file = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]):
        draw().savefig(file, format=suffix.removeprefix("."))
    return file.getvalue()


def sheet(
    heights: Sequence[float], names: Sequence[str] = (), drawn: Container[int] | None = None
) -> tuple[Figure, list[SubFigure]]:
    """A figure of parts with these heights in inches, under a key to the lines with these names.

    If only some are `drawn`, the others are named without a line.
    """
    texts = [
        plain(textwrap.fill(cut_to(f"{letter(at)}: {name}", 3 * _KEY_LETTERS), _KEY_LETTERS))
        for at, name in enumerate(map(printable, names))
    ]
    lines = sum(text.count("\n") + 1 for text in texts)
    sizes = [0.08 + _KEY_ROW * lines] * bool(names) + [*heights]
    figure = Figure((_WIDTH, sum(sizes)), layout="constrained")
    parts = list(figure.subfigures(len(sizes), squeeze=False, height_ratios=sizes)[:, 0])
    if names:
        handles = [
            Line2D([], [], visible=drawn is None or at in drawn, **line_style(at))
            for at in range(len(names))
        ]
        parts.pop(0).legend(
            handles, texts, loc="center", frameon=False, handlelength=3.5, labelspacing=0.3
        )
    return figure, parts


def line_style(index: int) -> dict[str, Any]:
    """The colour, dashes and mark of the line with this number."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKS[index % len(_MARKS)],
        "markerfacecolor": "white",
    }


def spaced_marks(index: int) -> tuple[float, float]:
    """A `markevery` for this line, so that lines that coincide have their marks apart."""
    return (0.07 * (index % 4), 0.28)


def plain(text: str) -> str:
    """A user's text made safe to draw: `$` is escaped, and letters the font lacks are named."""
    font = get_font(findfont("DejaVu Sans"))
    letters = (c if c == "\n" or font.get_char_index(ord(c)) else f"U+{ord(c):04X}" for c in text)
    return "".join(letters).replace("$", r"\$")


def log_ticks(axis: Axis, most: int = 5) -> None:
    """Put ticks on a log axis that has its data; on a short one, between the powers of ten."""
    low, high = axis.get_view_interval()
    decades = math.log10(high) - math.log10(low)
    axis.set_minor_locator(NullLocator())
    if decades > 2:
        axis.set_major_locator(LogLocator(numticks=most))
        return
    axis.set_major_locator(LogLocator(subs=(1, 3) if decades > 1.1 else (1, 2, 5)))
    if decades < 0.7:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
