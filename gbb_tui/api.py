"""The Python interface: `solve` and `open_run`."""

import signal
from pathlib import Path
from typing import Any, Self

from gbb_tui.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.result import Result
from gbb_tui.solving.jobs import Job
from gbb_tui.storage.export import state_record
from gbb_tui.storage.folder import find_run
from gbb_tui.storage.reader import Reader


def solve(problem: Any, **options: Any) -> Result:
    """Find the global minimum of a problem: a bundled name, a file, a formula, or a module.

    The options are the command line's, with underscores; `set` is a dict, `data` a path or an
    array, and a formula's `box` a dict of pairs. A fault of the problem comes back as the status
    `error`, and Ctrl+C as `interrupted`. Bad options, formulas and files raise `InputError`.
    """
    job = Job(problem, Options(**options))
    own_box = None if job.options.box is None else getattr(problem, "X", None)
    try:
        with Interrupts().catching(signal.SIGINT) as interrupts:
            begun = job.begin(interrupts)
            return begun if isinstance(begun, Result) else begun.run()
    finally:
        if own_box is not None:  # `box` took its place in the module, but only for this run
            problem.X = own_box


class Run:
    """A saved run. Get one from `open_run`."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    @property
    def result(self) -> Result:
        """How the run ended, or where it stands if it is still being written."""
        self._reader.refresh()
        return self._reader.result

    def at(self, iteration: int) -> dict[str, Any]:
        """The state after an iteration, as `gbb show --at N --json` gives it."""
        self._reader.refresh()
        return state_record(self._reader, iteration)

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_run(path: str | Path) -> Run:
    """Read a run, by its file or by its name in the runs folder. No code from the file is run."""
    return Run(Reader(find_run(path)))
