"""The first screen: problems to start, and saved runs to replay, resume, stop or delete."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.css.query import NoMatches
from textual.widgets import Input

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, stacked
from gbb_tui.common.text import aligned, cut_to
from gbb_tui.errors import InputError
from gbb_tui.reading.formulas.parser import parse
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.sources import (
    bundled_names,
    find_source,
    is_formula,
    local_sources,
    summary,
)
from gbb_tui.running.storage.folder import runs_folder, shown, stop_run
from gbb_tui.running.storage.summary import Catalogue
from gbb_tui.screens.tui.base import BaseScreen, keys
from gbb_tui.screens.tui.deleting import ask_and_delete
from gbb_tui.screens.tui.dialogs import Ask, Notice, labelled, text_field
from gbb_tui.screens.tui.help import show_help
from gbb_tui.screens.tui.sheet import Sheet
from gbb_tui.screens.views import chrome
from gbb_tui.screens.views.chrome import Button
from gbb_tui.screens.views.listing import Listing
from gbb_tui.screens.views.run_list import has_all
from gbb_tui.screens.views.run_rows import Key, RunRows

if TYPE_CHECKING:
    from gbb_tui.screens.tui.launcher import Launcher

_FIRST_READ = 60  # runs, which fill the screen while the others are read
_LOOK_AGAIN = 1.0  # seconds, while a listed search is running


def _file_or_formula(text: str) -> Source:
    """The source for what was typed. A formula's gets its text once the form has its box."""
    if not is_formula(text):
        return find_source(text)
    parse(text)
    return Source("fit" if "=" in text or "sum(" in text else "formula", "", "", text)


