"""Ignoring warnings on one thread.

`warnings.catch_warnings` would do so for all threads, and for good if two overlap in it.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _OnThisThread:
    """Makes a filter apply to one thread. It stands where the pattern for a warning's text does."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, _: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def warnings_ignored() -> Iterator[None]:
    """Within this, warnings from this thread are dropped.

    Keep it short, and use it only where a warning is likely: other threads can see the filter.
    """
    filters: Any = warnings.filters
    pattern = _OnThisThread()
    ours = ("ignore", pattern, Warning, None, 0)
    try:
        filters.insert(0, ours)
        yield
    finally:
        pattern.thread = None  # another thread may have copied the list meanwhile
        now: Any = warnings.filters
        for each in (filters, now):
            with suppress(ValueError):
                each.remove(ours)
