"""What commands do around a screen."""

import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.common.terminal import Terminal, find_terminal
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.running.solving.jobs import Job
    from gbb_tui.running.workers.spawn import Spawned

keep_flag = click.option(
    "--keep-running",
    is_flag=True,
    help="When the screen is left or lost, the search goes on at full speed.",
)


def terminal_from_flags() -> Terminal | None:
    """The terminal to draw on, if any, set up by the flags before or after the command's name."""
    context = click.get_current_context()
    given = {name for c in (context, context.find_root()) for name, on in c.params.items() if on}
    return find_terminal(ascii_only="ascii_only" in given, mouse="no_mouse" not in given)


def need_terminal(instead: str) -> Terminal:
    """The terminal to draw on. Without one, it raises and suggests `instead`."""
    if terminal := terminal_from_flags():
        return terminal
    raise InputError(f"this needs a terminal that can draw, and there is none. {instead}")


def open_screen(screen: Any, terminal: Terminal) -> bool:
    """Show a screen to its end, and say whether it was interrupted rather than quit."""
    from gbb_tui.screens.tui.app import GbbApp

    app = GbbApp(screen, terminal)
    app.show()
    if app.return_code:
        raise click.exceptions.Exit(app.return_code)
    if searches := [live for live in app.searches if live is not getattr(screen, "live", None)]:
        from gbb_tui.cli.leaving import say_what_is_unfinished

        say_what_is_unfinished(searches)
    return app.interrupted


def search_on_screen(
    job: "Job", terminal: Terminal, spawned: "Spawned | None" = None, *, as_json: bool, keep: bool
) -> None:
    """Open the control panel on a job, then print how its run stands, and exit."""
    from gbb_tui.cli import output
    from gbb_tui.cli.leaving import last_word, say_how_to_go_on
    from gbb_tui.result import Result
    from gbb_tui.running.workers.live import LiveRun

    if keep and job.options.no_log:
        raise InputError("--keep-running needs a run file for the result; leave out --no-log")
    with for_workers(job) as ready:
        live = LiveRun(ready, spawned)  # first, so that it loads while Textual does
        live.keep_running(keep)
        from gbb_tui.screens.tui.run_screen import RunScreen

        screen = RunScreen(live, is_saved=not job.options.no_log)
        interrupted = open_screen(screen, terminal)
        result = last_word(screen.live)
    if not isinstance(result, Result):
        raise InputError(result.message)
    result = replace(result, run=None) if job.options.no_log else result
    output.print_result(result, as_json=as_json)
    say_how_to_go_on(result, err=as_json)
    quit_on_purpose = result.status == "interrupted" and not interrupted and not as_json
    is_left = result.status == "running"
    sys.exit(0 if quit_on_purpose or is_left else output.EXIT_STATUS[result.status])


@contextmanager
def for_workers(job: "Job") -> Iterator["Job"]:
    """The job made fit for workers: with piped data in a file, and a log even if none is kept."""
    from gbb_tui.options import paths_in
    from gbb_tui.reading.datafiles.limits import MAX_BYTES

    with tempfile.TemporaryDirectory(prefix="gbb-") as name:
        folder, options = Path(name), job.options
        paths = paths_in(options.data)
        for at, data in enumerate(paths):
            with suppress(OSError):  # the reader will say what is wrong
                if stat.S_ISFIFO(data.stat().st_mode) or str(data).startswith("/dev/"):
                    with data.open("rb") as pipe:
                        (folder / data.name).write_bytes(pipe.read(MAX_BYTES + 1))
                    paths[at] = folder / data.name
                    options = replace(options, data=paths)
        keep = job.folder if not options.no_log else folder
        yield replace(job, options=replace(options, no_log=False), folder=keep)
