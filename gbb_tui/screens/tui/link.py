"""The way to the terminal, which may be slow, stalled or gone. Writing to it never blocks."""

import os
import queue
import select
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from gbb_tui.common.drawing.ascii import to_ascii

PING, PONG = b"\x1b[5n", b"\x1b[0n"  # "are you there?", which a terminal answers in its turn
_BYTES_A_SECOND_A_CELL = 15  # 29 kB/s at 80x24
_PONG_TIMEOUT = 5.0


class Link:
    """Sends text to the terminal from a thread, and tells when the terminal lags.

    Buffers in sshd can hold minutes of frames, so only the terminal can say it has caught up.
    """

    def __init__(self, descriptor: int, *, ascii_only: bool, on_loss: Callable[[], None]) -> None:
        self._descriptor, self._ascii_only, self._on_loss = descriptor, ascii_only, on_loss
        self._queue: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._queued = self._sent = 0
        self._debt, self._debt_time = 0.0, time.monotonic()
        self._pings: deque[float] = deque()
        self._counting = threading.Lock()  # the input thread pings too
        self._lost = False
        self.answers = False  # it has answered a ping
        self.is_open = False  # while it is not, the terminal is the shell's and nothing is sent
        threading.Thread(target=self._send, name="terminal", daemon=True).start()

    def open(self) -> None:
        """Begin to send, as the terminal is ours."""
        self._pings.clear()  # their answers went to the shell
        self.is_open = True

    def shut(self) -> None:
        """Take no more text. What is queued is still sent."""
        self.is_open = False

    def write(self, text: str) -> None:
        self._put((to_ascii(text) if self._ascii_only else text).encode(errors="replace"))

    def flush(self) -> None:
        """Nothing to do, as everything is sent as soon as it can be."""

    def fileno(self) -> int:
        return self._descriptor

    def ping(self) -> None:
        """Ask the terminal to answer once it has shown all that came before."""
        if self.answers or not self._pings:
            self._pings.append(time.monotonic())
            self._put(PING)

    def ping_unless_waiting(self) -> None:
        if not self._pings:
            self.ping()

    def pong(self) -> None:
        """Note the terminal's answer to the oldest ping."""
        self.answers = True
        with suppress(IndexError):
            self._pings.popleft()

    def is_behind(self) -> bool:
        """Should the next frame wait, as the terminal has yet to show earlier ones?"""
        with suppress(IndexError):  # no ping is waiting
            while self.answers and time.monotonic() > self._pings[0] + _PONG_TIMEOUT:
                self._pings.popleft()
        unanswered = self.answers and len(self._pings) > 1
        return not self.is_open or self._queued - self._sent > 4096 or unanswered

    def is_over_budget(self, cells: int) -> bool:
        """Has more been sent of late than a screen of so many cells is allowed?"""
        now, rate = time.monotonic(), _BYTES_A_SECOND_A_CELL * cells
        self._debt = min(max(self._debt - (now - self._debt_time) * rate, 0), 0.75 * rate)
        self._debt_time = now
        return self._debt > rate / 4

    def drain(self, seconds: float, *, pongs: bool = False) -> None:
        """Wait for what is queued; and for answers, which would otherwise land in the shell."""
        deadline = time.monotonic() + seconds
        while not self._lost and time.monotonic() < deadline:
            if self._sent == self._queued and not (pongs and self.answers and self._pings):
                return
            time.sleep(0.01)

    def lose(self) -> None:
        """Report, once, that the terminal has gone."""
        if not self._lost:
            self._lost = True
            self._on_loss()

    def _put(self, data: bytes) -> None:
        if self.is_open:
            with self._counting:
                self._queued += len(data)
                self._debt += len(data)
            self._queue.put(data)

    def _send(self) -> None:
        while True:
            data = self._queue.get()
            while data:
                try:
                    written = os.write(self._descriptor, data)
                    self._sent, data = self._sent + written, data[written:]
                except BlockingIOError:  # it is full, and some program has left it non-blocking
                    select.select([], [self._descriptor], [], 1.0)
                except OSError:
                    self.lose()
                    return
