"""Where an expression is defined. f and the constraints share this one account.

Each operation that can be undefined has a *margin*: an expression that is positive where it is
defined, such as a itself for log(a). If the operation is *closed*, as sqrt is, zero will do too.
"""

import math
from collections.abc import Container, Iterable
from functools import reduce

import numpy as np

from gbb_tui.numerics.graph.evaluate import Enclosures, Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under, post_order
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.graph.signs import with_same_sign
from gbb_tui.numerics.kernels.program import Number


class Domain:
    """Where `root` is defined, within the box of the enclosures `whole`."""

    def __init__(self, root: Expr, whole: Enclosures) -> None:
        self.root = root
        margins = {node: doubtful_margin(node, whole) for node in nodes_under(root)}
        self._margins = {node: margin for node, margin in margins.items() if margin}
        self.doubtful = list(self._margins)  # the operations that may be undefined somewhere
        # The least margins of the closed operations, and of the others.
        self.closed = self.margin_of(filter(is_closed, self.doubtful))
        self.open = self.margin_of(node for node in self.doubtful if not is_closed(node))

    def holds(self, on: Enclosures) -> Number:
        """Is it surely defined on all of the box of these enclosures?"""
        defined = on[self.closed].low >= 0.0 if self.closed else True
        return defined & (on[self.open].low > 0.0) if self.open else defined

    def excludes(self, on: Enclosures) -> Number:
        """Is it surely undefined on all of that box?"""
        outside = on[self.closed].high < 0.0 if self.closed else False
        return outside | (on[self.open].high <= 0.0) if self.open else outside

    def placed_in(self, places: Container[str | None]) -> list[Expr]:
        """The doubtful operations that stand on these lines of the source."""
        return [node for node in self.doubtful if node.graph.places.get(node) in places]

    def margin_of(self, counted: Iterable[Expr]) -> Expr | None:
        """The least margin of some doubtful operations; infinite in a branch that is not taken."""
        own = {node: self._margins[node] for node in counted}
        if not own:
            return None
        margins: dict[Expr, Expr | None] = {}
        unlimited = self.root.graph.constant(math.inf)
        for node in nodes_under(self.root):
            found = [margins[arg] for arg in node.args]
            if node.op == "where" and (found[1] or found[2]):
                found[1:] = [node.args[0].to("where", found[1] or unlimited, found[2] or unlimited)]
            parts = list(dict.fromkeys(filter(None, [*found, own.get(node)])))
            if not node.rows:
                parts = [
                    part.to("least", detail=part.rows) if part.rows else part for part in parts
                ]
            margins[node] = reduce(lambda a, b: a.to("min", b), parts) if parts else None
        return margins[self.root]

    def culprit(self, point: list[float]) -> Expr | None:
        """The first operation that is undefined at the point."""
        values = Values(point)

        def evaluated(node: Expr) -> tuple[Expr, ...]:
            if node.op == "where" and not node.args[0].rows:
                return node.args[0], node.args[1 if values[node.args[0]] > 0 else 2]
            return node.args

        doubtful = (node for node in post_order([self.root], evaluated) if node in self._margins)
        return next((n for n in doubtful if _fails(n, np.min(values[self._margins[n]]))), None)

    def nearest(self, point: list[float], among: list[Expr]) -> Expr:
        """The operation whose margin at the point is closest to zero."""
        values = Values(point)
        return min(among, key=lambda node: np.min(np.abs(values[self._margins[node]])))


def is_closed(node: Expr) -> bool:
    """Is the node's operation still defined where its margin is 0, as sqrt is?"""
    return OPERATIONS[node.op].closed


def doubtful_margin(node: Expr, whole: Enclosures) -> Expr | None:
    """The margin of the node's own operation, unless these enclosures show that it is defined."""
    if node.op == "nan":
        return node.graph.constant(-1.0)
    rule = OPERATIONS[node.op].margin if node.args else None
    margin: Expr | None = rule(*node.args) if rule else None
    if margin is None or not _fails(node, np.min(whole[margin].low)):
        return None
    if margin.is_whole and margin.variables:  # it is often exactly 0, which rounding would blur
        return margin + (0.5 if is_closed(node) else -0.5)
    if not is_closed(node):  # an underflow to 0 is not an undefined point
        margin = with_same_sign(margin, whole)
    return margin if _fails(node, np.min(whole[margin].low)) else None


def doubtful_nodes(root: Expr, whole: Enclosures) -> list[Expr]:
    """The operations under `root` that may be undefined somewhere in the box of `whole`."""
    return [node for node in nodes_under(root) if doubtful_margin(node, whole)]


def _fails(node: Expr, margin: float) -> bool:
    return bool(margin < 0 or (margin == 0 and not is_closed(node)))


def without_undefined_branches(root: Expr) -> Expr:
    """The graph without its branches that have no value.

    It is the same wherever it is defined. Bounds need hold only there, and are tighter this way.
    """
    if not root.graph.has_nan:
        return root
    done: dict[Expr, Expr] = {}
    for node in nodes_under(root):
        args = [done[arg] for arg in node.args]
        if node.op == "where" and "nan" in (args[1].op, args[2].op):
            done[node] = args[2] if args[1].op == "nan" else args[1]
        else:
            done[node] = root.graph.remake(node, args)
    return done[root]


def name_of(node: Expr) -> str:
    """An operation as messages name it: `log (ackley.py, line 7)`."""
    name, place = OPERATIONS[node.op].name or node.op, node.graph.places.get(node)
    if node.op == "nan" and node.detail:
        name = node.detail[1]
    return f"{name} ({place})" if place else name
