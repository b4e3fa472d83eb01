"""The control panel of one run, laid out for any size: a stage above, and a readout below."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import (
    Canvas,
    Span,
    framed,
    shares,
    side_by_side,
    stacked,
    width_of,
)
from gbb_tui.common.drawing.raster import draw_picture
from gbb_tui.common.notes import Level, Note, level_of
from gbb_tui.common.text import lower_text, short, upper_text
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views import curves, narration
from gbb_tui.screens.views.bars import LEAST_MAP, draw_variables, rows_of_table
from gbb_tui.screens.views.box_map import Aim, Camera, draw_map, progress_text
from gbb_tui.screens.views.curves import Axis, Series
from gbb_tui.screens.views.fit_axes import FitView
from gbb_tui.screens.views.fit_chart import draw_fit
from gbb_tui.screens.views.inspection import draw_inspection
from gbb_tui.screens.views.landscape import landscape_pane
from gbb_tui.screens.views.legend import draw_legend
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import Terrain, answer_terrain

ROOMY = 30  # rows of stage from which the curves have a band of their own
LEAST_READOUT = 4  # rows: the numbers, two of words, and the timeline
_LOG_WIDTH = 50
_AS_DRAWN = FitView()
_LONG_SECONDS = 1.0
_STILL_LOOKING = "No point tried so far meets all the constraints, so there is no x* to draw."
_NO_GAP = "Without a feasible point there is no UB, and so no gap."
_COARSE = "UB was proved with large boxes, so they place the minimisers only roughly."
_NOT_SAMPLED = "This run did not sample f over these two variables. Press v for the curves."

Pane = Callable[[int, int], Canvas]  # of a width and a height


def readout_rows(run: Reader | None, screen_height: int, *, replay: bool) -> int:
    """The readout's height. A small replay has no room for curves, so it gets a row for each."""
    has_sparks = replay and 23 < screen_height < ROOMY + 6
    return LEAST_READOUT + 2 * has_sparks + bool(run and _is_long(run))


def _is_long(run: Reader) -> bool:
    """Has the search taken long enough for its time, speed and forecast to deserve a row?"""
    return run.result.seconds >= _LONG_SECONDS


