"""One box in full, and moving the choice among boxes."""

import math

import numpy as np

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, framed
from gbb_tui.common.text import cut_to, lower_text, short, side_text, upper_text
from gbb_tui.running.storage.stories import Story, box_at, story
from gbb_tui.screens.views.narration import skips_boxes, why_infeasible
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range


def draw_inspector(scene: Scene, number: int, width: int, height: int) -> Canvas:
    """A pane with one box's LB, its origin and fate, and its sides."""
    life = story(scene.run, number)
    inside = Canvas(width - 2, height - 2)
    state, fate = _fate(scene, life)
    if scene.is_over and number in scene.boxes.numbers:
        fate += " It may still hold a minimiser."
    origin = (
        "It is all of X."
        if life.parent is None
        else f"Made in iteration {life.made} from box {life.parent}."
    )
    names, bound = scene.run.setup.names, float(life.box.bounds[0])
    row = inside.paragraph(0, f"LB {lower_text(bound, 10)}", palette.STRONG, margin=1)
    # A long constraint must leave room for the first sides.
    words = Canvas(inside.width, max(inside.height - row - min(len(names), 2), 1))
    used = words.paragraph(0, f"{origin} {fate}", margin=1)
    inside.paste(0, row, words)
    row += used
    for variable, (low, high) in enumerate(scene.frame.ends(life.box)[0]):
        if row == inside.height - 1 and variable < len(names) - 1:
            inside.write(1, row, f"and {len(names) - variable} more variables")
            break
        side = side_text(low, high, word="")
        name = cut_to(names[variable], max(inside.width - len(side) - 2, 5))
        inside.write(1, row, (name, palette.STRONG), f" {side}")
        row += 1
    canvas = framed(inside, (f"Box {number}", palette.CHOSEN), corner=state)
    hints: list[Span] = [(" up down", palette.KEY), " others  ", ("p", palette.KEY), " parent "]
    canvas.write_right(width - 1, height - 1, *hints)
    return canvas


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
    if life.box.bounds[0] == math.inf and skips_boxes(setup):
        return "skipped", "as f is undefined all over it"
    upper = upper_text(float(scene.run.history.upper(life.discarded)), 10)
    return "discarded", f"as LB + epsilon >= UB = {upper}"
