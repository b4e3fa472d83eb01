"""One way through the `if`s of a function, and what X and the answers so far say of each value."""

import math
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph import domain
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, post_order
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.interval.rounding import add_down, add_up

# How a can compare with b, for each test of a against b to be true.
_TRUE_IF = {"lt": frozenset("<"), "le": frozenset("<="), "eq": frozenset("=")}
_ANY_ORDER = frozenset("<=>")
_MIRRORED = str.maketrans("<>", "><")


class _Ranges(Enclosures):
    """Enclosures on X, cut down to the limits that tests have put on some nodes."""

    def __init__(self, box: Floats, limits: dict[Expr, Interval]) -> None:
        super().__init__([Interval(*side) for side in box.tolist()])
        self._limits = limits

    def _rule(self, op: str) -> Any:
        return super()._rule(op) or (lambda *_: ENTIRE)  # what IA gives has no enclosure

    def _finish(self, node: Expr, result: Interval) -> Interval:
        if node not in self._limits:
            return result
        low, high = self._limits[node]
        low, high = max(result.low, low), min(result.high, high)
        return Interval(low, high) if low <= high else result  # no x takes this path


class Path:
    """What is known about each node, given X and the answers to the `if`s so far."""

    def __init__(self, box: Floats) -> None:
        self._box = box
        self._limits: dict[Expr, Interval] = {}
        self._orders: dict[tuple[Expr, Expr], frozenset[str]] = {}
        self._ranges = _Ranges(box, self._limits)
        self._defined: set[Expr] = set()

    def range_of(self, node: Expr) -> tuple[float, float]:
        """Ends that the node stays within on this path, wherever it is defined."""
        low, high = self._ranges[node]
        return float(np.min(low)), float(np.max(high))

    def is_defined(self, root: Expr) -> bool:
        """Does the node surely have a value at every x that takes this path?"""
        for node in post_order([root], lambda n: [a for a in n.args if a not in self._defined]):
            if domain.doubtful_margin(node, self._ranges):
                return False
            self._defined.add(node)
        return True

    def settled(self, test: Expr) -> bool | None:
        """The answer to a test, if only one is possible on this path."""
        if test.op in _TRUE_IF:
            possible = self._orders.get((test.args[0], test.args[1]), _ANY_ORDER)
            if test.args[0] is test.args[1] and self.is_defined(test):
                possible = _TRUE_IF["eq"]
            if possible <= _TRUE_IF[test.op] or not possible & _TRUE_IF[test.op]:
                return possible <= _TRUE_IF[test.op]
        low, high = self.range_of(test)
        # Any test of a NaN is false, which enclosures do not see.
        return low > 0 if low == high and self.is_defined(test) else None

    def assume(self, test: Expr, answer: bool) -> None:
        """Go on with this answer to a test, which narrows the ranges of its operands."""
        if test.op not in _TRUE_IF:
            self._limits[test] = Interval(float(answer), float(answer))
        else:
            a, b = test.args
            possible = _TRUE_IF[test.op] if answer else _ANY_ORDER - _TRUE_IF[test.op]
            possible = self._orders[a, b] = self._orders.get((a, b), _ANY_ORDER) & possible
            self._orders[b, a] = frozenset(sign.translate(_MIRRORED) for sign in possible)
            apart = "=" not in possible and a.is_whole and b.is_whole
            if ">" not in possible:
                self._keep_in_order(a, b, apart)
            if "<" not in possible:
                self._keep_in_order(b, a, apart)
        self._ranges = _Ranges(self._box, self._limits)

    def _keep_in_order(self, small: Expr, large: Expr, by_one: bool) -> None:
        if self.is_defined(small) and self.is_defined(large):
            gap = float(by_one)
            self._limit(small, -math.inf, add_up(self.range_of(large)[1], -gap))
            self._limit(large, add_down(self.range_of(small)[0], gap), math.inf)

    def _limit(self, node: Expr, low: float, high: float) -> None:
        before = self._limits.get(node, ENTIRE)
        if node.variables:
            self._limits[node] = Interval(max(before.low, low), min(before.high, high))
