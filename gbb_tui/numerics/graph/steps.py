"""Step functions such as `floor`, and how to keep them clear of their jumps."""

import math

import numpy as np

from gbb_tui.numerics.graph.expr import STEPS, TESTS, Expr, nodes_under, post_order

_FINEST = 2**30  # denominator; on a finer grid, rounding would soon span half a step
_DEEPEST = 24  # operations between a step and the whole numbers that it is made from


def is_truth(root: Expr) -> bool:
    """Is it 0 or 1 for every x?"""

    def operands(node: Expr) -> tuple[Expr, ...]:
        if node.op == "where":
            return node.args[1:]
        return node.args if node.op in ("min", "max", "least", "most") else ()

    return root.is_whole and all(
        np.isin(node.detail, (0, 1)).all() if node.op in ("const", "column") else node.op in TESTS
        for node in post_order([root], operands)
        if not operands(node)
    )


def clear_of_jumps(node: Expr) -> Expr:
    """A step or a test, restated so that rounding cannot leave it undecided on whole numbers.

    With n whole, n / 12 is often exactly on a jump of `floor`, and its enclosure then reaches to
    both sides. But it is a multiple of 1/12, so adding half of that changes no result.
    """
    op, a, b = node.op, node.args[0], node.args[-1]
    if op != "sign" and op in STEPS and a.is_whole and a.variables:
        return a
    never_rounded = ("var", "const", "column", *STEPS, *TESTS)
    if not node.variables or all(arg.op in never_rounded for arg in node.args):
        return node
    grid = _denominator(a if op in STEPS else a.to("sub", b), _DEEPEST, {})
    if grid is None:
        return node
    # A quarter of a step, which also keeps clear of the halves at which `rint` jumps.
    nudge = a.graph.lift(0.25 / grid) if isinstance(grid, int) else 0.25 * abs(grid).to("recip")
    if op == "lt":
        return (a + nudge).to("lt", b)
    if op == "le":
        return a.to("le", b + nudge)
    if op == "eq":
        return abs(a - b).to("le", nudge)
    if op == "sign":
        return nudge.to("lt", a) - (a + nudge).to("lt", 0)
    if op == "rint":  # the two differ at a half, which goes to the even one
        down, up = (a - nudge).to("rint"), (a + nudge).to("rint")
        return down.to("max", 2 * (0.5 * up + 0.25).to("floor"))
    down, up = (a + nudge).to("floor"), (a - nudge).to("ceil")
    return down if op == "floor" else up if op == "ceil" else down.to("max", 0) + up.to("min", 0)


_Grid = int | Expr | None


def _denominator(node: Expr, depth: int, known: dict[Expr, _Grid]) -> _Grid:
    """A whole number other than 0 whose product with the node is always whole, if we see one."""
    if node.is_whole:
        return 1
    if node not in known:
        known[node] = grid = _denominator_from_operands(node, depth, known) if depth else None
        if isinstance(grid, int) and grid > _FINEST:
            known[node] = None
    return known[node]


def _denominator_from_operands(node: Expr, depth: int, known: dict[Expr, _Grid]) -> _Grid:
    op = node.op
    if op in ("const", "column"):
        values = np.unique(node.detail)
        if not np.isfinite(values).all():
            return None
        return math.lcm(*[value.as_integer_ratio()[1] for value in values.tolist()])
    is_a_choice = op in ("where", "least", "most", "sum")
    if not is_a_choice and op not in ("add", "sub", "neg", "abs", "min", "max", "mul", "div"):
        return None
    grids: list[int | Expr] = []
    for arg in node.args[op == "where" :]:
        grid = _denominator(arg, depth - 1, known)
        # The divisor of one branch or row may be 0, or unknown, in another.
        if grid is None or (is_a_choice and not isinstance(grid, int)):
            return None
        grids.append(grid)
    if op == "div":  # a / (p / q) is a q / p
        divisor = node.args[1]
        if divisor.op == "const":
            return _times(grids[0], abs(divisor.detail.as_integer_ratio()[0]))
        return _times(grids[0], divisor * grids[1])
    if op != "mul" and all(isinstance(grid, int) for grid in grids):
        return math.lcm(*grids)  # type: ignore[arg-type]
    return grids[0] if len(grids) == 1 else _times(*grids)


def _times(a: int | Expr, b: int | Expr) -> _Grid:
    if any(isinstance(factor, int) and not 0 < factor <= _FINEST for factor in (a, b)):
        return None
    return a * b


def innermost_steps(root: Expr) -> list[Expr]:
    """The steps outside loops that depend on x, but on no other such step."""
    found: list[Expr] = []
    above: set[Expr] = set()
    for node in nodes_under(root):
        if any(arg in above for arg in node.args):
            above.add(node)
        elif node.op in STEPS and node.variables and not node.rows:
            found.append(node)
            above.add(node)
    return found
