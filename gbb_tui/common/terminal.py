"""Whether there is a terminal to draw on, and what it can show."""

import atexit
import os
import sys
from contextlib import suppress
from typing import NamedTuple


class Terminal(NamedTuple):
    """Where a screen is drawn, and what may be used there."""

    descriptor: int = 1
    ascii_only: bool = False
    mouse: bool = True


def find_terminal(*, ascii_only: bool = False, mouse: bool = True) -> Terminal | None:
    """The terminal to draw on, if any: standard output, or standard error if that is piped."""
    outputs = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
    if not os.isatty(0) or not outputs or is_dumb():
        return None
    return Terminal(outputs[0], ascii_only or not locale_is_utf8(), mouse)


def is_in_foreground(descriptor: int) -> bool:
    """May we use this terminal? Not while a shell keeps it for itself or for another job."""
    try:
        return os.tcgetpgrp(descriptor) in (os.getpgrp(), 0)
    except OSError:  # it has gone, or no shell controls us through it
        return True


def make_prints_wait(descriptor: int) -> None:
    """Make `print` wait while the terminal is full. On one left non-blocking, it would fail."""

    def set_blocking(blocking: bool) -> None:
        with suppress(OSError):
            os.set_blocking(descriptor, blocking)

    with suppress(OSError):
        if not os.get_blocking(descriptor):
            set_blocking(True)
            atexit.register(set_blocking, False)  # other programs share this setting


def is_dumb() -> bool:
    """Does TERM say that the terminal cannot move its cursor?"""
    return os.environ.get("TERM", "").lower() in ("dumb", "unknown")


def locale_is_utf8() -> bool:
    """Can the terminal show Unicode?

    We go by the locale's name: ssh passes on the user's, which the server need not have installed.
    """
    names = {key: os.environ.get(key, "") for key in ("LC_ALL", "LC_CTYPE", "LANG")}
    if sys.flags.utf8_mode and "PYTHONUTF8" not in os.environ and names["LC_CTYPE"] == "C.UTF-8":
        del names["LC_CTYPE"]  # Python put that there itself, in place of the C locale
    return "utf" in next(filter(None, names.values()), "").lower()
