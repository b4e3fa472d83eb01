"""Takes the README's picture from the running app: `python docs/make_picture.py`."""

import asyncio
import tempfile
from pathlib import Path

from gbb_tui.common.drawing.canvas import stacked
from gbb_tui.options import Options
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.workers.live import LiveRun
from gbb_tui.screens.tui.app import GbbApp
from gbb_tui.screens.tui.run_screen import RunScreen
from gbb_tui.screens.tui.sheet import Sheet
from gbb_tui.screens.views.snapshot import canvas_to_svg

STEPS = 13


async def take(folder: Path) -> str:
    screen = RunScreen(LiveRun(Job("weber", Options(seed=7), folder=folder)))
    app = GbbApp(screen)
    async with app.run_test(size=(100, 28)) as pilot:
        for step in range(STEPS + 1):
            while f"iteration {step} " not in str(screen.sheet("readout").canvas):
                await pilot.pause(0.05)
            await pilot.press(*"n" * (step < STEPS))
        await pilot.pause(0.5)
        picture = stacked(*[sheet.canvas for sheet in screen.query(Sheet)])
    app.close_runs()
    return canvas_to_svg(picture, "gbb run weber --seed 7")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        svg = asyncio.run(take(Path(scratch)))
    Path(__file__).with_name("panel.svg").write_text(svg, encoding="utf-8")
