"""The shape of one operation: whether it rises, falls, is convex or is concave on an interval."""

from collections.abc import Sequence
from functools import cached_property

from gbb_tui.numerics.graph.derivatives import derivative, guard
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import MAX
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.library import ALL_NUMBERS
from gbb_tui.numerics.kernels.program import Number


class Curve:
    """A node's operation as a function of operand i, while each operand stays in its range.

    A yes to any of its four questions is proved, and a no may only mean that we cannot tell. Like
    the ranges, an answer may be a value of a program. It holds wherever the operation is defined.
    """

    def __init__(self, node: Expr, ranges: Sequence[Interval], i: int = 0) -> None:
        graph = node.graph
        operands = tuple(map(graph.variable, range(len(ranges))))
        self.function, self._i = graph.make(node.op, operands, node.detail), i
        self.first = derivative(self.function, i, guarded=False)
        self.operation = OPERATIONS[node.op]
        self.ranges = list(ranges)
        if self.operation.domain != ALL_NUMBERS:
            self.ranges[0] = ia.clip(ranges[0], *self.operation.domain)
        self.side = self.ranges[i]

    @property
    def rises(self) -> Number:
        """Does it never fall?"""
        return self._has_direction(1)

    @property
    def falls(self) -> Number:
        """Does it never rise?"""
        return self._has_direction(-1)

    @property
    def is_convex(self) -> Number:
        """Does it lie above its tangents?"""
        return self._has_curvature(1)

    @property
    def is_concave(self) -> Number:
        """Does it lie below its tangents?"""
        return self._has_curvature(-1)

    @cached_property
    def second(self) -> Expr:
        """The graph of its second derivative, as `first` is that of its first."""
        return derivative(self.first, self._i, guarded=False)

    @cached_property
    def slope(self) -> Interval:
        """Encloses the first derivative. Across a jump or a pole, that is all numbers."""
        return Enclosures(self.ranges)[guard(self.function, self.first, self._i)]

    @cached_property
    def bend(self) -> Interval:
        """Encloses the second derivative in the same way, unless the operation has a kink."""
        second = self.second
        if self.operation.domain == ALL_NUMBERS:  # else the range was cut to it, and has no gap
            second = guard(self.function, second, self._i)
        return Enclosures(self.ranges)[second]

    def value_at(self, x: Number) -> Interval:
        """Encloses its value where the operand is x."""
        return self._at(x)[self.function]

    def slope_at(self, x: Number) -> Interval:
        """Encloses its first derivative where the operand is x."""
        return self._at(x)[self.first]

    def bend_at(self, x: Number) -> Interval:
        """Encloses its second derivative where the operand is x."""
        return self._at(x)[self.second]

    def _has_direction(self, sign: int) -> Number:
        if self.operation.direction or not self.operation.slope:
            return self.operation.direction == sign
        return self.slope.low >= 0.0 if sign > 0 else self.slope.high <= 0.0

    def _has_curvature(self, sign: int) -> Number:
        if self.operation.curvature:
            below_zero, above_zero = self.operation.curvature
            if below_zero == above_zero:
                return below_zero == sign
            return self.side.high <= 0.0 if below_zero == sign else self.side.low >= 0.0
        if not self.operation.slope:
            return False
        return self.bend.low >= 0.0 if sign > 0 else self.bend.high <= 0.0

    def _at(self, x: Number) -> Enclosures:
        point = ia.point(num.clip(x, -MAX, MAX))
        return Enclosures([*self.ranges[: self._i], point, *self.ranges[self._i + 1 :]])
