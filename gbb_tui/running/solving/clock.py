"""The clock of a run."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    """Seconds spent working, to which pauses do not add."""

    def __init__(self) -> None:
        self.earlier = 0.0  # of the run that this one resumes
        self.when_idle: Callable[[], None] | None = None  # work for the start of each pause
        self._start = time.perf_counter()
        self._stopped_at: float | None = None

    @property
    def this_time(self) -> float:
        """Seconds since this run was started or resumed."""
        return (self._stopped_at or time.perf_counter()) - self._start

    @property
    def seconds(self) -> float:
        """Seconds in all, those before resuming included."""
        return self.earlier + self.this_time

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Leave the time spent in this block out."""
        if self._stopped_at:
            yield
            return
        start = self._stopped_at = time.perf_counter()
        try:
            yield
        finally:
            self._start += time.perf_counter() - start
            self._stopped_at = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock and do idle work, while the search waits for a screen."""
        with self.stopped():
            if self.when_idle:
                self.when_idle()
            yield
