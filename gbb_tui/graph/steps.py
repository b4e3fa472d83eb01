"""Step functions such as `floor`, and the whole numbers that come of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.graph.expr import Expr, post_order

STEPS = ("floor", "ceil", "rint", "trunc", "sign")
TESTS = ("lt", "le", "eq")
_KEEP_WHOLE = ("add", "sub", "mul", "neg", "abs", "min", "max", "ipow", "sum", "least", "most")


def is_whole(root: Expr) -> bool:
    """Is it a whole number for every x?"""
    return _is_made_of(root, (*STEPS, *TESTS), _KEEP_WHOLE, lambda c: np.isfinite(c) & (c % 1 == 0))


def is_truth(root: Expr) -> bool:
    """Is it 0 or 1 for every x?"""
    return _is_made_of(root, TESTS, ("min", "max", "least", "most"), lambda c: (c == 0) | (c == 1))


def _is_made_of(
    root: Expr, sources: tuple[str, ...], keeping: tuple[str, ...], fits: Callable[[Any], Any]
) -> bool:
    """From those operations and from constants that fit, by operations that keep the property."""
    waiting, seen = [root], {root}
    while waiting:
        node = waiting.pop()
        if node.op in ("const", "column"):
            with np.errstate(invalid="ignore"):
                if not np.all(fits(np.asarray(node.detail))):
                    return False
        elif node.op in keeping or node.op == "where":
            operands = set(node.args[1:] if node.op == "where" else node.args)
            waiting += operands - seen
            seen |= operands
        elif node.op not in sources:
            return False
    return True


def innermost_steps(root: Expr) -> list[Expr]:
    """The steps outside loops that depend on x, but on no other such step."""
    found: list[Expr] = []
    above: set[Expr] = set()
    for node in post_order([root], lambda node: node.args):
        if any(arg in above for arg in node.args):
            above.add(node)
        elif node.op in STEPS and node.variables and not node.rows:
            found.append(node)
            above.add(node)
    return found
