"""What a map paints once the minimum is proved: the regions of the answer, or the islands."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing import palette
from gbb_tui.errors import InputError
from gbb_tui.research.studies.refining import Shore, needs_refining, refined, shores
from gbb_tui.research.studies.regions import Answer, Region
from gbb_tui.screens.views.errands import Lens, ask
from gbb_tui.screens.views.scene import Ends, Scene
from gbb_tui.screens.views.viewport import Range


class Patch(NamedTuple):
    """Boxes that are painted alike, as rows of low ends and of high ends."""

    boxes: Floats
    mark: str
    style: str
    needs_middle: bool = False  # a box then gets only the cells whose middle it holds

    def showing(self, scene: Scene, variable: int, view: Range, cells: int) -> "Patch":
        """Those of the boxes that get a cell along this axis."""
        if not self.needs_middle:
            return self
        first, end = np.floor(np.add(view.places(*self.span(scene, variable), cells), 0.5))
        return self._replace(boxes=self.boxes[:, first < end])

    def span(self, scene: Scene, variable: int) -> Ends:
        """Their ends in one variable, as they are drawn."""
        (low, high), margin = np.vsplit(self.boxes, 2), scene.margin(variable)
        return low[variable] - margin, high[variable] + margin


class Terrain(NamedTuple):
    """Patches in the order of painting, and the regions that they form."""

    patches: list[Patch]
    regions: list[Region]
    is_draft: bool = False
    objection: str = ""

    @property
    def found(self) -> list[Region]:
        """The regions in which a point is known to be within epsilon."""
        return [region for region in self.regions if region.point is not None]


def answer_terrain(scene: Scene) -> Terrain:
    """The regions of a finished proof, refined as far as that has got. Other frames have none."""
    if (answer := scene.answer) is None:
        return Terrain([], [])
    is_draft = False
    if needs_refining(scene.run, first := answer):

        def work(lens: Lens) -> Iterator[Answer]:
            yield from refined(scene.run, lens.recorded, first)

        with suppress(InputError):  # the inspector says what is wrong with the record
            finer, is_draft = ask(scene, "answer", None, work)
            answer = finer or answer
    is_found = answer.in_found_regions()
    patches = [
        Patch(answer.ends[:, ~is_found], palette.DOUBT_FILL, palette.DOUBT),
        Patch(answer.ends[:, is_found], palette.ANSWER_FILL, palette.ANSWER),
    ]
    return Terrain(patches, answer.regions, is_draft, answer.objection)


def terrain(scene: Scene, axes: tuple[int, ...]) -> Terrain:
    """What there is to paint on a map with these axes, besides open boxes."""
    if (chart := scene.chart) is None:
        return answer_terrain(scene)
    boxes = chart.ends
    shore, is_draft = None, False

    def work(lens: Lens) -> Iterator[Shore]:
        yield from shores(scene.run, lens.recorded, chart, axes)

    with suppress(InputError):
        if scene.run.has_record:
            shore, is_draft = ask(scene, "shores", (axes, boxes.tobytes()), work)
    inside, rim = shore or (boxes[:, :0], boxes)
    patches = [
        Patch(np.hstack([rim, inside]), palette.DOUBT_FILL, palette.DOUBT),
        Patch(inside, palette.ANSWER_FILL, palette.INSIDE, needs_middle=True),
    ]
    return Terrain(patches, [], is_draft)
