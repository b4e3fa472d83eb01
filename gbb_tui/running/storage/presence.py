"""How a search is found and asked to stop, with no process id that could be stale or forged.

A search listens on a named pipe in a folder that only its user can enter. The pipe is named after
the run file's device and inode, which a move keeps and a copy does not. A pipe has a reader only
while that process lives, and only on this machine, so a request reaches that search or nobody.
"""

import os
import stat
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


class Presence:
    """The pipe of the search that writes `run`. A request on it calls `on_stop` from a thread."""

    def __init__(self, run: Path, on_stop: Callable[[], None]) -> None:
        self._pipe = _private_folder(create=True) / _identity(run)
        self._pipe.unlink(missing_ok=True)  # that of a search which was killed
        os.mkfifo(self._pipe, 0o600)
        self._descriptor = os.open(self._pipe, os.O_RDWR)
        self._link: Path | None = None
        self._is_closing = False
        self._thread = threading.Thread(target=self._listen, args=[on_stop], daemon=True)
        self._thread.start()

    def announce(self, run: Path | None) -> None:
        """Have `announced_runs` give this path from any folder; or with None, no longer."""
        with suppress(OSError, RuntimeError):  # with no home folder it is listed only where it is
            if self._link:
                self._link.unlink(missing_ok=True)
            self._link = run and _links_folder() / f"{self._pipe.name}@{os.uname().nodename}"
            if run and self._link:
                self._link.parent.mkdir(0o700, parents=True, exist_ok=True)
                self._link.unlink(missing_ok=True)
                self._link.symlink_to(run)

    def renew(self, run: Path) -> None:
        """Keep the pipe from being cleared out of /tmp as old, and the announced path right."""
        with suppress(OSError):
            os.utime(self._pipe)
            if self._link and self._link.readlink() != run:
                self.announce(run)

    def close(self) -> None:
        self.announce(None)
        with suppress(OSError):
            self._pipe.unlink()
        self._is_closing = True
        os.write(self._descriptor, b".")
        self._thread.join()
        os.close(self._descriptor)

    def _listen(self, on_stop: Callable[[], None]) -> None:
        while os.read(self._descriptor, 512) and not self._is_closing:
            on_stop()


def is_present(run: Path) -> bool:
    """Is a search of this user on this machine writing this file, by whatever path?"""
    with suppress(OSError):
        return _send(_identity(run), b"")
    return False


def ask_to_stop(run: Path) -> bool:
    """Ask the search that writes this file to stop, and say whether one was there to hear it."""
    with suppress(OSError):
        return _send(_identity(run), b".")
    return False


def announced_runs() -> list[Path]:
    """The files of the searches that are to keep running, also on hosts that share our home."""
    runs = []
    with suppress(OSError, RuntimeError):
        for link in sorted(_links_folder().iterdir()):
            identity, _, host = link.name.partition("@")
            with suppress(OSError):
                if host == os.uname().nodename and not _send(identity, b""):
                    link.unlink()  # its search was killed
                else:
                    runs.append(link.readlink())
    return runs


def _send(identity: str, request: bytes) -> bool:
    try:
        descriptor = os.open(_private_folder() / identity, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:  # there is no such pipe, or nobody reads it
        return False
    try:
        os.write(descriptor, request)
    finally:
        os.close(descriptor)
    return True


def _identity(run: Path) -> str:
    status = run.stat()
    return f"{status.st_dev}-{status.st_ino}"


def _private_folder(*, create: bool = False) -> Path:
    """The folder of pipes. TMPDIR and XDG_RUNTIME_DIR will not do: they can end with a login."""
    folder = Path(f"/tmp/gbb-tui-{os.geteuid()}")
    if create:
        folder.mkdir(0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not ours alone")
    return folder


def _links_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "gbb-tui"
