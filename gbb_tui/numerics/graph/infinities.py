"""Infinite constants and data, which leave f without a value in 0 * inf or inf - inf.

Our intervals take an infinite end for a huge number, so to them 0 * inf is 0. That is right after
an overflow, but not where the infinity is really there, as in the logarithm of a zero in the data.
"""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import REDUCTIONS, TESTS, Expr, nodes_under
from gbb_tui.numerics.graph.operations import OPERATIONS


class _Rows(NamedTuple):
    """In which rows of its loop a node may be +inf, -inf and without a value."""

    up: Any = False
    down: Any = False
    clash: Any = False


def may_clash(roots: list[Expr], whole: Enclosures) -> bool:
    """Might an infinite constant leave one of the roots without a value, somewhere in the box?"""
    nodes = nodes_under(*roots)
    found = {
        node: _Rows(node.detail == np.inf, node.detail == -np.inf)
        for node in nodes
        if node.op in ("const", "column") and np.isinf(node.detail).any()
    }
    for node in nodes if found else ():
        if any(arg in found for arg in node.args):
            found[node] = _step(node, [found.get(arg, _Rows()) for arg in node.args], whole)
    return any(np.any(found[root].clash) for root in roots if root in found)


def _step(node: Expr, args: list[_Rows], whole: Enclosures) -> _Rows:
    if node.op == "where":
        test, (_, yes, no) = whole[node.args[0]], args
        may, may_not = np.greater(test.high, 0), np.less_equal(test.low, 0)
        # An infinity behind a test on x is a barrier, which keeps the search out.
        up, down = [(yes[i] & ~may_not) | (no[i] & ~may) for i in (0, 1)]
        return _Rows(up, down, args[0].clash | (yes.clash & may) | (no.clash & may_not))
    a, b = args[0], args[-1]
    infinite = [np.logical_or(arg.up, arg.down) for arg in args]
    clash = a.clash | b.clash
    if node.op == "add":
        clash = clash | (a.up & b.down) | (a.down & b.up)
    elif node.op == "sub":
        clash = clash | (a.up & b.up) | (a.down & b.down)
    elif node.op == "mul":
        zero = [(whole[arg].low <= 0) & (whole[arg].high >= 0) for arg in node.args]
        clash = clash | (infinite[0] & zero[1]) | (infinite[1] & zero[0])
    elif node.op == "div":
        clash = clash | (infinite[0] & infinite[1])
    elif OPERATIONS[node.op].is_periodic:
        clash = clash | infinite[0]
    elif node.op in REDUCTIONS:
        clash = np.any(clash) | (node.op == "sum" and np.any(a.up) & np.any(a.down))
        infinite = [np.any(infinite[0])]
    passes_on = (infinite[0] | infinite[-1]) & (node.op not in TESTS)
    low, high = whole[node]
    return _Rows(passes_on & (high == np.inf), passes_on & (low == -np.inf), clash)
