"""Textual's terminal driver, made to survive what happens over SSH and under a shell's jobs."""

import os
import select
import signal
import termios
import time
from contextlib import suppress
from typing import Any

from textual.drivers.linux_driver import LinuxDriver

from gbb_tui.common.terminal import is_in_foreground
from gbb_tui.screens.tui.link import PONG, Link
from gbb_tui.screens.tui.splitter import Splitter
from gbb_tui.screens.tui.translator import Translator

# Seconds to wait for the rest of a sequence, before ESC counts as the Escape key. A terminal that
# answers pings settles the matter sooner, so there the wait can outlast a lost packet.
_ESCAPE_WAIT, _ESCAPE_WAIT_WITH_PINGS = 0.2, 0.75
_LOOK_AGAIN = 0.2  # seconds; `fg` sends no signal to a job that is running in the background
_STALL = 10.0  # seconds that Ctrl+Z waits for a stalled terminal to show the shell's screen


class CarefulDriver(LinuxDriver):
    """Draws on `app.terminal`, and calls `app.hang_up` when the terminal goes."""

    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)

        def hang_up() -> None:
            with suppress(RuntimeError):  # the app has ended already
                self._loop.call_soon_threadsafe(app.hang_up)

        self.link = Link(
            app.terminal.descriptor, ascii_only=app.terminal.ascii_only, on_loss=hang_up
        )
        self._file: Any = self.link
        self._splitter, self._translator = Splitter(), Translator()
        self._shell_modes: list[Any] | None = None
        self._started = False
        # Textual's own handlers can run in the middle of a frame, and forget the shell's modes.
        self._loop.add_signal_handler(signal.SIGTSTP, app.action_suspend)
        self._loop.add_signal_handler(signal.SIGCONT, self._continued)

    def write(self, data: str) -> None:
        self.link.write(data)

    def _get_terminal_size(self) -> tuple[int, int]:
        """The size as the terminal gives it, since COLUMNS and LINES go stale at a resize."""
        with suppress(OSError):
            width, height = os.get_terminal_size(self.link.fileno())
            return width or 80, height or 24
        return 80, 24

    # Taking the terminal, and giving it back.

    def start_application_mode(self) -> None:
        with suppress(termios.error):
            termios.tcflow(self.fileno, termios.TCOON)  # a job begun with & stops here until `fg`
            self._shell_modes = termios.tcgetattr(self.fileno)
        self._started = True
        self._take_terminal()

    def stop_application_mode(self) -> None:
        self._started = False
        self._give_terminal_back()

    def disable_input(self) -> None:
        if self._key_thread is not None:
            signal.signal(signal.SIGWINCH, signal.SIG_DFL)
            self._disable_mouse_support()
            self.exit_event.set()
            self._key_thread.join()
            self.exit_event.clear()
            self._key_thread = None

    def suspend(self) -> None:
        """Stop as any job does on Ctrl+Z. Returns when the job is continued."""
        self._give_terminal_back()
        self.link.drain(_STALL)
        handler = signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        # The whole job must stop, or the shell would go on waiting for the rest of a pipeline.
        # With no shell to say `fg`, as in `ssh -t host gbb`, the system ignores this signal.
        os.killpg(os.getpgrp(), signal.SIGTSTP)
        signal.signal(signal.SIGTSTP, handler)
        self._loop.call_later(_LOOK_AGAIN, self._come_back)

    def _continued(self) -> None:
        """Take the terminal anew after SIGSTOP, as a shell may have changed screen and modes."""
        self._leave_screen()
        self._come_back()

    def _come_back(self) -> None:
        if not self._started or self.link.is_open:
            return
        if is_in_foreground(self.fileno):
            self._take_terminal()
            self._app.refresh(layout=True)
        else:
            self._loop.call_later(_LOOK_AGAIN, self._come_back)

    def _take_terminal(self) -> None:
        self.link.open()
        super().start_application_mode()  # type: ignore[no-untyped-call]
        self.link.ping()  # to learn whether this terminal answers

    def _give_terminal_back(self) -> None:
        if not (self.link.is_open and is_in_foreground(self.fileno)):
            self._leave_screen()  # the modes are the shell's business
            return
        self.link.drain(1.0, pongs=True)
        self._leave_screen()
        with suppress(termios.error):
            termios.tcflush(self.fileno, termios.TCIFLUSH)  # keys meant for us are no commands
            if self._shell_modes:
                termios.tcsetattr(self.fileno, termios.TCSANOW, self._shell_modes)

    def _leave_screen(self) -> None:
        if self.link.is_open:
            self.attrs_before = None  # so that Textual leaves the modes alone
            super().stop_application_mode()
            self.close()
            self.link.shut()

    # Input, on a thread of its own.

    def run_input_thread(self) -> None:
        last_read = time.monotonic()
        while not self.exit_event.is_set():
            data = self._read()
            if data is None:
                self.link.lose()
                return
            now = time.monotonic()
            if data:
                last_read = now
                self._hand_on(self._splitter.feed(data, now))
                if self._splitter.may_hold_keys:
                    # The answer cannot come in the middle of a sequence, so it shows there is none.
                    self.link.ping_unless_waiting()
            elif now - last_read > (_ESCAPE_WAIT_WITH_PINGS if self.link.answers else _ESCAPE_WAIT):
                self._hand_on(self._splitter.stop_waiting())

    def _read(self) -> bytes | None:
        """What comes within a moment, which may be nothing. None if the terminal has gone."""
        if not select.select([self.fileno], [], [], 0.1)[0]:
            return b""
        if not is_in_foreground(self.fileno):  # this is for the shell
            self.exit_event.wait(0.1)
            return b""
        try:
            return os.read(self.fileno, 4096) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def _hand_on(self, pieces: list[bytes]) -> None:
        for piece in pieces:
            if piece == PONG:
                self.link.pong()
            else:
                for event in self._translator.events(piece):
                    self.process_message(event)