@np.errstate(all="ignore")
def draw_stage(
    scene: Scene, camera: Camera, width: int, height: int, *, swap: bool, fit: FitView = _AS_DRAWN
) -> Canvas:
    """The map, a picture, the bars and the notes. With `swap`, curves replace the picture."""
    if scene.chosen is not None:
        return draw_inspection(scene, camera, width, height, "Boxes")
    ground = answer_terrain(scene)
    notes = [ground.objection] * bool(ground.objection) + scene.last_notes
    notes += [_COARSE] * _is_coarse(scene, ground)
    room = min(height // 3, height - LEAST_MAP - rows_of_table(scene, width))  # x* comes first
    aim, note = camera.aim([scene]), _draw_notes(notes, width, room)
    height -= sum(part.height for part in note)
    band = min(height // 4, 12) if height >= ROOMY else 0
    variables = draw_variables(scene, aim.axes, width, height - band)
    top = height - 1 - variables.height - band
    side = _side_pane(scene, aim, fit, swap=swap, has_band=band > 0)
    log = _LOG_WIDTH if width >= 4 * top + 12 + _LOG_WIDTH and width > 130 else 0
    left = (width - log) * (11 if side or not band else 20) // 20 + 1
    left = min(left, width - log) if side else width - log
    chart, marks = draw_map(scene, aim, left, top, *_map_title(scene, aim, left))
    panes = [chart]
    if side:
        panes.append(side(width - log - left, top))
    if log:
        panes.append(_draw_log(scene, log, top))
    parts = [
        side_by_side(*panes),
        draw_legend([scene], marks, width),
        variables,
    ]
    if band:
        with_log = not log and width >= 120
        sizes = shares(width - _LOG_WIDTH * with_log, 2)
        plots = [draw(size, band) for draw, size in zip(_curves(scene), sizes, strict=True)]
        if with_log:
            plots.append(_draw_log(scene, _LOG_WIDTH, band))
        parts.append(side_by_side(*plots))
    canvas = stacked(*parts, *note)
    canvas.is_draft |= ground.is_draft
    return canvas


@np.errstate(all="ignore")
def draw_readout(scene: Scene, words: tuple[str, str] | None, width: int, height: int) -> Canvas:
    """The numbers, what the iteration did (or `words` and their style), and the timeline."""
    frame, run = scene.frame, scene.run
    canvas, story = Canvas(width, height), Canvas(width, 2)
    canvas.write(1, 0, *_numbers(scene, width - 1))
    story.paragraph(0, *(words or (narration.narrate(run, frame, width - 2), "")), margin=1)
    has_sparks, has_time = divmod(height - LEAST_READOUT, 2)
    if has_time:
        canvas.write(1, 1, *_times(scene))
    canvas.paste(0, 1 + has_time, story)
    axis, last = Axis("iteration", run.last), f"{run.last}"
    start = len(f" iteration {last:3} ")
    track = width - start - max(len(last), 3) - 2
    if has_sparks:
        for row, name, line in zip(
            (height - 3, height - 2), ("gap", "boxes"), _series(run), strict=True
        ):
            canvas.write(1, row, name, (", log", palette.FAINT))
            canvas.paste(start, row, curves.draw_spark(line, axis, frame.iteration, track))
    marks = curves.timeline_marks(run)
    canvas.write(1, height - 1, (f"iteration {frame.iteration}", palette.STRONG))
    canvas.paste(start, height - 1, curves.draw_timeline(axis, frame.iteration, track, marks))
    canvas.write(start + track + 1, height - 1, last)
    return canvas


def _map_title(scene: Scene, aim: Aim, width: int) -> list[Span]:
    """The longest title for the map that leaves room for the remark in its corner."""
    projected = ", projected" * (len(scene.frame.point) > 2)
    if not scene.regions:
        return ["Boxes", (projected, "")]
    progress = progress_text(scene)
    style = palette.ANSWER if scene.answer or scene.chart else palette.STRONG
    titles: list[list[Span]] = [
        ["Boxes", (f"{projected}: ", ""), (progress, style)],
        [(progress, style), (projected, "")],
    ]
    fitting = (title for title in titles if width_of(title) + len(aim.remark) + 7 <= width)
    return next(fitting, [(progress, style)])


def _is_coarse(scene: Scene, ground: Terrain) -> bool:
    """Is so much of X left that it could be taken for a plateau of minimisers?"""
    if not ground.regions or ground.is_draft or scene.run.result.status == "precision":
        return False
    low, high = np.vsplit(np.hstack([patch.boxes for patch in ground.patches]) / 2, 2)
    shares = (high - low) / np.diff(scene.run.setup.domain / 2)
    is_fine = shares[scene.run.sides.free].max(initial=0) < 0.01  # then it is a true plateau
    return bool(not is_fine and shares[scene.run.sides.free].prod(axis=0).sum() > 0.1)


def _draw_notes(notes: list[str], width: int, room: int) -> list[Canvas]:
    """The notes in a few rows, at least one each. What these cannot hold is in the help."""
    most = 2 if width >= 80 else 3
    if len(textwrap.wrap(" ".join(notes), max(width - 2, 8))) <= most:
        is_plain = all(level_of(note) == Level.ROUTINE for note in notes)
        notes = [Note("fit", " ".join(notes)) if is_plain else " ".join(notes)] * bool(notes)
    canvases, room = [], max(room, most)
    for at, note in enumerate(notes[:room]):
        needed = len(textwrap.wrap(note, max(width - 2, 8)))
        canvas = Canvas(width, max(min(needed, most, room - len(notes[at + 1 :])), 1))
        style = "" if level_of(note) == Level.ROUTINE else palette.STATUS["limit"]
        canvas.paragraph(0, note, style, margin=1)
        canvases.append(canvas)
        room -= canvas.height
    return canvases


def _numbers(scene: Scene, room: int) -> list[Span]:
    frame, setup = scene.frame, scene.run.setup
    epsilon = setup.tolerance.at(frame.upper) if np.isfinite(frame.upper) else setup.epsilon
    spans: list[Span] = []
    lower = "lower bound" if room > 100 else "lower"
    most = narration.bound_digits(frame)
    for gap, digits in [("    ", most), *[("  ", digits) for digits in range(most, 3, -1)]]:
        values = {
            "UB": upper_text(frame.upper, digits),
            lower: lower_text(frame.lower, digits),
            "gap": scene.gap_text,
            "epsilon": short(epsilon, 3),
            "open boxes" if room > 100 else "boxes": f"{frame.open_boxes}",
        }
        if scene.chart:  # the gap is closed
            values = {"UB": values["UB"], "level": upper_text(scene.chart.level, digits)} | values
            del values["gap"], values["epsilon"]
        if not scene.has_point:
            values["UB"] = f"none, {scene.no_point_text}"
            del values["gap"]
            if room < 100:
                del values["epsilon"]
            if scene.is_over:  # the lower bound is infinite
                del values[lower]
        spans = [s for k, v in values.items() for s in (f"{k} ", (v, palette.STRONG), gap)][:-1]
        if width_of(spans) <= room:
            break
    return spans


def _times(scene: Scene) -> list[Span]:
    """The time so far, the speed, and roughly how long a proof may still take."""
    outlook = scene.run.history.outlook(scene.iteration)
    facts = {"time": outlook.time_text, "speed": outlook.speed_text.replace("/s", " iterations/s")}
    facts["to go, at a guess:"] = outlook.left_text
    return [s for k, v in facts.items() if v for s in (f"{k} ", (v, palette.STRONG), "    ")]


def _side_pane(scene: Scene, aim: Aim, fit: FitView, *, swap: bool, has_band: bool) -> Pane | None:
    picture = _picture(scene, aim, fit)
    if picture and not swap:
        return picture
    if has_band and not picture:
        return None
    return lambda w, h: stacked(
        *[draw(w, rows) for draw, rows in zip(_curves(scene), shares(h, 2), strict=True)]
    )


def _picture(scene: Scene, aim: Aim, fit: FitView) -> Pane | None:
    """The pane with the module's picture, or else f's landscape, or else why there is none."""
    run = scene.run
    if scene.has_point and (picture := run.picture(scene.iteration)):
        if run.setup.formula and not picture.error:  # of formulas, only a fit has a picture
            return partial(draw_fit, picture, fit)
        return lambda w, h: framed(draw_picture(picture, w - 2, h - 2), picture.title)
    if landscape := landscape_pane(scene, aim):
        return landscape
    if not scene.has_point:
        words = "Each box breaks a constraint." if scene.is_over else _STILL_LOOKING
        return partial(_draw_words, scene.no_point_text.capitalize(), words)
    return partial(_draw_words, "Landscape of f", _NOT_SAMPLED) if run.landscapes else None


def _draw_words(title: str, words: str, width: int, height: int) -> Canvas:
    inside = Canvas(width - 2, height - 2)
    inside.paragraph(1, words, margin=1)
    return framed(inside, title)


def _series(run: Reader) -> list[Series]:
    last = run.last

    def by_iteration(values: Callable[[Reader, Any], Any], style: str) -> Series:
        return Series(lambda at: values(run, np.minimum(at.round().astype(int), last)), last, style)

    return [by_iteration(curves.gaps, "bright_yellow"), by_iteration(curves.boxes, "cyan")]


def _curves(scene: Scene) -> list[Pane]:
    series = _series(scene.run)
    axis = Axis("iterations", series[0].end)
    panes: list[Pane] = [
        partial(curves.draw_curves, title, [line], axis, scene.iteration)
        for title, line in zip(("Gap", "Open boxes"), series, strict=True)
    ]
    run = scene.run
    if not run.setup.has_point(float(run.history.upper(run.last))):
        panes[0] = partial(_draw_words, "Gap", _NO_GAP)
    return panes


def _draw_log(scene: Scene, width: int, height: int) -> Canvas:
    inside = Canvas(width - 2, height - 2)
    first, digits = max(0, scene.iteration - inside.height + 1), len(str(scene.iteration))
    for row, iteration in enumerate(range(first, scene.iteration + 1)):
        line = narration.step_line(scene.run, scene.run.frame(iteration))
        style = palette.STRONG if iteration == scene.iteration else ""
        inside.write(1, row, (f"{iteration:{digits}} ", palette.FAINT), (line, style))
    inside.on_click(lambda _, row: ("seek", min(first + row, scene.iteration)))
    return framed(inside, "Steps")
