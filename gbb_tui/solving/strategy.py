"""Putting a search together from a problem and the names of a bound and a split rule."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from gbb_tui.bounds.derived import DERIVED, DerivedBounding
from gbb_tui.bounds.own import OwnBounding
from gbb_tui.bounds.smear import smear_kernel
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.graph.expr import Untraceable
from gbb_tui.kernels.engine import Engine
from gbb_tui.loading.loader import fault_at
from gbb_tui.loading.model import Problem
from gbb_tui.search import rules
from gbb_tui.search.records import Bounding
from gbb_tui.search.rules import Rule
from gbb_tui.tracing.audit import Audit
from gbb_tui.tracing.objective import Objective

SPLIT_RULES: dict[str, Callable[[Objective, Bounding, Engine], Rule]] = {
    "all": lambda objective, *_: rules.split_all(objective.problem.box),
    "bisect": lambda *_: rules.bisect(),
    "smear": lambda objective, bounding, engine: rules.smear(
        smear_kernel(objective.graph, objective.problem.box, engine, only_used=bounding.certified)
    ),
}


class Strategy(NamedTuple):
    bound: str
    split: str
    bounding: Bounding
    rule: Rule
    notes: list[str]
    objective: Objective
    engine: Engine

    @property
    def audit(self) -> Audit | None:
        """It compares the record that the search runs on with the module's plain functions."""
        if isinstance(self.bounding, OwnBounding):
            return self.bounding.audit
        return self.objective.audit


def bound_names(problem: Problem) -> list[str]:
    return list(dict.fromkeys([*problem.operations, *DERIVED]))


def default_bound(problem: Problem) -> str:
    return "own" if "own" in problem.operations else "auto"


def default_split(problem: Problem) -> str:
    if problem.split_option is None:
        has_bound = "own" in problem.operations
        return ("all" if problem.dimension <= 3 else "bisect") if has_bound else "smear"
    if problem.split_option not in SPLIT_RULES:
        wanted = f"split_option must be a number or one of {', '.join(SPLIT_RULES)}"
        raise fault_at(problem.source, "split_option", f"{wanted}, not '{problem.split_option}'")
    return problem.split_option


def check_names(problem: Problem, bound: str | None, split: str | None) -> None:
    if bound is not None and bound not in bound_names(problem):
        why = f" ({problem.source.name} defines no LB)" if bound == "own" else ""
        raise InputError(
            f"there is no bound '{bound}'{why}; choose from {', '.join(bound_names(problem))}"
        )
    if split is not None and split not in SPLIT_RULES:
        raise InputError(f"there is no split rule '{split}'; choose from {', '.join(SPLIT_RULES)}")


def make_bounding(objective: Objective, name: str, engine: Engine) -> Bounding:
    problem = objective.problem
    if name in problem.operations:
        return OwnBounding(problem, name, engine)
    try:
        f = objective.graph
        if mismatch := objective.audit.before_the_search():
            raise Untraceable(mismatch)
        return DerivedBounding(f, problem.box, name, engine, skip_undefined=problem.skip_undefined)
    except Untraceable as reason:
        problem.raise_if_f_always_fails()
        way_out = "use --bound own" if "own" in problem.operations else "write an LB"
        raise ProblemError(f"No bound can be derived from f. {reason}. Or {way_out}.") from None


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Tracing makes many small objects and frees few, so the collector only slows it down."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_garbage_collection()
def make_strategy(
    problem: Problem, bound: str | None, split: str | None, engine: Engine
) -> Strategy:
    check_names(problem, bound, split)
    objective, notes = Objective(problem), []
    bound, rule_name = bound or default_bound(problem), split or default_split(problem)
    bounding = make_bounding(objective, bound, engine)
    try:
        rule = SPLIT_RULES[rule_name](objective, bounding, engine)
    except Untraceable as reason:
        why = (
            f"The split rule {rule_name} needs the slopes of f, which cannot be derived. {reason}."
        )
        if split:
            raise ProblemError(f"{why} Use --split bisect.") from None
        rule_name, rule = "bisect", rules.bisect()
        notes.append(f"{why} Using bisect.")
    if isinstance(bounding, DerivedBounding):
        notes += filter(None, [bounding.check_domain(), *objective.notes])
    elif problem.skip_undefined:
        notes.append("The minimum is over the points of X where f is defined; others are skipped.")
    return Strategy(bound, rule_name, bounding, rule, [*notes, *engine.notes], objective, engine)
