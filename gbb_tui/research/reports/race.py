"""The summary of a comparison: a row for each run, and which of them may be ranked."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations

from gbb_tui.common.text import lower_text, short, ub_text, upper_text
from gbb_tui.research.reports.labels import inputs_of, is_same_instance, labels, letter
from gbb_tui.research.reports.proof import ON_ITS_WORD, WORD_NOTE, proof_text
from gbb_tui.research.reports.table import Column, Row, Table, about_seconds
from gbb_tui.result import PROVED
from gbb_tui.running.solving.verdicts import awaits_test, contradicts
from gbb_tui.running.solving.witness import DISPROVED
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry

CONTRADICTED = "contradicted"
_FIGURES = ("ub", "lower_bound", "iterations", "bounded_boxes", "peak_boxes", "seconds")


def summary(entries: Sequence[Entry]) -> Table:
    """The table of a comparison, with its warnings as notes."""
    body = rows(entries)
    columns = [
        Column("run", lambda row: f"{row['letter']} {row['label']}", is_number=False),
        Column("status", lambda row: row["status"], is_number=False),
        Column("UB", lambda row: ub_cell(row, 7)),
        Column("gap", gap_cell),
        Column("iterations", cell("iterations", "{:,}".format)),
        Column("boxes bounded", cell("bounded_boxes", "{:,}".format)),
        Column("peak boxes", cell("peak_boxes", "{:,}".format)),
        Column("seconds", cell("seconds", "{:.2f}".format)),
        Column("proof", lambda row: row["proof"], is_number=False),
    ]
    key = [WORD_NOTE] * any(row["proof"] == ON_ITS_WORD for row in body)
    quickest = min((row["seconds"] for row in body if row["seconds"]), default=math.inf)
    notes = [_what_was_run(body), *key, *untested(entries), *warnings(entries)]
    return Table(body, columns, [*filter(None, notes), *about_seconds(quickest)])


def _what_was_run(body: list[Row]) -> str:
    """What all runs share, for a caption."""
    values = {name: {row[name] for row in body} - {None} for name in ("problem", "seed", "epsilon")}
    shared = [f"{name} {found.pop()}" for name, found in values.items() if len(found) == 1]
    return f"All runs have {', '.join(shared)}." if shared else ""


def winner(entries: Sequence[Entry]) -> int | None:
    """The run whose proof bounded the fewest boxes."""
    proved = [at for at in rankable(entries) if entries[at].result.status in PROVED]
    return min(proved, key=lambda at: entries[at].result.bounded_boxes, default=None)


def untested(entries: Sequence[Entry]) -> list[str]:
    """A warning, if a saved run wins with a module's own bound that has not had the full test."""
    at = winner(entries)
    if at is None or not (run := entries[at].run) or entries[at].job or not run.setup.path:
        return []
    warning = (
        f"{letter(at)} wins on the word of an untested bound: "
        "run `gbb check` on its module, as it was for that run."
    )
    return [warning] * awaits_test(run.summary)


def rows(entries: Sequence[Entry]) -> list[Row]:
    """The facts of each run. One that failed has no figures, so that nobody ranks it by them."""
    found, trusted = [], rankable(entries)
    for at, ((result, run, _), label) in enumerate(zip(entries, labels(entries), strict=True)):
        counts = result.bounded_boxes and result.status != "error"
        figures = {name: getattr(result, name) if counts else None for name in _FIGURES}
        has_gap = counts and result.x is not None
        is_doubted = counts and at not in trusted
        found.append(
            {
                "letter": letter(at),
                "label": label,
                "status": result.status,
                "proof": CONTRADICTED if is_doubted else proof_text(result),
                "certified": result.certified,
                **figures,
                "gap": result.ub - result.lower_bound if has_gap else None,
                "problem": entries[at].module[0],
                "source": run and inputs_of(run).version,
                "seed": result.seed,
                "epsilon": run and run.setup.epsilon,
                "bound": result.bound,
                "split": result.split,
                "local_search": run and run.setup.local_search,
                "message": result.message,
            }
        )
    return found


