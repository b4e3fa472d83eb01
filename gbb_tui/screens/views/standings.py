"""How several runs stand against each other: the table, and what it takes a sentence to say."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.notes import warnings_in
from gbb_tui.common.text import compact, count, cut_to, printable
from gbb_tui.research.reports import race
from gbb_tui.research.reports.labels import is_same_instance, letter
from gbb_tui.research.reports.proof import BRIEFLY
from gbb_tui.result import PROVED
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry

_LEVEL = 1.25  # costs within this factor tell little about the bounds
_BRIEFLY = BRIEFLY | {race.CONTRADICTED: "false?"}

Line = list[tuple[str, str]]  # pieces of text, each with its style


class _Cell(NamedTuple):
    text: str
    times: str = ""  # after a cost, its multiple of the best


def table(entries: Sequence[Entry], width: int) -> list[str]:
    """The lines of `styled_table` as plain text."""
    return ["".join(text for text, _ in line).rstrip() for line in styled_table(entries, width)]


def styled_table(entries: Sequence[Entry], width: int) -> list[Line]:
    """A header and a line a run. Each cost is followed by its multiple of the best proof's.

    A narrow table gives up digits, then some multiples, then columns, and last the names' middles.
    """
    rows, ranked = race.rows(entries), race.rankable(entries)
    rivals = [rows[at] for at in ranked if rows[at]["status"] in PROVED]

    def plain(key: str, text: Callable[[float], str]) -> list[_Cell]:
        return [_Cell(race.cell(key, text)(row)) for row in rows]

    def cost(key: str, text: Callable[[float], str]) -> list[_Cell]:
        best = min((row[key] for row in rivals), default=0)
        times = [_times(row[key], best) if at in ranked else "" for at, row in enumerate(rows)]
        size = max(map(len, times))
        return [
            _Cell(c.text, f" {t:<{size}}") for c, t in zip(plain(key, text), times, strict=True)
        ]

    def columns(number: Callable[[float], str], digits: int) -> dict[str, list[_Cell]]:
        return {
            "UB": [_Cell(race.ub_cell(row, digits)) for row in rows],
            "gap": [_Cell(race.gap_cell(row)) for row in rows],
            "iterations": cost("iterations", number),
            "bounded": cost("bounded_boxes", number),
            "peak boxes": cost("peak_boxes", number),
            "seconds": cost("seconds", "{:.2f}".format),
            "proof": [_Cell(row["proof"]) for row in rows],
        }

    narrow = columns(compact, 5) | {
        "iter.": plain("iterations", compact),
        "peak": plain("peak_boxes", compact),
        "proof": [_Cell(_BRIEFLY.get(row["proof"], "")) for row in rows],
    }
    layouts = [columns("{:,}".format, 10), columns(compact, 7)]
    for keys in (
        "UB gap iter. bounded peak",
        "UB gap iter. bounded",
        "UB gap bounded",
        "UB bounded",
    ):
        layouts.append({key: narrow[key] for key in (*keys.split(), "seconds", "proof")})
    for layout in layouts:
        cells = [[_Cell(title) for title in ("run", "status", *layout)]]
        for row, *figures in zip(rows, *layout.values(), strict=True):
            name = printable(f"{row['letter']} {row['label']}")
            cells.append([_Cell(name), _Cell(row["status"]), *figures])
        sizes = [max(len("".join(cell)) for cell in column) for column in zip(*cells, strict=True)]
        if (excess := sum(sizes) + 2 * (len(sizes) - 1) - width) <= 0:
            return [_line(row, sizes) for row in cells]
    sizes[0] = max(sizes[0] - excess, 3)
    return [_line([_Cell(cut_to(name.text, sizes[0])), *rest], sizes) for name, *rest in cells]


def _line(cells: list[_Cell], sizes: list[int]) -> Line:
    """One row in columns of these sizes. The figures, between status and proof, are flush right."""
    line: Line = []
    for at, ((text, times), size) in enumerate(zip(cells, sizes, strict=True)):
        pad = str.rjust if 2 <= at < len(cells) - 1 else str.ljust
        line += [(pad(text, size - len(times)), ""), (times, "cyan"), ("  ", "")]
    return line[:-1]


def warning_note(entries: Sequence[Entry]) -> str:
    """The warnings on the ending of the best run that has any, with its letter; or nothing."""
    found = [
        (entry.result.ub, f"{letter(index)}: {' '.join(notes)}")
        for index, entry in enumerate(entries)
        if entry.run
        and entry.result.status != "error"
        and (notes := warnings_in(entry.run.summary.closing_notes.values()))
    ]
    return min(found)[1] if found else ""


def lesson(entries: Sequence[Entry]) -> str:
    """What to learn from the table, after a warning if the winner's bound is untested."""
    return " ".join([*race.untested(entries), _why_it_won(entries)]).strip()


