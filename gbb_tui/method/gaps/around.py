"""What the gaps in f's domain mean for a box's LB, and for f at a point."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.gaps import hunt
from gbb_tui.method.gaps.zero_over_zero import with_limits
from gbb_tui.numerics.graph.domain import Domain, without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures, Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

_MOST_DIVISIONS = 12  # that we look at for a 0/0


class Gaps:
    """Corrects LB and f(r) for the points where f is undefined.

    With `skip` those points are left out, and boxes of them too. With `may_have` only the points
    are, as f need not be defined where a constraint is broken. Otherwise such a point is an error.
    """

    def __init__(self, f: Expr, box: Floats, *, skip: bool = False, may_have: bool = False) -> None:
        self.skip, self._undefined = skip, math.inf if skip or may_have else math.nan
        self.domain = Domain(f, Enclosures.on(box))
        self._f = self._plain = without_undefined_branches(f)
        # f may also step around a 0/0 by itself, as in `1 if x == 0 else sin(x) / x`.
        if skip or (self.domain.doubtful and any(node.op == "eq" for node in nodes_under(f))):
            self._f = with_limits(self._f, box, self._zero_divisors(box))

    def _zero_divisors(self, box: Floats) -> dict[Expr, Floats]:
        """For some of f's divisions, a point at which the divisor is 0."""
        divisions = [node for node in self.domain.doubtful if node.op == "recip" and not node.rows]
        divisions, found = divisions[:_MOST_DIVISIONS], {}
        for node in divisions:
            alone, work = Domain(node, Enclosures.on(box)), hunt.WORK / len(divisions)
            if (point := hunt.find_gap(alone, [node], hunt.Ground(box), work).point) is not None:
                found[node] = point
        return found

    def lower_bound(self, on: Enclosures, lower: Number) -> Number:
        """A bound's LB, raised beside a 0/0, and made infinite on a box that is skipped whole."""
        lower = num.unless_nan(lower, -math.inf)
        if self._f is not self._plain:
            lower = num.maximum(lower, num.unless_nan(on[self._f].low, -math.inf))
        return num.where(self.domain.excludes(on), math.inf, lower) if self.skip else lower

    @np.errstate(all="ignore")
    def value_at(self, point: Floats) -> float:
        """`value` at a point of plain floats."""
        return float(self.value(point.tolist()))

    def value(self, point: list[Number], restated: Callable[[Expr], Expr] = lambda f: f) -> Number:
        """f at a point, rounded up. It is NaN at a forbidden gap, and infinite if of no use."""
        enclosures, values = Enclosures.at(point), Values(point)
        value = num.unless_nan(enclosures[restated(self._f)].high, math.inf)
        value = num.where(value < -1e308, -math.inf, value)
        if closed := self.domain.closed:  # rounding alone can take a root's operand below zero
            value = num.where(values[closed] < 0.0, math.inf, value)
            value = num.where(enclosures[closed].high < 0.0, self._undefined, value)
        if self.domain.open:
            value = num.where(values[self.domain.open] <= 0.0, self._undefined, value)
        return value
