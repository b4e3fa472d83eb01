"""The parts of X where f may be undefined, and what they mean for LB and for f(r)."""

import math
from collections.abc import Callable

from gbb_tui.arrays import Floats
from gbb_tui.bounds import domain_hunt
from gbb_tui.bounds.scope import Scope
from gbb_tui.bounds.zero_over_zero import with_limits
from gbb_tui.graph import domain
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

_MOST_DIVISIONS = 12  # that we look at for a 0/0


class Gaps:
    """With `skip`, a point where f is undefined is left out. Without, it is an error."""

    def __init__(self, f: Expr, box: Floats, *, skip: bool) -> None:
        self.skip = skip
        self.doubtful = domain.doubtful_nodes(f, Enclosures.on(box))
        # f is defined where the first is not negative, and the second is positive.
        self._closed, self._open = (self._margin(f, closed) for closed in (True, False))
        self._f = self._plain = domain.without_undefined_branches(f)
        if skip:
            divisions = [node for node in self.doubtful if node.op == "recip"][:_MOST_DIVISIONS]
            found = {n: domain_hunt.find_gap(f, box, n, 1 / len(divisions)) for n in divisions}
            self._f = with_limits(self._f, box, {n: p for n, p in found.items() if p is not None})

    def _margin(self, f: Expr, closed: bool) -> Expr | None:
        nodes = {node for node in self.doubtful if domain.is_closed(node) == closed}
        return domain.margin_of(f, nodes.__contains__) if nodes else None

    def lower_bound(self, scope: Scope, lower: Number) -> Number:
        """Infinite on a box that is skipped whole."""
        lower = num.unless_nan(lower, -math.inf)
        if self._f is not self._plain:
            lower = num.maximum(lower, num.unless_nan(scope.enclosures[self._f].low, -math.inf))
        if self.skip and self._closed:
            lower = num.where(scope.enclosures[self._closed].high < 0.0, math.inf, lower)
        if self.skip and self._open:
            lower = num.where(scope.enclosures[self._open].high <= 0.0, math.inf, lower)
        return lower

    def value(self, point: list[Number], restated: Callable[[Expr], Expr] = lambda f: f) -> Number:
        """Above f(point). NaN if f must not be undefined there; infinite if it is of no use."""
        enclosures, values = Enclosures.at(point), Values(point)
        undefined = math.inf if self.skip else math.nan
        value = num.unless_nan(enclosures[restated(self._f)].high, math.inf)
        value = num.where(value < -1e308, -math.inf, value)
        if self._closed:  # rounding alone can take the operand of a root just below zero
            value = num.where(values[self._closed] < 0.0, math.inf, value)
            value = num.where(enclosures[self._closed].high < 0.0, undefined, value)
        if self._open:
            value = num.where(values[self._open] <= 0.0, undefined, value)
        return value
