"""What the run and comparison screens share: a cursor, its keys, and the loop that moves it."""

import asyncio
import math
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message

from gbb_tui.errors import InputError
from gbb_tui.running.storage.stories import story
from gbb_tui.screens.tui.base import BaseScreen, keys
from gbb_tui.screens.tui.dialogs import Ask, Choose, Notice
from gbb_tui.screens.tui.player import Player
from gbb_tui.screens.tui.sheet import SlowSheet
from gbb_tui.screens.views import errands, inspector
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.chrome import Button
from gbb_tui.screens.views.findings import rehearse
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range

PATIENCE = 0.05  # seconds that a frame waits for work on the record, before it shows a draft
_AT_REST = 0.3  # seconds with no key, after which the last frame is up and there is time to spare


class PlaybackScreen(BaseScreen):
    """A screen with a cursor that plays. A subclass says what is under the cursor."""

    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "space": "play",
            "n,right": "step(1)",
            "b,left": "step(-1)",
            "d": "reverse",
            "f": "fast",
            "plus,equals_sign": "speed(1)",
            "minus": "speed(-1)",
            "home": "first",
            "end": "last",
            "g": "go",
            "left_square_bracket": "improvement(-1)",
            "right_square_bracket": "improvement(1)",
            "z": "zoom",
            "a": "axes",
            "c": "regions",
            "i": "inspect",
            "p": "parent",
            "escape": "back",
        }
    )

    @dataclass
    class Opened(Message):
        """Tells the app of a screen that it must close in the end."""

        screen: "PlaybackScreen"

    @dataclass
    class Done(Message):
        """The user has left it; or, with a `why`, there is nothing to show."""

        screen: "PlaybackScreen"
        why: str = ""

    def __init__(self) -> None:
        super().__init__()
        self.player, self.camera = Player(), Camera((0,))
        self.regions = True
        self.chosen: int | None = None  # the box being inspected
        self._wake = asyncio.Event()

    def compose_body(self) -> ComposeResult:
        yield SlowSheet("stage")
        yield SlowSheet("readout")

    def on_mount(self) -> None:
        self.post_message(self.Opened(self))
        self.run_worker(self._play())

    # What a subclass supplies.

    def close(self) -> None:
        """Save and end whatever this screen started. Safe to call again."""

    def read_news(self) -> None:
        """Take in what the files and workers have to say. Runs in a thread."""

    def take_stock(self) -> None:
        """Tell the player where the runs stand, and the runs where the player does."""

    def repaint(self) -> None:
        """Draw what is under the cursor."""
        raise NotImplementedError

    def expects_news(self) -> bool:
        """Should the loop keep reading, even while nothing plays?"""
        return self.player.growing

    def improvements(self) -> list[int]:
        """The cursor's positions at which UB falls."""
        raise NotImplementedError

    def names(self) -> list[str]:
        """The names of the variables."""
        raise NotImplementedError

    def inspected(self) -> Scene | None:
        """The scene whose boxes the inspector shows, if there is one."""
        raise NotImplementedError

    def cursor_unit(self) -> tuple[str, float]:
        """What the cursor counts, and how much of it a step is."""
        return "iteration", 1

    # The loop. With nothing playing or growing it sleeps until a key wakes it.

    def changed(self) -> None:
        """Show the effect of a key at once, and wake the loop."""
        self.take_stock()
        self.query_one("#stage", SlowSheet).rationed = False
        self.repaint()
        self.wake()

    def wake(self) -> None:
        self._wake.set()

    async def _play(self) -> None:
        then = time.monotonic()
        while True:
            self._wake.clear()
            was_playing = self.player.playing
            try:
                await asyncio.to_thread(self.read_news)
            except InputError as error:
                self.player.playing = False
                self.tell("Cannot read the run", str(error))
                await self._wake.wait()
            if not self.query("#stage"):  # the screen was closed while we read
                return
            now = time.monotonic()
            self.take_stock()
            self.player.tick(min(now - then, 1.0) * was_playing)
            self.take_stock()
            self.query_one("#stage", SlowSheet).rationed = self.player.playing
            self.repaint()
            then, player = now, self.player
            if player.playing or self.expects_news():
                stepping = player.last < player.position < math.inf and not player.playing
                await self._sleep(0.01 if stepping else 0.08)
            else:
                await self._rest()
                then = time.monotonic()

    async def _sleep(self, seconds: float) -> bool:
        """Wait so long, unless woken. Says whether the whole time went by."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._wake.wait(), seconds)
        return not self._wake.is_set()

    async def _rest(self) -> None:
        """Wait until woken, and meanwhile get the inspector ready."""
        while await self._sleep(_AT_REST):
            scene = self.inspected()
            if not (scene and scene.run.has_record and errands.do_ahead(scene.run, rehearse)):
                await self._wake.wait()

    def tell(self, title: str, text: str) -> None:
        """Show a notice, unless one is open or this screen is hidden."""
        if self.is_current and not isinstance(self.app.screen, Notice):
            self.app.push_screen(Notice(title, text))

    # Keys and buttons.

    def action_play(self) -> None:
        self.player.toggle()
        self.changed()

    def action_reverse(self) -> None:
        self.player.reverse()
        self.changed()

    def action_step(self, by: int = 1) -> None:
        self.player.step(by)
        self.changed()

    def action_step_back(self) -> None:
        self.action_step(-1)

    def action_fast(self) -> None:
        self.player.toggle_fast()
        self.changed()

    def action_speed(self, by: int) -> None:
        self.player.change_speed(by)
        self.changed()

    def action_first(self) -> None:
        self.action_seek(0)

    def action_last(self) -> None:
        if self.player.growing and not self.player.steered:
            self.player.follow()
        else:
            self.player.seek(self.player.last)
        self.changed()

    def action_seek(self, where: float) -> None:
        self.player.seek(round(where / self.cursor_unit()[1]))
        self.changed()

    async def action_go(self) -> None:
        def go(text: str | None) -> None:
            if text:
                self.action_seek(_position(text))

        await self.app.push_screen(Ask(f"Go to {self.cursor_unit()[0]}", _position), go)

    def action_improvement(self, way: int) -> None:
        ahead = [at for at in self.improvements() if way * (at - self.player.shown) > 0]
        if ahead:
            self.player.seek(min(ahead) if way > 0 else max(ahead))
            self.changed()

    def action_zoom(self) -> None:
        self.camera = Camera(self.camera.axes, not self.camera.follows)
        self.changed()

    def action_regions(self) -> None:
        self.regions = not self.regions
        self.changed()

    async def action_axes(self) -> None:
        names = self.names()
        if len(names) < 2:
            self.tell("Axes", "With one variable, the map shows f against x.")
            return

        def turn(chosen: list[str] | None) -> None:
            if chosen:
                across, up = (names.index(name) for name in chosen)
                up = (up + 1) % len(names) if up == across else up
                self.camera = Camera((across, up), self.camera.follows)
                self.changed()

        across, up = (names[axis] for axis in self.camera.axes)
        rows = {"Across": (names, across), "Up": (names, up)}
        await self.app.push_screen(Choose("The map's axes", rows), turn)

    def action_back(self) -> None:
        if self.chosen is None:
            self.post_message(self.Done(self))
        else:
            self.choose(None)

    # The inspector.

    def choose(self, number: int | None) -> None:
        """Inspect the box with this number, or close the inspector."""
        self.chosen = number
        self.changed()

    def action_inspect(self) -> None:
        if scene := self.inspected():
            self.choose(inspector.neighbour(scene, 0) if self.chosen is None else None)

    def action_neighbour(self, step: int = 1) -> None:
        if self.chosen is not None and (scene := self.inspected()):
            self.choose(inspector.neighbour(scene, step))

    def action_parent(self) -> None:
        if self.chosen and (scene := self.inspected()):
            self.choose(story(scene.run, self.chosen).parent)

    def action_pick(self, cell: dict[int, Range]) -> None:
        if scene := self.inspected():
            self.choose(inspector.box_under(scene, cell))

    def box_in_full(self) -> list[str]:
        """For the help: the inspected box with all its sides, which a small window cuts short."""
        if self.chosen is None or not (scene := self.inspected()):
            return []
        sides = inspector.sides_of(scene, story(scene.run, self.chosen))
        return [f"Box {self.chosen}: {', '.join(sides)}"]

    def inspector_buttons(self, *more: Button) -> list[Button]:
        """The bottom line while a box is inspected."""
        return [
            Button("Up Down", "Other box", "neighbour"),
            Button("p", "Parent", "parent"),
            *more,
            Button("n", "Step", "step", optional=True),
            Button("b", "Back", "step_back", optional=True),
            Button("Esc", "Close", "back"),
            Button("?", "Help", "help"),
            Button("q", "Quit", "quit"),
        ]


def _position(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text.replace(",", ""))) < 1e18:
            return value
    raise InputError("Type a number, 0 or more.")
