"""The first screen: problems to start, and saved runs to replay, resume, compare or delete."""

import asyncio
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.css.query import NoMatches
from textual.widgets import Input

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, stacked
from gbb_tui.common.text import aligned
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
from gbb_tui.running.storage.folder import delete_run, runs_folder, shown
from gbb_tui.running.storage.summary import Summary, list_runs
from gbb_tui.screens.tui.base import BaseScreen, keys
from gbb_tui.screens.tui.dialogs import Ask, Confirm, Notice, labelled, text_field
from gbb_tui.screens.tui.help import show_help
from gbb_tui.screens.tui.sheet import Sheet
from gbb_tui.screens.views import chrome
from gbb_tui.screens.views.chrome import Button
from gbb_tui.screens.views.listing import Listing
from gbb_tui.screens.views.run_list import run_table

if TYPE_CHECKING:
    from gbb_tui.screens.tui.launcher import Launcher


def _file_or_formula(text: str) -> Source:
    """The source for what was typed. A formula's gets its text once the form has its box."""
    if not is_formula(text):
        return find_source(text)
    parse(text)
    return Source("fit" if "=" in text else "formula", "", "", text)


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
            "d,delete": "delete",
            "o": "open_file",
        }
    )

    def __init__(self) -> None:
        super().__init__()
        self._sources: list[Source] = []
        self._summaries: list[Summary] = []
        self._unreadable: dict[Path, str] = {}
        self._marked: list[Path] = []
        self._no_runs = "Looking..."
        self._problems: Listing[Source] = Listing("Problems")
        self._runs: Listing[Path] = Listing(f"Saved runs ({shown(runs_folder())})")
        self._active: Listing[Any] = self._problems

    def compose_body(self) -> ComposeResult:
        yield Sheet("stage")
        yield labelled(" / Filter", text_field("", "any words of a row"))

    def on_mount(self) -> None:
        title: list[Span] = [("gbb", palette.STRONG), "  geometric branch-and-bound"]
        self.sheet("header").show(lambda width, _: chrome.draw_header(title, [], width))

    def on_screen_resume(self) -> None:
        self.run_worker(self._reload(), exclusive=True)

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
        self._summaries, self._unreadable = await asyncio.to_thread(list_runs)
        self._marked = [path for path in self._marked if path.exists()]
        self._no_runs = "None yet. Start a problem: every run is saved."
        with suppress(NoMatches):  # the user has quit while the runs were being listed
            self._show()

    def action_help(self) -> None:
        show_help(self.app, "home")

    def action_switch(self) -> None:
        self._active = self._runs if self._active is self._problems else self._problems
        self.set_focus(None)
        self._show()

    def action_move(self, by: int) -> None:
        """Move the cursor, through the two lists as if they were one."""
        listing = self._active
        before = listing.cursor
        listing.move_to(before + by)
        if listing.cursor == before and (listing is self._problems) == (by > 0):
            self.action_switch()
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
        elif path := self._current_run():
            self._launcher().replay(path)
        elif self._active is self._problems and (source := self._problems.current):
            await self._launcher().start(source)

    async def action_open_file(self) -> None:
        async def start(text: str | None) -> None:
            if text:
                await self._launcher().start(_file_or_formula(text))

        question = Ask("A formula, or the file of a problem module", _file_or_formula)
        await self.app.push_screen(question, start)

    def action_mark(self) -> None:
        if path := self._current_run():
            (self._marked.remove if path in self._marked else self._marked.append)(path)
            self._show()

    def action_compare(self) -> None:
        if len(self._marked) < 2:
            self._active = self._runs
            self._tell("Compare", "Mark two or more saved runs with Space, then press c.")
        else:
            self._launcher().compare(self._marked)

    def action_resume(self) -> None:
        if path := self._current_run():
            self._launcher().resume(path)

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

    def _launcher(self) -> "Launcher":
        from gbb_tui.screens.tui.launcher import (
            Launcher,  # loads the solver, which the lists do not need
        )

        return Launcher(self.app)

    def _tell(self, title: str, text: str) -> None:
        self.app.push_screen(Notice(title, text))

    def _current_run(self) -> Path | None:
        return self._runs.current if self._active is self._runs else None

    def _show(self) -> None:
        words = self.query_one(Input).value.lower().split()
        rows = aligned([(f" {Path(s.path).name or s.name}", summary(s)) for s in self._sources])
        self._problems.fill(dict(zip(self._sources, rows, strict=True)), words)
        header, *lines = run_table(self._summaries, self.app.size.width - 5)
        lines += [f"{path.stem}  unreadable: {why}" for path, why in self._unreadable.items()]
        paths = [*(run.path for run in self._summaries), *self._unreadable]
        marks = [" *"[path in self._marked] for path in paths]
        self._runs.fill(
            {p: m + line for p, m, line in zip(paths, marks, lines, strict=True)}, words
        )
        empty = "None matches." if lines else self._no_runs
        self._runs.header = header if self._runs.lines else empty
        if words and self._runs.lines and not self._problems.lines:
            self._active = self._runs
        self.sheet("stage").show(self._draw)
        self.sheet("buttons").show(lambda width, _: chrome.draw_buttons(self._buttons(), width))

    def _draw(self, width: int, height: int) -> Canvas:
        rows = max(min(len(self._problems.lines) + 2, height // 2 + 3), 3)
        sizes = ((self._problems, rows), (self._runs, max(height - rows, 3)))
        return stacked(*[part.draw(width, n, active=part is self._active) for part, n in sizes])

    def _buttons(self) -> list[Button]:
        buttons = [
            Button("Enter", "Start", "enter"),
            Button("Tab", "Saved runs", "switch"),
            Button("o", "Formula or file", "open_file"),
        ]
        if self._active is self._runs:
            buttons = [
                Button("Enter", "Replay", "enter"),
                Button("r", "Resume", "resume"),
                Button("Space", "Mark", "mark"),
                Button("c", "Compare", "compare"),
                Button("d", "Delete", "delete"),
                Button("Tab", "Problems", "switch", optional=True),
            ]
        return [*buttons, Button("?", "Help", "help", optional=True), Button("q", "Quit", "quit")]
