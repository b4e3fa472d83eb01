"""Short cuts that only a process of our own may take, and not a program that imports us."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_is_our_process = False


def claim_the_process() -> None:
    """Declare that this process is a command or worker of ours, which allows the short cuts."""
    global _is_our_process
    _is_our_process = True
    # Importing and tracing make many small objects and free few. With Python's threshold of 700,
    # looking for garbage among them, and again at the exit, takes a fifth of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def is_our_process() -> bool:
    """Is this process a command or worker of ours?"""
    return _is_our_process


@contextmanager
def hidden(package: str) -> Iterator[None]:
    """Within this, a package that is not loaded yet seems not to be installed."""
    if not _is_our_process or package in sys.modules:
        yield
        return
    sys.modules[package] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.modules.pop(package, None)
