"""Telling each side of a branch what its test says, so that it is bounded only where it is taken.

In `1e8 * miss if miss > 0 else 0`, the first side would be enclosed on the whole box, also where
miss is negative. With max(miss, 0) in its place the values are the same, and the enclosure is not.
"""

from gbb_tui.numerics.graph.expr import STEPS, TESTS, Expr, nodes_under, substituted

_MOST_WORK = 200_000  # branches times nodes, as each branch takes a walk through those under it


def only_where_taken(root: Expr) -> Expr:
    """The same function, with what a test compares held to its side of that test."""
    nodes = nodes_under(root)
    if not 0 < sum(node.op == "where" for node in nodes) * len(nodes) <= _MOST_WORK:
        return root
    done: dict[Expr, Expr] = {}
    for node in nodes:
        args = [done[arg] for arg in node.args]
        if node.op == "where":
            args[1:] = [
                _held(args[1], clamps(args[0], True)),
                _held(args[2], clamps(args[0], False)),
            ]
        done[node] = root.graph.remake(node, args)
    return done[root]


def clamps(test: Expr, is_met: bool) -> dict[Expr, Expr]:
    """Nodes, each with a min or max that equals it wherever the test has this outcome."""
    if test.op not in ("lt", "le") or not test.variables:
        return {}
    low, high = test.args if is_met else test.args[::-1]
    if not low.variables:
        return {high: high.to("max", low)}
    if not high.variables:
        return {low: low.to("min", high)}
    rise, fall = high.to("sub", low), low.to("sub", high)
    return {rise: rise.to("max", 0), fall: fall.to("min", 0)}


def _held(side: Expr, changes: dict[Expr, Expr]) -> Expr:
    # Further tests and steps stay as they are, so that each is still known as one and the same.
    jumps = {node: node for node in nodes_under(side) if node.op in (*STEPS, *TESTS)}
    return substituted(side, changes | jumps) if changes else side
