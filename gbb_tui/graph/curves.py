"""The shape of one operation: whether it rises, falls, is convex or is concave on an interval."""

from collections.abc import Sequence
from functools import cached_property

from gbb_tui.graph.derivatives import derivative, guard
from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import INF, MAX
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

_OF_POSITIVE_NUMBERS = ("sqrt", "log", "log2", "log10", "pow", "xlogx", "log_of_self_power")


class Curve:
    """A node's operation as a function of operand i, while each operand stays in its range."""

    def __init__(self, node: Expr, ranges: Sequence[Interval], i: int = 0) -> None:
        graph = node.graph
        operands = tuple(map(graph.variable, range(len(ranges))))
        self.function, self._i = graph.make(node.op, operands, node.detail), i
        self._first = derivative(self.function, i, guarded=False)
        self.ranges = list(ranges)
        if node.op in _OF_POSITIVE_NUMBERS:
            self.ranges[0] = ia.clip(ranges[0], 0.0, INF)
        self.side = self.ranges[i]

    @property
    def is_convex(self) -> Number:
        return self.bend.low >= 0.0

    @property
    def is_concave(self) -> Number:
        return self.bend.high <= 0.0

    @cached_property
    def slope(self) -> Interval:
        """Encloses the first derivative. Across a jump or a pole, that is all numbers."""
        return Enclosures(self.ranges)[guard(self.function, self._first, self._i)]

    @cached_property
    def bend(self) -> Interval:
        """Encloses the second derivative, in the same way."""
        second = derivative(self._first, self._i, guarded=False)
        if self.function.op not in _OF_POSITIVE_NUMBERS:
            second = guard(self.function, second, self._i)
        return Enclosures(self.ranges)[second]

    def value_at(self, x: Number) -> Interval:
        return self._at(x)[self.function]

    def slope_at(self, x: Number) -> Interval:
        return self._at(x)[self._first]

    def bend_at(self, x: Number) -> Interval:
        return self._at(x)[derivative(self._first, self._i, guarded=False)]

    def _at(self, x: Number) -> Enclosures:
        point = ia.point(num.clip(x, -MAX, MAX))
        return Enclosures([*self.ranges[: self._i], point, *self.ranges[self._i + 1 :]])
