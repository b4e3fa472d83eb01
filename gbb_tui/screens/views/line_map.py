"""The box map for one variable: the curve of f, each box a step at its LB, and UB a line.

The boxes just made also show the shape that their bound lays under f.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas
from gbb_tui.common.drawing.dots import Dots
from gbb_tui.errors import InputError
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.screens.views.answer import mark_answer
from gbb_tui.screens.views.errands import Lens, ask
from gbb_tui.screens.views.findings import Cut, Findings, examine, shape_word
from gbb_tui.screens.views.ground import draw_ground
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import terrain
from gbb_tui.screens.views.viewport import Range


class Drawn(NamedTuple):
    """The bound's shapes on the boxes just made."""

    cuts: dict[int, Cut]  # by box
    words: list[str]  # what they are called
    is_draft: bool


def shapes_on(scene: Scene) -> Drawn:
    """The shapes to draw on a scene's map, as far as they have been worked out."""
    frame, run = scene.frame, scene.run
    if (
        not (run.has_record and run.setup.certified and scene.regions)
        or scene.is_over
        or scene.chart
    ):
        return Drawn({}, [], False)
    boxes = frame.split.children if frame.split else frame.boxes

    def work(lens: Lens) -> Iterator[dict[int, Findings]]:
        found = {}
        for at, number in enumerate(boxes.numbers.tolist()):
            box = boxes.part(slice(at, at + 1))
            *_, found[number] = examine(lens, box, frame.point, with_others=False)
        yield {number: each for number, each in found.items() if each.cut.shape is not None}

    found, is_draft = None, False
    with suppress(InputError):  # the inspector says what is wrong with the record
        found, is_draft = ask(scene, "shapes", scene.iteration, work)
    cuts = {number: each.cut for number, each in (found or {}).items()}
    return Drawn(cuts, [shape_word(each.source) for each in (found or {}).values()], is_draft)


def value_range(scenes: Sequence[Scene], across: Range) -> Range:
    """The range of f to show: from the lowest LB to the curve's top, or less to show the gap.

    A cut spares half of the curve, so that its shape shows, and some of it over each open box.
    """
    lows, highs, spared = [], [], []
    for scene in scenes:
        frame, (x, y) = scene.frame, _curve(scene).T
        bounds = np.append(frame.boxes.bounds, frame.split.children.bounds if frame.split else [])
        seen = np.append(y[(across.low <= x) & (x <= across.high)], [frame.upper, scene.ceiling])
        lows.append(np.append(bounds, seen))
        highs.append(seen)
        spared.append(np.array([np.median(seen), scene.ceiling]))
        if not scene.is_over:
            left, right = scene.ends(scene.sides[0], 0)
            spared.append(np.interp(left / 2 + right / 2, x, y))
    low, high = (values[np.isfinite(values)] for values in map(np.concatenate, (lows, highs)))
    if not high.size:
        return Range(0.0, 1.0)
    bottom, best, top = float(low.min()), float(high.min()), float(high.max())
    if 0 < top - best < 200 * (best - bottom):
        needed = np.concatenate(spared)
        cut = needed.max(where=np.isfinite(needed), initial=best + 4 * (best - bottom))
        top = min(top, float(cut))
    return Range.around(bottom, top)


def upper_row(scene: Scene, up: Range, rows: int) -> int:
    """The row in which the line of UB is drawn."""
    return rows - 1 - int(up.to_middles(rows).cell(np.float64(scene.frame.upper), rows))


