"""The first screen: problems to start, and saved runs to replay, resume, compare or delete."""

import asyncio
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.widgets import Input, OptionList, Static

from gbb_tui.drawing import palette
from gbb_tui.drawing.canvas import Span
from gbb_tui.errors import InputError
from gbb_tui.problem.model import Source
from gbb_tui.problem.sources import bundled_names, find_source, local_sources, summary
from gbb_tui.runlog.folder import delete_run, runs_folder, shown
from gbb_tui.runlog.reader import Reader
from gbb_tui.runlog.summary import Summary, list_runs
from gbb_tui.running.jobs import Job
from gbb_tui.running.live import LiveRun
from gbb_tui.running.race import Race
from gbb_tui.text import aligned, printable
from gbb_tui.tui.base import BaseScreen, keys
from gbb_tui.tui.compare_screen import CompareScreen
from gbb_tui.tui.dialogs import Ask, Confirm, Notice, labelled, text_field
from gbb_tui.tui.help import show_help
from gbb_tui.tui.playback import PlaybackScreen
from gbb_tui.tui.replay_screen import ReplayScreen
from gbb_tui.tui.run_screen import RunScreen
from gbb_tui.tui.start_form import StartForm
from gbb_tui.views import chrome
from gbb_tui.views.chrome import Button
from gbb_tui.views.run_list import run_table


