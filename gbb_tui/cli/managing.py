"""The commands that look after saved runs: `runs`, `stop` and `delete`."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import click

from gbb_tui.cli.flags import json_flag
from gbb_tui.errors import GbbError, InputError

_PATIENCE = 30.0  # seconds that `stop` waits for the search to save


@click.command()
@click.argument("words", nargs=-1, metavar="[WORD]...")
@json_flag
def runs(words: tuple[str, ...], as_json: bool) -> None:
    """List the saved runs, newest first; or those that have all these words in their row.

    A search that was left running is listed wherever its file is.
    """
    from gbb_tui.cli import output
    from gbb_tui.running.storage.folder import runs_folder, shown
    from gbb_tui.running.storage.summary import list_runs
    from gbb_tui.screens.views.run_list import RunTable, has_all

    good, bad = list_runs()
    table, wanted = RunTable(good), " ".join(words).split()
    found = table.matching(good, wanted)
    if as_json:
        output.print_json([run.result.to_dict() for run in found])
    elif found:
        output.say_all(table.lines(found, output.width(), cut_names=False))
    elif good:
        output.say(f"No run in {shown(runs_folder())} has: {' '.join(wanted)}")
    else:
        output.say(f"No runs in {shown(runs_folder())}. `gbb run weber` makes one.")
    for reason in bad.values():
        if has_all(f"unreadable: {reason}", wanted):
            output.say(f"gbb: {reason}", err=True)


@click.command()
@click.argument("run")
def stop(run: str) -> None:
    """End a search of yours on this machine as Ctrl+C would. It can be resumed."""
    from gbb_tui.cli import output
    from gbb_tui.cli.leaving import say_how_to_go_on
    from gbb_tui.running.storage.folder import find_run, shown, stop_run
    from gbb_tui.running.storage.lock import has_writer
    from gbb_tui.running.storage.summary import summarise

    path = find_run(run).absolute()
    stop_run(path)
    deadline = time.monotonic() + _PATIENCE
    while has_writer(path):
        if time.monotonic() > deadline:
            raise GbbError(
                f"{shown(path)} was asked to stop, but is still busy. It ends when it can, and "
                "asking again acts as a second Ctrl+C"
            )
        time.sleep(0.05)
    result = summarise(path).result
    output.print_result(result, as_json=False)
    say_how_to_go_on(result)


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="RUN...")
@click.option("--yes", is_flag=True, help="Do not ask.")
def delete(names: tuple[str, ...], yes: bool) -> None:
    """List these runs, ask, and delete them. If one is refused, none is deleted."""
    from gbb_tui.cli import output
    from gbb_tui.common.text import count
    from gbb_tui.running.storage.folder import check_idle, delete_run, find_run, shown
    from gbb_tui.running.storage.opening import check_header

    places = (find_run(name) for name in names)
    paths = list(dict.fromkeys(place.parent.resolve() / place.name for place in places))
    for path in paths:
        check_header(path)
        check_idle(path)
    output.say_all(_described(paths))
    if not yes and not _agrees(f"Delete {count(len(paths), 'run')} for good?"):
        output.say("Nothing was deleted.")
        return
    for path in paths:
        delete_run(path)
    output.say(f"Deleted {shown(paths[0]) if len(paths) == 1 else count(len(paths), 'run')}.")


def _described(paths: list[Path]) -> list[str]:
    """The table of these runs, and a line for each that is damaged."""
    from gbb_tui.cli import output
    from gbb_tui.running.storage.summary import summarise
    from gbb_tui.screens.views.run_list import RunTable

    good, bad = [], []
    for path in paths:
        try:
            good.append(summarise(path))
        except InputError as error:
            bad.append(str(error))
    return RunTable(good).lines(good, output.width(), cut_names=False) * bool(good) + bad


def _agrees(question: str) -> bool:
    click.echo(f"{question} [y/N] ", nl=False)
    with suppress(AttributeError, OSError, ValueError):  # standard input is closed, or no text
        if answer := sys.stdin.readline():
            return answer.strip().lower() in ("y", "yes")
    click.echo()
    raise InputError("there was no answer, so nothing was deleted; --yes deletes without asking")
