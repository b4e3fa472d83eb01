"""Using the other cores: for a share of a kernel's boxes, or to compile in the background."""

import ctypes
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache

_helpers: list[int] = []
# The last work started there. Holding it keeps its clean-up, which takes locks, on our thread.
_background: dict[Future[int], Callable[[], int]] = {}


def cores() -> int:
    """How many cores this process may use."""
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


def in_background(work: Callable[[], int]) -> Future[int]:
    """Start `work` on another thread.

    `work` should be one long call into compiled code.

    After each such call a thread has to wait for Python's global lock, for up to 5 ms.
    """
    pool = _pool(os.getpid())
    _keep_helpers_off_this_core()
    _background.clear()
    _background[future := pool.submit(work)] = work
    time.sleep(1e-5)  # lets go of that lock, so that the work can begin
    return future


def is_busy() -> bool:
    """Is the work from `in_background` still going on?"""
    return not all(future.done() for future in list(_background))


# A child would inherit the locks that the work holds, but no thread to release them.
os.register_at_fork(before=lambda: wait(_background))


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """The helper threads. Each process has its own, as a forked one has none of its parent's."""
    _helpers.clear()
    return ThreadPoolExecutor(
        max(cores() - 1, 1), "kernel", lambda: _helpers.append(threading.get_native_id())
    )


def _keep_helpers_off_this_core() -> None:
    """Make the helpers run on other cores than ours.

    Linux wakes a thread on its waker's core, and moves it only after such a burst is over.
    """
    with suppress(AttributeError, OSError):
        elsewhere = os.sched_getaffinity(0) - {_libc().sched_getcpu()}
        for helper in _helpers:
            os.sched_setaffinity(helper, elsewhere)


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)
