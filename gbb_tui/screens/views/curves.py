"""Curves on a log scale, with a cursor."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Action, Canvas
from gbb_tui.common.drawing.plot import Labels, Line, draw_plot
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.viewport import Range

_LEVELS = np.array([*palette.BAR_HEIGHTS, "█"])


class Axis(NamedTuple):
    """A cursor's way from 0 to `end`; on a log scale if `unit`, its first step, is given."""

    name: str
    end: float
    unit: float | None = None

    def share(self, position: Any) -> Any:
        """How far along a position is, from 0 to 1."""
        if self.unit is None:
            return position / (self.end or 1)
        return np.log1p(position / self.unit) / (math.log1p(self.end / self.unit) or 1)

    def at(self, share: Any) -> Any:
        """The position that is this share of the way along."""
        if self.unit is None:
            return share * self.end
        return np.minimum(np.expm1(share * math.log1p(self.end / self.unit)) * self.unit, self.end)

    def column(self, position: float, width: int) -> int:
        return int(np.clip(round(self.share(position) * (width - 1)), 0, width - 1))

    def seek(self, share: float) -> Action:
        """The action that moves the cursor this share of the way along."""
        return ("seek", float(self.at(share)))


class Series(NamedTuple):
    """One curve, which runs from position 0 to `end`."""

    values: Callable[[Floats], Any]  # at positions on the axis
    end: float
    style: str
    letter: str = ""


class Mark(NamedTuple):
    """One kind of event on the timeline, and where it happened."""

    positions: Sequence[float]
    glyph: str
    style: str


def gaps(run: Reader, iterations: Any) -> Any:
    """The gap at these iterations, kept above 0 for a log scale. Without a UB it is not finite."""
    return np.maximum(run.history.gap(iterations), run.setup.epsilon / 2)


def excess(best: float, run: Reader, iterations: Any) -> Any:
    """How far UB is above the best that any run found."""
    return np.fmax(run.history.upper(iterations) - best, run.setup.epsilon / 2)


def boxes(run: Reader, iterations: Any) -> Any:
    """The count of open boxes at these iterations, kept above 0 for a log scale."""
    return np.maximum(run.history.open_boxes(iterations), 1)


def draw_curves(
    title: str, series: Sequence[Series], axis: Axis, cursor: float, width: int, height: int
) -> Canvas:
    """A framed plot of these curves, with a line at the cursor."""
    along = axis.at(np.linspace(0, 1, 2 * width))
    positions = [np.append(along[along < line.end], line.end) for line in series]
    logs = [np.log10(line.values(at)) for line, at in zip(series, positions, strict=True)]
    scale = decades(np.concatenate(logs))
    lines = [
        Line(axis.share(at), scale.share(log), line.style, line.letter)
        for line, at, log in zip(series, positions, logs, strict=True)
    ]
    end = f"{axis.end:,.0f}" if axis.end >= 1000 else f"{axis.end:.3g}"
    remark = "both scales log" if axis.unit else "log scale"
    labels = Labels(title, remark, "0", f"{axis.name}: {end}", *map(power_of_ten, scale))
    return draw_plot(lines, labels, width, height, axis.share(cursor), axis.seek)


def draw_spark(line: Series, axis: Axis, cursor: float, width: int) -> Canvas:
    """A whole curve in one row."""
    canvas = Canvas(width, 1)
    logs = np.log10(line.values(axis.at(np.linspace(0, 1, width))))
    known = np.isfinite(logs)
    canvas.put((0, known), _LEVELS[decades(logs).cell(logs[known], len(_LEVELS))], line.style)
    canvas.put((0, axis.column(cursor, width)), "│", palette.CHOSEN)
    canvas.on_click(lambda column, _: axis.seek(column / max(width - 1, 1)))
    return canvas


def timeline_marks(run: Reader) -> list[Mark]:
    """Local searches, falls of UB, and local searches that made it fall. Later ones go on top."""
    gains = [gain for gain in run.history.improvements if gain.iteration]
    fruitless, fruitful = palette.LOCAL_SEARCH_MARKS
    return [
        Mark(list(run.history.local_searches), fruitless, palette.LOCAL_SEARCH),
        Mark([gain.iteration for gain in gains], "┴", palette.UPPER),
        Mark([g.iteration for g in gains if g.by_local_search], fruitful, palette.LOCAL_SEARCH),
    ]


def draw_timeline(axis: Axis, cursor: float, width: int, marks: Sequence[Mark]) -> Canvas:
    """One row that shows the cursor's place and the marks. A click on it seeks."""
    canvas = Canvas(width, 1)
    here = axis.column(cursor, width)
    canvas.put((0, slice(None)), "─", palette.FAINT)
    canvas.put((0, slice(here)), "━")
    for positions, glyph, style in marks:
        columns = np.rint(axis.share(np.array(positions, dtype=np.float64)) * (width - 1))
        canvas.put((0, columns.clip(0, width - 1).astype(np.intp)), glyph, style)
    canvas.put((0, here), "●", palette.CHOSEN)
    canvas.on_click(lambda column, _: axis.seek(column / max(width - 1, 1)))
    return canvas


def decades(logs: Floats) -> Range:
    """The range of whole powers of ten that holds these logarithms."""
    finite = logs[np.isfinite(logs)]
    low = math.floor(finite.min()) if finite.size else 0
    return Range(low, max(math.ceil(finite.max(initial=low)), low + 1))


def power_of_ten(power: float) -> str:
    """Ten to this power, as the label of an axis."""
    return f"{10**power:g}" if -2 <= power <= 3 else f"1e{power:.0f}"