def _why_it_won(entries: Sequence[Entry]) -> str:
    """Why the best run beat the worst, if local search or their rates of convergence tell."""
    ranked = {letter(at): entries[at] for at in race.rankable(entries)}
    ended = [(name, result, run) for name, (result, run, _) in ranked.items() if run and run.last]
    if len(ended) < 2 or any(entry.result.status in ("running", "waiting") for entry in entries):
        return ""
    ended.sort(key=lambda item: (item[1].status not in PROVED, item[1].bounded_boxes))
    (a, best, quick), (b, worst, slow) = ended[0], ended[-1]
    outcome = f"{b} needed {count(worst.bounded_boxes, 'box')}, {a} only {best.bounded_boxes:,}."
    if worst.status not in PROVED:
        how = "hit a limit" if worst.status == "limit" else "stopped"
        outcome = f"{b} {how} with {count(worst.open_boxes, 'box')} open."
    if worst.status in PROVED and best.bounded_boxes == worst.bounded_boxes:
        outcome = ""
    is_like_for_like = (best.bound, best.split) == (worst.bound, worst.split)
    if is_like_for_like and quick.setup.local_search != slow.setup.local_search:
        head_start = _head_start({a: quick, b: slow})
        return f"{head_start} {outcome or 'The proof took as many boxes either way.'}".strip()
    fast, lagging = _gain_from_halving(quick), _gain_from_halving(slow)
    if worst.status in PROVED and 1 < worst.bounded_boxes / best.bounded_boxes < _LEVEL:
        boxes = f"{best.bounded_boxes:,} boxes against {worst.bounded_boxes:,}"
        return f"{a} and {b} are about level: {boxes}."
    piles_up = worst.peak_boxes > _LEVEL * best.peak_boxes
    if fast > 1.3 * lagging and piles_up and is_same_instance(quick.setup, slow.setup):
        return (
            f"Halving box widths cuts {a}'s gap {fast:.1f}-fold but {b}'s only {lagging:.1f}-fold, "
            f"so around the minimum {b}'s boxes pile up. {outcome}"
        ).strip()
    return outcome if best.bounded_boxes < worst.bounded_boxes else ""


def _head_start(runs: dict[str, Reader]) -> str:
    """When each of two runs, one with local search, came within epsilon of the better UB."""
    best = min(run.result.ub for run in runs.values())
    if best == math.inf:
        return ""
    words = []
    for name, run in sorted(runs.items(), key=lambda item: not item[1].setup.local_search):
        enough = best + run.setup.tolerance.at(best)
        when = [gain.iteration for gain in run.history.improvements if gain.upper <= enough]
        words += [name, f"in iteration {when[0]:,}" if when else "never"]
    return "UB came within epsilon of the best: with local search ({}) {}, without ({}) {}.".format(
        *words
    )


def _gain_from_halving(run: Reader) -> float:
    """2 to the power of the rate at which the gap falls with the size of the boxes being split."""
    depths, gaps = [], []
    whole = np.diff(run.setup.domain[run.sides.free] / 2).ravel()
    for iteration in np.unique(np.geomspace(1, run.last, 16).astype(int)).tolist():
        frame = run.frame(iteration)
        if frame.split and whole.size and 0 < frame.upper - frame.lower < math.inf:
            widths = np.diff(frame.ends(frame.split.children)[0, run.sides.free] / 2).ravel()
            depths.append(-math.log2(max((widths / whole).max(), 1e-300)))
            gaps.append(math.log2(frame.upper - frame.lower))
    if len(set(depths)) < 3:
        return math.nan
    return float(2 ** -np.polyfit(depths, gaps, 1)[0])


def _times(value: float, best: float) -> str:
    if not best or value < best:  # nothing is proved yet, or this run is not over
        return ""
    ratio = value / best
    if ratio >= 9.95:
        return f"x{compact(float(f'{ratio:.2g}'))}"
    return f"x{ratio:.2g}"
