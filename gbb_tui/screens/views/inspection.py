"""The stage while a box is inspected: the map and the plot, over words and the table of bounds."""

import textwrap
from functools import partial

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, framed, side_by_side, stacked
from gbb_tui.common.text import lower_text, printable, side_text
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.running.storage.stories import Story, story
from gbb_tui.screens.views.bound_table import Entry, draw_table
from gbb_tui.screens.views.box_map import Camera, draw_map
from gbb_tui.screens.views.box_plot import Levels, draw_box_plot, draw_key
from gbb_tui.screens.views.errands import ask
from gbb_tui.screens.views.findings import Cut, Findings, examine
from gbb_tui.screens.views.inspector import fate_of, sides_of, upper_for
from gbb_tui.screens.views.scene import Scene

_WIDE, _TALL = 120, 26  # from which the words and the table stand side by side
_LEAST_PLOT = 9  # rows, with its frame
_ANCESTORS = 6
_UNBROKEN = "\N{NO-BREAK SPACE}"
_NO_RECORD = "This run's file has no record of f, so no other bound can be tried on the box."


def draw_inspection(scene: Scene, camera: Camera, width: int, height: int, *title: Span) -> Canvas:
    """All that can be said of the chosen box. `title` is the map's."""
    assert scene.chosen is not None
    life, left = story(scene.run, scene.chosen), width * 3 // 8
    tolerance = scene.run.tolerance_at(life.made)
    levels = Levels(float(life.box.bounds[0]), upper_for(scene, life))
    found, is_draft, why_not = _findings(scene, life)
    state, fate = fate_of(scene, life)
    heading, entries = _ancestors(scene, life) if why_not else _bounds(scene, found, levels)
    table = partial(draw_table, heading, entries, levels.upper, tolerance)
    has_plot = bool(found or not why_not)  # if not, the table takes its place
    key = Canvas(width, int(has_plot))
    if found:
        key = draw_key(found, scene.run.setup, width, has_islands=tolerance.level is not None)
    sides = "  ".join(side.replace(" ", _UNBROKEN) for side in sides_of(scene, life))
    words = [printable(fate), sides, why_not]
    if not has_plot:
        below = _draw_words(words, width, height // 2 - 1)
    elif width >= _WIDE and height >= _TALL:
        rows = min(len(entries) + 1, height // 2)
        below = side_by_side(_draw_words(words, left, rows), table(width - left, rows))
        below = stacked(Canvas(width, 1), below)
    else:
        listed = table(width, 4)
        room = min(max(height - 1 - listed.height - _LEAST_PLOT, 2), max(height // 4, 4))
        below = stacked(_draw_words(words, width, room), listed)
    top = max(height - key.height - below.height, _LEAST_PLOT - 2)
    inside = Canvas(width - left - 2, top - 2)
    ceiling = "UB" if tolerance.level is None else "lv"
    draw = partial(draw_box_plot, found, levels, ceiling) if has_plot else table
    inside.paste(0, 0, draw(inside.width, inside.height))
    box = (f"Box {scene.chosen}", palette.CHOSEN)
    pane = framed(inside, box, f": LB {lower_text(levels.lower, 10)}", corner=state)
    if found:
        pane.write(1, top - 1, f" {_cut_text(scene, life, found)} ", end=pane.width - 1)
    chart, _ = draw_map(scene, camera.aim([scene]), left, top, *title)
    canvas = Canvas(width, height)
    canvas.paste(0, 0, stacked(side_by_side(chart, pane), key, below))
    canvas.is_draft |= is_draft
    return canvas


def _findings(scene: Scene, life: Story) -> tuple[Findings | None, bool, str]:
    """What is found of the box so far, whether more is to come, and why nothing is if so."""
    if not scene.run.has_record:
        return _from_samples(scene, life), False, _NO_RECORD
    best = scene.frame.point if scene.has_point else np.full_like(scene.frame.point, np.nan)
    work = partial(examine, box=life.box, best=best, with_others=True)
    try:
        return *ask(scene, "box", (scene.chosen, best.tobytes()), work), ""
    except InputError as error:
        return None, False, str(error)


def _from_samples(scene: Scene, life: Story) -> Findings | None:
    """With one variable, the part of the map's curve that is over the box."""
    x, y = scene.run.samples().T
    side = scene.side_of(life.box, 0)
    if np.count_nonzero(inside := (side.low <= x) & (x <= side.high)) < 3:
        return None
    places = side.share(x[inside])
    broken = np.zeros(len(places), np.bool_)
    return Findings(Cut(places, x[None, inside], y[inside], broken))


def _cut_text(scene: Scene, life: Story, found: Findings) -> str:
    """What runs across the plot."""
    ends = scene.frame.ends(life.box)[0]
    if len(free := np.flatnonzero(ends[:, 0] < ends[:, 1])) == 1:
        return f"f along {scene.run.setup.names[free[0]]} {side_text(*ends[free[0]])}"
    if not len(free):
        return "the box is a single point"
    start = "a low corner" if found.cut.shape is None else "the corner with LB"
    if not found.cut.via:
        return f"cut from {found.through} to the opposite corner"
    return f"cut from {start} through {found.through}"


def _bounds(scene: Scene, found: Findings | None, levels: Levels) -> tuple[str, list[Entry]]:
    """The title and the rows of the table: what each bound gives on this box."""
    setup, known = scene.run.setup, dict(found.bounds if found else ())
    entries = [Entry(setup.bound, levels.lower, is_marked=True)]
    for name in DERIVED:
        if name != setup.bound or not setup.certified:
            lower = known.get(name, "...")
            entries.append(Entry(name, "refuses" if lower is None else lower))
    return "LB by this run's bound, then by others. × would discard the box", entries


def _ancestors(scene: Scene, life: Story) -> tuple[str, list[Entry]]:
    """The same for a run with no record: how LB rose as the boxes around this one shrank."""
    line = [life]
    while len(line) <= _ANCESTORS and (parent := line[-1].parent) is not None:
        line.append(story(scene.run, parent))
    entries = [
        Entry(f"box {each.box.numbers[0]}", float(each.box.bounds[0]), each is life)
        for each in line
    ]
    return "LB of this box, and of those it came from", entries


def _draw_words(paragraphs: list[str], width: int, most_rows: int) -> Canvas:
    """Paragraphs in as few rows as they need. The first leaves a row for the others."""
    lines: list[str] = []
    for words in paragraphs:
        if (room := max(most_rows - 1, 1) if not lines else most_rows - len(lines)) > 0:
            lines += textwrap.wrap(words, max(width - 2, 8), max_lines=room, placeholder=" ...")
    canvas = Canvas(width, len(lines))
    for row, line in enumerate(lines):
        canvas.write(1, row, line.replace(_UNBROKEN, " "))
    return canvas
