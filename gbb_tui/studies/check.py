"""Looking for a problem's faults before a run does."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gbb_tui.arrays import Floats, between
from gbb_tui.bounds.derived import DERIVED, DerivedBounding
from gbb_tui.bounds.own import OwnBounding
from gbb_tui.errors import GbbError, ProblemError
from gbb_tui.graph.expr import Untraceable
from gbb_tui.kernels.engine import Engine
from gbb_tui.loading.model import Problem
from gbb_tui.search import soundness
from gbb_tui.search.soundness import Slack
from gbb_tui.solving.workshop import Workshop
from gbb_tui.studies.random_boxes import random_boxes
from gbb_tui.text import count, point_text
from gbb_tui.tracing.objective import Objective

_ROUNDS = 200
_SECONDS = 4.0  # for each operation, however slow it is
_AUDIT_SECONDS = 2.0
_POINTS = 12  # in each box
_NEAR_MISSES = {"lb": "LB", "Lb": "LB", "init": "init_problem", "plot": "plot_problem"}


class Finding(NamedTuple):
    subject: str
    verdict: str  # `ok`, `note` or `fault`
    message: str


def check(problem: Problem) -> Iterator[Finding]:
    objective = Objective(problem)
    about_constraints = list(_check_constraints(objective))
    yield from about_constraints
    if not any(finding.verdict == "fault" for finding in about_constraints):
        yield from _check_derived(objective)
    for name, meant in _NEAR_MISSES.items():
        if callable(problem.namespace.get(name)) and meant not in problem.namespace:
            yield Finding(name, "note", f"gbb never calls it. Should it be named {meant}?")
    for name in problem.operations:
        yield from _check_own(problem, name)
    picture = problem.picture(problem.probes[0][0])
    if picture:
        yield Finding(
            "plot_problem", "fault" if picture.error else "ok", picture.error or "It draws."
        )


def _check_constraints(objective: Objective) -> Iterator[Finding]:
    try:
        audit = objective.audit_of_constraints
        if audit and (mismatch := audit.before_the_search(_AUDIT_SECONDS / 2)):
            raise ProblemError(f"{mismatch}.")
    except ProblemError as error:
        yield Finding("subject_to", "fault", str(error))
        return
    if audit:
        said = f"It traces, and its record agrees with it at {count(audit.tried, 'point')}."
        yield Finding("subject_to", "ok", said)


def _check_derived(objective: Objective) -> Iterator[Finding]:
    # A module with its own LB can run without derived bounds.
    problem = objective.problem
    trouble = "note" if problem.operations else "fault"
    try:
        if not (_may_have_gaps(problem) and objective.traces):
            problem.raise_if_f_always_fails()
        f = objective.graph
        if mismatch := objective.audit.before_the_search(_AUDIT_SECONDS):
            raise Untraceable(mismatch)
    except ProblemError as error:
        yield Finding("f", "fault", str(error))
        return
    except Untraceable as reason:
        yield Finding("f", trouble, f"No derived bound applies, nor smear. {reason}.")
        return
    try:
        notes = list(Workshop(objective, "natural", Engine()).check_domain())
    except ProblemError as error:
        yield Finding("f", "fault", f"{error} No derived bound applies.")
        return
    where = "at every feasible point" if problem.subject_to or problem.integers else "on all of X"
    yield from (Finding("f", "note", note) for note in notes)
    yield Finding("f", "ok", "It traces." if notes else f"It traces, and is defined {where}.")
    yield Finding("record", "ok", f"It agrees with f at {count(objective.audit.tried, 'point')}.")
    usable = []
    for name, formula in DERIVED.items():
        try:
            DerivedBounding(f, problem.box, formula, Engine())
            usable.append(name)
        except GbbError as error:
            yield Finding(name, "note", str(error))
    yield Finding("derived", "ok", f"These bounds apply: {', '.join(usable)}.")


def _check_own(problem: Problem, name: str) -> Iterator[Finding]:
    subject, bounding = problem.names_of(name)[0], OwnBounding(problem, name, Engine())
    try:
        with problem.calling():
            tried, beyond = _hunt(problem, bounding)
    except ProblemError as error:
        yield Finding(subject, "fault", str(error))
        return
    yield Finding(subject, "ok", f"No fault in {count(tried, 'box')}; that is evidence, not proof.")
    if beyond is not None:
        said = f"It is above f at the infeasible point {point_text(beyond)}, which is sound only"
        yield Finding(subject, "note", f"{said} if it relies on the constraints.")
    if bounding.audit and (mismatch := bounding.audit.before_the_search(_AUDIT_SECONDS / 2)):
        yield Finding(subject, "fault", f"{mismatch}.")
    if bounding.why_plain:
        yield Finding(
            subject, "note", f"It runs by plain calls, which is slower: {bounding.why_plain}."
        )


def _hunt(problem: Problem, bounding: OwnBounding) -> tuple[int, Floats | None]:
    """Boxes of all sizes: anywhere, and around the best point, where a false bound does harm.

    It gives the number of boxes, and an infeasible point at which LB is above f if it saw one.
    """
    chance, deadline = np.random.default_rng(0), time.monotonic() + _SECONDS
    slack = Slack.of(problem.epsilon, problem.probes[1])
    best: tuple[float, Floats] = (math.inf, problem.probes[0][0])
    tried, beyond = 0, None
    for turn in range(_ROUNDS):
        sizes = 2.0 ** -chance.uniform(0, [2, 4, 8, 20]) if turn else np.ones(1)
        boxes = random_boxes(problem, sizes, chance, best[1] if turn % 2 else None)
        results = bounding.plainly(boxes)
        for result in results.T:
            if result[1] < math.inf and not _is_feasible(problem, result[2:]):
                result[1] = math.inf  # as in the search
        unusable = soundness.unusable(bounding, boxes, results, slack)
        for box, result, is_unusable in zip(boxes.T, results.T, unusable, strict=True):
            bound, points = result[0], _points_in(problem, box, best[1], chance)
            # The search does not ask for LB on a box that an inequality rules out.
            if is_unusable and any(_is_feasible(problem, p, equalities=False) for p in points):
                raise ProblemError(soundness.why_unusable(bounding, box, result))
            for point in points:
                value = _value(problem, point)
                if not _is_feasible(problem, point):
                    beyond = point if beyond is None and bound > slack.above(value) else beyond
                    continue
                if not value > -math.inf:
                    raise ProblemError(bounding.explain(box, np.array([bound, value, *point])))
                if bound > slack.above(value):
                    raise ProblemError(soundness.not_a_bound(box, bound, point, value))
                best = min(best, (value, point), key=lambda pair: pair[0])
        tried += len(sizes)
        if time.monotonic() > deadline:
            break
    return tried, beyond


def _points_in(problem: Problem, box: Floats, best: Floats, chance: np.random.Generator) -> Floats:
    shares = chance.random((_POINTS, problem.dimension))
    shares[::2] = shares[::2].round()  # vertices
    low, high = box.reshape(2, -1)
    points = between(low, high, shares)
    points[-1] = np.clip(best, low, high)
    return problem.rounded(points.T).T


def _may_have_gaps(problem: Problem) -> bool:
    return problem.skip_undefined or problem.subject_to is not None


def _value(problem: Problem, point: Floats) -> float:
    """Infinite where f is undefined, if it may be. The check of f finds gaps that matter."""
    try:
        value = problem.value(point)
    except ProblemError as error:
        is_gap = isinstance(error.__context__, ArithmeticError | ValueError | AssertionError)
        if not (is_gap and _may_have_gaps(problem)):
            raise
        return math.inf
    return math.inf if math.isnan(value) and _may_have_gaps(problem) else value


def _is_feasible(problem: Problem, point: Floats, *, equalities: bool = True) -> bool:
    try:
        excesses = problem.excesses(point)
    except ProblemError:  # a constraint is undefined here
        return False
    return all(
        np.all(amount == 0 if is_equality else amount <= 0)
        for amount, is_equality in excesses
        if equalities or not is_equality
    )
