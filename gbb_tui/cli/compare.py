"""`gbb compare`: saved runs side by side, or a race of new ones."""

import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import batch_flags, data_flag, screen_flags, take_choices, to_options
from gbb_tui.cli.publishing import Publication, figure_flag, table_flag
from gbb_tui.cli.screens import for_workers, open_screen, terminal_from_flags
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.running.workers.race import Race


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="RUN RUN... | PROBLEM...")
@data_flag
@batch_flags
@table_flag
@figure_flag
@screen_flags
def compare(names: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Put saved runs side by side, or race problems and strategies.

    Each PROBLEM is run under every combination of --bound, --split and --local-search, all with
    one seed; each run stops at 500,000 open boxes unless told otherwise. A module's own bound is
    tested as by `gbb check`. With --json, --table, --figure or no terminal there is no screen.
    """
    from gbb_tui.cli import output
    from gbb_tui.research.reports.race import summary

    files = Publication.take(flags)
    has_screen = sys.stdout.isatty() and not as_json and not any(files)
    terminal = terminal_from_flags() if has_screen else None
    with ExitStack() as stack:
        race = _live(names, flags, stack) if _are_problems(names, flags) else _saved(names, flags)
        stack.callback(race.stop)
        if terminal:
            from gbb_tui.screens.tui.compare_screen import CompareScreen

            interrupted = open_screen(CompareScreen(race), terminal)
        else:
            interrupted = _wait_for(race)
        race.stop()
        if len(race.pool.refusals) == len(race.entries):
            raise InputError(race.pool.refusals[0])
        _report(race, as_json=as_json, kept=not flags["no_log"])
        if interrupted:
            files.skip()
        else:
            files.write(summary(race.entries), lambda: _figure(race))
    failed = any(result and result.status == "error" for result in race.pool.results)
    sys.exit(output.EXIT_STATUS["interrupted"] if interrupted else int(failed))


def _search_flags(flags: dict[str, Any]) -> list[str]:
    """The flags that were given and only make sense for a new search."""
    return [
        f"--{name.replace('_', '-')}"
        for name, value in flags.items()
        if value is not None and value is not False and value != ()
        if name not in ("ascii_only", "no_mouse")
    ]


def _are_problems(names: tuple[str, ...], flags: dict[str, Any]) -> bool:
    """Do these names stand for problems, and not for saved runs?

    `weber` may be the start of a run's name too. It is that, unless a flag asks for a search.
    """
    from gbb_tui.reading.loading.sources import is_problem
    from gbb_tui.running.storage.folder import find_run

    def is_run(name: str) -> bool:
        with suppress(InputError):
            return not name.endswith(".py") and find_run(name).is_file()
        return False

    runs, problems = list(filter(is_run, names)), list(filter(is_problem, names))
    only_runs = [name for name in runs if name not in problems]
    if len(names) == 1 or (_search_flags(flags) and not only_runs):
        return True
    only_problems = [name for name in problems if name not in runs]
    if only_runs and only_problems:
        raise InputError(
            f"{only_runs[0]} is a saved run and {only_problems[0]} a problem; give one kind only"
        )
    return bool(only_problems)


def _saved(names: tuple[str, ...], flags: dict[str, Any]) -> "Race":
    from gbb_tui.cli.saved import open_saved
    from gbb_tui.running.workers.race import Race

    for flag in _search_flags(flags):
        raise InputError(f"{flag} goes with a PROBLEM; saved runs are compared as they are")
    return Race([open_saved(name) for name in names])


def _live(problems: tuple[str, ...], flags: dict[str, Any], stack: ExitStack) -> "Race":
    from gbb_tui.reading.loading.loader import check_fit
    from gbb_tui.reading.loading.sources import find_problem
    from gbb_tui.running.solving.jobs import Job
    from gbb_tui.running.workers.grid import check_choices, strategies
    from gbb_tui.running.workers.race import Race

    choices = take_choices(flags)
    if not any(choices) and len(problems) == 1:
        raise InputError(
            "give two or more runs or problems, or a problem and what to compare on it, as in "
            "`gbb compare weber --bound natural,own`"
        )
    out = flags.pop("out")
    options = to_options(flags)
    sources = [find_problem(problem, options) for problem in problems]
    for source in sources:
        check_fit(source, options)
    check_choices(sources, choices)
    job = Job(options=options, folder=Path(out).absolute() if out else None)
    return Race(jobs=strategies(stack.enter_context(for_workers(job)), choices, sources))


def _wait_for(race: "Race") -> bool:
    """Wait for a race with no screen, and say whether it was interrupted."""
    from gbb_tui.cli.output import ProgressLine
    from gbb_tui.common.interrupts import ALL_SIGNALS, Interrupts

    line = ProgressLine()
    with Interrupts().catching(*ALL_SIGNALS) as interrupts:
        while not race.pool.done and not interrupts.requested:
            race.pool.poll(0.1)
            line.update(f"{sum(map(bool, race.pool.results))} of {len(race.entries)} runs done")
    line.clear()
    return interrupts.requested


def _report(race: "Race", *, as_json: bool, kept: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.research.reports.labels import letter
    from gbb_tui.research.reports.race import warnings
    from gbb_tui.screens.views import standings

    alerts = warnings(race.entries)
    if as_json:
        results = [e.result if kept else replace(e.result, run=None) for e in race.entries]
        output.print_json([result.to_dict() for result in results])
        for alert in alerts:
            output.say(alert, err=True)
        return
    output.say_all(standings.table(race.entries, output.width()))
    told: dict[str, list[str]] = {}  # the letters of the runs that have each note
    for at, entry in enumerate(race.entries):
        for note in entry.result.notes:
            told.setdefault(note, []).append(letter(at))
    notes = [
        note if len(letters) == len(race.entries) else f"{', '.join(letters)}: {note}"
        for note, letters in told.items()
    ]
    for words in [*alerts, standings.lesson(race.entries), *notes]:
        output.say_all(output.wrapped(words))
    if kept and (
        saved := [f"{p.stem} ({letter(at)})" for at, p in enumerate(race.pool.paths) if p]
    ):
        output.say_all(output.wrapped(f"Saved as {', '.join(saved)}."))


def _figure(race: "Race") -> Any:
    from gbb_tui.research.reports.figures.runs import of_a_comparison

    return of_a_comparison(race.entries)
