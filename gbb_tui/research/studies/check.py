"""Looking for a problem's faults before a run does."""

from collections.abc import Iterator
from typing import NamedTuple

from gbb_tui.common.text import count, point_text
from gbb_tui.errors import GbbError, ProblemError
from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.bounds.own import OwnBounding
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.refuting.hunt import Hunt
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.workshop import Workshop

_AUDIT_SECONDS = 2.0
_NEAR_MISSES = {"lb": "LB", "Lb": "LB", "init": "init_problem", "plot": "plot_problem"}


class Finding(NamedTuple):
    """One line of what `gbb check` prints."""

    subject: str
    verdict: str  # `ok`, `note` or `fault`
    message: str


def check(problem: Problem) -> Iterator[Finding]:
    """Test a problem's constraints, f, own bounds and picture, in that order."""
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
        if not (problem.may_have_gaps and objective.traces):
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
    for name, row in DERIVED.items():
        try:
            if row.is_formula:
                DerivedBounding(f, problem.box, row, Engine())
            else:
                Workshop(objective, name, Engine()).bounding()
            usable.append(name)
        except GbbError as error:
            yield Finding(name, "note", str(error))
    yield Finding("derived", "ok", f"These bounds apply: {', '.join(usable)}.")


def _check_own(problem: Problem, name: str) -> Iterator[Finding]:
    subject, bounding = problem.names_of(name)[0], OwnBounding(problem, name, Engine())
    hunt = Hunt(problem, name)
    if fault := hunt.in_full() or hunt.other_fault:
        yield Finding(subject, "fault", fault)
        return
    tried = count(hunt.tried, "box")
    yield Finding(subject, "ok", f"No fault in {tried}; that is evidence, not proof.")
    if (beyond := hunt.infeasible_below) is not None:
        said = f"It is above f at the infeasible point {point_text(beyond)}, which is sound only"
        yield Finding(subject, "note", f"{said} if it relies on the constraints.")
    if bounding.audit and (mismatch := bounding.audit.before_the_search(_AUDIT_SECONDS / 2)):
        yield Finding(subject, "fault", f"{mismatch}.")
    if bounding.why_plain:
        yield Finding(
            subject, "note", f"It runs by plain calls, which is slower: {bounding.why_plain}."
        )
