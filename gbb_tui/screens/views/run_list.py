"""The list of saved runs, as lines of text."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from gbb_tui.common.text import aligned, compact, count, cut_to, printable, seconds_text, ub_text
from gbb_tui.research.reports.proof import BRIEFLY, proof_text
from gbb_tui.running.storage.folder import runs_folder, shown
from gbb_tui.running.storage.summary import Summary
from gbb_tui.screens.views.chrome import problem_name, shortened

Cells = dict[str, str]  # by column


class Sweep(NamedTuple):
    """The row that stands for the runs of one sweep."""

    name: str
    runs: list[Summary]
    is_open: bool


class _Layout(NamedTuple):
    digits: int
    date: str
    gap: int
    formula_room: int
    settings_room: int


_WIDE = _Layout(9, "%Y-%m-%d %H:%M", 2, 40, 40)
_MEDIUM = _Layout(6, "%b %d %H:%M", 2, 24, 24)
_CLOSE = _Layout(6, "%b %d", 1, 24, 20)
_NARROW = _Layout(5, "%b %d", 1, 16, 12)
_SEARCHED = _Layout(9, "%Y-%m-%d %b %d %H:%M", 2, 10_000, 10_000)
_COLUMNS = "run problem bound split status seed settings UB iterations time date proof".split()  # noqa: SIM905
_NUMBERS = ("seed", "UB", "iterations", "time")
_SPARED = ("date", "time", "split", "iterations")  # in turn, if even the narrow layout is too wide
_SHORTEST_NAME = 20  # characters, to which names are cut before columns are given up


class RunTable:
    """Words for some runs. Local search and epsilon are named only where they tell two apart."""

    def __init__(self, runs: Sequence[Summary]) -> None:
        self._folder = runs_folder()
        self._without_local = {problem_name(r.setup) for r in runs if not r.setup.local_search}
        self._epsilons: dict[str, set[float]] = defaultdict(set)
        for run in runs:  # those of different instances differ by themselves
            self._epsilons[_instance(run)].add(run.setup.epsilon)

    def matching(self, runs: Sequence[Summary], words: Sequence[str]) -> list[Summary]:
        """The runs that have each of these words in some cell, however wide the table is."""
        if not words:
            return list(runs)
        return [run for run in runs if has_all(self._searched(run), words)]

    def details(self, run: Summary) -> str:
        """One line with what a narrow table leaves out or cuts short."""
        cells = self._cells(run, _MEDIUM)
        cost = f"{count(run.result.iterations, 'iteration')} in {cells['time']}"
        parts = [run.setup.formula, self._settings(run), cells["date"], cost]
        return "  ".join(filter(None, [*parts, f"split {run.setup.split}", shown(run.path)]))

    def lines(
        self,
        rows: Sequence[Summary | Sweep],
        width: int,
        *,
        cut_names: bool = True,
        needed: str = "",
    ) -> list[str]:
        """A header and a line for each row. A narrow table gives up digits, then columns.

        The column `needed` always stays.
        """
        inside = {run.path for row in rows if isinstance(row, Sweep) for run in row.runs}
        for layout in (_WIDE, _MEDIUM, _CLOSE, _NARROW):
            table = [self._row(row, layout, inside) for row in rows]
            columns = [c for c in _COLUMNS if not table or any(cells[c] for cells in table)]
            if (excess := _excess(table, columns, layout, width)) <= 0:
                return _aligned(table, columns, layout)
        names = max((len(cells["run"]) for cells in table), default=0)
        spare = max(names - _SHORTEST_NAME, 0) * cut_names
        for column in _SPARED:
            if excess > spare and column != needed and column in columns:
                columns.remove(column)
                excess = _excess(table, columns, layout, width)
        if cut_names and excess > 0:
            for cells, row in zip(table, rows, strict=True):
                cells["run"] = _cut_name(cells["run"], row, max(names - excess, 12))
        return _aligned(table, columns, layout)

    def _row(self, row: Summary | Sweep, layout: _Layout, inside: Collection[Path]) -> Cells:
        cells = self._of_sweep(row, layout) if isinstance(row, Sweep) else self._cells(row, layout)
        if layout is not _WIDE:
            problem, cells["problem"] = cells["problem"], ""
            cells["run"] += f" ({problem})" * (problem not in cells["run"])
            cells["proof"] = BRIEFLY.get(cells["proof"], "")
        if isinstance(row, Summary) and row.path in inside:
            cells["run"] = f"  {cells['run']}"
        return cells

    def _cells(self, run: Summary, layout: _Layout) -> Cells:
        result, setup, date = run.result, run.setup, "?"
        with suppress(ValueError, OverflowError):
            date = datetime.fromisoformat(setup.created).astimezone().strftime(layout.date)
        is_local = setup.local_search and problem_name(setup) in self._without_local
        return {
            "run": run.path.stem if run.path.parent == self._folder else _far_name(run.path),
            "problem": shortened(setup.formula, layout.formula_room) or setup.problem,
            "bound": setup.bound + "+local" * is_local,
            "split": setup.split,
            "status": result.status,
            "seed": str(setup.seed),
            "settings": _cut_settings(self._settings(run), layout.settings_room),
            "UB": ub_text(result.ub, layout.digits, has_point=result.x is not None),
            **_costs([run], layout),
            "date": date,
            "proof": proof_text(result),
        }

    def _of_sweep(self, sweep: Sweep, layout: _Layout) -> Cells:
        """What its runs have in common, and their cost in all."""
        runs, parts = sweep.runs, [self._cells(run, layout) for run in sweep.runs]
        values = {column: sorted({cells[column] for cells in parts}) for column in _COLUMNS}
        cells = {column: found[0] if len(found) == 1 else "" for column, found in values.items()}
        seeds = sorted(run.setup.seed for run in runs)
        statuses = [run.result.status for run in runs]
        told = "running" if "running" in statuses else "optimal"
        varied = dict.fromkeys(name for run in runs for name in run.setup.settings)
        return cells | {
            "run": f"{'+-'[sweep.is_open]} sweep of {len(runs)}",
            "problem": shortened(", ".join(values["problem"]), layout.formula_room),
            "bound": cells["bound"] or "mixed",
            "split": cells["split"] or "mixed",
            "status": cells["status"] or f"{statuses.count(told)} {told}",
            "seed": cells["seed"] or f"{seeds[0]}-{seeds[-1]}",
            "settings": cells["settings"] or shortened(" ".join(varied), layout.settings_room),
            **_costs(runs, layout),
            "date": parts[0]["date"],
        }

    def _settings(self, run: Summary) -> str:
        words = [f"{name}={value}" for name, value in run.setup.settings.items()]
        if len(self._epsilons[_instance(run)]) > 1:
            words.append(f"eps={run.setup.epsilon:.3g}")
        return " ".join(words)

    def _searched(self, run: Summary) -> str:
        cells = self._cells(run, _SEARCHED)
        more = [f"seed={run.setup.seed}", BRIEFLY.get(cells["proof"], ""), run.setup.problem]
        return " ".join([*cells.values(), *more, "sweep" * bool(run.sweep)])


def run_table(runs: Sequence[Summary], width: int) -> list[str]:
    """A header and a line for each run."""
    return RunTable(runs).lines(runs, width)


def has_all(text: str, words: Sequence[str]) -> bool:
    """Does a filter of these words let this text through?"""
    return all(word.lower() in text.lower() for word in words)


def _instance(run: Summary) -> str:
    return f"{problem_name(run.setup)} {run.setup.fingerprint}"


def _far_name(path: Path) -> str:
    """The name of a run outside the runs folder, which shows that it is a path."""
    name = shown(path)
    return name if "/" in name else f"./{name}"


def _costs(runs: Sequence[Summary], layout: _Layout) -> Cells:
    iterations = sum(run.result.iterations for run in runs)
    return {
        "iterations": compact(iterations) if layout is _NARROW else f"{iterations:,}",
        "time": seconds_text(sum(run.result.seconds for run in runs)),
    }


def _cut_settings(text: str, room: int) -> str:
    """The settings that fit, whole if possible: `points=10...` could be 10 or 1000."""
    if len(text) <= room:
        return text
    return (text[:room].rpartition(" ")[0] or text[: room - 1]) + "~"


def _cut_name(name: str, row: Summary | Sweep, room: int) -> str:
    if len(name) <= room:
        return name
    if isinstance(row, Sweep):
        return shortened(re.sub(r"sweep of (\d+) \((.*)\)", r"sweep (\1) \2", name), room)
    number = row.path.stem.removeprefix(f"{row.setup.problem}-")
    if row.setup.formula and number.isdecimal():  # which is enough to tell the run
        return shortened(f"{number} {row.setup.formula}", room)
    if row.sweep:  # its digest tells the least
        return cut_to(re.sub(r"-[0-9a-f]{8}\b", "", name), room)
    if "/" in name.partition(" (")[0]:
        return cut_to(f".../{row.path.stem}", room)
    return cut_to(name, room)


def _header(columns: list[str], layout: _Layout) -> list[str]:
    return ["iter." if name == "iterations" and layout is _NARROW else name for name in columns]


def _excess(table: list[Cells], columns: list[str], layout: _Layout, width: int) -> int:
    """By how many characters these columns are too wide."""
    widths = (
        max([len(title), *(len(printable(cells[name])) for cells in table)])
        for name, title in zip(columns, _header(columns, layout), strict=True)
    )
    return sum(widths) + layout.gap * (len(columns) - 1) - width


def _aligned(table: list[Cells], columns: list[str], layout: _Layout) -> list[str]:
    rows = [_header(columns, layout), *([cells[name] for name in columns] for cells in table)]
    return aligned(rows, [at for at, name in enumerate(columns) if name in _NUMBERS], layout.gap)
