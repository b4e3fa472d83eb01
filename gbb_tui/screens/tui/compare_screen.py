"""Several runs side by side, on one cursor."""

import math
from functools import partial
from typing import ClassVar

from textual.binding import BindingType

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Span
from gbb_tui.research.reports.proof import WORD_NOTE
from gbb_tui.research.reports.race import warnings
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Race
from gbb_tui.screens.tui.base import keys
from gbb_tui.screens.tui.dialogs import Notice
from gbb_tui.screens.tui.help import show_help
from gbb_tui.screens.tui.playback import PATIENCE, PlaybackScreen
from gbb_tui.screens.views import chrome, inspector, standings
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.chrome import Button
from gbb_tui.screens.views.comparison import ALIGNMENTS, Comparison, maps_on_a_page
from gbb_tui.screens.views.differences import differences_text
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

_OFF_STAGE = 3  # rows: the header, the cursor and the buttons
_WAITED_FOR = 4  # runs, before a race starts to play; later ones may wait long for a core


class CompareScreen(PlaybackScreen):
    """Plays a race or some saved runs, and takes the keys that only a comparison has."""

    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "t": "align",
            "r": "first",
            "v": "turn",
            "w": "differences",
            "tab,pagedown": "page(1)",
            "shift+tab,pageup": "page(-1)",
            "down": "move(1)",
            "up": "move(-1)",
        }
    )

    def __init__(self, race: Race) -> None:
        super().__init__()
        self.race = race
        self._alignment, self._turn = ALIGNMENTS[0], 0
        self._first: int | None = None
        self._inspected = 0  # the run whose box is chosen
        self._aimed = False
        self._painted: object = None
        if race.is_on:
            self.player.start_race()

    def close(self) -> None:
        self.race.stop()

    def on_mount(self) -> None:
        self.sheet("readout").styles.height = 1

    def on_resize(self) -> None:
        if self._first is None or self.chosen is not None:
            self.changed()
        else:
            self.action_page(0)

    def read_news(self) -> None:
        self.race.refresh()

    def take_stock(self) -> None:
        if not self._aimed and (runs := self._runs()):
            self.camera, self._aimed = Camera.on(runs[0]), True
        self.player.growing = self.race.is_on
        self.player.last = math.ceil(self._alignment.end(self.race.entries) / self._alignment.step)
        waiting = [entry.result.status == "waiting" for entry in self.race.entries]
        self.player.is_held = any(waiting[:_WAITED_FOR])
        refusals = self.race.pool.refusals
        if len(refusals) == len(self.race.entries):
            self.post_message(self.Done(self, refusals[0]))

    def improvements(self) -> list[int]:
        alignment = self._alignment
        return [
            math.ceil(alignment.position(run, gain.iteration) / alignment.step)
            for run in self._runs()
            for gain in run.history.improvements
        ]

    def names(self) -> list[str]:
        return min((run.setup.names for run in self._runs()), key=len, default=[])

    def inspected(self) -> Scene | None:
        return self._view().scene(self._inspected)

    def cursor_unit(self) -> tuple[str, float]:
        return self._alignment.before_a_number, self._alignment.step

    def repaint(self) -> None:
        view = self._view()
        title, state = self._heading(view), self._state()
        self.sheet("header").show(lambda width, _: chrome.draw_header(title, state, width))
        self.sheet("buttons").show(lambda width, _: chrome.draw_buttons(self._buttons(), width))
        if self._painted != (key := (view, self.camera.axes, self.camera.follows)):
            self._painted = key
            self.sheet("stage").show(partial(view.draw_stage, self.camera))
            self.sheet("readout").show(view.draw_cursor)

    def action_align(self) -> None:
        """Let the cursor count the next measure. The first run that has not ended stays put."""
        old, cursor = self._alignment, self.player.shown * self._alignment.step
        new = self._alignment = ALIGNMENTS[(ALIGNMENTS.index(old) + 1) % len(ALIGNMENTS)]
        going = [run for run in self._runs() if old.iteration(run, cursor) < run.last]
        self.player.position = math.inf
        if going:
            where = new.position(going[0], int(old.iteration(going[0], cursor)))
            self.player.position = math.ceil(where / new.step)
        self.changed()

    def action_inspect(self) -> None:
        if self.chosen is None:
            page = self._view().page(self.app.size.width)
            self._inspected = next((at for at in page if self.race.entries[at].run), 0)
        super().action_inspect()

    def action_pick_in(self, index: int, cell: dict[int, Range]) -> None:
        """Inspect the box in this cell of this run's map."""
        self._inspected, self.chosen = index, None
        self.action_pick(cell)

    def action_move(self, way: int) -> None:
        (self.action_page if self.chosen is None else self.action_neighbour)(way)

    def action_page(self, way: int = 1) -> None:
        """Show the next or the previous page of maps; in the inspector, that run's box."""
        if self.chosen is not None:
            self._inspect_another_run(way)
            return
        size = maps_on_a_page(self.app.size.width)
        first, last = self._first or 0, max(len(self.race.entries) - size, 0)
        wraps = way and first == (last if way > 0 else 0)
        self._first = last - first if wraps else min(max(first + way * size, 0), last)
        self.changed()

    def action_turn(self) -> None:
        """Show the next pane: maps, curves or the table."""
        self._turn, self.chosen = self._turn + 1, None
        self.changed()

    def action_differences(self) -> None:
        self.app.push_screen(Notice("What differs", differences_text(self.race.entries)))

    def action_help(self) -> None:
        notes = [*warnings(self.race.entries), standings.warning_note(self.race.entries)]
        show_help(self.app, "compare", None, list(filter(None, [*notes, WORD_NOTE])))

    def _inspect_another_run(self, way: int) -> None:
        old, started = self.inspected(), [at for at, e in enumerate(self.race.entries) if e.run]
        self._inspected = started[(started.index(self._inspected) + way) % len(started)]
        self.chosen = None
        if old and (new := self.inspected()):
            self.choose(inspector.counterpart(old, new))

    def _view(self) -> Comparison:
        cursor, entries = self.player.shown * self._alignment.step, self.race.entries
        chosen = None if self.chosen is None else (self._inspected, self.chosen)
        shown = (self._first, self.regions, self._turn, chosen, PATIENCE)
        return Comparison(entries, self._alignment, cursor, *shown)

    def _runs(self) -> list[Reader]:
        return [entry.run for entry in self.race.entries if entry.run]

    def _heading(self, view: Comparison) -> list[Span]:
        results = [entry.result for entry in self.race.entries]
        names = [
            chrome.problem_name(entry.run.setup) if entry.run else entry.result.problem
            for entry in self.race.entries
        ]
        problems = ", ".join(dict.fromkeys(names))
        seeds = {result.seed for result in results}
        spans: list[Span] = [(f"Compare {problems}", palette.STRONG)]
        page = [at + 1 for at in view.page(self.app.size.width)]
        if len(page) < len(results) and self.chosen is None:
            is_unbroken = page[-1] - page[0] < len(page)
            shown = f"{page[0]}-{page[-1]}" if is_unbroken else ", ".join(map(str, page))
            spans.append(f"  maps {shown} of {len(results)}")
        if len(seeds) == 1:
            spans.append(f"  seed {seeds.pop()}")
        return spans

    def _state(self) -> list[Span]:
        going = sum(entry.result.status in ("running", "waiting") for entry in self.race.entries)
        doing = "playing" if self.player.playing else "paused"
        news = f"{going} unfinished   " if going else ""
        return [news, (doing, palette.STRONG), f", {self.player.speed_text}"]

    def _buttons(self) -> list[Button]:
        if self.chosen is not None:
            return self.inspector_buttons(Button("Tab", "Next run", "page"))
        paged = len(self.race.entries) > maps_on_a_page(self.app.size.width)
        panes = self._view().panes(self.app.size.height - _OFF_STAGE)
        following = panes[(self._turn + 1) % len(panes)]
        return [
            Button("Space", "Pause" if self.player.playing else "Play ", "play"),
            Button("f", "Slow" if self.player.is_fast else "Fast", "fast"),
            *[Button("Tab", "More", "page")] * paged,
            Button("v", f"{following.capitalize():<6}", "turn"),
            Button("w", "Diff", "differences", optional=True),
            Button("i", "Inspect", "inspect", optional=True),
            Button("r", "Rewind", "first", optional=True),
            Button("n", "Step", "step", optional=True),
            Button("t", "Align", "align", optional=True),
            Button("b", "Back", "step_back", optional=True),
            Button("g", "Go to", "go", optional=True),
            Button("z", "Zoom", "zoom", optional=True),
            Button("a", "Axes", "axes", optional=True),
            Button("?", "Help", "help"),
            Button("q", "Quit", "quit"),
        ]
