"""Strategies across many instances. A run's file is named by its job, so none is run twice."""

import ast
import hashlib
import math
import os
import re
from collections.abc import Generator, Sequence
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.options import Options, parse_settings, paths_in
from gbb_tui.reading.loading.imports import local_imports
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.sources import declared_settings, joins_files, syntax_tree
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.verdicts import awaits_test
from gbb_tui.running.storage.folder import SUFFIX, safe_name
from gbb_tui.running.storage.opening import check_place
from gbb_tui.running.storage.summary import summarise
from gbb_tui.running.workers.grid import Choices, strategies
from gbb_tui.running.workers.pool import Pool

MAX_RUNS = 100_000
Data = Path | tuple[Path, ...] | None


class Varied(NamedTuple):
    """A setting of the problem, or epsilon, and the values that it is to take."""

    name: str
    values: dict[str, Any]  # by the text that gave them

    @classmethod
    def parse(cls, text: str, options: Options) -> "Varied":
        """Read a `--vary` such as `points=10,100`. A comma inside brackets belongs to its value."""
        name, _, listed = (part.strip() for part in text.partition("="))
        words = [word.strip() for word in re.split(r",(?![^(\[]*[)\]])", listed)]
        if not (name.isidentifier() and all(words)):
            raise InputError(f"--vary takes NAME=A,B,... such as points=10,100, not '{text}'")
        if name in (options.set or {}) or (name == "epsilon" and options.epsilon is not None):
            flag = "--epsilon" if name == "epsilon" else "--set"
            raise InputError(f"{name} is given by both --vary and {flag}; give one of them")
        values = {word: parse_settings([f"{name}={word}"])[name] for word in words}
        for word, value in values.items():
            if name == "epsilon" and not (type(value) in (int, float) and 0 < value < math.inf):
                raise InputError(f"--vary epsilon takes positive numbers, not '{word}'")
        numbers = [word for word, value in values.items() if type(value) in (int, float)]
        for word, value in values.items():
            if numbers and type(value) is str and word[0].isdigit():  # as 1O is typed for 10
                raise InputError(f"--vary {name} has numbers, and '{word}' is none")
        return cls(name, values)

    def check(self, source: Source) -> None:
        """Raise if the module has no such setting, which would otherwise fail each run."""
        known = [name for name in declared_settings(source) if name != "data"]
        definitions = [
            node
            for node in syntax_tree(source).body
            if isinstance(node, ast.FunctionDef) and node.name == "init_problem"
        ]
        # Only running the module would tell, if init_problem is imported or takes any keyword.
        may_have_more = "init_problem" in source.text and all(d.args.kwarg for d in definitions)
        if self.name not in ("epsilon", *known) and not may_have_more:
            offered = ", ".join([*known, "epsilon"])
            raise InputError(f"--vary: {source.name} has no '{self.name}'; it has {offered}")

    def applied(self, options: Options, word: str) -> Options:
        """The options with the value that was typed as `word`."""
        if self.name == "epsilon":
            return replace(options, epsilon=self.values[word])
        return replace(options, set={**(options.set or {}), self.name: self.values[word]})


class Task(NamedTuple):
    """One run of a sweep."""

    job: Job
    strategy: str
    value: str = ""  # of what is varied

    @property
    def instance(self) -> tuple[Source, Data, int | None, str]:
        """What the runs that compete with each other have in common."""
        return self.job.problem, self.job.options.data, self.job.options.seed, self.value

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
    varied: Varied | None = None,
) -> list[Task]:
    """A task for each module, varied value, data file, seed and strategy."""
    variants = {w: varied.applied(options, w) for w in varied.values} if varied else {"": options}
    size = math.prod(len(part) or 1 for part in (sources, data_files, seeds, variants, *choices))
    if size > MAX_RUNS:
        raise InputError(f"that makes {size:,} runs; a sweep takes up to {MAX_RUNS:,}")
    tasks = {}
    for source in sources:
        imports = local_imports(source)
        files = instances_in(data_files, source, options)
        inputs = {data: _digest(source.text, imports, _digest_of_data(data)) for data in files}
        for value, data, seed in product(variants, files, seeds):
            stem = "".join(f"-{path.stem}" for path in paths_in(data)[:1])
            instance = safe_name(f"{source.name}{stem}-s{seed}")
            base = Job(source, replace(variants[value], data=data, seed=seed), imports=imports)
            for job in strategies(base, choices):
                name = f"{instance}-{_digest(inputs[data], _identity(job.options))}"
                out = replace(job.options, out=folder / f"{name}{SUFFIX}")
                tasks[name] = Task(replace(job, options=out), _strategy(job.options), value)
    check_place(max((task.path for task in tasks.values()), key=lambda path: len(bytes(path))))
    sweep = _digest(sorted(tasks))
    return [task._replace(job=replace(task.job, sweep=sweep)) for task in tasks.values()]


def instances_in(files: Sequence[Path], source: Source, options: Options) -> Sequence[Data]:
    """The --data of each instance: a file each, or all in one for a fit that names `file`."""
    return [tuple(files)] if len(files) > 1 and joins_files(source, options) else files or [None]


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
    """Run tasks on this machine, and give each one's position and result as it ends.

    One that was cut off is resumed.
    """
    jobs = [replace(task.job, resume=task.path if task.has_file else None) for task in tasks]
    with Pool(jobs) as pool:
        yield from pool.finished()


def _strategy(options: Options) -> str:
    chosen = [name for name in (options.bound, options.split) if name]
    if options.local_search is not None:
        chosen.append("local" if options.local_search else "no local")
    return "/".join(chosen) or "default"


def _identity(options: Options) -> dict[str, object]:
    """What tells one run from another: every option but two, so a new one counts by itself.

    The data count by their content instead, and the kernel changes no result. An option that is
    left at its default is not listed, so that adding one renames no run.
    """
    given, defaults = asdict(replace(options, data=None, engine=None)), asdict(Options())
    return {name: value for name, value in given.items() if repr(value) != repr(defaults[name])}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:8]


def _digest_of_data(data: Data) -> str:
    if isinstance(data, tuple):  # their names are a column of the table
        return _digest([(path.name, _digest_of_file(path)) for path in data])
    return _digest_of_file(data) if data else ""


def _digest_of_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
