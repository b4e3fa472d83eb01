"""Building the parts of one search: each only if it is needed, and what they share only once."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import Note, option, words
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.method.bounds.auto import auto, bound_for_a_fit
from gbb_tui.method.bounds.cases import steps_to_split
from gbb_tui.method.bounds.convexity.screening import may_be_convex
from gbb_tui.method.bounds.derived import DerivedBounding, Formula
from gbb_tui.method.bounds.order import InOrder, Order, PointsInOrder
from gbb_tui.method.bounds.own import OwnBounding
from gbb_tui.method.bounds.settled import Settled, SettledWithConstraints
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.constraints.bounding import ConstrainedBounding, WithMultipliers
from gbb_tui.method.constraints.feasibility import Feasibility
from gbb_tui.method.gaps import policy
from gbb_tui.method.gaps.around import Gaps
from gbb_tui.method.gaps.hunt import Ground
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.repair import repairs
from gbb_tui.method.local.search import LocalSearch, Repairs
from gbb_tui.method.search.records import (
    MOST_VARIABLES_ON_A_MAP,
    Bounding,
    Rule,
    Tolerance,
    UpperBounds,
)
from gbb_tui.method.splitting import rules
from gbb_tui.method.splitting.smear import smear_kernel
from gbb_tui.numerics.graph.domain import name_of, without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.numerics.graph.linear_parts import Separation, separation
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.numerics.relaxations.separable import Separated
from gbb_tui.reading.loading.model import TO_ROUNDING
from gbb_tui.reading.tracing.audit import Audit
from gbb_tui.reading.tracing.objective import Objective, underivable_constraints

if TYPE_CHECKING:  # it is loaded only for a problem that may be convex
    from gbb_tui.method.bounds.convex import Convex


class Workshop:
    """Builds the bound, the split rule and the local search for one problem."""

    def __init__(
        self,
        objective: Objective,
        bound: str,
        engine: Engine,
        tolerance: Tolerance | None = None,
        *,
        may_settle: bool = True,
    ) -> None:
        """Without a `tolerance` the bound is for study, and not for a search.

        If it `may_settle`, `auto` is a single LB for all of X wherever that is enough.
        """
        self.objective, self.problem = objective, objective.problem
        self._bound, self._engine, self._tolerance = bound, engine, tolerance
        self._is_own = bound in self.problem.operations
        self._may_settle, self._is_settled = may_settle, False
        self._convex_bounding: Convex | None = None
        self.audits: list[Audit] = []
        self.why_plain: str | None = None

    def bounding(self) -> Bounding:
        """The bounding operation, with the constraints built in."""
        problem, feasibility = self.problem, self._feasibility
        if self._is_own:
            own = OwnBounding(problem, self._bound, self._engine)
            self.audits += [own.audit] if own.audit else []
            self.why_plain = own.why_plain
            return ConstrainedBounding(own, problem, feasibility) if feasibility else own
        row = DERIVED[self._bound]
        formula: Formula = row
        if row.name == "convex":
            return self._box_by_box(self._convex())
        if row.name == "auto" and self._tolerance:
            f = without_undefined_branches(self._f)
            if by_convexity := self._by_convexity():
                return by_convexity
            if settled := self._settled(Enclosures.on(problem.box)[f].low):
                return settled
            separated = Separated(f, problem.box)
            if separated.turns and (settled := self._settled(separated.lowest(problem.box))):
                return settled
            formula = partial(auto, separated=separated, by_loss=self.fit_bound == "loss")
        base = DerivedBounding(
            self._f, problem.box, formula, self._engine, self._gaps, problem.integers
        )
        if self.order:
            return InOrder(base, self.order)
        if feasibility and row.uses_constraints:
            return WithMultipliers(base, problem, feasibility, self._f, base.values, self._engine)
        return ConstrainedBounding(base, problem, feasibility) if feasibility else base

    def smear(self) -> Rule:
        """The split rule `smear`. Raises Untraceable if f does not trace."""
        if self._is_settled:  # any split will do
            return rules.bisect()
        if self._convex_bounding:
            return rules.smear(self._convex_bounding.axes)
        f, box, is_derived = self.objective.graph, self.problem.box, not self._is_own
        conditions = self._feasibility.conditions if self._feasibility else []
        return rules.smear(
            smear_kernel(
                f, conditions, box, self._engine, only_used=is_derived, fit_bound=self.fit_bound
            )
        )

    @cached_property
    def fit_bound(self) -> str | None:
        """The bound for fits that is in use, by its own name or through `auto`, if one is."""
        if self._is_own or self._is_settled or self._convex_bounding:
            return None
        f, box = without_undefined_branches(self._f), self.problem.box
        if self._bound == "auto":
            # Constraints need the weights split, and a step is bounded case by case.
            needs_splits = bool(self._feasibility or steps_to_split(self._f, box))
            return bound_for_a_fit(f, box, by_loss=needs_splits)
        return self._bound if DERIVED[self._bound].is_for_fits and bound_for_a_fit(f, box) else None

    @cached_property
    def separation(self) -> Separation | None:
        """The fit taken apart, if the bound spares its linear weights."""
        if self.fit_bound not in ("projection", "rational") or self._feasibility:
            return None
        return separation(fit_in(without_undefined_branches(self._f)), self.problem.box)

    @cached_property
    def order(self) -> Order | None:
        """The like terms that a search by `auto` takes in one order, if there are any."""
        if self._bound != "auto" or not self._tolerance or not self.separation:
            return None
        order = Order(self.separation, self.problem.box, self.problem.integers)
        return order if order.pairs else None

    @cached_property
    def local_search(self) -> LocalSearch | None:
        if not self.problem.local_search or self._tolerance is None:
            return None
        return LocalSearch(self.landscape, self.certify, self._tolerance)

    def upper_bounds(self, bounding: Bounding) -> UpperBounds | None:
        """The search's source of good points besides r, if it has one."""
        if isinstance(bounding, Settled) and bounding.reason:  # it brings its own point
            return None
        source: Repairs | None = self.local_search
        if not source and self.problem.feasibility == TO_ROUNDING and self.landscape.has_curves:
            source = Repairs(self.landscape, self.certify)
        if source:
            source.bounding = bounding
        return PointsInOrder(source, self.order) if source and self.order else source

    @cached_property
    def landscape(self) -> Landscape:
        return Landscape(self.objective, self._engine, self._feasibility)

    def check_domain(self) -> Iterator[Note]:
        """Raise if f is not defined where it must be, and give the notes on f and its gaps."""
        yield from self._check_constraints()
        if self._is_own:
            if self.problem.skip_undefined:
                said = "The minimum is over the points of X where f is defined; others are skipped."
                yield Note("gaps", said)
            return
        ground = Ground(self.problem.box, self.problem.integers, self._feasibility)
        if self.landscape.has_curves:
            ground = ground._replace(
                onto_equalities=lambda x: next(repairs(self.landscape, x), None)
            )
        if note := policy.check_f(self._gaps, ground, self.objective.comparison.drops):
            yield Note("gaps", note)
        yield from self.objective.notes

    def _check_constraints(self) -> Iterator[Note]:
        conditions = self._feasibility.conditions if self._feasibility else []
        problem, drops = self.problem, self.objective.constraints.drops
        risky = [each for each in conditions if each.domain.placed_in(drops)]
        # A point that one of the others rules out does not count.
        others = [each.row for each in conditions if each not in risky]
        for condition in risky:
            feasible = Feasibility(problem, others, self._engine) if others else None
            ground = Ground(problem.box, problem.integers, feasible)
            policy.check_nothing_is_dropped(condition.domain, ground, drops)
        for condition in [each for each in conditions if each.domain.doubtful][:1]:
            yield Note(
                "gaps",
                f"Any point where a constraint is undefined, as by "
                f"{name_of(condition.domain.doubtful[0])}, counts as not feasible.",
            )

    @cached_property
    def _f(self) -> Expr:
        """The audited graph of f, for derived bounds."""
        objective, problem = self.objective, self.problem
        try:
            f = objective.graph
            if mismatch := objective.audit.before_the_search():
                raise Untraceable(mismatch)
        except Untraceable as reason:
            problem.raise_if_f_always_fails()
            has_own = "own" in problem.operations
            way_out = (
                "use " + option("bound", "own") if has_own else "write an LB in a problem module"
            )
            raise ProblemError(
                words("No bound can be derived from f. {}. Or {}.", reason, way_out)
            ) from None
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
            raise underivable_constraints(mismatch)
        self.audits.append(audit)
        return Feasibility(self.problem, self.objective.constraints.rows, self._engine)

    def _convex(self) -> "Convex":
        from gbb_tui.method.bounds.convex import Convex

        rows = self.objective.constraints.rows
        return Convex(self._f, rows, self.problem.box, self.certify, self._tolerance)

    def _box_by_box(self, convex: "Convex") -> Bounding:
        self._convex_bounding, feasibility = convex, self._feasibility
        return ConstrainedBounding(convex, self.problem, feasibility) if feasibility else convex

    def _by_convexity(self) -> Bounding | None:
        """The bounding operation for `auto`, if the problem is convex enough for that to pay."""
        assert self._tolerance is not None
        box = self.problem.box
        if not may_be_convex(self._f, self.objective.constraints.rows, box):
            return None
        try:
            convex = self._convex()
        except InputError:
            return None
        if convex.is_convex and not self.problem.integers:
            if not self._may_settle:
                return self._box_by_box(convex)
            lower, upper, *point = convex(box.T.reshape(-1, 1))[:, 0].tolist()
            if lower < math.inf and not self._tolerance.keeps_open(lower, upper):
                self._is_settled = True
                kind = SettledWithConstraints if self._feasibility else Settled
                return kind(lower, np.array(point), upper, convex.reason)
        return self._box_by_box(convex) if convex.pays_on_each_box else None

    def _settled(self, lower: float) -> Settled | None:
        """`Settled`, if iteration 1 will have a point within epsilon of this bound on X."""
        assert self._tolerance is not None
        is_on_a_map = np.count_nonzero(np.less(*self.problem.box.T)) <= MOST_VARIABLES_ON_A_MAP
        if (self._feasibility and is_on_a_map) or not (self._may_settle and math.isfinite(lower)):
            return None
        centre = self.problem.rounded(midpoint(*self.problem.box.T))
        upper = at_centre = self.certify(centre)
        # A slow one is left to iteration 1, as a time limit that ends the building would lose it.
        local = self.local_search
        if local and self.landscape.is_quick and self._tolerance.keeps_open(lower, upper):
            upper, _ = local.on_all_of_x(lower) or (upper, None)
        self._is_settled = not self._tolerance.keeps_open(lower, upper)
        kind = SettledWithConstraints if self._feasibility else Settled
        return kind(lower, centre, at_centre) if self._is_settled else None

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
