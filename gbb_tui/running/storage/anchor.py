"""Keeping track of a run file that is moved while it is open."""

import os
import weakref
from contextlib import suppress
from pathlib import Path

_DELETED = (".nfs", ".fuse_hidden")  # what some file systems rename a deleted file to while open


class Anchor:
    """Knows where a file is after a move within its disk. Only Linux can tell.

    It holds an `O_PATH` descriptor, the one kind that can be closed without cancelling SQLite's
    locks on the file.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._descriptor = path, None
        with suppress(AttributeError, OSError):
            self._descriptor = os.open(path, os.O_PATH)
            weakref.finalize(self, os.close, self._descriptor)

    def where(self) -> Path:
        """The file's path now; or its last one, if it is gone."""
        if self._descriptor is not None and not self._is_at(self._path):
            with suppress(OSError):
                path = Path(os.readlink(f"/proc/self/fd/{self._descriptor}"))
                if self._is_at(path) and not path.name.startswith(_DELETED):
                    self._path = path
        return self._path

    def _is_at(self, path: Path) -> bool:
        with suppress(OSError):
            return os.path.samestat(path.stat(), os.fstat(self._descriptor or 0))
        return False
