"""The runs folder: naming, finding, stopping and deleting runs."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from gbb_tui.errors import InputError
from gbb_tui.running.storage.lock import WriterLock, has_writer
from gbb_tui.running.storage.opening import check_header
from gbb_tui.running.storage.presence import announced_runs, ask_to_stop

SUFFIX = ".sqlite"


def runs_folder() -> Path:
    """Where runs are kept: `GBB_RUNS`, or else `runs` in the current folder."""
    return Path(os.environ.get("GBB_RUNS") or "runs").expanduser().absolute()


def run_files() -> list[Path]:
    """The runs in the runs folder, and then those that were left running elsewhere."""
    files = _listing(runs_folder(), "*")
    files = [f for f in files if f.suffix in (SUFFIX, ".db") and not f.name.startswith(".")]
    running = [path for path in announced_runs() if has_writer(path)]
    return files + [path for path in running if not any(is_same(path, file) for file in files)]


def is_same(one: Path, other: Path) -> bool:
    """Do two paths lead to one file?"""
    with suppress(OSError):
        return one.samefile(other)
    return False


def safe_name(text: str) -> str:
    """The text, made fit to be part of a file's name."""
    return re.sub(r"[^\w-]+", "_", text)[:60]


def fresh_paths(problem: str, folder: Path | None = None) -> Iterator[Path]:
    """Paths for a new run: `weber-001.sqlite` and so on, after the highest number in use."""
    folder, name = folder or runs_folder(), safe_name(problem)
    numbers = [path.stem.removeprefix(f"{name}-") for path in _listing(folder, f"{name}-*{SUFFIX}")]
    start = 1 + max((int(number) for number in numbers if number.isdecimal()), default=0)
    return (folder / f"{name}-{number:03d}{SUFFIX}" for number in count(start))


def find_run(name: str | Path) -> Path:
    """The file that a path, a run's name or a unique prefix of one stands for."""
    path, text = Path(name).expanduser(), str(name)
    if os.path.isfile(path) or os.sep in text:
        return path
    files = run_files()
    matches = [file for file in files if text in (file.name, file.stem)] or [
        file for file in files if file.name.startswith(text)
    ]
    matches = [file for file in matches if file.parent == runs_folder()] or matches
    if len(matches) == 1:
        return matches[0]
    if not matches:
        raise InputError(f"there is no file '{text}', and no such run in {runs_folder()}")
    listed = ", ".join(file.stem for file in matches[:6]) + (", ..." if len(matches) > 6 else "")
    raise InputError(f"'{text}' could be any of {len(matches)} runs: {listed}")


def shown(path: str | Path) -> str:
    """A path as the user should see it: from the current folder, if it is below it."""
    path, here = Path(path), Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _listing(folder: Path, pattern: str) -> list[Path]:
    """The matching files of a folder; none if it is missing, as writing to it will say why."""
    return sorted(folder.glob(pattern)) if os.path.isdir(folder) else []


def stop_run(path: Path) -> None:
    """Ask the search that writes this run to stop, or raise why none can be asked."""
    check_header(path)
    for _ in range(20):  # a search takes its lock a moment before it listens
        if ask_to_stop(path):
            return
        if not has_writer(path):
            raise InputError(f"{shown(path)} is not running{_namesakes(path)}")
        time.sleep(0.05)
    raise InputError(
        f"{shown(path)} is being written on another machine, by another user or by an older gbb, "
        "so it cannot be stopped from here"
    )


def _namesakes(path: Path) -> str:
    """A hint at the searches left running that have this one's name in another folder."""
    return "".join(f", but {shown(run)} is" for run in announced_runs() if run.name == path.name)


def check_idle(path: Path) -> None:
    """Raise if the run is still being written."""
    if has_writer(path):
        raise InputError(f"{shown(path)} is still being written; `gbb stop` ends its search")


def delete_run(path: Path) -> None:
    """Delete a run's file and those beside it, unless it is still being written."""
    try:
        lock = WriterLock.acquire(path)
        if lock is None:
            raise InputError(f"{path.stem} is still being written")
        try:
            path.unlink()
            for side in (f"{path.name}-journal", f".{path.name}.new"):
                path.with_name(side).unlink(missing_ok=True)
        finally:
            lock.release()
    except OSError as error:
        raise InputError(f"cannot delete {path}: {error.strerror}") from None
