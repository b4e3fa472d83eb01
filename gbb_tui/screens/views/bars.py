"""The paper's control panel: for each variable its range, where open boxes remain, and x*."""

import math

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, shares, side_by_side, stacked, width_of
from gbb_tui.common.text import coordinate_text, cut_to, default_names, short
from gbb_tui.screens.views.scene import Scene

_NARROWEST = 34
_NAME_SHARE = 6  # a name takes at most a sixth of a bar's width


def bar_rows(dimension: int, width: int, most: int) -> int:
    """How many rows the bars need, up to `most`."""
    return min(math.ceil(dimension / _columns(dimension, width, most)), most)


def _columns(dimension: int, width: int, rows: int) -> int:
    """How many bars stand side by side. Many variables share rows before any are left out."""
    return min(math.ceil(dimension / rows), max(width // _NARROWEST, 1))


def draw_bars(scene: Scene, axes: tuple[int, ...], width: int, rows: int) -> Canvas:
    """A bar for each variable that fits, those on the map's `axes` before others."""
    dimension = len(scene.frame.point)
    columns = _columns(dimension, width, rows)
    variables: list[int | None] = list(range(dimension))
    if dimension > rows * columns:  # those on the map, and as many others as fit
        shown = list(dict.fromkeys([*axes, *range(dimension)]))[: rows * columns - 1]
        variables = [*sorted(shown), None]
    margin = max(len(short(end, 4)) for side in scene.run.setup.box for end in side)
    parts = []
    for column, size in enumerate(shares(width, columns)):
        bars = [Canvas(size, 1) for _ in range(rows)]
        for bar, variable in zip(bars, variables[column * rows :], strict=False):
            if variable is None:
                bar.write(1, 0, f"and {dimension - len(variables) + 1} more; a picks two")
            else:
                _bar(bar, scene, variable, margin)
        parts.append(stacked(*bars))
    return side_by_side(*parts)


def _bar(canvas: Canvas, scene: Scene, variable: int, margin: int) -> None:
    frame, whole, extent = scene.frame, scene.whole(variable), scene.extent(variable)
    names = [cut_to(name, max(canvas.width // _NAME_SHARE, 4)) for name in scene.run.setup.names]
    size = max(width_of([name]) for name in names)
    name, digits = names[variable], 9 if canvas.width > 60 else 5
    canvas.write(1, 0, (name, palette.STRONG))
    start = canvas.write(1 + size, 0, f" {short(whole.low, 4):>{margin}} ├")
    # A chosen name is not repeated with a star: it may be long, or be the x of x*.
    is_numbered = names == list(default_names(len(names)))
    label = f"{name}*".ljust(size + 1) if is_numbered else palette.BEST_MARK
    end = max(canvas.width - (margin + width_of([label]) + digits + 9), start + 1)
    after = canvas.write(end, 0, f"┤ {short(whole.high, 4):<{margin}}  ")
    cells = end - start
    track = Canvas(cells, 1)
    track.put((0, slice(None)), "─", palette.FAINT)
    if scene.regions:
        covered = extent.covered(*scene.ends(scene.sides[variable], variable), cells)
        track.put((0, covered), palette.BAR_MARK, palette.OPEN[0])
    if scene.has_point:
        best = coordinate_text(frame.point[variable], digits)
        if len(best) > digits + 3:
            best = short(frame.point[variable], digits - 3)
        canvas.write(after, 0, (f"{label} ", palette.BEST), best)
        track.put((0, extent.cell(frame.point[variable], cells)), palette.BEST_MARK, palette.BEST)
    canvas.paste(start, 0, track)
