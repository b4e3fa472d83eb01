"""One writer to a run file. The system frees the lock however its holder ends.

It is held on a small file beside the run, since a lock on the run itself would get in the way of
SQLite's own on NFS and macOS.
"""

import fcntl
import os
import time
from pathlib import Path


class WriterLock:
    """The right to write one run file."""

    def __init__(self, file: Path, descriptor: int) -> None:
        self._file, self._descriptor = file, descriptor

    @classmethod
    def acquire(cls, run: Path, *, tries: int = 10) -> "WriterLock | None":
        """Take the lock, or give None if another writer has it."""
        file = _lock_file(run)
        for attempt in range(tries):
            time.sleep(0.02 * bool(attempt))  # a reader may be asking `has_writer` just now
            descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if os.path.samestat(os.fstat(descriptor), file.stat()):
                    return cls(file, descriptor)
            except (BlockingIOError, FileNotFoundError):
                pass
            os.close(descriptor)
        return None

    def release(self) -> None:
        self._file.unlink(missing_ok=True)
        os.close(self._descriptor)


def has_writer(run: Path) -> bool:
    """Is some process writing this run?"""
    try:
        with _lock_file(run).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _lock_file(run: Path) -> Path:
    real = run.resolve()
    return real.with_name(f".{real.name}.lock")
