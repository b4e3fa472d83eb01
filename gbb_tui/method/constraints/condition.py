"""What enclosures can tell of one constraint: is it surely broken on a box, or met at a point?"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.domain import Domain, without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, nodes_under, post_order
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.graph.signs import with_same_sign
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.reading.tracing.constraints import Row

_ULPS = 16  # by which each variable may be off an equality; Newton's method gets within a few
# An equality pins x down if a move by this share of a variable, or of its side of X, takes the
# amount to at least so many times its uncertainty at x.
_MOVES, _CLEARLY = (1e-5, 1e-10), 10
_LOW_POWER = 3
_POLYNOMIAL = ("var", "add", "sub", "neg", "mul", "sum", "abs", "min", "max", "where")


class _Loosely(Enclosures):
    """Enclosures with room for a constant such as 0.1, a hair off the decimal that was meant."""

    def _finish(self, node: Expr, result: Interval) -> Interval:
        if node.op not in ("const", "column") or node.is_whole:
            return result
        return Interval(rounding.down(result.low), rounding.up(result.high))


class Spot:
    """A point, with enclosures on it and on the floats just around it. Whole variables stay put."""

    def __init__(self, point: list[Number], box: Floats, integers: Sequence[int]) -> None:
        self.point, self.at, self.loosely = point, Enclosures.at(point), _Loosely.at(point)
        around = [Interval(rounding.down(x, _ULPS), rounding.up(x, _ULPS)) for x in point]
        self.around = _Loosely(
            [
                ia.point(point[i]) if i in integers else ia.clip(around[i], low, high)
                for i, (low, high) in enumerate(box.tolist())
            ]
        )


class Condition:
    """One row of the constraints. A point where it is undefined does not meet it."""

    def __init__(self, row: Row, whole: Enclosures) -> None:
        self.row, self.is_equality = row, row.is_equality
        self.amount, self.domain = without_undefined_branches(row.amount), Domain(row.amount, whole)
        self.rows = len(row.positions) if row.amount.rows else 0
        # Where exp has underflowed, only the signs of the other factors can rule a box out.
        signs = with_same_sign(self.amount, whole) if self.is_equality else self.amount
        self._signs = signs if len(nodes_under(signs)) < len(nodes_under(self.amount)) else None

    def is_broken(self, on: Enclosures) -> Number:
        """Is it surely broken at every point of the box?"""
        low, high = on[self.amount]
        broken = (low > 0.0) | (high < 0.0) if self.is_equality else low > 0.0
        broken = broken | (ia.mignitude(on[self._signs]) > 0.0) if self._signs else broken
        return broken | self.domain.excludes(on)

    def holds_throughout(self, on: Enclosures) -> Number:
        """Is it surely met at every point of the box?"""
        amount = on[self.amount]
        met = (ia.magnitude(amount) if self.is_equality else amount.high) <= 0.0
        return met & self.domain.holds(on)

    def is_met(self, spot: Spot) -> Number:
        """Is it met at a point? An inequality must hold exactly, an equality closely enough.

        If it `may_be_flat`, the caller must also ask whether it `pins_down` the point.
        """
        if not self.is_equality:
            return self.holds_throughout(spot.at)
        if self.row.tolerance is not None:
            met = ia.magnitude(spot.at[self.amount]) <= self.row.tolerance
        elif self.amount.is_whole:
            met = ia.magnitude(spot.at[self.amount]) < 1.0
        else:  # so the tolerance follows the sizes of the equality's own terms
            met = self._passes_zero(spot.around)
            met = met | self._passes_zero(spot.loosely) if self._steps() else met
        return met & self.domain.holds(spot.at)

    @cached_property
    def may_be_flat(self) -> bool:
        """Could rounding make it seem to hold far from any solution?

        It can where exp underflows, two curves level out, or digits cancel beside a 0/0. A
        polynomial of low degree has no such places.
        """
        if not self.is_equality or self.row.tolerance is not None:
            return False
        whole = sum(1 << i for i in self.amount.graph.integers)

        def is_smooth(node: Expr) -> bool:
            return bool(node.variables & ~whole) and not node.is_whole

        nodes = post_order([self.amount], lambda node: node.args if is_smooth(node) else ())
        return any(
            node.op not in _POLYNOMIAL and not (node.op == "ipow" and node.detail <= _LOW_POWER)
            for node in filter(is_smooth, nodes)
        )

    def pins_down(self, spot: Spot, box: Floats) -> Number:
        """Is the amount exactly 0 at a point of plain floats, or clearly not 0 to either side?"""
        low, high = spot.around[self.amount]
        pinned, clear = ia.magnitude(spot.at[self.amount]) <= 0.0, _CLEARLY * (high - low)
        for i, (first, last) in enumerate(box.tolist()):
            if not self.amount.variables >> i & 1 or i in self.amount.graph.integers:
                continue
            x = spot.point[i]
            for move in (_MOVES[0] * abs(x), _MOVES[1] * (last - first)):
                sides = {max(x - move, first), min(x + move, last)} - {x}
                moved = [Enclosures.at([*spot.point[:i], y, *spot.point[i + 1 :]]) for y in sides]
                sizes = [ia.mignitude(on[self.amount]) for on in moved]
                pinned = pinned | (num.least(sizes) > clear) if sizes else pinned
                if np.all(pinned):
                    return pinned
        return pinned

    def _passes_zero(self, on: Enclosures) -> Number:
        """Can the amount be 0 here, without a jump or a pole that would only make it seem so?"""
        passes = ia.mignitude(on[self.amount]) <= 0.0
        if self.domain.open:
            passes = passes & (on[self.domain.open].low > 0.0)
        for step in self._steps():
            jumps = num.where(OPERATIONS[step.op].jumps(*[on[arg] for arg in step.args]), 1.0, 0.0)  # type: ignore[misc]
            jumps = num.over_rows("most", jumps, step.rows) if step.rows else jumps
            passes = passes & (jumps <= 0.0)
        return passes

    def _steps(self) -> list[Expr]:
        """Its operations that can jump. A branch does so only where its test does."""
        nodes = [node for node in nodes_under(self.amount) if node.args and node.op != "where"]
        return [node for node in nodes if OPERATIONS[node.op].jumps]

    def over_rows(self, op: str, value: Number) -> Number:
        """A value's least, most or sum over the rows of data, if the constraint has any."""
        return num.over_rows(op, value, self.rows) if self.rows else value

    def always(self, truth: Number) -> Number:
        """1 if this is true in every row, else 0."""
        return self.over_rows("least", num.where(truth, 1.0, 0.0))

    @property
    def numbers(self) -> Number:
        """For each row, the number of the user's constraint that it belongs to."""
        return self.row.numbers * 1.0 if self.rows else float(self.row.numbers[0])
