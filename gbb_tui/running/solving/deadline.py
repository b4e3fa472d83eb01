"""Holding `--time-limit` while f is traced and its bounds are built.

That work is one long call that never looks at a clock, so a second thread watches the time and
raises an exception in it. A signal would not do, as it reaches only the main thread. Like Ctrl+C,
the exception waits for a call into compiled code to return.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from gbb_tui.common.interrupts import Interrupts

Outcome = TypeVar("Outcome")

# However short the limit, a small problem gets to its iteration 0. The allowance is in processor
# time, so that a busy machine does not use it up; the clock ends it for an f that only waits.
_LEAST_CPU_SECONDS = 1.0
_LEAST_SECONDS = 4.0
_LOOK_EVERY = 0.05  # seconds
_RAISE_EVERY = 0.5  # seconds; again, as f may swallow it, but leaving time to clean up


class OutOfTime(BaseException):
    """The time limit has passed. Like KeyboardInterrupt, `except Exception` lets it through."""


def within(seconds: float | None, interrupts: Interrupts, work: Callable[[], Outcome]) -> Outcome:
    """What `work` returns, unless OutOfTime or KeyboardInterrupt ends it first.

    If f swallows either one, its record is incomplete, so whatever comes of it is dropped.
    """
    watch = _Watch(seconds, interrupts)
    try:
        try:
            with suppress(RuntimeError):  # no thread is to be had; better late than not at all
                watch.start()
            return work()
        finally:
            watch.end()
    finally:
        watch.end()  # the exception may have landed in the first call
        if interrupts.requested:
            raise KeyboardInterrupt
        if watch.has_raised:
            raise OutOfTime


class _Watch(threading.Thread):
    """The thread that raises OutOfTime in the one that made it."""

    def __init__(self, seconds: float | None, interrupts: Interrupts) -> None:
        super().__init__(daemon=True)
        self._limit, self._interrupts = seconds, interrupts
        self._watched = threading.get_ident()
        self._began, self._cpu_began = time.perf_counter(), time.process_time()
        # Not an Event, which is Python code: an exception in its `set` could leave it locked.
        self._working = threading.Lock()
        self._working.acquire()
        self.has_raised = False

    def run(self) -> None:
        while not (self._interrupts.requested or self._is_late()):
            if self._working.acquire(timeout=_LOOK_EVERY):
                return
        pause = _RAISE_EVERY if self._interrupts.requested else 0  # a signal has raised its own
        while not self._working.acquire(timeout=pause):
            self.has_raised, pause = True, _RAISE_EVERY
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._watched), ctypes.py_object(OutOfTime)
            )

    def end(self) -> None:
        """Stop watching. Once this returns, no exception is on its way."""
        if self._working.locked():
            self._working.release()
        if self.is_alive():
            self.join()

    def _is_late(self) -> bool:
        seconds, cpu = time.perf_counter() - self._began, time.process_time() - self._cpu_began
        had_a_chance = cpu >= _LEAST_CPU_SECONDS or seconds >= _LEAST_SECONDS
        return self._limit is not None and seconds >= self._limit and had_a_chance