class HomeScreen(BaseScreen):
    """A list of problems and a list of saved runs, with one filter for both."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "tab,shift+tab": "switch",
            "down,j": "move(1)",
            "up,k": "move(-1)",
            "pagedown": "move(10)",
            "pageup": "move(-10)",
            "enter": "enter",
            "slash": "filter",
            "escape": "clear_filter",
            "space": "mark",
            "c": "compare",
            "r": "resume",
            "s": "sort",
            "x": "stop",
            "d,delete": "delete",
            "o": "open_file",
        }
    )

    def __init__(self) -> None:
        super().__init__()
        self._sources: list[Source] = []
        self._catalogue, self._rows = Catalogue(), RunRows()
        self._marked: list[Path] = []
        self._no_runs = "Looking..."
        self._problems: Listing[Source] = Listing("Problems")
        self._runs: Listing[Key] = Listing("Saved runs")
        self._active: Listing[Any] = self._problems
        # The active one, but not yet after a click: the second must find its row in place.
        self._roomy: Listing[Any] = self._active

    def compose_body(self) -> ComposeResult:
        yield Sheet("stage")
        yield labelled(" / Filter", text_field("", "any words of a row"))

    def on_mount(self) -> None:
        title: list[Span] = [("gbb", palette.STRONG), "  geometric branch-and-bound"]
        self.sheet("header").show(lambda width, _: chrome.draw_header(title, [], width))

    def on_screen_resume(self) -> None:
        reload: Callable[[], Any] = self._reload  # not called yet, as it may be cancelled unbegun
        self.run_worker(reload, exclusive=True)

    def on_resize(self) -> None:
        self._show()

    def on_input_changed(self) -> None:
        self._show()

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "delete" or self.focused is None  # Delete also edits the filter

    async def _reload(self) -> None:
        self._sources = [*local_sources(), *map(find_source, bundled_names())]
        self._show()
        if not self._rows.runs:
            await self._read_runs(_FIRST_READ)
        await self._read_runs()
        while self.is_current and self._searching(self._rows.runs):
            await asyncio.sleep(_LOOK_AGAIN)
            await self._read_runs()

    async def _read_runs(self, newest: int | None = None) -> None:
        self._rows.take(*await asyncio.to_thread(self._catalogue.read, newest))
        self._marked = [path for path in self._marked if path.exists()]
        self._no_runs = "None yet. Start a problem: every run is saved."
        with suppress(NoMatches):  # the user has quit while the runs were being listed
            self._show()

    def action_help(self) -> None:
        show_help(self.app, "home")

    def action_switch(self) -> None:
        self._active = self._runs if self._active is self._problems else self._problems
        self._roomy = self._active
        self.set_focus(None)
        self._show()

    def action_move(self, by: int) -> None:
        """Move the cursor, through the two lists as if they were one."""
        listing = self._active
        before = listing.cursor
        listing.move_to(before + by)
        if listing.cursor == before and (listing is self._problems) == (by > 0):
            self.action_switch()
        self._roomy = self._active
        self.set_focus(None)
        self._show()

    async def action_point(self, listing: Listing[Any], position: int) -> None:
        """A click picks a row, and a second one opens it."""
        again = listing is self._active and position == listing.cursor
        self._active = listing
        listing.move_to(position)
        self.set_focus(None)
        self._show()
        if again:
            await self.action_enter()

    def action_filter(self) -> None:
        self.set_focus(self.query_one(Input))

    def action_clear_filter(self) -> None:
        self.query_one(Input).value = ""
        self.set_focus(None)

    async def action_enter(self) -> None:
        if self.focused:
            self.set_focus(None)
        elif isinstance(row := self._current_row(), str):
            self._rows.opened ^= {row}
            self._show()
        elif row:
            self._launcher().replay(row)
        elif self._active is self._problems and (source := self._problems.current):
            await self._launcher().start(source)

    async def action_open_file(self) -> None:
        async def start(text: str | None) -> None:
            if text:
                await self._launcher().start(_file_or_formula(text))

        question = Ask("A formula, or the file of a problem module", _file_or_formula)
        await self.app.push_screen(question, start)

    def action_sort(self) -> None:
        self._rows.next_order()
        self._active = self._roomy = self._runs
        self._runs.fill({})  # so that the cursor goes to the top, and not with its run
        self._show()

    def action_mark(self) -> None:
        """Mark the run under the cursor, or all of a sweep; or unmark them if all are marked."""
        paths, marked = self._current_paths(), set(self._marked)
        fresh, chosen = [path for path in paths if path not in marked], set(paths)
        self._marked = (
            self._marked + fresh if fresh else [p for p in self._marked if p not in chosen]
        )
        self._show()

    def action_compare(self) -> None:
        if len(self._marked) < 2:
            self._active = self._roomy = self._runs
            self._tell("Compare", "Mark two or more saved runs with Space, then press c.")
        else:
            self._launcher().compare(self._marked)
            self._marked = []  # or a later d, meant for one run, would take them all

    def action_resume(self) -> None:
        if isinstance(path := self._current_row(), Path):
            self._launcher().resume(path)

    async def action_stop(self) -> None:
        paths = self._current_paths()
        try:
            for path in self._searching(paths) or paths[:1]:
                await asyncio.to_thread(stop_run, path)
        except InputError as error:
            self._tell("Cannot stop it", str(error))
        self.on_screen_resume()

    async def action_delete(self) -> None:
        """Delete the marked runs, or else those of the row under the cursor."""
        paths = (self._marked or self._current_paths()) if self._active is self._runs else []
        if paths:
            await ask_and_delete(self.app, paths, self.on_screen_resume)

    def _launcher(self) -> "Launcher":
        from gbb_tui.screens.tui.launcher import (
            Launcher,  # loads the solver, which the lists do not need
        )

        return Launcher(self.app)

    def _tell(self, title: str, text: str) -> None:
        self.app.push_screen(Notice(title, text))

    def _current_row(self) -> Key | None:
        return self._runs.current if self._active is self._runs else None

    def _current_paths(self) -> list[Path]:
        return self._rows.paths(row) if (row := self._current_row()) else []

    def _searching(self, paths: Iterable[Path]) -> list[Path]:
        runs = self._rows.runs
        return [path for path in paths if path in runs and runs[path].result.status == "running"]

    def _show(self) -> None:
        words, rows, runs = self.query_one(Input).value.split(), self._rows, self._runs
        lines = aligned([(f" {Path(s.path).name or s.name}", summary(s)) for s in self._sources])
        problems = zip(self._sources, lines, strict=True)
        self._problems.fill({source: line for source, line in problems if has_all(line, words)})
        rows.arrange(words, self.app.size.width - 4)
        marked = set(self._marked)
        runs.fill(
            {k: " *"[marked.issuperset(rows.paths(k))] + line for k, line in rows.lines.items()}
        )
        empty = "None matches." if rows.runs or rows.unreadable else self._no_runs
        runs.header = rows.header if runs.lines else empty
        marks = f", {len(marked)} marked" * bool(marked)
        folder = cut_to(shown(runs_folder()), max(self.app.size.width - 56, 12))
        runs.title = f"Saved runs by {rows.order}{marks} ({folder})"
        if words and runs.lines and not self._problems.lines:
            self._active = self._roomy = runs
        runs.footer = rows.details(runs.current) if runs.current and self._roomy is runs else ""
        self.sheet("stage").show(self._draw)
        self.sheet("buttons").show(lambda width, _: chrome.draw_buttons(self._buttons(), width))

    def _draw(self, width: int, height: int) -> Canvas:
        """The two lists. If both cannot be shown whole, one is cut down to a glimpse."""
        problems, runs = self._problems.height, self._runs.height
        if self._roomy is self._runs:
            rows = min(problems, max(height - runs, 3))
        else:
            rows = max(min(problems, height - (runs if runs <= height // 3 else 5)), 3)
        sizes = ((self._problems, rows), (self._runs, max(height - rows, 3)))
        return stacked(*[part.draw(width, n, active=part is self._active) for part, n in sizes])

    def _buttons(self) -> list[Button]:
        buttons = [
            Button("Enter", "Start", "enter"),
            Button("Tab", "Saved runs", "switch"),
            Button("o", "Formula or file", "open_file"),
        ]
        if self._active is self._runs:
            row, is_running = self._current_row(), bool(self._searching(self._current_paths()))
            enter = "Follow" if is_running else "Replay"
            if isinstance(row, str):
                enter = "Fold" if row in self._rows.opened else "Open"
            buttons = [
                Button("Enter", enter, "enter"),
                *[Button("x", "Stop", "stop")] * is_running,
                *[Button("r", "Resume", "resume")] * (enter == "Replay"),
                Button("Space", "Mark", "mark"),
                Button("c", "Compare", "compare"),
                Button("d", "Delete", "delete"),
                Button("s", "Sort", "sort", optional=True),
                Button("Tab", "Problems", "switch", optional=True),
            ]
        return [*buttons, Button("?", "Help", "help", optional=True), Button("q", "Quit", "quit")]
