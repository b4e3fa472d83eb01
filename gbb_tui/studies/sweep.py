"""Strategies across many instances. A run's file is named by its job, so none is run twice."""

import hashlib
from collections.abc import Generator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.options import Options
from gbb_tui.problem.model import Source
from gbb_tui.problem.sources import sibling_modules
from gbb_tui.result import Result
from gbb_tui.runlog.folder import SUFFIX, safe_name
from gbb_tui.runlog.summary import summarise
from gbb_tui.running.grid import strategies
from gbb_tui.running.jobs import Job
from gbb_tui.running.pool import Pool

MAX_RUNS = 100_000


class Task(NamedTuple):
    job: Job
    instance: str
    strategy: str

    @property
    def path(self) -> Path:
        return Path(self.job.options.out or "")


def plan(
    sources: Sequence[Source],
    data_files: Sequence[Path],
    seeds: Sequence[int],
    bounds: Sequence[str],
    splits: Sequence[str],
    options: Options,
    folder: Path,
) -> list[Task]:
    size = len(sources) * len(seeds)
    if (size := size * (len(data_files) or 1) * (len(bounds) or 1) * (len(splits) or 1)) > MAX_RUNS:
        raise InputError(f"that makes {size:,} runs; a sweep takes up to {MAX_RUNS:,}")
    tasks = {}
    instances: Sequence[Path | None] = data_files or (None,)
    for source in sources:
        for data in instances:
            inputs = _digest(source.text, sibling_modules(source), _digest_of_file(data))
            for seed in seeds:
                instance = f"{source.name}{f'-{data.stem}' if data else ''}-s{seed}"
                base = Job(source, replace(options, data=data, seed=seed))
                for job in strategies(base, bounds, splits):
                    chosen = [name for name in (job.options.bound, job.options.split) if name]
                    # The kernel changes no result, so a sweep may go on with another.
                    same = asdict(replace(job.options, data=None, engine=None))
                    name = f"{safe_name(instance)}-{_digest(inputs, same)}"
                    out = replace(job.options, out=folder / f"{name}{SUFFIX}")
                    strategy = "/".join(chosen) or "default"
                    tasks[name] = Task(replace(job, options=out), f"{instance}-{inputs}", strategy)
    return list(tasks.values())


def saved_result(task: Task) -> Result | None:
    """The task's result, if an earlier sweep took it to its end."""
    if not task.path.exists():
        return None
    try:
        result = summarise(task.path).result
    except InputError as error:
        return task.job.failure("error", f"{error}. Delete it to have it run again.")
    return None if result.status in ("running", "interrupted") else result


def run_here(tasks: Sequence[Task]) -> Generator[tuple[int, Result], None, None]:
    """Each task's position and result, as they end. One that was cut off is resumed."""
    jobs = [replace(task.job, resume=task.path if task.path.exists() else None) for task in tasks]
    with Pool(jobs) as pool:
        yield from pool.finished()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:8]


def _digest_of_file(path: Path | None) -> str:
    if path is None:
        return ""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
