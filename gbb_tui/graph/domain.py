"""Where an expression is defined."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr, nodes_under, post_order
from gbb_tui.graph.operations import OPERATIONS


def own_margin(node: Expr) -> Expr | None:
    """Positive where the node's own operation is defined; or zero too, if `is_closed`."""
    if node.op == "nan":
        return node.graph.constant(-1.0)
    rule = OPERATIONS[node.op].margin if node.args else None
    return rule(*node.args) if rule else None


def is_closed(node: Expr) -> bool:
    return OPERATIONS[node.op].closed


def is_doubtful(node: Expr, whole: Enclosures) -> bool:
    """Do these enclosures fail to show that the node's own operation is defined?"""
    if (margin := own_margin(node)) is None:
        return False
    least = np.min(whole[margin].low)
    return bool(least < 0 or (least == 0 and not is_closed(node)))


def doubtful_nodes(root: Expr, whole: Enclosures) -> list[Expr]:
    return [node for node in nodes_under(root) if is_doubtful(node, whole)]


def without_undefined_branches(root: Expr) -> Expr:
    """The same wherever it is defined. Bounds need hold only there, and are tighter this way."""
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


def margin_of(root: Expr, counts: Callable[[Expr], bool]) -> Expr | None:
    """The least margin of the counted operations; infinite in a branch that is not taken."""
    margins: dict[Expr, Expr | None] = {}
    unlimited = root.graph.constant(math.inf)
    for node in nodes_under(root):
        found = [margins[arg] for arg in node.args]
        if node.op == "where" and (found[1] or found[2]):
            found[1:] = [node.args[0].to("where", found[1] or unlimited, found[2] or unlimited)]
        found.append(own_margin(node) if counts(node) else None)
        parts = list(dict.fromkeys(margin for margin in found if margin))
        if not node.rows:
            parts = [part.to("least", detail=part.rows) if part.rows else part for part in parts]
        margins[node] = reduce(lambda a, b: a.to("min", b), parts) if parts else None
    return margins[root]


def margins_of(root: Expr, nodes: list[Expr]) -> tuple[Expr | None, Expr | None]:
    """These operations are defined where the first is not negative, and the second is positive."""
    closed, others = ({n for n in nodes if is_closed(n) == kind} for kind in (True, False))
    return (
        margin_of(root, closed.__contains__) if closed else None,
        margin_of(root, others.__contains__) if others else None,
    )


def culprit(root: Expr, point: list[float], *, slack: bool = False) -> Expr | None:
    """The first operation that is undefined at the point, or with `slack` might be."""
    values, enclosures = Values(point), Enclosures.at(point)

    def evaluated(node: Expr) -> tuple[Expr, ...]:
        if node.op == "where" and not node.args[0].rows:
            return node.args[0], node.args[1 if values[node.args[0]] > 0 else 2]
        return node.args

    for node in post_order([root], evaluated):
        if (margin := own_margin(node)) is not None:
            least = np.min(enclosures[margin].low if slack else values[margin])
            if least < 0 or (least == 0 and not is_closed(node)):
                return node
    return None


def margin_at(node: Expr, point: list[float]) -> float:
    """How far the point is from the edge of the operation's domain, in terms of its operand."""
    margin = own_margin(node)
    return math.inf if margin is None else float(np.min(np.abs(Values(point)[margin])))


def name_of(node: Expr) -> str:
    """`log (ackley.py, line 7)`"""
    name, place = OPERATIONS[node.op].name or node.op, node.graph.places.get(node)
    if node.op == "nan" and node.detail:
        name = node.detail[1]
    return f"{name} ({place})" if place else name
