"""One writer to a run file. The system frees the lock however its holder ends.

It is held on a small file beside the run, since a lock on the run itself would get in the way of
SQLite's own on NFS and macOS. Other users and hosts see that. A search also has a `Presence`, which
shows on this machine under any name that the run is given.
"""

import fcntl
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gbb_tui.running.storage.anchor import Anchor
from gbb_tui.running.storage.presence import Presence, is_present


class WriterLock:
    """The right to write one run file."""

    def __init__(self, run: Path, file: Path, descriptor: int) -> None:
        self._run, self._file, self._descriptor = run, file, descriptor
        self._anchor: Anchor | None = None
        self._presence: Presence | None = None

    @classmethod
    def acquire(cls, run: Path, *, tries: int = 10) -> "WriterLock | None":
        """Take the lock, or give None if another writer has it."""
        file = _lock_file(run)
        descriptor = None if is_present(run) else _take(file, tries)
        return None if descriptor is None else cls(run, file, descriptor)

    def listen(self, on_stop: Callable[[], None]) -> None:
        """From now on, call this when `gbb stop` asks, and keep track of the file."""
        self._anchor = Anchor(self._run)
        with suppress(OSError):  # without a /tmp to write to, only a signal can stop the search
            self._presence = Presence(self._run, on_stop)

    def announce(self, *, everywhere: bool) -> None:
        """Say whether the run is to be listed whatever the runs folder is."""
        if self._presence:
            self._presence.announce(self._run if everywhere else None)

    def follow(self) -> Path:
        """Where the run is now. If it has been moved, the lock moves after it."""
        if self._anchor and (run := self._anchor.where()) != self._run:
            file = _lock_file(run)
            with suppress(OSError):
                if _is_open_as(file, self._descriptor):  # the whole folder has moved
                    self._run, self._file = run, file
                elif (descriptor := _take(file, 10)) is not None:
                    self._unlock()
                    self._run, self._file, self._descriptor = run, file, descriptor
        if self._presence:
            self._presence.renew(self._run)
        return self._run

    def release(self) -> None:
        if self._presence:
            self._presence.close()
        self._anchor = self._presence = None
        self._unlock()

    def _unlock(self) -> None:
        if _is_open_as(self._file, self._descriptor):
            self._file.unlink(missing_ok=True)
        os.close(self._descriptor)


def has_writer(run: Path) -> bool:
    """Is some process writing this run?"""
    try:
        with _lock_file(run).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return is_present(run)


def _take(file: Path, tries: int) -> int | None:
    """A descriptor that holds the lock on this file, unless another does."""
    for attempt in range(tries):
        time.sleep(0.02 * bool(attempt))  # a reader may be asking `has_writer` just now
        descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _is_open_as(file, descriptor):
                return descriptor
        os.close(descriptor)
    return None


def _is_open_as(file: Path, descriptor: int) -> bool:
    with suppress(OSError):
        return os.path.samestat(os.fstat(descriptor), file.stat())
    return False


def _lock_file(run: Path) -> Path:
    real = run.resolve()
    return real.with_name(f".{real.name}.lock")