def draw_line_map(scene: Scene, across: Range, up: Range, width: int, height: int) -> Canvas:
    """The map, over a row of ground that shows which parts of X are open or discarded.

    `up` runs from the value of its bottom row to that of its top row.
    """
    canvas, frame, rows = Canvas(width, height), scene.frame, height - 1
    level, up = upper_row(scene, up, rows), up.to_middles(rows)
    drawn = shapes_on(scene)
    if scene.has_point:
        canvas.put((level, slice(None)), "╌", palette.UPPER)
    if scene.chart:
        row = rows - 1 - int(up.cell(np.float64(scene.chart.level), rows))
        canvas.put((row, slice(None)), "╌", palette.DOUBT)
        canvas.write(0, row, ("level" * (row != level), palette.DOUBT))

    def steps(boxes: Boxes, marks: Sequence[str], styles: Sequence[str], *, shaded: bool) -> None:
        first, end = across.cells(*scene.span(boxes, 0), width)
        seen = across.meets(*scene.span(boxes, 0))
        at = rows - 1 - up.cell(boxes.bounds, rows)
        grades = scene.grades if shaded else np.zeros(boxes.size, np.intp)
        # Many boxes share a cell; one of each place is enough, the lowest LB last.
        _, picks = np.unique((at * (width + 1) + first) * (width + 1) + end, return_index=True)
        for i in picks[seen[picks]].tolist():
            columns = slice(first[i], max(end[i] - 1, first[i] + 1))
            if shaded and boxes.numbers[i] not in drawn.cuts:  # a shade would hide the shape
                canvas.put((slice(level + 1, at[i]), columns), marks[grades[i]], styles[grades[i]])
            if up.high < boxes.bounds[i] < np.inf:
                start = int(columns.start + columns.stop) // 2 - 1
                canvas.write(min(max(start, 0), width - 3), 0, ("LB↑", styles[0]))
            elif boxes.bounds[i] < np.inf:
                canvas.put((at[i], columns), "━" if shaded else marks[0], styles[grades[i]])
            canvas.put((rows, columns), marks[grades[i]], styles[grades[i]])

    if scene.regions:
        canvas.paste(0, rows, draw_ground(scene, [0], [across], width, 1))
        for mark, boxes in scene.just_gone().items():
            steps(boxes, mark, [palette.DISCARDED], shaded=False)
    if scene.regions and not scene.is_over:
        # The gaps that part open boxes are not discarded ground.
        canvas.put((rows, across.covered(*scene.ends(scene.sides[0], 0), width)), " ")
        steps(frame.boxes, palette.SHADES, palette.OPEN, shaded=True)
    ground = terrain(scene, (0,))
    for patch in ground.patches if scene.regions else ():
        ends = patch.showing(scene, 0, across, width).span(scene, 0)
        canvas.put((rows, across.covered(*ends, width)), patch.mark, patch.style)
    x, y = _curve(scene).T
    plot = Canvas(width, rows)
    plot.paste(0, 0, canvas)
    for cut in drawn.cuts.values():
        Dots(plot).graph(across.share(cut.points[0]), up.share(cut.shape), palette.SHAPE)
    Dots(plot).graph(across.share(x), up.share(y), "")
    for cut in drawn.cuts.values():
        if up.low <= cut.value <= up.high:
            row, r = rows - 1 - up.cell(cut.value, rows), cut.points[0, cut.via]
            plot.put((row, across.cell(r, width)), palette.TRIED_MARK, palette.SPLIT)
    plot.is_draft = drawn.is_draft or ground.is_draft
    canvas.paste(0, 0, plot)
    for span, marks, style in (
        (scene.split_span(0) if scene.regions and not scene.is_over else None, "[]", palette.SPLIT),
        (scene.chosen_span(0), "{}", palette.CHOSEN),
    ):
        if span and span[1][0] >= across.low and span[0][0] <= across.high:
            first, end = (int(cell[0]) for cell in across.cells(*span, width))
            canvas.write(max(first - 1, 0), rows, (marks[0], style))
            canvas.write(max(end - 1, first + 1), rows, (marks[1], style))
    if scene.has_point:
        best = int(across.cell(frame.point[0], width))
        canvas.write(0 if best > 3 else width - 2, level, ("UB", palette.BEST))
        line = Canvas(width, 1)
        line.put(0, canvas.glyphs[level], canvas.styles[level])
        mark_answer(line, scene, [0], [across], labelled=False)
        canvas.paste(0, level, line)
    canvas.on_click(lambda column, _: ("pick", {0: scene.under_cell(0, across, column, width)}))
    return canvas


def _curve(scene: Scene) -> Floats:
    best = [(gain.point[0], gain.upper) for gain in scene.run.history.improvements]
    points = np.concatenate([scene.run.samples(), best])
    return points[np.argsort(points[:, 0])]
