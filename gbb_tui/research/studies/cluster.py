"""A sweep on a Dask cluster that the user has started. Its workers share no disk with us.

Whatever is ours travels as bytes. The scheduler unpickles every task that passes through it, so
it would otherwise need gbb-tui too; and Dask would look inside a job for tasks of its own.
"""

import logging
import math
import operator
import os
import pickle
import re
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gbb_tui import __version__
from gbb_tui.errors import InputError
from gbb_tui.options import paths_in
from gbb_tui.reading.datafiles.limits import MAX_BYTES
from gbb_tui.research.studies.sweep import Task
from gbb_tui.result import Result
from gbb_tui.running.storage.writer import place_file
from gbb_tui.running.workers.pool import result_of
from gbb_tui.running.workers.process import Worker

_CONNECT_SECONDS = 10
_QUIET_SECONDS = 2  # without a result, after which we ask whether there are workers
_POLL_SECONDS = 0.05
_CERTIFICATES = (
    "Give Dask the files in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
)


def run_on_cluster(
    address: str, tasks: Sequence[Task], tell: Callable[[str], None]
) -> Generator[tuple[int, Result], None, None]:
    """Run the tasks on a cluster, and give each one's position and result as it ends.

    Dask hands the work of a lost worker to another, and cancels ours when the client closes.
    """
    with _connect(address) as client:
        futures = _submit(client, tasks)
        for future in _as_they_end(client, list(futures), address, tell):
            index = futures.pop(future)
            yield index, _bring_home(tasks[index], future)
            future.release()
        if futures:  # Dask would add a traceback about its attempt to reconnect
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        lost = f"The scheduler at {address} was lost; the same command goes on with the sweep."
        for index in futures.values():
            yield index, tasks[index].job.failure("error", lost)


def _as_they_end(
    client: Any, futures: list[Any], address: str, tell: Callable[[str], None]
) -> Iterator[Any]:
    """The futures as they end, unless the scheduler is lost. With no workers, it waits."""
    import distributed

    ended = distributed.as_completed(futures, loop=client.loop)
    last_news, had_workers = time.monotonic(), True
    while not ended.is_empty() and client.status == "running":
        if ended.has_ready():
            yield next(ended)
            last_news = time.monotonic()
        elif time.monotonic() - last_news < _QUIET_SECONDS:
            time.sleep(_POLL_SECONDS)
        else:
            last_news = time.monotonic()
            with suppress(OSError):  # the client's status will tell if it is lost for good
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    tell(
                        "The cluster has no workers, so the sweep waits. Start one with "
                        f"`dask worker {address}`, or stop with Ctrl+C."
                    )
                had_workers = has_workers


def _connect(address: str) -> Any:
    parts = re.fullmatch(r"(?:tcp|tls)://(?:\[[^]]+\]|[^:/\s]+):(\d{1,5})", address)
    if not parts or int(parts[1]) > 65535:
        raise InputError(f"--scheduler takes an address like tcp://HOST:8786, not '{address}'")
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs the `cluster` extra: pip install 'dask[distributed]'"
        ) from None
    try:
        context = distributed.Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot use Dask's TLS certificates: {error}. {_CERTIFICATES}") from None
    if context is None and address.startswith("tls://"):
        raise InputError(f"{address} needs TLS certificates, and none are set. {_CERTIFICATES}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _submit(client: Any, tasks: Sequence[Task]) -> dict[Any, int]:
    """Hand the tasks to the cluster, and give each one's position by its future."""
    # What many runs share is a task of its own, so that it travels once and can be redone.
    run = client.submit(pickle.loads, pickle.dumps(run_remotely))
    files: dict[Path, Any] = {}
    modules: dict[Any, Any] = {}
    futures = {}
    for index, task in enumerate(tasks):
        source, paths = task.job.problem, paths_in(task.job.options.data)
        for path in set(paths) - set(files):
            with open(path, "rb") as file:
                files[path] = client.submit(bytes, file.read(MAX_BYTES + 1))
        if source not in modules:
            modules[source] = client.submit(bytes, pickle.dumps((source, task.job.imports)))
        job = pickle.dumps(replace(task.job, problem=None, imports=None))
        parts = (__version__, job, modules[source], *[files[path] for path in paths])
        futures[client.submit(operator.call, run, *parts, pure=False)] = index
    return futures


def run_remotely(
    version: str, packed_job: bytes, module: bytes, *data: bytes
) -> tuple[bytes, bytes | None]:
    """Run one job on a Dask worker, and give the pickled result and the run file.

    It gets a process of its own: Dask's threads would share one seeded random generator.
    """
    if version != __version__:
        raise RuntimeError(f"the worker has gbb-tui {__version__}, not {version}")
    job, (source, imports) = pickle.loads(packed_job), pickle.loads(module)
    with tempfile.TemporaryDirectory(prefix="gbb-") as folder:
        log = Path(folder, "run.sqlite")
        options = replace(job.options, out=log)
        # The folders' names stay, as they may be all that tells two files of a fit apart.
        paths = [
            Path(folder, "data", *Path(os.path.abspath(path)).parts[1:])
            for path in paths_in(options.data)
        ]
        for path, content in zip(paths, data, strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        options = replace(options, data=paths or None)
        with closing(Worker()) as worker:
            worker.begin(replace(job, problem=source, imports=imports, options=options))
            worker.aim(math.inf)
            while worker.outcome is None:
                _leave_if_cancelled()
                worker.receive(_POLL_SECONDS)
        return pickle.dumps(result_of(worker)), log.read_bytes() if log.exists() else None


def _leave_if_cancelled() -> None:
    """End this task if it is no longer wanted.

    Dask cannot stop a thread. It only marks the task, also when our client was killed.
    """
    import distributed

    dask_worker = distributed.get_worker()
    task = dask_worker.state.tasks.get(dask_worker.get_current_task())
    is_closing = dask_worker.status.name in ("closing", "closed")  # as when its scheduler has gone
    if is_closing or task is None or task.state == "cancelled":
        raise distributed.Reschedule  # no result, in case Dask turns out to want one after all


def _bring_home(task: Task, future: Any) -> Result:
    try:
        packed, content = future.result()
        result: Result = pickle.loads(packed)
    except Exception as error:  # whatever a cluster can do to one task
        reason = f"{type(error).__name__}: {error}"
        if isinstance(error, ImportError):
            reason += f". Each worker needs gbb-tui {__version__}"
        return task.job.failure("error", f"The cluster could not run it. {reason}")
    if content is not None and (lock := place_file(task.path, content)):
        lock.release()
    return replace(result, run=None if content is None else str(task.path))
