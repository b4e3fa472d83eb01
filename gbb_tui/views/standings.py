"""How several runs stand against each other: the table, and what it takes a sentence to say."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from gbb_tui.result import PROVED, Result
from gbb_tui.storage.reader import Reader
from gbb_tui.text import aligned, compact, count, cut_to, lower_text, short, ub_text, upper_text
from gbb_tui.workers.race import Entry


def letter(index: int) -> str:
    return chr(ord("A") + index) if index < 26 else str(index + 1)


def names(entries: Sequence[Entry]) -> list[str]:
    """Whatever tells the runs apart."""
    results = [entry.result for entry in entries]

    def varies(field: str) -> bool:
        return len({getattr(result, field) for result in results} - {None}) > 1

    fields = [field for field in ("problem", "bound", "split") if varies(field)]
    local_search_varies = len({run.setup.local_search for _, run in entries if run}) > 1
    labels = []
    for result, run in entries:
        parts = [getattr(result, field) or "default" for field in fields]
        if run and local_search_varies:
            parts.append("local" if run.setup.local_search else "no local")
        labels.append("/".join(parts or [result.bound or "default", result.split or "default"]))
    return labels


def table(entries: Sequence[Entry], width: int) -> list[str]:
    """A header and a line a run. Each cost is followed by its multiple of the best proof's.

    A narrow table gives up digits, then some multiples, then columns, and last the names' middles.
    """
    results = [entry.result for entry in entries]
    rivals = [r for r in results if r.status in PROVED]

    def cost(field: str, text: Callable[[float], str]) -> list[str]:
        best = min((getattr(result, field) for result in rivals), default=0)
        cells = [(text(getattr(r, field)), _times(getattr(r, field), best)) for r in results]
        size = max(len(times) for _, times in cells)
        return [f"{value} {times:<{size}}" for value, times in cells]

    def columns(number: Callable[[float], str], digits: int) -> dict[str, list[str]]:
        return {
            "UB": [ub_text(r.ub, digits, has_point=r.x is not None) for r in results],
            "gap": [_gap(r) for r in results],
            "iterations": cost("iterations", number),
            "bounded": cost("bounded_boxes", number),
            "peak boxes": cost("peak_boxes", number),
            "seconds": cost("seconds", lambda seconds: f"{seconds:.2f}"),
        }

    narrow = columns(compact, 5) | {
        "iter.": [compact(r.iterations) for r in results],
        "peak": [compact(r.peak_boxes) for r in results],
    }
    layouts = [
        columns("{:,}".format, 10),
        columns(compact, 7),
        {key: narrow[key] for key in ("UB", "gap", "iter.", "bounded", "peak", "seconds")},
        {key: narrow[key] for key in ("UB", "gap", "bounded", "peak", "seconds")},
        {key: narrow[key] for key in ("UB", "gap", "bounded", "seconds")},
    ]
    for layout in layouts:
        rows = [["run", "status", *layout]]
        for index, (name, result) in enumerate(zip(names(entries), results, strict=True)):
            cells = [column[index] if result.bounded_boxes else "" for column in layout.values()]
            rows.append([f"{letter(index)} {name}", result.status, *cells])
        lines = aligned(rows, range(2, 8))
        if (excess := max(map(len, lines)) - width) <= 0:
            return lines
    room = max(max(len(row[0]) for row in rows) - excess, 3)
    return aligned([[cut_to(name, room), *cells] for name, *cells in rows], range(2, 8))


def _gap(result: Result) -> str:
    gap = result.ub - result.lower_bound
    return "-" if result.x is None or math.isnan(gap) else short(gap, 2)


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
                found.append(_contradiction(x, high, y, low))
    failures = [(letter(i), e.result) for i, e in enumerate(entries) if e.result.status == "error"]
    return found[:3] + [f"{name} failed: {result.message}" for name, result in failures]


def _contradiction(x: str, high: Result, y: str, low: Result) -> str:
    if low.violation:  # no bound need be wrong
        return (
            f"The UB of {y} is below the lower bound of {x}, but its x* misses an equality by "
            f"{short(low.violation, 2)}. A smaller --feasibility brings them closer."
        )
    claim = f"the lower bound of {x}, {lower_text(high.lower_bound, 9)}, is above"
    if high.status == "infeasible":
        claim = f"{x} finds no point feasible, but there is one at"
    return (
        f"{x} and {y} contradict each other: {claim} the UB of {y}, {upper_text(low.ub, 9)}. "
        f"So the bound that {x} uses is wrong."
    )


def edge_note(entries: Sequence[Entry]) -> str:
    """Of the best run whose x* is on the edge of a fitted X, with its letter; or nothing."""
    found = [
        (entry.result.ub, f"{letter(index)}: {note}")
        for index, entry in enumerate(entries)
        if entry.run and (note := entry.run.summary.closing_notes.get("edge"))
    ]
    return min(found)[1] if found else ""


def lesson(entries: Sequence[Entry]) -> str:
    """Why the best run beat the worst, if local search or their rates of convergence tell."""
    ended = [(letter(i), e.result, e.run) for i, e in enumerate(entries) if e.run and e.run.last]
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
    if fast > 1.3 * lagging:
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
