"""Putting a search together from a problem and the names of a bound and a split rule."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import Note, option, words
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.constraints.bounding import WithMultipliers
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.search import LocalSearch
from gbb_tui.method.search.algorithm import Parts
from gbb_tui.method.search.records import Rule, Tolerance
from gbb_tui.method.splitting import rules
from gbb_tui.method.splitting.trimming import trim_and_smear
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.declarations import fault_at
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.workshop import Workshop

SPLIT_RULES: dict[str, Callable[[Workshop], Rule]] = {
    "all": lambda shop: rules.split_all(shop.problem.box),
    "bisect": lambda _: rules.bisect(),
    "smear": Workshop.smear,
}


class Watcher(Protocol):
    """Something that holds a running search to the plain functions, as an `Audit` does."""

    def watch(self, boxes: Floats, results: Floats, threshold: float) -> None:
        """Take note of a batch. Boxes with an LB from `threshold` up are discarded."""

    def keep_up(self, run_seconds: float, *, last: bool = False) -> str | None:
        """Check for a share of the run's time, and say what was found wrong, if anything."""


class Strategy(NamedTuple):
    """A bound and a split rule, built for one problem, with all that was made on the way."""

    bound: str
    split: str
    parts: Parts
    notes: list[Note]
    objective: Objective
    engine: Engine
    audits: list[Watcher]
    why_plain: str | None  # the module's own LB runs by plain calls, for this reason
    landscape: Landscape  # on which local search walks
    local_search: LocalSearch | None
    weights: list[int]  # a fit's linear parameters, if the bound needs no splits of them
    in_order: list[list[int]]  # pairs of variables, of like terms; see `bounds/order.py`
    certify: Callable[[Floats], float]  # a sure upper bound on f at a point, if it is feasible


def bound_names(problem: Problem) -> list[str]:
    """The bounds that this problem can use, its own first."""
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
    """Raise if there is no such bound or split rule."""
    if bound is not None and bound not in bound_names(problem):
        why = f" ({problem.source.name} defines no LB)" if bound == "own" else ""
        raise InputError(
            f"there is no bound '{bound}'{why}; choose from {', '.join(bound_names(problem))}"
        )
    if split is not None and split not in SPLIT_RULES:
        raise InputError(f"there is no split rule '{split}'; choose from {', '.join(SPLIT_RULES)}")


def make_strategy(
    problem: Problem,
    bound: str | None,
    split: str | None,
    engine: Engine,
    *,
    may_settle: bool = True,
) -> Strategy:
    """Build the named bound and split rule, or the defaults, and check where f is defined."""
    check_names(problem, bound, split)
    bound, rule_name = bound or default_bound(problem), split or default_split(problem)
    tolerance = Tolerance(problem.epsilon, problem.relative_epsilon)
    shop = Workshop(Objective(problem), bound, engine, tolerance, may_settle=may_settle)
    bounding, notes = shop.bounding(), []
    try:
        if rule_name == "smear" and isinstance(bounding, WithMultipliers):
            rule = trim_and_smear(bounding, problem.box, engine)
        else:
            rule = SPLIT_RULES[rule_name](shop)
    except Untraceable as reason:
        why = (
            f"The split rule {rule_name} needs the slopes of f, which cannot be derived. {reason}."
        )
        if split:
            raise ProblemError(words("{} Use {}.", why, option("split", "bisect"))) from None
        rule_name, rule = "bisect", rules.bisect()
        notes.append(Note("split", f"{why} Using bisect."))
    notes += [*shop.check_domain(), *[Note("engine", note) for note in engine.notes]]
    exact_value = shop.certify if bounding.certified else None
    parts = Parts(bounding, rule, shop.upper_bounds(bounding), exact_value)
    return Strategy(
        bound,
        rule_name,
        parts,
        notes,
        shop.objective,
        engine,
        [*shop.audits],
        shop.why_plain,
        shop.landscape,
        shop.local_search if parts.upper_bounds else None,
        shop.separation.weights if shop.separation and rule_name == "smear" else [],
        [[pair.first, pair.second] for pair in shop.order.pairs] if shop.order else [],
        shop.certify,
    )
