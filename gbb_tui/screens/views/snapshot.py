"""A replay or comparison screen as an SVG picture."""

import io
import re
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, stacked
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry
from gbb_tui.screens.views import chrome, panel
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.comparison import ALIGNMENTS, Comparison
from gbb_tui.screens.views.scene import Scene


def draw_screen(runs: Sequence[Reader], iteration: int | None, width: int, height: int) -> Canvas:
    """The replay of one run or the comparison of several, at this iteration or at the end."""
    run, camera = runs[0], Camera.on(runs[0])
    if len(runs) > 1:
        entries = [Entry(run.result, run) for run in runs]
        cursor = ALIGNMENTS[0].end(entries) if iteration is None else iteration
        comparison = Comparison(entries, ALIGNMENTS[0], cursor)
        name = f"Compare {chrome.problem_name(run.setup)}"
        header = chrome.draw_header([(name, palette.STRONG)], [], width)
        stage = comparison.draw_stage(camera, width, height - 2)
        return stacked(header, stage, comparison.draw_cursor(width))
    scene = Scene(run, run.last if iteration is None else iteration)
    state = [chrome.status_span(run.result.status)] * (scene.iteration == run.last)
    rows = panel.readout_rows(run, height, replay=True)
    return stacked(
        chrome.draw_header(
            chrome.run_title(run.setup), chrome.proof_spans(run.result) + state, width
        ),
        panel.draw_stage(scene, camera, width, height - 1 - rows, swap=False),
        panel.draw_readout(scene, None, width, rows),
    )


def canvas_to_svg(canvas: Canvas, title: str) -> str:
    console = Console(width=canvas.width, file=io.StringIO(), record=True, color_system="truecolor")
    for row in range(canvas.height):
        console.print(Text.assemble(*canvas.runs(row)), no_wrap=True, overflow="crop")
    svg = console.export_svg(title=title, theme=palette.THEME)
    # A picture should not fetch fonts from the web each time it is opened.
    svg = re.sub(r"@font-face \{.*?\}\s*", "", svg, flags=re.DOTALL)
    return svg.replace("Fira Code, monospace", "DejaVu Sans Mono, Menlo, Consolas, monospace")
