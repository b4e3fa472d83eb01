"""How several runs stand against each other: the table, and what it takes a sentence to say."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from gbb_tui.storage.reader import Reader
from gbb_tui.text import aligned, compact, count, short
from gbb_tui.workers.race import Entry


def letter(index: int) -> str:
    return chr(ord("A") + index) if index < 26 else str(index + 1)


def names(entries: Sequence[Entry]) -> list[str]:
    """Whatever tells the runs apart."""
    results = [entry.result for entry in entries]

    def varies(field: str) -> bool:
        return len({getattr(result, field) for result in results} - {None}) > 1

    fields = [field for field in ("problem", "bound", "split") if varies(field)]
    return [
        "/".join(getattr(result, field) or "default" for field in fields or ["bound", "split"])
        for result in results
    ]


def table(entries: Sequence[Entry], width: int) -> list[str]:
    """A header and a line a run. Each cost is followed by its multiple of the best proof's."""
    results = [entry.result for entry in entries]
    rivals = [r for r in results if r.status == "optimal"]

    def cost(field: str, text: Callable[[float], str]) -> list[str]:
        best = min((getattr(result, field) for result in rivals), default=0)
        cells = [(text(getattr(r, field)), _times(getattr(r, field), best)) for r in results]
        size = max(len(times) for _, times in cells)
        return [f"{value} {times:<{size}}" for value, times in cells]

    lines: list[str] = []
    for number, digits, gap in (("{:,}".format, 10, 2), (compact, 7, 2), (compact, 5, 1)):
        columns = {
            "status": [r.status for r in results],
            "UB": [short(r.ub, digits) for r in results],
            "gap": [short(r.ub - r.lower_bound, 2 if gap > 1 else 1) for r in results],
            "iterations": cost("iterations", number),
            "bounded": cost("bounded_boxes", number),
            "peak boxes" if gap > 1 else "peak": cost("peak_boxes", number),
            "seconds": cost("seconds", lambda seconds: f"{seconds:.2f}"),
        }
        rows = [["run", *columns]]
        for index, (name, result) in enumerate(zip(names(entries), results, strict=True)):
            cells = [column[index] for column in columns.values()]
            cells[1:] = cells[1:] if result.x else [""] * 6
            rows.append([f"{letter(index)} {name}", *cells])
        lines = aligned(rows, range(2, 8), gap)
        if (excess := max(map(len, lines)) - width) <= 0:
            return lines
    room = max(max(len(row[0]) for row in rows) - excess, 3)
    return aligned([[name[:room], *cells] for name, *cells in rows], range(2, 8), gap)


def warnings(entries: Sequence[Entry]) -> list[str]:
    """Runs of different instances, results that cannot both be true, and failures."""
    found = []
    runs = [
        (letter(i), entry.result, entry.run.setup) for i, entry in enumerate(entries) if entry.run
    ]
    for (a, first, one), (b, second, other) in combinations(runs, 2):
        if not one.has_instance(other.box, other.fingerprint):
            why = "their X or their f differs"
            if (one.problem, one.seed, one.settings) == (other.problem, other.seed, other.settings):
                why = "other data or X, or random numbers that the seed does not control"
            found.append(f"{a} and {b} are runs of different instances: {why}.")
            break
        for (x, high), (y, low) in (((a, first), (b, second)), ((b, second), (a, first))):
            if high.lower_bound > low.ub + 1e-3 * one.epsilon + 1e-11 * abs(low.ub):
                found.append(
                    f"{x} and {y} contradict each other: the lower bound of {x}, "
                    f"{short(high.lower_bound, 9)}, is above the UB of {y}, {short(low.ub, 9)}. "
                    f"So the bound that {x} uses is wrong."
                )
    failures = [(letter(i), e.result) for i, e in enumerate(entries) if e.result.status == "error"]
    return found[:3] + [f"{name} failed: {result.message}" for name, result in failures]


def edge_note(entries: Sequence[Entry]) -> str:
    """Of the best run whose x* is on the edge of a fitted X, with its letter; or nothing."""
    found = [
        (entry.result.ub, f"{letter(index)}: {note}")
        for index, entry in enumerate(entries)
        if entry.run and (note := entry.run.summary.closing_notes.get("edge"))
    ]
    return min(found)[1] if found else ""


def lesson(entries: Sequence[Entry]) -> str:
    """Why the best run beat the worst, if their rates of convergence tell."""
    ended = [(letter(i), e.result, e.run) for i, e in enumerate(entries) if e.run and e.run.last]
    if len(ended) < 2 or any(entry.result.status in ("running", "waiting") for entry in entries):
        return ""
    ended.sort(key=lambda item: (item[1].status != "optimal", item[1].bounded_boxes))
    (a, best, quick), (b, worst, slow) = ended[0], ended[-1]
    fast, lagging = _gain_from_halving(quick), _gain_from_halving(slow)
    outcome = f"{b} needed {count(worst.bounded_boxes, 'box')}, {a} only {best.bounded_boxes:,}."
    if worst.status != "optimal":
        how = "hit a limit" if worst.status == "limit" else "stopped"
        outcome = f"{b} {how} with {count(worst.open_boxes, 'box')} open."
    if fast > 1.3 * lagging:
        return (
            f"Halving box widths cuts {a}'s gap {fast:.1f}-fold but {b}'s only {lagging:.1f}-fold, "
            f"so around the minimum {b}'s boxes pile up. {outcome}"
        )
    return outcome if best.bounded_boxes < worst.bounded_boxes else ""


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
