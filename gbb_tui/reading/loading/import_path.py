"""Making a module import the very files that its run records.

Python imports a name once, from the first folder that has it. But one process may load many
problems, each with a `helpers` of its own; and the files on disk may not be the recorded ones, as
on a cluster's worker, with --stored-module, or after an edit in the middle of a sweep.
"""

import importlib
import importlib.util
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gbb_tui.errors import InputError
from gbb_tui.reading.loading.imports import Files, local_imports
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.origins import is_users_file

_our_folders: set[str] = set()  # that we have put on sys.path
_our_modules: dict[str, tuple[Path, Files]] = {}  # top-level names, and whose files they came from
_copies: list[tempfile.TemporaryDirectory[str]] = []
_borrowers: set[object] = set()  # the calls from Python that are under way
_lock = threading.Lock()


@contextmanager
def folders_lent() -> Iterator[None]:
    """Clean up `sys.path`: when the last of these ends, the folders that we added are taken off."""
    with _lock:
        _borrowers.add(borrower := object())
    try:
        yield
    finally:
        with _lock:
            _borrowers.remove(borrower)
            while _our_folders and not _borrowers:
                with suppress(ValueError):
                    sys.path.remove(_our_folders.pop())


def add_home(source: Source) -> None:
    """Let a module import the files beside it. Its folder comes last, so it hides no library."""
    if source.path and (home := str(Path(source.path).parent)) not in sys.path:
        _add_folder(home, len(sys.path))


def provide(source: Source, recorded: Files | None) -> Files:
    """Make a module's imports ready before it is loaded, and give them.

    They are the recorded files if there are any, and else those on disk.
    """
    if not source.path:
        return {}
    home, on_disk = Path(source.path).parent, local_imports(source)
    files = on_disk if recorded is None else recorded
    names = {path.partition("/")[0].removesuffix(".py") for path in files}
    for name in names:
        # Recorded files are always run afresh: they may draw from the seed as they are imported.
        if name in _our_modules and (recorded is not None or _our_modules[name] != (home, files)):
            _forget(name, files)
        if name not in sys.modules:
            _our_modules[name] = (home, files)
    _drop_folders_with(names)
    add_home(source)
    if files != on_disk:
        _add_folder(_unpack(files), sys.path.index(str(home)))
    importlib.invalidate_caches()
    return files


def delete_copies() -> None:
    """Delete the unpacked imports. Python does so as it exits, but not through `os._exit`."""
    while _copies:
        _copies.pop().cleanup()


def _forget(name: str, files: Files) -> None:
    home, old_files = _our_modules.pop(name)
    for loaded in [n for n in sys.modules if n.partition(".")[0] == name]:
        # Compiled code may not survive a second import, and a library may have answered the name.
        file = getattr(sys.modules[loaded], "__file__", None)
        if file is None or (file.endswith(".py") and is_users_file(file)):
            del sys.modules[loaded]
    for path, content in old_files.items():
        if files.get(path, content) != content:
            # Python's compiled copy would pass for new after an edit within the same second.
            with suppress(OSError):
                os.unlink(importlib.util.cache_from_source(str(home / path)))


def _drop_folders_with(names: set[str]) -> None:
    """Take off `sys.path` each earlier problem's folder that would answer for these names."""
    for folder in _our_folders.intersection(sys.path):
        if any(os.path.exists(f"{folder}/{name}{end}") for name in names for end in ("", ".py")):
            sys.path.remove(folder)
            _our_folders.remove(folder)


def _add_folder(folder: str, position: int) -> None:
    sys.path.insert(position, folder)
    _our_folders.add(folder)


def _unpack(files: Files) -> str:
    delete_copies()
    try:
        _copies.append(tempfile.TemporaryDirectory(prefix="gbb-", ignore_cleanup_errors=True))
        for path, content in files.items():
            file = Path(_copies[0].name, path)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"cannot copy the module's imports to a temporary folder: {error}"
        ) from None
    return _copies[0].name
