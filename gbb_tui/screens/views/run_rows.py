"""The rows of the home screen's list of runs: filtered, sorted, and with each sweep folded."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gbb_tui.running.storage.summary import Summary
from gbb_tui.screens.views.run_list import RunTable, Sweep, has_all

Key = Path | str  # of a row: a run's file, or a sweep's name

# By column. The runs come newest first, and that settles ties.
ORDERS: dict[str, Callable[[Summary], Any]] = {
    "date": lambda run: run.result.status != "running",
    "run": lambda run: run.path.name,
    "status": lambda run: (run.result.status == "optimal", run.result.status),
    "seed": lambda run: run.setup.seed,
    "UB": lambda run: run.result.ub,
    "iterations": lambda run: -run.result.iterations,
    "time": lambda run: -run.result.seconds,
}


class RunRows:
    """The saved runs, and how the user has arranged them. `arrange` makes `header` and `lines`."""

    def __init__(self) -> None:
        self.order = "date"
        self.opened: set[str] = set()
        self.header = ""
        self.lines: dict[Key, str] = {}
        self._sweeps: dict[str, list[Summary]] = {}
        self.take([], {})

    def take(self, runs: Sequence[Summary], unreadable: dict[Path, str]) -> None:
        """Show these runs from now on."""
        self.runs, self.unreadable = {run.path: run for run in runs}, unreadable
        self._table = RunTable(runs)
        self._arranged: object = None

    def next_order(self) -> None:
        names = list(ORDERS)
        self.order = names[(names.index(self.order) + 1) % len(names)]

    def paths(self, key: Key) -> list[Path]:
        """The files that a row stands for."""
        return [key] if isinstance(key, Path) else [run.path for run in self._sweeps[key]]

    def details(self, key: Key) -> str:
        """A line about one row."""
        if isinstance(key, str):
            return f"Enter {'folds' if key in self.opened else 'opens'} it; Space marks its runs."
        return self._table.details(self.runs[key]) if key in self.runs else self.unreadable[key]

    def arrange(self, words: list[str], width: int) -> None:
        """Make the lines anew if anything has changed, as that is slow for hundreds of runs."""
        wanted = (words, width, self.order, set(self.opened))
        if wanted == self._arranged:
            return
        self._arranged = wanted
        runs = sorted(self._table.matching([*self.runs.values()], words), key=ORDERS[self.order])
        rows = self._folded(runs)
        needed = self.order * (self.order != "date")
        self.header, *lines = self._table.lines(rows, width, needed=needed)
        keys = [row.name if isinstance(row, Sweep) else row.path for row in rows]
        self.lines = dict(zip(keys, lines, strict=True))
        for path, why in self.unreadable.items():
            if has_all(line := f"{path.stem}  unreadable: {why}", words):
                self.lines[path] = line

    def _folded(self, runs: list[Summary]) -> list[Summary | Sweep]:
        """The rows, with each sweep where its first run would be."""
        self._sweeps = defaultdict(list)
        for run in runs:
            self._sweeps[run.sweep].append(run)
        rows: list[Summary | Sweep] = []
        for run in runs:
            members, is_open = self._sweeps[run.sweep], run.sweep in self.opened
            if not run.sweep or len(members) == 1:
                rows.append(run)
            elif run is members[0]:
                rows += [Sweep(run.sweep, members, is_open), *(members if is_open else [])]
        return rows
