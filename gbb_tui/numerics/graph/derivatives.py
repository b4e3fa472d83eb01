"""Derivatives as graphs, made to be enclosed on a box.

Their enclosures hold every slope of f between two points of the box: at a kink both one-sided
slopes, and across a jump or a gap in the domain all numbers.
"""

from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.graph.operations import OPERATIONS, with_detail


def derivative(root: Expr, variable: int, *, guarded: bool = True) -> Expr:
    """The graph of the root's derivative by one variable.

    Unless `guarded`, it is up to the caller to stay clear of jumps and inside the domain.
    """
    zero = root.graph.constant(0.0)
    slopes: dict[Expr, Expr] = {}
    for node in nodes_under(root):
        if not node.variables >> variable & 1:
            slopes[node] = zero
        elif node.op == "var":
            slopes[node] = root.graph.constant(1.0)
        else:
            slope = _chain(node, [slopes[arg] for arg in node.args], zero)
            slopes[node] = guard(node, slope, variable) if guarded else slope
    return slopes[root]


def guard(node: Expr, slope: Expr, variable: int) -> Expr:
    """The slope, made to enclose all numbers on a box where the node may jump or be undefined."""
    operation = OPERATIONS[node.op]
    if operation.margin:
        kind = "closed" if operation.closed else "open"
        return slope.to("guard", operation.margin(*node.args), detail=kind)
    deciding = node.args[:1] if node.op == "where" else node.args
    if operation.jumps and any(arg.variables >> variable & 1 for arg in deciding):
        return slope.to("guard", *deciding, detail=node.op)
    return slope


def _chain(node: Expr, slopes: list[Expr], zero: Expr) -> Expr:
    op, args = node.op, node.args
    if op == "where":
        return args[0].to("where", *slopes[1:])
    if op in ("min", "max"):
        return (args[0].to("le", args[1]) if op == "min" else args[1].to("le", args[0])).to(
            "where", *slopes
        )
    if op == "sum":
        return slopes[0].to("sum", detail=node.detail)
    if op in ("least", "most"):
        wins = args[0].to("le", node) if op == "least" else node.to("le", args[0])
        return slopes[0].to("active", wins, detail=node.detail)
    if op == "guard":  # in a second derivative
        return slopes[0].to("guard", *args[1:], detail=node.detail)
    rule = OPERATIONS[op].slope
    if rule is None:  # a step is flat between its jumps, and any other slope may be anything
        return zero if OPERATIONS[op].jumps else zero.to("guard", -1.0, detail="open")
    partials = rule(node, *with_detail(node, list(args)))
    partials = partials if isinstance(partials, tuple) else (partials,)
    return sum((slope * part for slope, part in zip(slopes, partials, strict=True)), zero)
