"""The Python interface: `solve` and `open_run`."""

import signal
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from gbb_tui.common.interrupts import GuestInterrupts
from gbb_tui.common.notes import as_flags
from gbb_tui.errors import InputError
from gbb_tui.options import Options
from gbb_tui.reading.loading.declarations import box_kept
from gbb_tui.reading.loading.import_path import folders_lent
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.export import state_record
from gbb_tui.running.storage.folder import find_run
from gbb_tui.running.storage.reader import Reader

Wording = Callable[[str], str]


def solve(problem: Any, **options: Any) -> Result:
    """Find the global minimum of a problem: a bundled name, a file, a formula, or a module.

    The options are the command line's, with underscores; `set` is a dict, `data` a path or an
    array, a formula's `box` a dict of pairs, and a flag that may be repeated a list. A fault of the
    problem comes back as the status `error`, and Ctrl+C as `interrupted`; a second one within two
    seconds raises KeyboardInterrupt. Bad options, formulas and files raise `InputError`.
    """
    return search(problem, options, GuestInterrupts(), as_flags)


def search(
    problem: Any, options: dict[str, Any], interrupts: GuestInterrupts, wording: Wording
) -> Result:
    """Run one search inside the caller's program, with every message in this wording."""

    def run() -> Result:
        begun = Job(problem, Options(**options)).begin(interrupts)
        return begun if isinstance(begun, Result) else begun.run()

    try:
        with interrupts.catching(signal.SIGINT), folders_lent(), box_kept():
            # In a context of its own, so that not even Ctrl+C can leave numpy's settings changed.
            result = copy_context().run(run)
    except InputError as error:
        error.args = (wording(str(error)),)
        raise
    if interrupts.is_for_the_caller:
        raise KeyboardInterrupt
    return _worded(result, wording)


def _worded(result: Result, wording: Wording) -> Result:
    return replace(result, message=wording(result.message), notes=[*map(wording, result.notes)])


class Run:
    """A saved run. Get one from `open_run`."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    @property
    def result(self) -> Result:
        """How the run ended, or where it stands if it is still being written."""
        self._reader.refresh()
        return _worded(self._reader.result, as_flags)

    def at(self, iteration: int) -> dict[str, Any]:
        """The state after an iteration, as `gbb show --at N --json` gives it."""
        self._reader.refresh()
        return state_record(self._reader, iteration)

    def close(self) -> None:
        """Let go of the run file."""
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_run(path: str | Path) -> Run:
    """Read a run, by its file or by its name in the runs folder. No code from the file is run."""
    return Run(Reader(find_run(path)))
