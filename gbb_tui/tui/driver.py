"""Textual's terminal driver, made to survive what happens over SSH."""

import asyncio
import os
import re
import select
from codecs import getincrementaldecoder
from contextlib import suppress
from typing import Any

from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

from gbb_tui.tui.link import PONG, Link

# Terminals without the SGR mode report the mouse in raw bytes, which are not UTF-8.
_OLD_MOUSE_REPORT = re.compile(rb"\x1b\[M([\x20-\xff])([\x21-\xff])([\x21-\xff])")


class CarefulDriver(LinuxDriver):
    """Draws on `app.terminal`, and calls `app.hang_up` when the terminal goes."""

    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)
        loop = asyncio.get_running_loop()

        def hang_up() -> None:
            with suppress(RuntimeError):  # the app has ended already
                loop.call_soon_threadsafe(app.hang_up)

        self.link = Link(
            app.terminal.descriptor, ascii_only=app.terminal.ascii_only, on_loss=hang_up
        )
        self._file: Any = self.link

    def write(self, data: str) -> None:
        self.link.write(data)

    def _get_terminal_size(self) -> tuple[int, int]:
        """From the terminal itself: COLUMNS and LINES go stale at the first resize."""
        with suppress(OSError):
            width, height = os.get_terminal_size(self.link.fileno())
            return width or 80, height or 24
        return 80, 24

    def disable_input(self) -> None:
        self.link.drain(1.0, pongs=True)
        super().disable_input()

    def close(self) -> None:
        super().close()
        self.link.drain(1.0)

    def run_input_thread(self) -> None:
        parser = XTermParser(self._debug)
        decode = getincrementaldecoder("utf-8")(errors="ignore").decode
        while not self.exit_event.is_set():
            if select.select([self.fileno], [], [], 0.1)[0]:
                try:
                    data = os.read(self.fileno, 4096)
                except OSError:
                    data = b""
                if not data:
                    self.link.lose()
                    return
                for _ in range(data.count(PONG)):
                    self.link.pong()
                if text := decode(_OLD_MOUSE_REPORT.sub(_as_sgr, data.replace(PONG, b""))):
                    for event in parser.feed(text):
                        self.process_message(event)
            for event in parser.tick():
                self.process_message(event)


def _as_sgr(report: re.Match[bytes]) -> bytes:
    button, column, row = (group[0] - 32 for group in report.groups())
    return b"\x1b[<%d;%d;%d%b" % (
        (0, column, row, b"m") if button == 3 else (button, column, row, b"M")
    )
