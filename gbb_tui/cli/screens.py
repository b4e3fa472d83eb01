"""What commands do around a screen."""

import stat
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
    return app.interrupted


@contextmanager
def for_workers(job: "Job") -> Iterator["Job"]:
    """The job made fit for workers: with piped data in a file, and a log even if none is kept."""
    from gbb_tui.reading.datafiles.limits import MAX_BYTES

    with tempfile.TemporaryDirectory(prefix="gbb-") as name:
        folder, options = Path(name), job.options
        with suppress(OSError):  # the reader will say what is wrong
            data = Path(options.data or ".")
            if stat.S_ISFIFO(data.stat().st_mode) or str(data).startswith("/dev/"):
                with data.open("rb") as pipe:
                    (folder / data.name).write_bytes(pipe.read(MAX_BYTES + 1))
                options = replace(options, data=folder / data.name)
        keep = job.folder if not options.no_log else folder
        yield replace(job, options=replace(options, no_log=False), folder=keep)
