"""Stopping on a signal without tearing an iteration or a save in half."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from types import FrameType

ALL_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SOON = 2.0  # seconds


class Interrupts:
    """Turns a signal such as Ctrl+C into the flag `requested`, which a search looks at."""

    def __init__(self) -> None:
        self.requested = False
        self._abandonable = self._patient = False
        self._caught: list[signal.Signals] = []

    def request(self) -> None:
        """Do from any thread what a signal would. To cut into slow work, we signal ourselves."""
        if caught := self._caught:
            signal.pthread_kill(threading.main_thread().ident or 0, caught[0])
        else:
            self.requested = True

    @contextmanager
    def catching(self, *signals: signal.Signals) -> Iterator["Interrupts"]:
        """Handle these signals within this. One that is ignored, as under nohup, stays so."""
        main = threading.current_thread() is threading.main_thread()
        caught = [s for s in signals if main and signal.getsignal(s) not in (signal.SIG_IGN, None)]
        before = [signal.signal(number, self._handle) for number in caught]
        self._caught = caught
        try:
            yield self
        finally:
            self._caught = []
            for number, handler in zip(caught, before, strict=True):
                signal.signal(number, handler)

    @contextmanager
    def abandonable(self, *, patient: bool = False) -> Iterator[None]:
        """Mark work that may be slow and is safe to drop: a signal raises KeyboardInterrupt in it.

        If dropping it would lose something, be `patient`: then it takes a second signal.
        """
        self._abandonable, self._patient = True, patient
        try:
            if self.requested and not patient:
                raise KeyboardInterrupt
            yield
        finally:
            self._abandonable = False

    def _handle(self, _: int, frame: FrameType | None) -> None:
        again, self.requested = self.requested, True
        if self._abandonable and (again or not self._patient) and not _is_in_llvm(frame):
            self._abandonable = False
            raise KeyboardInterrupt


def _is_in_llvm(frame: FrameType | None) -> bool:
    """Is this inside llvmlite? An exception there can leave its lock held for good."""
    while frame and not str(frame.f_globals.get("__name__")).startswith("llvmlite.binding"):
        frame = frame.f_back
    return frame is not None


class GuestInterrupts(Interrupts):
    """`Interrupts` for a search inside another's program.

    That may call us in a loop, so a second Ctrl+C soon after the first is meant for it.
    """

    _last = -math.inf  # when the first came, in this call or an earlier one

    def __init__(self) -> None:
        super().__init__()
        self.is_for_the_caller = False

    def request(self) -> None:
        """End this search after its batch. The program around it gets no signal."""
        self.requested = True

    def _handle(self, number: int, frame: FrameType | None) -> None:
        now = monotonic()
        is_second = now - GuestInterrupts._last <= _SOON
        GuestInterrupts._last = -math.inf if is_second else now
        if is_second:
            self.is_for_the_caller = self.requested = True  # so that nothing is patient
        super()._handle(number, frame)
