"""Evaluating a graph in floats or in intervals, on known numbers or into a kernel program."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.expr import Expr, post_order
from gbb_tui.numerics.graph.operations import OPERATIONS, with_detail
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels.program import Number, Program

Result = TypeVar("Result")


def any_box(program: Program, domain: Floats) -> list[Interval]:
    """A box whose ends are a program's next inputs: all low ends, then all high ends.

    The caller promises to keep it within `domain`.
    """
    lows, highs = program.point_in(domain), program.point_in(domain)
    return list(map(Interval, lows, highs))


class Evaluation(Generic[Result]):
    """The result of each node in one arithmetic, worked out once. Index it with a node."""

    def __init__(self, variables: Sequence[Result]) -> None:
        self.variables = variables
        self._done: dict[Expr, Result] = {}

    def __getitem__(self, root: Expr) -> Result:
        done = self._done
        if root not in done:
            with np.errstate(all="ignore"):
                for node in post_order([root], lambda n: [a for a in n.args if a not in done]):
                    if node.op == "var":
                        result = self.variables[node.detail]
                    elif node.op in ("const", "column"):
                        result = self._constant(node.detail)
                    else:
                        operands = with_detail(node, [done[arg] for arg in node.args])
                        result = self._rule(node.op)(*operands)
                    done[node] = self._finish(node, result)
        return done[root]

    def _finish(self, node: Expr, result: Result) -> Result:
        return result

    def _constant(self, value: Number) -> Result:
        raise NotImplementedError

    def _rule(self, op: str) -> Any:
        raise NotImplementedError


class Values(Evaluation[Number]):
    """The value of each node at a point, in plain floating point."""

    def _constant(self, value: Number) -> Number:
        return value

    def _rule(self, op: str) -> Any:
        return OPERATIONS[op].value


class Enclosures(Evaluation[Interval]):
    """An interval for each node that holds all its values on a box: the natural extension."""

    @classmethod
    def on(cls, box: Floats) -> "Enclosures":
        """The enclosures on a known box, which has a row for each variable."""
        return cls([Interval(*side) for side in box.tolist()])

    @classmethod
    def at(cls, point: Sequence[Number]) -> "Enclosures":
        """The enclosures at a point, which are only as wide as rounding makes them."""
        return cls([ia.point(x) for x in point])

    def _constant(self, value: Number) -> Interval:
        return ia.constant(value)

    def _rule(self, op: str) -> Any:
        return OPERATIONS[op].enclose
