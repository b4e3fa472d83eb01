"""Sharing a few milliseconds of work among the cores."""

import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

_helpers: list[int] = []


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share(work: Callable[[], None], threads: int) -> None:
    """Run `work` here and on other threads, each call taking parts until none is left."""
    pool = _pool(os.getpid())
    _keep_helpers_off_this_core()
    others = [pool.submit(work) for _ in range(threads - 1)]
    work()
    for other in others:
        if not other.cancel():
            other.result()


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One for each process, as a forked one has none of its parent's threads."""
    _helpers.clear()
    return ThreadPoolExecutor(
        max(cores() - 1, 1), "kernel", lambda: _helpers.append(threading.get_native_id())
    )


def _keep_helpers_off_this_core() -> None:
    """Linux wakes a thread on its waker's core, and moves it only after such a burst is over."""
    with suppress(AttributeError, OSError):
        elsewhere = os.sched_getaffinity(0) - {_libc().sched_getcpu()}
        for helper in _helpers:
            os.sched_setaffinity(helper, elsewhere)


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)
