"""Keeping an f that prints from flooding the screen in the audit, without touching `sys.stdout`.

Such an f is audited through a copy in which nothing but `print` is replaced.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.reading.loading.faults import MODULE_FAULTS
from gbb_tui.reading.loading.substitutes import substituting
from gbb_tui.reading.tracing.copies import Copies
from gbb_tui.reading.tracing.own_data import OwnData
from gbb_tui.reading.tracing.recording import Recording


class Hush:
    """Silences the user's functions that print, and remembers which those are."""

    def __init__(self) -> None:
        self._prints: dict[int, bool] = {}  # by the id of a function, as its first call shows
        self._has_printed = False

    @contextmanager
    def on(self) -> Iterator[None]:
        """Within this, what plain calls would print to the screen is dropped."""
        unused = Recording(np.empty((0, 2)))
        copies = Copies(unused, OwnData(unused), replace=self._replacement)
        try:
            with substituting(lambda function: partial(self._call, copies, function)):
                yield
        finally:
            copies.close()

    def _call(self, copies: Copies, function: Any, x: Any) -> Any:
        """Call the copy of a function that prints, and else, or if that fails, the real one."""
        if self._prints.get(id(function), True):
            self._has_printed = False
            with suppress(*MODULE_FAULTS):
                value = copies.of(function)(x.copy() if isinstance(x, np.ndarray) else x)
                if self._prints.setdefault(id(function), self._has_printed):
                    return value
        return function(x)

    def _replacement(self, value: Any) -> Any:
        return self._print if value is print else value

    def _print(self, *args: Any, file: Any = None, **options: Any) -> None:
        if file is None or file is sys.stdout:
            self._has_printed = True
        else:
            print(*args, file=file, **options)
