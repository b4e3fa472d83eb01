"""The paper's control panel: for each variable its range, where open boxes remain, and x*."""

import numpy as np

from gbb_tui.drawing import palette
from gbb_tui.drawing.canvas import Canvas, shares, side_by_side, stacked
from gbb_tui.text import short
from gbb_tui.views.scene import Scene

_NARROWEST = 34


def bar_rows(dimension: int, width: int, most: int) -> int:
    """Many variables share rows before any are left out."""
    columns = min(-(-dimension // most), max(width // _NARROWEST, 1))
    return min(-(-dimension // columns), most)


def draw_bars(scene: Scene, axes: tuple[int, ...], width: int, rows: int) -> Canvas:
    dimension = len(scene.frame.point)
    columns = min(-(-dimension // rows), max(width // _NARROWEST, 1))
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
    frame, whole = scene.frame, scene.whole(variable)
    size = len(f"x{len(frame.point)}")
    name = f"x{variable + 1}".ljust(size)
    digits = 9 if canvas.width > 60 else 5
    start = canvas.write(1, 0, (name, palette.STRONG), f" {short(whole.low, 4):>{margin}} ├")
    end = max(canvas.width - (margin + size + digits + 10), start + 1)
    best = short(frame.point[variable], digits)
    if len(best) > digits + 3:
        best = short(frame.point[variable], digits - 3)
    canvas.write(end, 0, f"┤ {short(whole.high, 4):<{margin}}  ", (f"{name}* ", palette.BEST), best)
    cells = end - start
    track = Canvas(cells, 1)
    track.put((0, slice(None)), "─", palette.FAINT)
    if scene.regions:
        sides = frame.open_sides[variable]
        first, after = whole.cells(frame.sides.low[sides], frame.sides.high[sides], cells)
        depth = np.bincount(first, minlength=cells + 1) - np.bincount(after, minlength=cells + 1)
        track.put((0, depth.cumsum()[:-1] > 0), palette.BAR_MARK, palette.OPEN[0])
    track.put((0, whole.cell(frame.point[variable], cells)), palette.BEST_MARK, palette.BEST)
    canvas.paste(start, 0, track)
