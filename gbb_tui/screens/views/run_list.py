"""The list of saved runs, as lines of text."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from gbb_tui.common.text import aligned, compact, seconds_text, ub_text
from gbb_tui.research.reports.proof import BRIEFLY, proof_text
from gbb_tui.running.storage.summary import Summary
from gbb_tui.screens.views.chrome import problem_name, shortened

_HEADER = [
    "run",
    "problem",
    "bound",
    "split",
    "status",
    "UB",
    "iterations",
    "time",
    "date",
    "proof",
]
_FORMULA_ROOM = {9: 40, 6: 24, 5: 16}  # characters, in the layout with so many digits


def run_table(runs: Sequence[Summary], width: int, *, cut_names: bool = True) -> list[str]:
    """A header and a line for each run. A narrow table gives up digits, then the problem."""
    lines: list[str] = []
    # Local search is mentioned only where it tells two runs of one problem apart.
    without = {problem_name(run.setup) for run in runs if not run.setup.local_search}
    for digits, date, gap in ((9, "%Y-%m-%d %H:%M", 2), (6, "%b %d %H:%M", 2), (5, "%b %d", 1)):
        rows = [list(_HEADER), *[_cells(run, digits, date) for run in runs]]
        for row, run in zip(rows[1:], runs, strict=True):
            row[2] += "+local" * (run.setup.local_search and problem_name(run.setup) in without)
        if digits < 6:
            rows[0][6] = "iter."
        if digits < 9:
            for row in rows[1:]:
                row[-1] = BRIEFLY.get(row[-1], "")
                row[0] = row[0] if row[1] in row[0] else f"{row[0]} ({row[1]})"
            rows = [row[:1] + row[2:] for row in rows]
        right = range(len(rows[0]) - 5, len(rows[0]) - 2)
        lines = aligned(rows, right, gap)
        if (excess := max(map(len, lines)) - width) <= 0 or (gap == 1 and not cut_names):
            return lines
    room = max(max(len(row[0]) for row in rows) - excess, 12)
    for row, run in zip(rows[1:], runs, strict=True):
        if run.setup.formula and len(row[0]) > room:  # its number is enough to tell the run
            number = run.path.stem.removeprefix(f"{run.setup.problem}-")
            row[0] = shortened(f"{number} {run.setup.formula}", room)
        elif len(row[0]) > room:
            row[0] = f"{row[0][: room - 8]}~{row[0][-7:]}"
    return aligned(rows, right, gap)


def _cells(run: Summary, digits: int, date_format: str) -> list[str]:
    result, setup, date = run.result, run.setup, "?"
    with suppress(ValueError, OverflowError):
        date = datetime.fromisoformat(setup.created).astimezone().strftime(date_format)
    iterations = compact(result.iterations) if digits < 6 else f"{result.iterations:,}"
    upper = ub_text(result.ub, digits, has_point=result.x is not None)
    numbers = [upper, iterations, seconds_text(result.seconds)]
    problem = shortened(setup.formula, _FORMULA_ROOM[digits]) or setup.problem
    return [
        run.path.stem,
        problem,
        setup.bound,
        setup.split,
        result.status,
        *numbers,
        date,
        proof_text(result),
    ]