def cell(key: str, text: Callable[[float], str]) -> Callable[[Row], str]:
    """A function that writes one figure of a row, or nothing if the row lacks it."""
    return lambda row: "" if row[key] is None else text(row[key])


def ub_cell(row: Row, digits: int) -> str:
    return "" if row["ub"] is None else ub_text(row["ub"], digits, has_point=row["gap"] is not None)


def gap_cell(row: Row) -> str:
    if row["ub"] is None:
        return ""
    return "-" if row["gap"] is None or math.isnan(row["gap"]) else short(row["gap"], 2)


def rankable(entries: Sequence[Entry]) -> list[int]:
    """The runs that have begun, have not failed, and whose word no other run contradicts."""
    doubted = {
        high
        for high, low in _contradictions(entries)
        if not entries[high].result.certified and not entries[low].result.violation
    }
    return [at for at in _standing(entries) if at not in doubted | _shown_false(entries).keys()]


def _shown_false(entries: Sequence[Entry]) -> dict[int, int]:
    """For each run whose very bound, of the same source, was shown false in another: that one."""
    own = {
        at: (inputs_of(run).version, run.setup.bound)
        for at, (_, run, _) in enumerate(entries)
        if run and not run.setup.certified and inputs_of(run).files.get("")
    }
    refuted = {
        own[at]: at
        for at, (_, run, _) in enumerate(entries)
        if run and at in own and DISPROVED in run.summary.closing_notes
    }
    return {at: refuted[own[at]] for at in _standing(entries) if own.get(at) in refuted}


def warnings(entries: Sequence[Entry]) -> list[str]:
    """Failures, results that cannot both be true, and runs of different instances."""
    found = [_contradiction(entries, *pair) for pair in _contradictions(entries)][:3]
    for (a, first), (b, second) in combinations(_standing(entries).items(), 2):
        if not is_same_instance(one := first.setup, other := second.setup):
            why = "their X, their f or their constraints differ"
            given = [
                (r.setup.seed, r.setup.settings, inputs_of(r).version) for r in (first, second)
            ]
            if given[0] == given[1] and one.formula == other.formula:
                why = "other data or X, or random numbers that the seed does not control"
            found.append(f"{letter(a)} and {letter(b)} are runs of different instances: {why}.")
            break
    for at, failed in _shown_false(entries).items():
        found.append(
            f"{letter(at)} is not ranked, as it has the bound that failed in {letter(failed)}."
        )
    failures = [(letter(i), e.result) for i, e in enumerate(entries) if e.result.status == "error"]
    return [f"{name} failed: {result.message}" for name, result in failures] + found


def _standing(entries: Sequence[Entry]) -> dict[int, Reader]:
    return {
        at: run for at, (result, run, _) in enumerate(entries) if run and result.status != "error"
    }


def _contradictions(entries: Sequence[Entry]) -> Iterator[tuple[int, int]]:
    """Pairs of runs of which the first has a lower bound above the second's UB."""
    for (high, one), (low, other) in permutations(_standing(entries).items(), 2):
        is_below = contradicts(entries[low].result, entries[high].result, one.setup.epsilon)
        if is_below and is_same_instance(one.setup, other.setup):
            yield high, low


def _contradiction(entries: Sequence[Entry], first: int, second: int) -> str:
    x, y = letter(first), letter(second)
    high, low = entries[first].result, entries[second].result
    if low.violation:  # no bound need be wrong
        return (
            f"The UB of {y} is below the lower bound of {x}, but its x* misses an equality by "
            f"{short(low.violation, 2)}. A smaller --feasibility brings them closer."
        )
    claim = f"the lower bound of {x}, {lower_text(high.lower_bound, 9)}, is above"
    if high.status == "infeasible":
        claim = f"{x} finds no point feasible, but there is one at"
    runs = [run for at in (first, second) if (run := entries[at].run)]
    is_edited = inputs_of(runs[0]).version != inputs_of(runs[1]).version
    return (
        f"{x} and {y} contradict each other: {claim} the UB of {y}, {upper_text(low.ub, 9)}. "
        f"So the bound that {x} uses is wrong{', or their modules differ in f' * is_edited}."
    )
