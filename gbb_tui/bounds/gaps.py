"""The parts of X where f may be undefined, and what they mean for LB and for f(r)."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds import domain_hunt
from gbb_tui.bounds.scope import Scope
from gbb_tui.bounds.zero_over_zero import with_limits
from gbb_tui.graph import domain
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr, nodes_under
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

_MOST_DIVISIONS = 12  # that we look at for a 0/0


class Gaps:
    """With `skip`, points where f is undefined are left out, and boxes of them too.

    With `may_have` only the points are, as f need not be defined where a constraint is broken.
    Otherwise such a point is an error.
    """

    def __init__(self, f: Expr, box: Floats, *, skip: bool = False, may_have: bool = False) -> None:
        self.skip, self._undefined = skip, math.inf if skip or may_have else math.nan
        self.doubtful = domain.doubtful_nodes(f, Enclosures.on(box))
        self._closed, self._open = domain.margins_of(f, self.doubtful)
        self._f = self._plain = domain.without_undefined_branches(f)
        # f may also step around a 0/0 by itself, as in `1 if x == 0 else sin(x) / x`.
        if skip or (self.doubtful and any(node.op == "eq" for node in nodes_under(f))):
            divisions = [node for node in self.doubtful if node.op == "recip"][:_MOST_DIVISIONS]
            found = {
                node: domain_hunt.find_gap(f if skip else node, box, node, 1 / len(divisions))
                for node in divisions
                if skip or not node.rows
            }
            self._f = with_limits(self._f, box, {n: p for n, p in found.items() if p is not None})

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

    @np.errstate(all="ignore")
    def value_at(self, point: Floats) -> float:
        return float(self.value(point.tolist()))

    def value(self, point: list[Number], restated: Callable[[Expr], Expr] = lambda f: f) -> Number:
        """Above f(point). NaN if f must not be undefined there; infinite if it is of no use."""
        enclosures, values = Enclosures.at(point), Values(point)
        value = num.unless_nan(enclosures[restated(self._f)].high, math.inf)
        value = num.where(value < -1e308, -math.inf, value)
        if self._closed:  # rounding alone can take the operand of a root just below zero
            value = num.where(values[self._closed] < 0.0, math.inf, value)
            value = num.where(enclosures[self._closed].high < 0.0, self._undefined, value)
        if self._open:
            value = num.where(values[self._open] <= 0.0, self._undefined, value)
        return value
