"""The way to the terminal, which may be slow, stalled or gone. Writing to it never blocks."""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable

from gbb_tui.drawing.ascii import to_ascii

PING, PONG = b"\x1b[5n", b"\x1b[0n"  # "are you there?", which a terminal answers in its turn
_BYTES_A_SECOND_A_CELL = 15  # 29 kB/s at 80x24
_PONG_TIMEOUT = 5.0


class Link:
    """Buffers in sshd can hold minutes of frames, so only the terminal can say it has caught up."""

    def __init__(self, descriptor: int, *, ascii_only: bool, on_loss: Callable[[], None]) -> None:
        self._descriptor, self._ascii_only, self._on_loss = descriptor, ascii_only, on_loss
        self._queue: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._queued = self._sent = 0
        self._debt, self._debt_time = 0.0, time.monotonic()
        self._pings: deque[float] = deque()
        self._answers = self._lost = False
        threading.Thread(target=self._send, name="terminal", daemon=True).start()

    def write(self, text: str) -> None:
        self._put((to_ascii(text) if self._ascii_only else text).encode(errors="replace"))

    def flush(self) -> None:
        """Everything is sent as soon as it can be."""

    def fileno(self) -> int:
        return self._descriptor

    def ping(self) -> None:
        if self._answers or not self._pings:
            self._pings.append(time.monotonic())
            self._put(PING)

    def pong(self) -> None:
        self._answers = True
        if self._pings:
            self._pings.popleft()

    def is_behind(self) -> bool:
        while self._answers and self._pings and time.monotonic() > self._pings[0] + _PONG_TIMEOUT:
            self._pings.popleft()
        return self._queued - self._sent > 4096 or (self._answers and len(self._pings) > 1)

    def is_over_budget(self, cells: int) -> bool:
        now, rate = time.monotonic(), _BYTES_A_SECOND_A_CELL * cells
        self._debt = min(max(self._debt - (now - self._debt_time) * rate, 0), 0.75 * rate)
        self._debt_time = now
        return self._debt > rate / 4

    def drain(self, seconds: float, *, pongs: bool = False) -> None:
        """Wait for what is queued; and for answers, which would otherwise land in the shell."""
        deadline = time.monotonic() + seconds
        while not self._lost and time.monotonic() < deadline:
            if self._sent == self._queued and not (pongs and self._answers and self._pings):
                return
            time.sleep(0.01)

    def lose(self) -> None:
        if not self._lost:
            self._lost = True
            self._on_loss()

    def _put(self, data: bytes) -> None:
        self._queued += len(data)
        self._debt += len(data)
        self._queue.put(data)

    def _send(self) -> None:
        while True:
            data = self._queue.get()
            try:
                while data:
                    written = os.write(self._descriptor, data)
                    self._sent, data = self._sent + written, data[written:]
            except OSError:
                self.lose()
                return
