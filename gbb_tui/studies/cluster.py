"""A sweep on a Dask cluster that the user has started. Its workers share no disk with us."""

import math
import tempfile
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gbb_tui import __version__
from gbb_tui.errors import InputError
from gbb_tui.problem.data.limits import MAX_BYTES
from gbb_tui.problem.sources import sibling_modules
from gbb_tui.result import Result
from gbb_tui.runlog.writer import place_file
from gbb_tui.running.jobs import Job
from gbb_tui.running.pool import result_of
from gbb_tui.running.process import Worker
from gbb_tui.running.spawn import spawn
from gbb_tui.studies.sweep import Task

_CONNECT_SECONDS = 10


def run_on_cluster(
    address: str, tasks: Sequence[Task]
) -> Generator[tuple[int, Result], None, None]:
    """Dask itself hands the work of a lost worker to another."""
    if not address.startswith(("tcp://", "tls://")):
        raise InputError(f"--scheduler takes an address like tcp://HOST:8786, not '{address}'")
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs the `cluster` extra: pip install 'dask[distributed]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        files: dict[Any, Any] = {None: None}
        futures = {}
        for index, task in enumerate(tasks):
            data = task.job.options.data
            if data not in files:  # a task of its own, so that it travels once and can be redone
                with open(data, "rb") as file:
                    files[data] = client.submit(bytes, file.read(MAX_BYTES + 1))
            job = (task.job, sibling_modules(task.job.problem), __version__)
            futures[client.submit(run_remotely, _Sealed(job), files[data], pure=False)] = index
        for future in distributed.as_completed(futures, loop=client.loop):
            index = futures.pop(future)
            yield index, _bring_home(tasks[index], future)
            future.release()


class _Sealed:
    """Keeps Dask from looking inside a job for tasks of its own."""

    def __init__(self, content: tuple[Job, dict[str, str], str]) -> None:
        self.content = content


def run_remotely(sealed: _Sealed, data: bytes | None) -> tuple[Result, bytes | None]:
    """In a process of its own: Dask's threads would share one seeded random generator."""
    job, modules, version = sealed.content
    if version != __version__:
        return job.failure("error", f"The worker has gbb-tui {__version__}, not {version}."), None
    with tempfile.TemporaryDirectory(prefix="gbb-") as name:
        folder = Path(name)
        for module, text in modules.items():
            (folder / f"{module}.py").write_text(text, encoding="utf-8")
        options = replace(job.options, out=folder / "run.sqlite")
        if data is not None:
            options = replace(options, data=folder / "data" / Path(options.data).name)
            options.data.parent.mkdir()
            options.data.write_bytes(data)
        worker = Worker(spawn(folder)).begin(replace(job, options=options))
        worker.aim(math.inf)
        while worker.outcome is None:
            worker.receive(None)
        worker.close()
        log = folder / "run.sqlite"
        return result_of(worker), log.read_bytes() if log.exists() else None


def _bring_home(task: Task, future: Any) -> Result:
    try:
        result, content = future.result()
    except Exception as error:  # whatever a cluster can do to one task
        reason = f"{type(error).__name__}: {error}"
        return task.job.failure("error", f"The cluster could not run it. {reason}")
    if content is not None and (lock := place_file(task.path, content)):
        lock.release()
    home: Result = replace(result, run=None if content is None else str(task.path))
    return home
