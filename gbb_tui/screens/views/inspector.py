"""The life of a box in words, and moving the choice among boxes. `inspection.py` draws it."""

import math

import numpy as np

from gbb_tui.common.text import cut_to, short, side_text, upper_text
from gbb_tui.running.storage.stories import Story, box_at
from gbb_tui.screens.views.narration import why_infeasible, why_skipped
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

_LONGEST_NAME = 20


def fate_of(scene: Scene, life: Story) -> tuple[str, str]:
    """A box's state in a word, and sentences on where it came from and how it ends."""
    state, fate = _fate(scene, life)
    if scene.answer and life.box.numbers[0] in scene.boxes.numbers:
        fate += " It may still hold a minimiser."
    if life.split and scene.run.history.chart_at(life.made):
        fate += " Its LB leaves out any islands."
    if life.parent is None:
        return state, f"It is all of X. {fate}"
    return state, f"Made in iteration {life.made} from box {life.parent}. {fate}"


def sides_of(scene: Scene, life: Story) -> list[str]:
    """Each side of a box, with its variable's name."""
    sides = zip(scene.run.setup.names, scene.frame.ends(life.box)[0], strict=True)
    return [f"{cut_to(name, _LONGEST_NAME)} {side_text(a, b, word='')}" for name, (a, b) in sides]


def upper_for(scene: Scene, life: Story) -> float:
    """The UB to hold a box against: today's, or that of the nearest moment of its life."""
    if chart := scene.run.history.chart_at(life.made):
        return chart.level
    last = life.split - 1 if life.split else life.discarded or scene.run.last
    return float(scene.run.history.upper(max(min(scene.iteration, last), life.made)))


def neighbour(scene: Scene, step: int) -> int:
    """The box `step` places from the chosen one in order of age, or a first one to choose.

    It goes through the boxes on the map, those just discarded and the one just split.
    """
    frame, gone = scene.frame, scene.just_discarded
    others = [frame.split.parent, *gone.numbers.tolist()] if frame.split and gone else []
    numbers = np.sort(np.append(scene.boxes.numbers, others).astype(np.int64), kind="stable")
    if scene.chosen is None and scene.answer:
        return box_at(scene.run, scene.iteration, frame.point)
    if scene.chosen is None:
        return int(frame.boxes.numbers[0] if frame.open_boxes else numbers[0])
    at = int(np.searchsorted(numbers, scene.chosen, side="right" if step > 0 else "left"))
    return int(numbers[(at + step - (step > 0)) % len(numbers)])


def counterpart(old: Scene, new: Scene) -> int:
    """The box of another run that holds the middle of the chosen one, or a first one to choose."""
    if old.chosen is None or old.run.setup.box != new.run.setup.box:
        return neighbour(new, 0)
    (box,) = old.run.boxes(old.chosen, old.chosen)
    return box_at(new.run, new.iteration, (old.frame.ends(box)[0] / 2).sum(axis=1))


def box_under(scene: Scene, cell: dict[int, Range]) -> int:
    """The open box with the lowest LB in a cell of the map, or else the one discarded there."""
    frame = scene.frame
    under = np.ones(frame.open_boxes, np.bool_)
    exactly, point = under.copy(), frame.point.copy()
    for variable, (left, right) in cell.items():
        low, high = frame.span(frame.boxes, variable)
        point[variable] = np.clip(left / 2 + right / 2, *scene.whole(variable))
        under &= (left <= low) & (high <= right) | (low < right) & (left < high)
        exactly &= (low <= point[variable]) & (point[variable] <= high)
    for found in (exactly, under):
        if found.any():
            return int(frame.boxes.numbers[found][frame.boxes.bounds[found].argmin()])
    return box_at(scene.run, scene.iteration, point)


def _fate(scene: Scene, life: Story) -> tuple[str, str]:
    """A box's state in a word, and a sentence on its end as far as the log knows."""
    now, end = scene.iteration, life.split or life.discarded
    state = "not made yet" if life.made > now else "open"
    if not end and not scene.run.setup.has_point(scene.frame.upper):
        return state, "Still open: no feasible point is known yet, so there is no UB to beat."
    if not end and scene.run.history.chart_at(life.made):
        return state, "Still open: outside the islands, its LB is not above the level."
    if not end:
        lead = short(scene.frame.upper - life.box.bounds[0], 2)
        return state, f"Still open: its LB is {lead} below UB."
    verb, why = ("split", "as the oldest open box") if life.split else _why_gone(scene, life)
    if end <= now:
        return verb, f"{verb.capitalize()} in iteration {end}, {why}."
    return state, f"Will be {verb} in iteration {end}, {why}."


def _why_gone(scene: Scene, life: Story) -> tuple[str, str]:
    setup = scene.run.setup
    if life.is_repeat:
        return "dropped", "as a copy of another part: one side could not be halved"
    if life.cause:
        return "ruled out", f"as {why_infeasible(setup, life.cause)}"
    if scene.run.history.chart_at(life.made):
        return "discarded", "as any part of it outside the islands has an LB above the level"
    if life.box.bounds[0] == math.inf and why_skipped(setup):
        return "skipped", f"as {why_skipped(setup)}"
    upper = upper_text(float(scene.run.history.upper(life.discarded)), 10)
    return "discarded", f"as LB + epsilon >= UB = {upper}"
