"""Restating an expression so that it keeps its sign everywhere, but cannot underflow.

Whether log(a) is defined depends on the sign of `a` alone. p * exp(-900) is 0 in floats although
it is positive, but p has the same sign and shows it.
"""

import numpy as np

from gbb_tui.graph.evaluate import Enclosures
from gbb_tui.graph.expr import Expr, post_order
from gbb_tui.graph.operations import OPERATIONS

_POSITIVE = {op for op, operation in OPERATIONS.items() if operation.is_positive}
_KEEP_THE_SIGN = {op for op, operation in OPERATIONS.items() if operation.keeps_sign}
_ACT_ON_SIGNS = ("neg", "abs", "min", "max", "least", "most", "mul", "div", "where")


def with_same_sign(root: Expr, whole: Enclosures) -> Expr:
    """An expression that is positive, zero or negative just where `root` is, on this box."""

    def operands(node: Expr) -> tuple[Expr, ...]:
        if node.op in _POSITIVE or np.min(whole[node].low) > 0:
            return ()
        if node.op in _KEEP_THE_SIGN:
            return node.args[:1] if _has_positive_exponent(node, whole) else ()
        if node.op in ("add", "sum"):  # terms of one sign cannot cancel
            return node.args if all(np.min(whole[arg].low) >= 0 for arg in node.args) else ()
        return node.args[node.op == "where" :] if node.op in _ACT_ON_SIGNS else ()

    done: dict[Expr, Expr] = {}
    for node in post_order([root], operands):
        signs = [done[operand] for operand in operands(node)]
        done[node] = _from_signs(node, signs, whole) if signs else _by_itself(node, whole)
    return done[root]


def _from_signs(node: Expr, signs: list[Expr], whole: Enclosures) -> Expr:
    if node.op in _KEEP_THE_SIGN:
        is_even = node.op == "ipow" and node.detail % 2 == 0
        return abs(signs[0]) if is_even else signs[0]
    if node.op in ("mul", "div"):
        a, b = signs
        can_be_negative = min(np.min(whole[a].low), np.min(whole[b].low)) < 0
        return a * b if can_be_negative or a.equals(1) or b.equals(1) else a.to("min", b)
    return node.graph.remake(node, [node.args[0], *signs] if node.op == "where" else signs)


def _by_itself(node: Expr, whole: Enclosures) -> Expr:
    if node.op in _POSITIVE or np.min(whole[node].low) > 0:
        return node.graph.constant(1.0)
    if node.op == "sub" and None not in (powers := [_exponent(arg) for arg in node.args]):
        return powers[0] - powers[1]  # type: ignore[operator]
    return node


def _exponent(node: Expr) -> Expr | None:
    """The a for which the node is e^a, if that is plain to see."""
    return (
        node.args[0] if node.op == "exp" else node.graph.constant(0.0) if node.equals(1) else None
    )


def _has_positive_exponent(node: Expr, whole: Enclosures) -> bool:
    """0 ** 0 is 1, so only a power above 0 is sure to have the sign of its base."""
    if node.op == "pow":
        return bool(np.min(whole[node.args[0]].low) > 0 or np.min(whole[node.args[1]].low) > 0)
    return node.op != "ipow" or node.detail > 0
