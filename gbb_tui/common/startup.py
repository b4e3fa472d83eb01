"""Short cuts that only a process of our own may take, and not a program that imports us."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_is_our_process = False


def claim_the_process() -> None:
    """Declare that this process is a command or worker of ours, which allows the short cuts."""
    global _is_our_process
    _is_our_process = True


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


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, if this process is ours.

    Tracing makes many small objects and frees few, so the collector only slows it down.
    """
    if not _is_our_process or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
