"""Opening the other screens from the home screen."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from textual.app import App

from gbb_tui.errors import InputError
from gbb_tui.reading.loading.model import Source
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.live import LiveRun
from gbb_tui.running.workers.race import Race
from gbb_tui.screens.tui.compare_screen import CompareScreen
from gbb_tui.screens.tui.dialogs import Notice
from gbb_tui.screens.tui.playback import PlaybackScreen
from gbb_tui.screens.tui.replay_screen import ReplayScreen
from gbb_tui.screens.tui.run_screen import RunScreen
from gbb_tui.screens.tui.start_form import StartForm


class Launcher:
    """Opens a screen for a problem or for saved runs, or says why it cannot."""

    def __init__(self, app: App[Any]) -> None:
        self._app = app

    async def start(self, source: Source) -> None:
        """Ask for a new run's options, then open it, or a race if several were chosen."""

        def go(jobs: list[Job] | None) -> None:
            if jobs and len(jobs) == 1:
                self._open(lambda: RunScreen(LiveRun(jobs[0])))
            elif jobs:
                self._open(lambda: CompareScreen(Race(jobs=jobs)))

        await self._app.push_screen(StartForm(source), go)

    def replay(self, path: Path) -> None:
        self._open(lambda: ReplayScreen(Reader(path)))

    def resume(self, path: Path) -> None:
        self._open(lambda: RunScreen(LiveRun(Job(resume=path))))

    def compare(self, paths: Sequence[Path]) -> None:
        self._open(lambda: CompareScreen(Race([Reader(path) for path in paths])))

    def _open(self, make: Callable[[], PlaybackScreen]) -> None:
        try:
            self._app.push_screen(make())
        except InputError as error:
            self._app.push_screen(Notice("Cannot open it", str(error)))
