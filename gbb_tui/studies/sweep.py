"""Strategies across many instances. A run's file is named by its job, so none is run twice."""

import hashlib
import math
import os
from collections.abc import Generator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.loading.imports import local_imports
from gbb_tui.loading.model import Source
from gbb_tui.options import Options
from gbb_tui.result import Result
from gbb_tui.solving.jobs import Job
from gbb_tui.solving.verdicts import awaits_test, cross_examined
from gbb_tui.storage.folder import SUFFIX, safe_name
from gbb_tui.storage.opening import check_place
from gbb_tui.storage.summary import summarise
from gbb_tui.workers.grid import Choices, strategies
from gbb_tui.workers.pool import Pool

MAX_RUNS = 100_000


class Task(NamedTuple):
    job: Job
    instance: str
    strategy: str

    @property
    def path(self) -> Path:
        return Path(self.job.options.out or "")

    @property
    def has_file(self) -> bool:
        return os.path.exists(self.path)


def plan(
    sources: Sequence[Source],
    data_files: Sequence[Path],
    seeds: Sequence[int],
    choices: Choices,
    options: Options,
    folder: Path,
) -> list[Task]:
    instances: Sequence[Path | None] = data_files or (None,)
    size = len(sources) * len(instances) * len(seeds) * math.prod(len(c) or 1 for c in choices)
    if size > MAX_RUNS:
        raise InputError(f"that makes {size:,} runs; a sweep takes up to {MAX_RUNS:,}")
    tasks = {}
    for source in sources:
        imports = local_imports(source)
        for data in instances:
            inputs = _digest(source.text, imports, _digest_of_file(data))
            for seed in seeds:
                instance = f"{source.name}{f'-{data.stem}' if data else ''}-s{seed}"
                base = Job(source, replace(options, data=data, seed=seed), imports=imports)
                for job in strategies(base, choices):
                    chosen = [name for name in (job.options.bound, job.options.split) if name]
                    if job.options.local_search is not None:
                        chosen.append("local" if job.options.local_search else "no local")
                    name = f"{safe_name(instance)}-{_digest(inputs, _identity(job.options))}"
                    out = replace(job.options, out=folder / f"{name}{SUFFIX}")
                    strategy = "/".join(chosen) or "default"
                    tasks[name] = Task(replace(job, options=out), f"{instance}-{inputs}", strategy)
    check_place(max((task.path for task in tasks.values()), key=lambda path: len(bytes(path))))
    return list(tasks.values())


def saved_result(task: Task) -> Result | None:
    """The task's result, if an earlier sweep took it to its end."""
    if not task.has_file:
        return None
    try:
        run = summarise(task.path)
    except InputError as error:
        return task.job.failure("error", f"{error}. Delete it to have it run again.")
    is_done = run.result.status not in ("running", "interrupted") and not awaits_test(run)
    return run.result if is_done else None


def run_here(tasks: Sequence[Task]) -> Generator[tuple[int, Result], None, None]:
    """Each task's position and result, as they end. One that was cut off is resumed."""
    jobs = [replace(task.job, resume=task.path if task.has_file else None) for task in tasks]
    with Pool(jobs) as pool:
        yield from pool.finished()


def judged(tasks: Sequence[Task], results: Sequence[Result]) -> list[Result]:
    """With `error` for a bound that the x* of another run shows to be false."""
    instances = [(t.job.problem, t.job.options.data, t.job.options.seed) for t in tasks]
    return cross_examined(results, instances)


def _identity(options: Options) -> dict[str, object]:
    """What tells one run from another: every option but two, so a new one counts by itself.

    The data count by their content instead, and the kernel changes no result. An option that is
    left at its default is not listed, so that adding one renames no run.
    """
    given, defaults = asdict(replace(options, data=None, engine=None)), asdict(Options())
    return {name: value for name, value in given.items() if repr(value) != repr(defaults[name])}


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
