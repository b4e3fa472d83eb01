"""`gbb sweep`: strategies on many instances, here or on a cluster."""

import re
import sys
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import ascii_flag, batch_flags, take_choices, to_options
from gbb_tui.cli.publishing import Publication, figure_flag, table_flag
from gbb_tui.common.notes import worth_telling
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.research.reports.sweep import Study
    from gbb_tui.research.studies.sweep import Task
    from gbb_tui.result import Result

_LISTED = 10


@click.command()
@click.argument("problems", nargs=-1, required=True, metavar="PROBLEM...")
@click.option(
    "--seeds",
    metavar="1-20",
    help="Numbers and ranges. Default: 1-10, or 1 with --data or a formula.",
)
@click.option(
    "--data",
    multiple=True,
    metavar="FILE",
    help="An instance. Repeatable; all are one table if a fit names `file`.",
)
@click.option(
    "--vary", metavar="NAME=A,B,...", help="A parameter of --set, or epsilon, and its values."
)
@batch_flags
@table_flag
@figure_flag
@click.option("--scheduler", metavar="tcp://HOST:PORT", help="Run on this Dask cluster.")
@ascii_flag
def sweep(problems: tuple[str, ...], seeds: str | None, as_json: bool, **flags: Any) -> None:
    """Run strategies on many instances, and summarise them.

    Started again, it skips the runs that are done. Each run stops at 500,000 open boxes unless
    told otherwise. A module's own bound is tested on each instance, as by `gbb check`.
    """
    from gbb_tui.cli import output
    from gbb_tui.reading.loading.loader import check_fit
    from gbb_tui.reading.loading.sources import find_problem
    from gbb_tui.research.reports.sweep import Study
    from gbb_tui.research.studies.sweep import Varied, instances_in, plan
    from gbb_tui.running.solving.verdicts import cross_examined
    from gbb_tui.running.storage.folder import runs_folder
    from gbb_tui.running.workers.grid import check_choices

    files, choices = Publication.take(flags), take_choices(flags)
    data, out, no_log = _data_files(flags.pop("data")), flags.pop("out"), flags.pop("no_log")
    options = to_options(flags)
    varied = None if flags["vary"] is None else Varied.parse(flags["vary"], options)
    sources = [find_problem(problem, replace(options, data=data or None)) for problem in problems]
    for source in sources:
        check_fit(source, replace(options, data=instances_in(data, source, options)[0]))
        if varied:
            varied.check(source)
    if seeds is None:
        is_fixed = data or all(source.formula for source in sources)
        seeds = str(options.seed) if options.seed is not None else "1" if is_fixed else "1-10"
    check_choices(sources, choices)
    with tempfile.TemporaryDirectory(prefix="gbb-") as scratch:
        folder = Path(scratch if no_log else out or runs_folder()).absolute()
        tasks = plan(sources, data, _seeds(seeds), choices, options, folder, varied)
        results = cross_examined(_run(tasks, flags["scheduler"]), [t.instance for t in tasks])
        study = Study(tasks, results, varied)
    results = [replace(result, run=None) if no_log else result for result in results]
    if as_json:
        output.print_json([result.to_dict() for result in results])
    else:
        _report(study, tasks, ascii_only=flags["ascii_only"])
    if any(result.status == "interrupted" for result in results):
        files.skip()
    else:
        files.write(study.summary(), lambda: _figure(study))
    sys.exit(output.batch_status(results))


def _figure(study: "Study") -> Any:
    from gbb_tui.research.reports.figures.studies import of_a_sweep

    return of_a_sweep(study)


def _data_files(given: tuple[str, ...]) -> list[Path]:
    names = [
        part for name in given for part in ([name] if Path(name).exists() else name.split(","))
    ]
    for name in names:
        if not Path(name).is_file():
            raise InputError(f"cannot read {name}: there is no such regular file")
    return [Path(name).absolute() for name in names]


def _seeds(text: str) -> list[int]:
    from gbb_tui.research.studies.sweep import MAX_RUNS

    seeds: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?:-(\d{1,18}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise InputError(
                f"--seeds takes numbers and rising ranges such as 1-20,42, not '{text}'"
            )
        if len(seeds) + len(span) > MAX_RUNS:
            raise InputError(f"--seeds names too many; a sweep takes up to {MAX_RUNS:,} runs")
        seeds += span
    return seeds


def _run(tasks: "list[Task]", scheduler: str | None) -> "list[Result]":
    from gbb_tui.cli.output import ProgressLine, say
    from gbb_tui.common.interrupts import ALL_SIGNALS, Interrupts
    from gbb_tui.research.studies.cluster import run_on_cluster
    from gbb_tui.research.studies.sweep import run_here, saved_result

    results = [saved_result(task) for task in tasks]
    line = ProgressLine()
    if skipped := sum(map(bool, results)):
        say(f"{skipped} of {len(tasks)} runs were done already.", err=True)

    def progress() -> None:
        done = sum(map(bool, results))
        line.update(f"[{'#' * (30 * done // len(tasks)):.<30}] {done} of {len(tasks)} runs")

    todo = [at for at, result in enumerate(results) if result is None]
    # A run that was cut off has its file here, so it goes on here.
    away = [at for at in todo if scheduler and not tasks[at].has_file]
    here = sorted(set(todo) - set(away))

    def tell(news: str) -> None:
        line.clear()
        say(news, err=True)

    stretches = [(here, run_here([tasks[at] for at in here]))]
    if scheduler and away:
        stretches.insert(0, (away, run_on_cluster(scheduler, [tasks[at] for at in away], tell)))
    progress()
    with Interrupts().catching(*ALL_SIGNALS) as interrupts, suppress(KeyboardInterrupt):
        for places, outcomes in stretches:
            with closing(outcomes), interrupts.abandonable():
                for index, result in outcomes:
                    results[places[index]] = result
                    progress()
    line.clear()
    cut_off = "The sweep was interrupted; the same command goes on with it."
    return [r or t.job.failure("interrupted", cut_off) for t, r in zip(tasks, results, strict=True)]


def _report(study: "Study", tasks: "list[Task]", *, ascii_only: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.common.text import count
    from gbb_tui.options import paths_in
    from gbb_tui.result import PROVED
    from gbb_tui.screens.views import charts

    table = study.summary()
    output.say_all(table.lines())
    output.say_all(output.wrapped(" ".join([*table.notes, "Below, the performance profiles."])))
    profiles = charts.performance_profiles(study, min(output.width(), 100))
    output.print_canvas(profiles, ascii_only=ascii_only)
    unsolved: dict[str, list[str]] = {}  # the runs of which each thing is to be said
    noted: dict[str, list[str]] = {}
    for task, outcome in zip(tasks, study.outcomes, strict=True):
        result = outcome.result
        value = f" {study.varied.name}={task.value}" if study.varied else ""
        files = " and ".join(path.name for path in paths_in(task.job.options.data))
        data = f" on {files}" if files else ""
        name = f"{outcome.module} {task.strategy}{value} seed {result.seed}{data}"
        if result.status not in PROVED:
            unsolved.setdefault(f"{result.status}. {result.message}", []).append(name)
        for note in worth_telling(result.notes):
            noted.setdefault(note, []).append(name)
    for remarks in (unsolved, noted):
        for words, names in list(remarks.items())[:_LISTED]:
            others = f" and {count(len(names) - 1, 'other')}" if len(names) > 1 else ""
            output.say_all(output.wrapped(f"{names[0]}{others}: {words}"))
        if len(remarks) > _LISTED:
            output.say(f"And {len(remarks) - _LISTED} more, which --json lists.")
