"""Judging a module's own bound once its run is over, so that a false one is never ranked."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.common.notes import Note
from gbb_tui.errors import InputError
from gbb_tui.method.refuting.hunt import Hunt
from gbb_tui.method.search.records import Stop
from gbb_tui.method.search.soundness import not_a_bound
from gbb_tui.reading.loading.model import Problem
from gbb_tui.result import Result
from gbb_tui.running.solving.witness import DISPROVED
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.summary import Summary, summarise
from gbb_tui.running.storage.verdict import write_verdict

TESTED = "tested"  # the topic of the note that marks a run whose bound passed
_ENDED = ("optimal", "infeasible", "limit", "precision")  # the statuses that claim something
_SAMPLED = 300  # of a run's own boxes


def awaits_test(run: Summary) -> bool:
    """Did this run end on a module's own bound that has not been tested yet?"""
    return _rests_on_a_word(run.result) and TESTED not in run.closing_notes


def tested(result: Result, problem: Problem, interrupts: Interrupts) -> Result:
    """The result after the test of `gbb check`, which here also tries boxes of the run."""
    if not (_rests_on_a_word(result) and result.run and result.bound):
        return result
    hunt, name = Hunt(problem, result.bound), problem.names_of(result.bound)[0]
    if result.x is not None:
        hunt.consider(np.array(result.x), result.ub)
    try:
        with interrupts.abandonable():
            with suppress(InputError), Reader(Path(result.run)) as run:
                hunt.of_the_search = _some_boxes(run)
            refutation = hunt.in_full()
    except KeyboardInterrupt:
        return replace(result, status="interrupted", message=f"Stopped before {name} was tested.")
    if refutation:
        return _refuted(result, refutation)
    note = f"{name} was tested and not shown false; that is evidence, not proof."
    if hunt.other_fault:
        note += f" It has a fault that the search did not meet: {hunt.other_fault}"
    with suppress(InputError):  # then the next sweep tests it again
        write_verdict(Path(result.run), {TESTED: note})
    return replace(result, notes=[*result.notes, Note(TESTED, note)])


def cross_examined(results: Sequence[Result], instances: Sequence[Hashable]) -> list[Result]:
    """The results, each held against the best point of any run with the same instance."""
    witnesses: dict[Hashable, list[Result]] = defaultdict(list)
    for result, instance in zip(results, instances, strict=True):
        if result.run and result.x and result.status != "error" and not result.violation:
            witnesses[instance].append(result)
    judged = []
    for result, instance in zip(results, instances, strict=True):
        best = min(witnesses[instance], key=lambda witness: witness.ub, default=result)
        if _rests_on_a_word(result) and best.ub < result.lower_bound:
            with suppress(InputError):
                result = _held_against(result, best)
        judged.append(result)
    return judged


def contradicts(witness: Result, claim: Result, epsilon: float) -> bool:
    """Is the one's UB below the other's lower bound, by more than rounding explains?"""
    return claim.lower_bound > witness.ub + 1e-3 * epsilon + 1e-11 * abs(witness.ub)


def _held_against(result: Result, witness: Result) -> Result:
    other, point = summarise(Path(witness.run or "")).setup, np.array(witness.x)
    with Reader(Path(result.run or "")) as run:
        is_same = run.setup.has_instance(other.box, other.fingerprint)
        if not (is_same and contradicts(witness, result, run.setup.epsilon)):
            return result
        box, bound = _highest_around(run, point)
    if not bound > witness.ub:
        return result
    name = Problem.names_of(result.bound or "own")[0]
    return _refuted(result, not_a_bound(box, bound, point, witness.ub, name))


def _rests_on_a_word(result: Result) -> bool:
    """Does this result claim something that depends on a module's own bound?"""
    return result.status in _ENDED and not result.certified and result.bounded_boxes > 0


def _refuted(result: Result, refutation: str) -> Result:
    """Turn a result and its file into an error, without the closing notes on its answer."""
    path = Path(result.run or "")
    note = Note(DISPROVED, "The bound is false, so this run proves nothing.")
    notes: list[str] = [note]
    with suppress(InputError):  # the result says so, even if its file cannot
        notes = [*summarise(path).setup.notes, note]
        write_verdict(path, {DISPROVED: note}, Stop("error", refutation))
    return replace(result, status="error", message=refutation, notes=notes)


def _some_boxes(run: Reader) -> list[Floats]:
    """A sample of a run's boxes of every size. They may have shapes that random ones lack."""
    last = run.last * run.setup.children
    wanted = np.geomspace(1, last + 1, _SAMPLED).astype(np.int64)
    parts = (
        boxes.part(np.flatnonzero(np.isin(boxes.numbers, wanted))) for boxes in run.boxes(0, last)
    )
    return [box for part in parts for box in run.sides.coordinates(part.sides).T]


def _highest_around(run: Reader, point: Floats) -> tuple[Floats, float]:
    """Of the run's boxes that hold a point, the one with the highest LB, and that LB."""
    found = run.setup.domain.T.ravel(), -math.inf
    for boxes in run.boxes(0, run.last * run.setup.children):
        ends = run.sides.coordinates(boxes.sides)
        low, high = ends.reshape(2, len(point), -1)
        holds = ((low <= point[:, None]) & (point[:, None] <= high)).all(axis=0)
        for at in np.flatnonzero(holds):
            if boxes.bounds[at] > found[1]:
                found = ends[:, at], float(boxes.bounds[at])
    return found