class HomeScreen(BaseScreen):
    AUTO_FOCUS = "#problems"
    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "tab,shift+tab": "switch",
            "slash": "filter",
            "escape": "clear_filter",
            "space": "mark",
            "c": "compare",
            "r": "resume",
            "d,delete": "delete",
            "o": "open_file",
            "enter": "enter",
            "down": "move(1)",
            "up": "move(-1)",
        }
    )

    def __init__(self) -> None:
        super().__init__()
        self._sources = [*local_sources(), *map(find_source, bundled_names())]
        self._runs: list[Summary] = []
        self._unreadable: dict[Path, str] = {}
        self._shown_sources: list[Source] = []
        self._shown_runs: list[Path] = []
        self._marked: list[Path] = []

    def compose_body(self) -> ComposeResult:
        with Vertical(id="problem-pane", classes="pane") as pane:
            pane.border_title = "Problems"
            yield OptionList(id="problems", compact=True)
        with Vertical(id="run-pane", classes="pane") as pane:
            pane.border_title = Text(printable(f"Saved runs in {shown(runs_folder())}"))
            yield Static(id="columns")
            yield OptionList(id="runs", compact=True)
        yield labelled(" / Filter", text_field("", "any words of a row", "filter"))

    def on_mount(self) -> None:
        title: list[Span] = [
            ("gbb", palette.STRONG),
            "  global minima by geometric branch-and-bound",
        ]
        self.sheet("header").show(lambda width, _: chrome.draw_header(title, [], width))
        self._fill()

    async def on_screen_resume(self) -> None:
        await self._reload()

    def on_resize(self) -> None:
        self._fill()

    def on_descendant_focus(self) -> None:
        self._show_buttons()

    def on_input_changed(self) -> None:
        self._fill()

    async def on_option_list_option_selected(self) -> None:
        await self.action_enter()

    def action_help(self) -> None:
        show_help(self.app, "home")

    def action_switch(self) -> None:
        self.set_focus(self._list("runs" if self._is_on("problems") else "problems"))

    def action_filter(self) -> None:
        self.set_focus(self.query_one(Input))

    def action_clear_filter(self) -> None:
        self.query_one(Input).value = ""
        if self._is_on("filter"):
            self._leave_filter()

    def action_move(self, by: int) -> None:
        """The two lists read as one."""
        options = self.focused
        if not isinstance(options, OptionList):
            self._leave_filter()
        elif 0 <= (at := (options.highlighted or 0) + by) < options.option_count:
            options.highlighted = at
        elif self._is_on("problems") == (by > 0):
            self.action_switch()

    async def action_enter(self) -> None:
        if self._is_on("filter"):
            self._leave_filter()
        elif self._is_on("runs"):
            if path := self._current_run():
                self._open(lambda: ReplayScreen(Reader(path)))
        elif (at := self._list("problems").highlighted) is not None:
            await self._start(self._shown_sources[at])

    async def action_open_file(self) -> None:
        async def start(path: str | None) -> None:
            if path:
                await self._start(find_source(path))

        await self.app.push_screen(Ask("The file of a problem module", find_source), start)

    def action_mark(self) -> None:
        if path := self._current_run():
            (self._marked.remove if path in self._marked else self._marked.append)(path)
            self._fill()

    def action_compare(self) -> None:
        if len(self._marked) < 2:
            self._list("runs").focus()
            self._tell("Compare", "Mark two or more saved runs with Space, then press c.")
        else:
            self._open(lambda: CompareScreen(Race([Reader(path) for path in self._marked])))

    def action_resume(self) -> None:
        if path := self._current_run():
            self._open(lambda: RunScreen(LiveRun(Job(resume=path))))

    async def action_delete(self) -> None:
        path = self._current_run()

        async def delete(sure: bool | None) -> None:
            if sure and path:
                try:
                    delete_run(path)
                except InputError as error:
                    self._tell("Cannot delete it", str(error))
                await self._reload()

        if path:
            await self.app.push_screen(Confirm("Delete", f"Delete {shown(path)} for good?"), delete)

    async def _start(self, source: Source) -> None:
        def go(jobs: list[Job] | None) -> None:
            if jobs and len(jobs) == 1:
                self._open(lambda: RunScreen(LiveRun(jobs[0])))
            elif jobs:
                self._open(lambda: CompareScreen(Race(jobs=jobs)))

        await self.app.push_screen(StartForm(source), go)

    def _open(self, make: Callable[[], PlaybackScreen]) -> None:
        try:
            self.app.push_screen(make())
        except InputError as error:
            self._tell("Cannot open it", str(error))

    def _tell(self, title: str, text: str) -> None:
        self.app.push_screen(Notice(title, text))

    def _list(self, id: str) -> OptionList:
        return self.query_one(f"#{id}", OptionList)

    def _is_on(self, id: str) -> bool:
        return self.focused is not None and self.focused.id == id

    def _leave_filter(self) -> None:
        self._fill()
        self.set_focus(self._list("problems" if self._shown_sources else "runs"))

    def _current_run(self) -> Path | None:
        at = self._list("runs").highlighted if self._is_on("runs") else None
        return None if at is None else self._shown_runs[at]

    async def _reload(self) -> None:
        self._runs, self._unreadable = await asyncio.to_thread(list_runs)
        self._marked = [path for path in self._marked if path.exists()]
        self._fill()

    def _fill(self) -> None:
        words = self.query_one(Input).value.lower().split()

        def matching(items: Iterable[Any], lines: list[str]) -> dict[Any, str]:
            pairs = zip(items, lines, strict=True)
            return {item: line for item, line in pairs if all(w in line.lower() for w in words)}

        rows = [(Path(s.path).name or s.name, summary(s)) for s in self._sources]
        problems = matching(self._sources, aligned(rows))
        header, *lines = run_table(self._runs, self.app.size.width - 5)
        lines += [printable(f"{p.stem}  unreadable: {why}") for p, why in self._unreadable.items()]
        runs = matching([*(run.path for run in self._runs), *self._unreadable], lines)
        self._shown_sources, self._shown_runs = list(problems), list(runs)
        empty = "None matches." if lines else "None yet. Start a problem: every run is saved."
        self.query_one("#columns", Static).update(Text(f"  {header if runs else empty}"))
        self._refill("problems", [f"  {line}" for line in problems.values()])
        self._refill("runs", [f"{' *'[p in self._marked]} {line}" for p, line in runs.items()])
        self._show_buttons()

    def _refill(self, id: str, lines: list[str]) -> None:
        options = self._list(id)
        at = options.highlighted or 0
        options.set_options([Text(line) for line in lines])
        options.highlighted = min(at, len(lines) - 1) if lines else None

    def _show_buttons(self) -> None:
        buttons = [
            Button("Enter", "Start", "enter"),
            Button("Tab", "Saved runs", "switch"),
            Button("o", "Other file", "open_file"),
        ]
        if self._is_on("runs"):
            buttons = [
                Button("Enter", "Replay", "enter"),
                Button("r", "Resume", "resume"),
                Button("Space", "Mark", "mark"),
                Button("c", "Compare", "compare"),
                Button("d", "Delete", "delete"),
                Button("Tab", "Problems", "switch", optional=True),
            ]
        buttons += [Button("?", "Help", "help", optional=True), Button("q", "Quit", "quit")]
        self.sheet("buttons").show(lambda width, _: chrome.draw_buttons(buttons, width))
