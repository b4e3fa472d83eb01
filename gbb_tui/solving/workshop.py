"""Building the parts of one search: each only if it is needed, and what they share only once."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial, reduce

from gbb_tui.arrays import Floats
from gbb_tui.bounds import domain_hunt, pole_hunt, smear
from gbb_tui.bounds.auto import auto, is_a_fit
from gbb_tui.bounds.derived import DERIVED, DerivedBounding
from gbb_tui.bounds.gaps import Gaps
from gbb_tui.bounds.own import OwnBounding
from gbb_tui.bounds.separable import Separated
from gbb_tui.bounds.settled import Settled
from gbb_tui.constraints import splitting
from gbb_tui.constraints.bounding import ConstrainedBounding, WithMultipliers
from gbb_tui.constraints.feasibility import Feasibility
from gbb_tui.errors import ProblemError
from gbb_tui.graph.domain import without_undefined_branches
from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr, Untraceable
from gbb_tui.kernels.engine import Engine
from gbb_tui.kernels.numbers import midpoint
from gbb_tui.local.landscape import Landscape
from gbb_tui.local.search import LocalSearch
from gbb_tui.search import rules
from gbb_tui.search.records import Bounding, Tolerance
from gbb_tui.tracing.audit import Audit
from gbb_tui.tracing.objective import Objective

_WITH_MULTIPLIERS = ("lagrange", "auto")


class Workshop:
    def __init__(
        self, objective: Objective, bound: str, engine: Engine, tolerance: Tolerance | None = None
    ) -> None:
        """Without a `tolerance` the bound is for study, and not for a search."""
        self.objective, self.problem = objective, objective.problem
        self._bound, self._engine, self._tolerance = bound, engine, tolerance
        self._is_own = bound in self.problem.operations
        self._is_settled = False
        self.audits: list[Audit] = []
        self.why_plain: str | None = None

    def bounding(self) -> Bounding:
        problem, feasibility = self.problem, self._feasibility
        if self._is_own:
            own = OwnBounding(problem, self._bound, self._engine)
            self.audits += [own.audit] if own.audit else []
            self.why_plain = own.why_plain
            return ConstrainedBounding(own, problem, feasibility) if feasibility else own
        formula = DERIVED[self._bound]
        if formula is auto and self._tolerance:
            f = without_undefined_branches(self._f)
            if settled := self._settled(Enclosures.on(problem.box)[f].low):
                return settled
            separated = Separated(f, problem.box)
            if separated.turns and (settled := self._settled(separated.lowest(problem.box))):
                return settled
            formula = partial(auto, separated=separated)
        base = DerivedBounding(
            self._f, problem.box, formula, self._engine, self._gaps, problem.integers
        )
        if feasibility and self._bound in _WITH_MULTIPLIERS:
            return WithMultipliers(base, problem, feasibility, self._f, base.values, self._engine)
        return ConstrainedBounding(base, problem, feasibility) if feasibility else base

    def smear(self) -> rules.Rule:
        """Raises Untraceable if f does not trace."""
        if self._is_settled:  # any split will do
            return rules.bisect()
        f, box, engine, only_used = (
            self.objective.graph,
            self.problem.box,
            self._engine,
            not self._is_own,
        )
        if self._feasibility:
            conditions = self._feasibility.conditions
            return rules.smear(
                splitting.smear_kernel(f, conditions, box, engine, only_used=only_used)
            )
        by_loss = only_used and (self._bound == "loss" or (self._bound == "auto" and is_a_fit(f)))
        return rules.smear(smear.smear_kernel(f, box, engine, only_used=only_used, by_loss=by_loss))

    @cached_property
    def local_search(self) -> LocalSearch | None:
        if not self.problem.local_search or self._tolerance is None:
            return None
        return LocalSearch(Landscape(self.objective, self._engine), self.certify, self._tolerance)

    def check_domain(self) -> Iterator[str]:
        """Raises if f is not defined where it must be, and gives notes."""
        problem = self.problem
        yield from self._feasibility.notes if self._feasibility else ()
        if self._is_own:
            if problem.skip_undefined:
                yield "The minimum is over the points of X where f is defined; others are skipped."
            return
        f, gaps, allowed = self._f, self._gaps, self._allowed()
        if gaps.skip:
            note = pole_hunt.check_bounded(f, problem.box, gaps, hunts=allowed is None)
        else:
            note = domain_hunt.check_domain(
                f, problem.box, gaps.doubtful, allowed, problem.integers
            )
        yield from filter(None, [note, *self.objective.notes])

    @cached_property
    def _f(self) -> Expr:
        """For derived bounds."""
        objective, problem = self.objective, self.problem
        try:
            f = objective.graph
            if mismatch := objective.audit.before_the_search():
                raise Untraceable(mismatch)
        except Untraceable as reason:
            problem.raise_if_f_always_fails()
            has_own = "own" in problem.operations
            way_out = "use --bound own" if has_own else "write an LB in a problem module"
            raise ProblemError(f"No bound can be derived from f. {reason}. Or {way_out}.") from None
        self.audits.append(objective.audit)
        return f

    @cached_property
    def _gaps(self) -> Gaps:
        problem = self.problem
        is_restricted = problem.subject_to is not None
        return Gaps(self._f, problem.box, skip=problem.skip_undefined, may_have=is_restricted)

    @cached_property
    def _feasibility(self) -> Feasibility | None:
        if not (audit := self.objective.audit_of_constraints):
            return None
        if mismatch := audit.before_the_search():
            raise ProblemError(f"No bound can be derived from subject_to. {mismatch}.")
        self.audits.append(audit)
        return Feasibility(self.problem, self.objective.constraints.rows, self._engine)

    def _allowed(self) -> Expr | None:
        """A node that is 1 where f has to be defined; None if that is all of X."""
        variables = [self._f.graph.variable(i) for i in self.problem.integers]
        truths = [x.to("rint").to("eq", x) for x in variables]
        truths += [self._feasibility.as_truth()] if self._feasibility else []
        return reduce(lambda a, b: a.to("min", b), truths) if truths else None

    def _settled(self, lower: float) -> Settled | None:
        """If a point that the first iteration will have is within epsilon of this bound on X."""
        assert self._tolerance is not None
        if self._feasibility or not math.isfinite(lower):
            return None
        centre = self.problem.rounded(midpoint(*self.problem.box.T))
        upper = at_centre = self.certify(centre)
        # A slow one is left to iteration 1, as a time limit that ends the building would lose it.
        local = self.local_search
        if local and local.is_quick and self._tolerance.keeps_open(lower, upper):
            upper, _ = local.on_all_of_x(lower) or (upper, None)
        self._is_settled = not self._tolerance.keeps_open(lower, upper)
        return Settled(lower, centre, at_centre) if self._is_settled else None

    def certify(self, point: Floats) -> float:
        """An upper bound on f at a point that surely is feasible, and otherwise infinity."""
        if self._feasibility and not self._feasibility.settle(point):
            return math.inf
        value = math.inf
        if not self._is_own:
            value = self._gaps.value_at(point)
        else:
            with suppress(ProblemError), self.problem.calling():
                value = self.problem.value(point)
        return value if value > -math.inf else math.inf
