"""The paper's control panel: for each variable its range, where open boxes remain, and x*.

On a run's last frame, the values of x* come first: bars give way to a table if they need its room.
"""

import math
from collections.abc import Sequence

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, shares, side_by_side, stacked, width_of
from gbb_tui.common.text import aligned, coordinate_text, cut_to, short
from gbb_tui.result import Result, error_text, range_text, value_text
from gbb_tui.screens.views import volume
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain

_MARKS = {palette.ANSWER_FILL: palette.BAR_MARK, palette.DOUBT_FILL: palette.DOUBT_MARK}
_FEWEST_DIGITS = 4
_WITHOUT_RANGES = 3  # as a number of digits: the fewest, and no ranges beside them
_NARROWEST = 34
_WIDE = 60  # columns, from which a bar has room for more digits
_SHORTEST_TRACK = 8  # cells, on the last frame
_NAME_SHARE = 6  # a name takes at most a sixth of a bar's width
_LONGEST_NAME = 20  # in the table
LEAST_MAP = 8  # rows that the table leaves to the map and its legend


def draw_variables(scene: Scene, axes: tuple[int, ...], width: int, height: int) -> Canvas:
    """The bars or the table, in a part of the `height` that they share with the map."""
    dimension, most = len(scene.frame.point), max(2, min(height - 11, height // 3))
    is_answer = scene.is_last and scene.has_point
    if is_answer:
        most = max(most, min(height - LEAST_MAP - 2, 4))
    # Many variables share rows before any are left out.
    columns = min(math.ceil(dimension / most), max(width // _NARROWEST, 1))
    rows = min(math.ceil(dimension / columns), most)
    shown = _those_that_fit(dimension, axes, rows * columns)
    parts, tracks = zip(
        *[
            _bars(scene, shown[column * rows :][:rows], size, is_answer=is_answer)
            for column, size in enumerate(shares(width, columns))
        ],
        strict=True,
    )
    if is_answer and (len(shown) < dimension or min(tracks) < _SHORTEST_TRACK):
        return _table(scene, axes, width, max(height - LEAST_MAP, 2))
    canvas = side_by_side(*parts)
    if len(shown) < dimension:
        more = f"and {dimension - len(shown)} more; a picks two"
        canvas.write(width - parts[-1].width + 1, rows - 1, more)
    return canvas


def rows_of_table(scene: Scene, width: int) -> int:
    """The fewest rows in which the last frame can give every variable."""
    dimension = len(scene.frame.point)
    if not (scene.is_last and scene.has_point):
        return 0
    return math.ceil(dimension / _columns(scene, width, _FEWEST_DIGITS)[0])


def _columns(scene: Scene, width: int, digits: int) -> tuple[int, list[str], list[str]]:
    """How many columns the table can have with so many digits; and its names and values."""
    names = [cut_to(name, _LONGEST_NAME) for name in scene.run.setup.names]
    values = _values(scene, range(len(names)), digits)
    return max((width + 1) // (_widest(names) + _widest(values) + 5), 1), names, values


def _those_that_fit(dimension: int, axes: tuple[int, ...], places: int) -> list[int]:
    """All the variables; or those on the map and some others, with a place left to say so."""
    if dimension <= places:
        return list(range(dimension))
    return sorted(list(dict.fromkeys([*axes, *range(dimension)]))[: places - 1])


def _values(scene: Scene, variables: Sequence[int], digits: int) -> list[str]:
    """What the answer says of each of these variables, in a bar and in the table."""
    result = scene.run.result
    if scene.is_last and (result.standard_errors or result.ranges):
        return _reported(result, variables, digits)
    digits = max(digits, _FEWEST_DIGITS)
    texts = [coordinate_text(scene.frame.point[variable], digits) for variable in variables]
    return [
        text if len(text) <= digits + 3 or scene.is_last else short(float(text), digits - 3)
        for text in texts
    ]


def _reported(result: Result, variables: Sequence[int], digits: int) -> list[str]:
    """Each value with its standard error and its range, in columns."""
    assert result.x is not None
    rows = []
    for at in variables:
        rows.append([value_text(result, at, result.x[at], min(max(digits, _FEWEST_DIGITS), 7))])
        if result.standard_errors:
            has_one = result.standard_errors[at] is not None
            rows[-1].append("+- " * has_one + error_text(result, at, 2 + (digits > 5)))
        if result.ranges and digits > _WITHOUT_RANGES:
            ends = range_text(result.ranges[at], parts=20 if digits > 5 else 1)
            rows[-1].append(f"[{ends.replace(' to', ',')}]")
    return aligned(rows, gap=1 + (digits > 5))


def _table(scene: Scene, axes: tuple[int, ...], width: int, most_rows: int) -> Canvas:
    """x* in columns of names and values, with fewer digits rather than fewer variables."""
    dimension = len(scene.frame.point)
    for digits in (7, 5, _FEWEST_DIGITS, _WITHOUT_RANGES):
        columns, names, values = _columns(scene, width, digits)
        if (rows := min(math.ceil(dimension / columns), most_rows)) * columns >= dimension:
            break
    canvas, size = Canvas(width, rows), (width + 1) // columns
    shown = _those_that_fit(dimension, axes, rows * columns)
    for place, variable in enumerate(shown):
        left, row = 1 + place // rows * size, place % rows
        canvas.write(left, row, (names[variable], palette.STRONG))
        canvas.write(left + _widest(names), row, (" = ", palette.BEST), values[variable])
    if len(shown) < dimension:
        canvas.write(1 + (columns - 1) * size, rows - 1, f"+{dimension - len(shown)} in Help")
    return canvas


def _bars(scene: Scene, variables: list[int], width: int, *, is_answer: bool) -> tuple[Canvas, int]:
    """A column of bars, and how many cells their tracks have."""
    digits, end_digits = (9, 4) if width > _WIDE else (7 if is_answer else 5, 3)
    names = [cut_to(scene.run.setup.names[v], max(width // _NAME_SHARE, 4)) for v in variables]
    lows, highs = ([short(scene.whole(v)[end], end_digits) for v in variables] for end in (0, 1))
    values = _values(scene, variables, digits)
    # While x* moves, its room stays the same, so that the tracks stand still.
    value_size = max(_widest(values), 0 if is_answer and width <= _WIDE else digits + 3)
    start, high_size = _widest(names) + _widest(lows) + 4, _widest(highs)
    cells = max(width - start - high_size - value_size - 6, 1)
    bars = [Canvas(width, 1) for _ in variables]
    for row, (bar, variable) in enumerate(zip(bars, variables, strict=True)):
        bar.write(1, 0, (names[row], palette.STRONG))
        bar.write_right(start, 0, f"{lows[row]} ├")
        bar.paste(start, 0, _track(scene, variable, cells))
        after = bar.write(start + cells, 0, f"┤ {highs[row]:<{high_size}} ")
        if scene.has_point:
            bar.write(after, 0, (f"{palette.BEST_MARK} ", palette.BEST), values[row])
    return stacked(Canvas(width, 0), *bars), cells


def _track(scene: Scene, variable: int, cells: int) -> Canvas:
    """A side of X: where boxes cover it, and with many variables how much volume they have."""
    track, extent = Canvas(cells, 1), scene.extent(variable)
    track.put((0, slice(None)), palette.GROUND_MARK if scene.shows_volume else "─", palette.FAINT)
    for patch in answer_terrain(scene).patches if scene.regions else ():
        track.put(
            (0, extent.covered(*patch.span(scene, variable), cells)),
            _MARKS[patch.mark],
            patch.style,
        )
    if scene.regions and not scene.is_over:
        covered = extent.covered(*scene.ends(scene.sides[variable], variable), cells)
        track.put((0, covered), palette.BAR_MARK, palette.OPEN[0])
        if scene.shows_volume:
            left = volume.along(scene, variable, cells)[covered]
            heights = np.rint(left * (len(palette.BAR_HEIGHTS) - 1)).astype(np.intp)
            styles = np.array(palette.OPEN, object)[volume.grades(left)]
            track.put((0, covered), np.array(list(palette.BAR_HEIGHTS))[heights], styles)
    if scene.regions and scene.chart:
        low, high = np.array([island.box[variable] for island in scene.chart.islands]).T
        margin = scene.margin(variable)
        covered = extent.covered(low - margin, high + margin, cells)
        track.put((0, covered), palette.BAR_MARK, palette.INSIDE)
    if scene.has_point:
        best = extent.cell(scene.frame.point[variable], cells)
        track.put((0, best), palette.BEST_MARK, palette.BEST)
    return track


def _widest(texts: Sequence[str]) -> int:
    return max((width_of([text]) for text in texts), default=0)
