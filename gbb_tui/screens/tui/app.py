"""The app: one first screen, and a clean end however it comes."""

import asyncio
import math
import os
import signal
import sys
from typing import TYPE_CHECKING, ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType
from textual.screen import Screen

from gbb_tui.common.drawing import palette
from gbb_tui.common.terminal import Terminal, make_prints_wait
from gbb_tui.screens.tui.dialogs import Notice
from gbb_tui.screens.tui.driver import CarefulDriver
from gbb_tui.screens.tui.playback import PlaybackScreen

if TYPE_CHECKING:
    from gbb_tui.running.workers.live import LiveRun

# Seconds to wait at the end for a stalled terminal, which would stay on our screen without the last
# bytes. Whoever sends a signal wants us gone soon.
_LAST_WAIT, _LAST_WAIT_AFTER_SIGNAL = 60.0, 4.0


class GbbApp(App[None]):
    """The Textual app. It shows `first`, and ends the runs of every screen when it closes."""

    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit"),
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("ctrl+z", "suspend", priority=True),
        Binding("question_mark", "screen.help"),
    ]

    def __init__(self, first: Screen[None], terminal: Terminal | None = None) -> None:
        super().__init__(driver_class=CarefulDriver if terminal else None, ansi_color=True)
        self.theme, self.ansi_theme_dark = "ansi-dark", palette.THEME
        # With 16 colours or none, anything but the terminal's own would come out murky.
        self.ansi_color = self.no_color or self.console.color_system == "standard"
        self.animation_level = "none"
        self.terminal, self._first = terminal, first
        self.interrupted = False
        self._last_wait = _LAST_WAIT
        self._opened: list[PlaybackScreen] = []
        self._past_searches: list[LiveRun] = []

    @property
    def searches(self) -> "list[LiveRun]":
        """The search of each control panel that has been open."""
        screens = dict.fromkeys([self._first, *self._opened])
        return self._past_searches + [screen.live for screen in screens if hasattr(screen, "live")]

    def show(self) -> None:
        """Run to the end, and leave no worker behind but those that are to keep running."""
        for name in ("COLUMNS", "LINES"):
            os.environ.pop(name, None)
        try:
            self.run(mouse=self.terminal is None or self.terminal.mouse)
        finally:
            self.close_runs()
            if isinstance(self._driver, CarefulDriver):
                self._driver.link.drain(self._last_wait)
                make_prints_wait(self._driver.link.fileno())

    def close_runs(self) -> None:
        for screen in (self._first, *self._opened):
            if isinstance(screen, PlaybackScreen):
                screen.close()

    def on_mount(self) -> None:
        if self.terminal:
            # Drawing lets go of the interpreter at every numpy call. With Python's usual 5 ms, it
            # would wait that long each time for a thread that is building a bound.
            sys.setswitchinterval(0.0003)
            loop = asyncio.get_running_loop()
            for number in (signal.SIGHUP, signal.SIGTERM):
                loop.add_signal_handler(number, self.hang_up)
            loop.add_signal_handler(signal.SIGINT, self._on_sigint)
        self.push_screen(self._first)

    def on_playback_screen_opened(self, message: PlaybackScreen.Opened) -> None:
        self._opened.append(message.screen)

    async def on_playback_screen_done(self, message: PlaybackScreen.Done) -> None:
        """Back to the home screen, or if there is none and no run to look at, out."""
        screen = message.screen
        if screen is self._first:
            if message.why:
                self.exit()
        elif screen in self.screen_stack:
            while self.screen is not screen:
                await self.pop_screen()
            await self.pop_screen()
            await asyncio.to_thread(screen.close)
            self._opened.remove(screen)
            if hasattr(screen, "live"):
                self._past_searches.append(screen.live)
            self._first.post_message(events.ScreenResume())
            if message.why:
                self.push_screen(Notice("The run did not start", message.why))

    def hang_up(self) -> None:
        """End soon, as a signal has come or the terminal has gone."""
        self._last_wait = _LAST_WAIT_AFTER_SIGNAL
        self.interrupted = True
        self.exit()

    def _on_sigint(self) -> None:
        self.action_interrupt()
        self.hang_up()

    def action_interrupt(self) -> None:
        """End on Ctrl+C, and take along a search that was to keep running."""
        for live in self.searches:
            if live not in self._past_searches:
                live.keep_running(False)
        self.interrupted = True
        self.exit()

    def action_suspend(self) -> None:
        """Suspend on Ctrl+Z, and pause the search meanwhile, as no Ctrl+Z reaches its process."""
        if not isinstance(self._driver, CarefulDriver):
            return
        screens = [screen for screen in self._opened if screen.player.goal == math.inf]
        searching = [screen for screen in screens if screen.player.steered and screen.is_attached]
        for screen in searching:
            screen.action_play()
        self._driver.suspend()
        for screen in searching:
            screen.action_play()
