"""Restating an expression so that it keeps its sign everywhere, but cannot underflow.

Whether log(a) is defined depends on the sign of `a` alone. p * exp(-900) is 0 in floats although
it is positive, but p has the same sign and shows it.
"""

import numpy as np

from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, post_order
from gbb_tui.numerics.graph.operations import OPERATIONS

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
    return _difference(node.args[0], node.args[1], whole) if node.op == "sub" else node


def _difference(a: Expr, b: Expr, whole: Enclosures) -> Expr:
    """An expression with the sign of a - b.

    Two values of one rising function differ as its operands do, even where it levels out.
    """
    a, b = (
        x.graph.constant(0.0).to("exp") if x.equals(1) and y.op == "exp" else x
        for x, y in ((a, b), (b, a))
    )
    for at in (0, 1) if a.op == b.op == "mul" else ():
        if a.args[at] is b.args[at] and np.min(whole[a.args[at]].low) > 0:
            return _difference(a.args[1 - at], b.args[1 - at], whole)
    if a.op == b.op and len(a.args) == 1 and OPERATIONS[a.op].slope and OPERATIONS[a.op].direction:
        return OPERATIONS[a.op].direction * (a.args[0] - b.args[0])
    return a.to("sub", b)


def _has_positive_exponent(node: Expr, whole: Enclosures) -> bool:
    """Is it sure to have the sign of its base? Of powers, 0 ** 0 does not, as it is 1."""
    if node.op == "pow":
        return bool(np.min(whole[node.args[0]].low) > 0 or np.min(whole[node.args[1]].low) > 0)
    return node.op != "ipow" or node.detail > 0
