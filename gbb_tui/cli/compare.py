"""`gbb compare`."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import batch_flags, data_flag, screen_flags, take_choices, to_options
from gbb_tui.cli.screens import for_workers, open_screen, terminal_from_flags
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.workers.race import Race


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="RUN RUN... | PROBLEM")
@data_flag
@batch_flags
@screen_flags
def compare(names: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Put saved runs, or strategies on one problem, side by side.

    A PROBLEM is run under every combination of --bound, --split and --local-search, on one
    instance; each run stops at 500,000 open boxes unless told otherwise. With --json or no
    terminal: a table.
    """
    from gbb_tui.cli import output

    terminal = terminal_from_flags() if sys.stdout.isatty() and not as_json else None
    with ExitStack() as stack:
        race = _live(names[0], flags, stack) if len(names) == 1 else _saved(names, flags)
        stack.callback(race.stop)
        if terminal:
            from gbb_tui.tui.compare_screen import CompareScreen

            interrupted = open_screen(CompareScreen(race), terminal)
        else:
            interrupted = _wait_for(race)
        race.stop()
        if len(race.pool.refusals) == len(race.entries):
            raise InputError(race.pool.refusals[0])
        _report(race, as_json=as_json, kept=not flags["no_log"])
    failed = any(result and result.status == "error" for result in race.pool.results)
    sys.exit(output.EXIT_STATUS["interrupted"] if interrupted else int(failed))


def _saved(names: tuple[str, ...], flags: dict[str, Any]) -> "Race":
    from gbb_tui.cli.saved import open_saved
    from gbb_tui.workers.race import Race

    for name, value in flags.items():
        if value not in (None, False, ()) and name not in ("ascii_only", "no_mouse"):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} goes with one PROBLEM; saved runs are compared as they are")
    return Race([open_saved(name) for name in names])


def _live(problem: str, flags: dict[str, Any], stack: ExitStack) -> "Race":
    from gbb_tui.loading.loader import check_fit
    from gbb_tui.loading.sources import find_problem
    from gbb_tui.solving.jobs import Job
    from gbb_tui.workers.grid import check_choices, strategies
    from gbb_tui.workers.race import Race

    choices = take_choices(flags)
    if not any(choices):
        raise InputError(
            "give two or more runs, or a problem and what to compare on it, as in "
            "`gbb compare weber --bound natural,own`"
        )
    out = flags.pop("out")
    options = to_options(flags)
    source = find_problem(problem, options)
    check_fit(source, options)
    check_choices([source], choices)
    job = Job(source, options, folder=Path(out).absolute() if out else None)
    return Race(jobs=strategies(stack.enter_context(for_workers(job)), choices))


def _wait_for(race: "Race") -> bool:
    from gbb_tui.cli.output import ProgressLine
    from gbb_tui.interrupts import ALL_SIGNALS, Interrupts

    line = ProgressLine()
    with Interrupts().catching(*ALL_SIGNALS) as interrupts:
        while not race.pool.done and not interrupts.requested:
            race.pool.poll(0.1)
            line.update(f"{sum(map(bool, race.pool.results))} of {len(race.entries)} runs done")
    line.clear()
    return interrupts.requested


def _report(race: "Race", *, as_json: bool, kept: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.reports.race import warnings
    from gbb_tui.views import standings

    alerts = warnings(race.entries)
    if as_json:
        results = [e.result if kept else replace(e.result, run=None) for e in race.entries]
        output.print_json([result.to_dict() for result in results])
        for alert in alerts:
            output.say(alert, err=True)
        return
    output.say_all(standings.table(race.entries, output.width()))
    notes = dict.fromkeys(note for entry in race.entries for note in entry.result.notes)
    for words in [*(alerts or [standings.lesson(race.entries)]), *notes]:
        output.say_all(output.wrapped(words))
    if kept and (saved := [path.stem for path in race.pool.paths if path]):
        output.say_all(output.wrapped(f"Saved as {', '.join(saved)}."))
