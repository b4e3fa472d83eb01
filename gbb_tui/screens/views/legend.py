"""The line that says what the marks on the maps mean."""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, width_of
from gbb_tui.screens.views.line_map import shapes_on
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain

# Marks, then their meaning in fewer and fewer words. A legend that is narrower still keeps the
# last of those, or leaves the marks out if that is empty.
Item = tuple[list[Span], tuple[str, ...]]


class Marks(NamedTuple):
    """The marks that differ from map to map."""

    open: str = palette.SHADES  # one for each grade, and then perhaps their lids
    split: str = "[]"


def draw_legend(scenes: Sequence[Scene], marks: Marks, width: int) -> Canvas:
    """The legend of these scenes' maps."""
    return draw_items(_items(scenes, marks), width)


def draw_items(items: Sequence[Item], width: int) -> Canvas:
    """A line of marks and their meanings, in the fullest wording that fits."""
    canvas = Canvas(width, 1)
    for level, gap in enumerate(("    ", "  ", "  ", "  ", "  ")):
        spans: list[Span] = []
        for signs, wordings in items:
            if words := wordings[min(level, len(wordings) - 1)]:
                spans += [*signs, f" {words}{gap}"]
        if width_of(spans) - len(gap) < width:
            break
    canvas.write(1, 0, *spans)
    return canvas


def _items(scenes: Sequence[Scene], marks: Marks) -> list[Item]:
    items: list[Item] = []
    if any(not scene.is_over for scene in scenes):
        shades: list[Span] = [
            (marks.open[grade :: len(palette.OPEN)], style)
            for grade, style in enumerate(palette.OPEN)
        ]
        if any(scene.shows_volume for scene in scenes):
            much = "much to little volume"
            items.append((shades, (f"open, with {much} left", f"{much} left", much)))
        if not all(scene.shows_volume or scene.is_over for scene in scenes):
            lowest = "open, from the lowest LB to the highest"
            items.append((shades, (lowest, "open, LB low to high", "open")))
        is_line = all(len(scene.frame.point) == 1 for scene in scenes)
        if is_line:
            items.append(([("━", palette.OPEN[0])], ("the LB of a box", "its LB")))
            if words := {word for scene in scenes for word in shapes_on(scene).words}:
                shape = words.pop() if len(words) == 1 else "shape"
                fuller = (f"the bound's {shape}", shape, shape.split()[0])
                items.append(([(palette.SHAPE_MARKS[0], palette.SHAPE)], fuller))
                items.append(([(palette.TRIED_MARK, palette.SPLIT)], ("r, the point tried", "r")))
        items += [
            ([(marks.split, palette.SPLIT)], (*["just split"] * 3, "")),
            ([(palette.DISCARDED_MARK, palette.DISCARDED)], (*["just discarded"] * 4, "")),
        ]
    if any(scene.answer for scene in scenes):
        signs: list[Span] = [(f"({palette.ANSWER_MARK}) {palette.ANSWER_FILL}", palette.ANSWER)]
        items.append((signs, (*["has a point within epsilon"] * 2, "minimiser")))
    doubt: list[Span] = [(f"{palette.DOUBT_MARK} {palette.DOUBT_FILL}", palette.DOUBT)]
    if any(len(each.found) < len(each.regions) for each in map(answer_terrain, scenes)):
        items.append((doubt, ("not ruled out",)))
    if any(scene.chart for scene in scenes):
        is_projected = any(len(scene.run.sides.free) > 2 for scene in scenes)
        sure = "with a good point" if is_projected else "surely inside"
        inside = (f"island, {sure}", sure, "island")
        items.append(([(palette.ANSWER_FILL, palette.INSIDE)], inside))
        items.append(([(palette.DOUBT_FILL, palette.DOUBT)], (*["undecided rim"] * 2, "rim")))
    ground: list[Span] = [(palette.GROUND_MARK, palette.FAINT)]
    if any(scene.run.setup.constraints for scene in scenes):
        hatch: list[Span] = [(palette.INFEASIBLE_MARK, palette.INFEASIBLE)]
        if any(scene.has_point for scene in scenes):  # without a UB, no LB is too high
            items.append((ground, ("discarded for its LB", "LB too high")))
        items.append((hatch, ("breaks a constraint", "infeasible")))
    else:
        items.append((ground, ("discarded",)))
    if any(scene.has_point for scene in scenes):
        best: list[Span] = [(palette.BEST_MARK, palette.BEST)]
        items.append((best, ("x*, the best point so far", "x*")))
    return items
