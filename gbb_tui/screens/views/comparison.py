"""Several runs on one cursor: their maps, their curves overlaid, and the table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import (
    Action,
    Canvas,
    Hotspot,
    Span,
    framed,
    shares,
    side_by_side,
    stacked,
    width_of,
)
from gbb_tui.common.text import count, cut_to, upper_text
from gbb_tui.research.reports import race
from gbb_tui.research.reports.labels import labels, letter
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry
from gbb_tui.screens.views import curves, standings
from gbb_tui.screens.views.box_map import Camera, draw_map, progress_text
from gbb_tui.screens.views.curves import Axis, Series
from gbb_tui.screens.views.inspection import draw_inspection
from gbb_tui.screens.views.legend import Marks, draw_legend
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain

Measure = Callable[[Reader, Any], Any]  # of a run, at these iterations

# In rows.
_AROUND_THE_TABLE = 3  # its header, and the sentence under it
_ROOMY_MAPS = 11  # with their captions and legend
_LEAST_CURVES = 5
_LEAST_PANE = 9


@dataclass(frozen=True)
class Alignment:
    """What the common cursor measures."""

    name: str
    before_a_number: str  # the name as in "iteration 7"
    step: float
    position: Callable[[Reader, int], float]
    _iteration: Callable[[Reader, Any], Any]

    def iteration(self, run: Reader, position: Any) -> Any:
        """The iteration that a run has reached at this position of the cursor."""
        return np.clip(self._iteration(run, np.asarray(position)), 0, run.last).astype(np.int64)

    def end(self, entries: Sequence[Entry]) -> float:
        """The position at which the last of these runs ends."""
        return max((self.position(e.run, e.run.last) for e in entries if e.run), default=0.0)


ALIGNMENTS = (
    Alignment(
        "iterations", "iteration", 1, lambda _, iteration: iteration, lambda _, at: at + 1e-6
    ),
    Alignment(
        "boxes bounded",
        "boxes bounded",
        1,
        lambda run, iteration: 1 + iteration * run.setup.children,
        lambda run, at: (at - 1) / run.setup.children + 1e-6,
    ),
    Alignment(
        "seconds",
        "seconds",
        0.002,
        lambda run, iteration: float(run.history.seconds(iteration)),
        lambda run, at: run.history.iteration_after(at),
    ),
)


def maps_on_a_page(width: int) -> int:
    return 4 if width >= 160 else 3 if width >= 120 else 2


def style_of(index: int) -> str:
    """The colour of the run with this number."""
    return palette.RUNS[index % len(palette.RUNS)]


@dataclass(frozen=True)
class Comparison:
    """What there is to show of several runs at one position of the cursor."""

    entries: Sequence[Entry]
    alignment: Alignment
    cursor: float
    first: int | None = None  # the run whose map is leftmost; None makes room for the winner's
    regions: bool = True
    turn: int = 0  # counts through the panes that do not fit together
    chosen: tuple[int, int] | None = None  # a run, and its box that is being inspected
    patience: float = math.inf  # see `Scene`

    def scene(self, index: int) -> Scene | None:
        """Where one run stands, if it has begun."""
        if not (run := self.entries[index].run):
            return None
        box = self.chosen[1] if self.chosen and self.chosen[0] == index else None
        iteration = int(self.alignment.iteration(run, self.cursor))
        return Scene(run, iteration, self.regions, box, self.patience)

    def page(self, width: int) -> list[int]:
        """The runs whose maps show."""
        page = list(range(len(self.entries)))[self.first or 0 :][: maps_on_a_page(width)]
        winner = race.winner(self.entries) if self.first is None else None
        return page if winner is None or winner in page else [*page[:-1], winner]

    def panes(self, height: int) -> list[str]:
        """What can stand above the table. Rather one large thing at a time than two slivers."""
        room = height - len(self.entries) - _AROUND_THE_TABLE
        if room >= _ROOMY_MAPS + _LEAST_CURVES:
            return ["both", "maps", "curves"]
        return ["maps", "curves"] if room >= _LEAST_PANE else ["table", "maps", "curves"]

    @property
    def axis(self) -> Axis:
        """The cursor's axis, on a log scale if one run would otherwise be a sliver."""
        ends = [self.alignment.end([entry]) for entry in self.entries if entry.run]
        uneven = bool(ends) and max(ends) > 8 * min(ends)
        return Axis(
            self.alignment.name, max(ends, default=0), self.alignment.step if uneven else None
        )

    @np.errstate(all="ignore")
    def draw_stage(self, camera: Camera, width: int, height: int) -> Canvas:
        """The maps or the curves or both, above the table; or else the inspector."""
        if self.chosen and (scene := self.scene(index := self.chosen[0])):
            if not _fits(camera, {len(scene.frame.point)}):
                camera = Camera.on(scene.run, follows=camera.follows)
            return draw_inspection(scene, camera, width, height, self._title(index, width // 4))
        page, panes = self.page(width), self.panes(height)
        pane = panes[self.turn % len(panes)]
        most_rows = height - _AROUND_THE_TABLE - _LEAST_PANE * (pane != "table")
        scores = self._draw_scores(width, most_rows)
        room = height - scores.height
        if pane == "table":
            return stacked(scores, Canvas(width, room))
        if pane == "curves":
            return stacked(self._draw_curves(width, room), scores)
        band = max(_LEAST_CURVES, min(room // 3, 14)) if pane == "both" else 0
        maps = self._draw_maps(page, camera, width, room - band)
        return stacked(maps, *([self._draw_curves(width, band)] if band else []), scores)

    def _draw_curves(self, width: int, height: int) -> Canvas:
        measures = self._measures(width)
        lines = [self._series(values) for values in measures.values()]
        plots = [
            curves.draw_curves(title, series, self.axis, self.cursor, size, height)
            if series
            else Canvas(size, height)
            for title, series, size in zip(measures, lines, shares(width, len(lines)), strict=True)
        ]
        return side_by_side(*plots)

    def draw_cursor(self, width: int, _: int = 1) -> Canvas:
        """The row with the cursor's position and the timeline."""
        canvas, name = Canvas(width, 1), self.alignment.name
        where = f"{self.cursor:.3f}" if self.alignment.step < 1 else f"{int(self.cursor)}"
        label = f"{self.alignment.before_a_number} {where}"
        start = max(len(label), len(name) + len(f"{self.axis.end:.0f}") + 4) + 2
        canvas.write(1, 0, (label, palette.STRONG))
        marks = [
            mark._replace(
                positions=[self.alignment.position(entry.run, int(at)) for at in mark.positions],
                style=style_of(index),
            )
            for index, entry in enumerate(self.entries)
            if entry.run and self._races_local_search
            for mark in curves.timeline_marks(entry.run)
            if mark.glyph in palette.LOCAL_SEARCH_MARKS
        ]
        timeline = curves.draw_timeline(self.axis, self.cursor, width - start - 1, marks)
        canvas.paste(start, 0, timeline)
        return canvas

    @property
    def _races_local_search(self) -> bool:
        return len({entry.run.setup.local_search for entry in self.entries if entry.run}) > 1

    def _measures(self, width: int) -> dict[str, Measure]:
        """The curves to draw, by title. Local search adds one for UB, which the gap may hide."""
        measures: dict[str, Measure] = {"Gap": curves.gaps, "Open boxes": curves.boxes}
        best = min((entry.result.ub for entry in self.entries if entry.run), default=math.inf)
        if not self._races_local_search or best == math.inf:
            return measures
        if width < 120:
            del measures["Gap"]
        return {"UB above the best": partial(curves.excess, best), **measures}

    def _series(self, values: Measure) -> list[Series]:
        def at(run: Reader, positions: Any) -> Any:
            return values(run, self.alignment.iteration(run, positions))

        return [
            Series(partial(at, e.run), self.alignment.end([e]), style_of(index), letter(index))
            for index in race.rankable(self.entries)
            if (e := self.entries[index]).run
        ]

    def _title(self, index: int, room: int) -> Span:
        name = cut_to(labels(self.entries)[index], room)
        return (f"{letter(index)} {name}", f"bold {style_of(index)}")

    def _draw_maps(self, page: list[int], camera: Camera, width: int, height: int) -> Canvas:
        scenes = {index: scene for index in page if (scene := self.scene(index))}
        sizes = {len(scene.frame.point) for scene in scenes.values()}
        shared = camera.aim(list(scenes.values())) if _fits(camera, sizes) else None
        panes, marks = [], Marks()
        with_legend = height > 8
        size = (width + 1) // len(page) - 1  # equal, so that equal boxes look it; a column between
        for index in page:
            title = self._title(index, size - 18)  # the status has the corner
            rows, result = height - 1 - with_legend, self.entries[index].result
            if index not in scenes:
                inside = Canvas(size - 2, rows - 2)
                inside.paragraph(0, result.message, palette.STATUS.get(result.status, ""), margin=1)
                panes.append(stacked(framed(inside, title, corner=result.status), Canvas(size, 1)))
                continue
            scene = scenes[index]
            aim = shared or Camera.on(scene.run, follows=camera.follows).aim([scene])
            ended = scene.iteration == scene.run.last
            remark = f"{result.status}, {aim.remark}" if ended else aim.remark
            if ended and width_of([title, remark]) + 7 > size:
                remark = result.status
            chart, marks = draw_map(scene, aim, size, rows, title, remark=remark)
            chart.hotspots = [
                spot._replace(action=partial(_pick_in, index, spot)) for spot in chart.hotspots
            ]
            panes.append(stacked(chart, _caption(scene, size, with_ub=self._races_local_search)))
        row = Canvas(width, height - with_legend)
        for place, pane in enumerate(panes):
            row.paste(place * (size + 1), 0, pane)
        if not with_legend:
            return row
        return stacked(row, draw_legend(list(scenes.values()), marks, width))

    def _draw_scores(self, width: int, most_rows: int) -> Canvas:
        header, *lines = standings.styled_table(self.entries, width - 1)
        start = max(0, min(self.first or 0, len(lines) - most_rows))
        shown = range(len(lines))[start:][:most_rows]
        alerts = race.warnings(self.entries)
        canvas = Canvas(width, len(shown) + 3)
        canvas.write(1, 0, *[(text, palette.STRONG) for text, _ in header])
        for row, index in enumerate(shown, 1):
            canvas.write(1, row, *lines[index])
            canvas.write(1, row, (letter(index), f"bold {style_of(index)}"))
        if alerts:
            words, style = " ".join(alerts), palette.STATUS["error"]
        elif edge := standings.warning_note(self.entries):
            words, style = edge, palette.STATUS["limit"]
        else:
            words, style = standings.lesson(self.entries), ""
        canvas.paragraph(len(shown) + 1, words, style, margin=1)
        return canvas


def _pick_in(index: int, spot: Hotspot, column: int, row: int) -> Action:
    """A click on a map, told which run's it is."""
    return ("pick_in", index, *spot.action(column, row)[1:])


def _fits(camera: Camera, dimensions: set[int]) -> bool:
    """Can one view serve runs with these numbers of variables?"""
    return (
        len(dimensions) == 1
        and max(camera.axes) < (n := min(dimensions))
        and (len(camera.axes) == min(n, 2))
    )


def _caption(scene: Scene, width: int, *, with_ub: bool) -> Canvas:
    """The line under a map: as many facts as fit, the most telling first."""
    frame, canvas = scene.frame, Canvas(width, 1)
    boxes = count(frame.open_boxes, "box")
    gap = f"gap {scene.gap_text}"
    facts = [boxes, gap, progress_text(scene)] if scene.regions else [boxes, gap]
    if (ground := answer_terrain(scene)).regions:
        facts = [count(len(ground.found), "region"), gap]
        canvas.is_draft = ground.is_draft
    if scene.is_over and scene.run.result.status == "error":  # its gap proves nothing
        facts = ["failed"]
    elif not scene.has_point:
        facts = [scene.no_point_text, boxes]
    elif with_ub:
        facts.insert(0, f"UB {upper_text(frame.upper)}")
    end = canvas.write(1, 0, (f"iteration {frame.iteration}", palette.STRONG))
    for place, fact in enumerate(facts):
        if not place or end + 2 + len(fact) <= width:
            end = canvas.write(end + 2, 0, fact)
    return canvas
