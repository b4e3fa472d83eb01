"""The inspector's plot: f across one box, over the shape that its bound lays under it."""

import math
from typing import NamedTuple

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas
from gbb_tui.common.drawing.dots import Dots
from gbb_tui.common.text import digits_to_tell, lower_text, short, upper_text
from gbb_tui.running.storage.setup import Setup
from gbb_tui.screens.views.findings import Cut, Findings, shape_word
from gbb_tui.screens.views.legend import Item, draw_items
from gbb_tui.screens.views.viewport import Range

_HEADROOM = 3  # times the height that the levels need; an f that rises further is cut off
_MARKS = {"r": (palette.TRIED_MARK, palette.SPLIT), "x*": (palette.BEST_MARK, palette.BEST)}


class Levels(NamedTuple):
    """A box's LB, and the UB that it is held against."""

    lower: float
    upper: float


def draw_box_plot(
    found: Findings | None, levels: Levels, ceiling: str, width: int, height: int
) -> Canvas:
    """The plot, with its scale on the left. `ceiling` is a short name for the upper level."""
    scale = _scale(found.cut if found else None, levels)
    up, canvas = scale.to_middles(height), Canvas(width, height)
    rows = [height - 1 - int(up.cell(np.float64(level), height)) for level in levels]
    digits = max(digits_to_tell(end, scale.half_width / 2, most=12) for end in scale)
    labels = dict(zip((height - 1, 0), scale.bound_labels(), strict=True))
    for row, level, text in zip(rows, levels, (lower_text, upper_text), strict=True):
        if math.isfinite(level):
            labels[row] = text(level, digits)
    gutter = min(max(map(len, labels.values())) + 4, width // 2)
    for row, label in labels.items():
        canvas.write_right(gutter - 4, row, label)
    plot = Canvas(width - gutter, height)
    if found:
        _draw_ground(plot, found.cut, up)
    lines = [("LB", "━", palette.OPEN[0]), (ceiling, "╌", palette.UPPER)]
    for row, level, (name, stroke, style) in zip(rows, levels, lines, strict=True):
        if math.isfinite(level):
            plot.put((row, slice(None)), stroke, style)
            canvas.write(gutter - 3, row, (name, f"bold {style}"))
    if found:
        _draw_curves(plot, found, up)
    if rows[0] == rows[1] and all(map(math.isfinite, levels)):
        where = "below" if levels.lower < levels.upper else "above"
        words = "and LB " if levels.lower == levels.upper else f"and LB just {where} "
        plot.write(0, rows[0], (words, f"bold {palette.OPEN[0]}"))
    canvas.paste(gutter, 0, plot)
    return canvas


def draw_key(found: Findings, setup: Setup, width: int, *, has_islands: bool) -> Canvas:
    """The line that says what the plot's marks mean, in the fullest wording that fits."""
    cut, bound = found.cut, setup.bound if setup.certified else "own"  # whatever its name
    items: list[Item] = [([(palette.CURVE_MARK, palette.STRONG)], ("f",))]
    if cut.shape is None:
        level = ("LB: f is not below it in this box", "LB, a floor under f", "LB")
        if setup.constraints:
            level = ("LB: no feasible point here has a lower f", "LB, where feasible", "LB")
        if has_islands:
            level = ("LB: f is not below it here, islands aside", "LB, islands aside", "LB")
        items.append(([("━", palette.OPEN[0])], level))
    else:
        name = f"{found.source}'s {shape_word(found.source)}"
        fuller = [f"{name}, whose lowest point is LB", f"{name}, lowest at LB", name]
        if bound == "auto":
            fuller[:2] = [f"{name}, the best that auto had", f"{name}, auto's best"]
        elif bound != found.source:
            fuller = [f"{name}, which gives the same LB", f"{name} (same LB)"]
        items.append(([(palette.SHAPE_MARKS, palette.SHAPE)], tuple(fuller)))
    if found.through in _MARKS:
        value, role = cut.value, "point tried" if found.through == "r" else "best point"
        said = f"f({found.through}) = {short(value, 5)}" if value < math.inf else "f undefined"
        said += ", infeasible" * bool(found.is_r_useless and setup.constraints)
        point = f"{found.through}, the {role}: {said}"
        items.append(([_MARKS[found.through]], (point, point, said)))
    if cut.broken.any():
        items.append(([(palette.INFEASIBLE_MARK, palette.INFEASIBLE)], ("infeasible",)))
    return draw_items(items, width)


def _scale(cut: Cut | None, levels: Levels) -> Range:
    """From the lowest value to f's top, or less if that would press LB and UB together."""
    needed, top = np.array(levels), -math.inf
    if cut and (values := cut.values[np.isfinite(cut.values)]).size:
        needed, top = np.append(needed, [values.min(), cut.value]), float(values.max())
    needed = needed[np.isfinite(needed)]
    low, high = (float(needed.min()), float(needed.max())) if needed.size else (0.0, 1.0)
    high = max(high, min(top, low + _HEADROOM * (high - low)) if low < high else top)
    return Range.around(low, high)


def _draw_ground(plot: Canvas, cut: Cut, up: Range) -> None:
    """Shade what lies under the shape, and hatch the columns that break a constraint."""
    middles = (np.arange(plot.width) + 0.5) / plot.width
    broken = np.interp(middles, cut.places, cut.broken * 1.0) > 0.5
    plot.put((slice(None, None, 2), broken), palette.INFEASIBLE_MARK, palette.INFEASIBLE)
    if cut.shape is not None:
        tops = np.interp(middles, cut.places, up.share(cut.shape)) * plot.height
        under = np.arange(plot.height, 0, -1)[:, None] <= tops
        plot.put(under, palette.SHAPE_MARKS[-1], palette.SHAPE)


def _draw_curves(plot: Canvas, found: Findings, up: Range) -> None:
    cut = found.cut
    if cut.shape is not None:
        Dots(plot).graph(cut.places, up.share(cut.shape), palette.SHAPE)
    Dots(plot).graph(cut.places, up.share(cut.values), palette.STRONG)
    if found.through in _MARKS and (value := cut.value) < math.inf:
        row = plot.height - 1 - int(up.cell(value, plot.height))
        plot.write(
            min(int(cut.places[cut.via] * plot.width), plot.width - 1), row, _MARKS[found.through]
        )
