"""A quick look that spares most problems that are not convex the work of finding that out.

It proves nothing. A wrong yes costs some milliseconds, and a wrong no leaves the work to boxes.
"""

from collections.abc import Sequence

from gbb_tui.common.arrays import Floats
from gbb_tui.method.search.records import MOST_VARIABLES_ON_A_MAP
from gbb_tui.numerics.graph.expr import STEPS, TESTS, Expr, nodes_under, post_order
from gbb_tui.reading.tracing.constraints import Row

_FEWEST_VARIABLES = MOST_VARIABLES_ON_A_MAP + 1
VARIABLES_FOR_EACH_BENT = 4  # a problem is nearly convex if at most one in so many spoils that
_WAVY = ("sin", "cos", "tan", "sin_over")
_LOGS = ("log", "log2", "log10", "log1p")
_LINEAR = ("add", "sub", "neg", "sum")


def may_be_convex(f: Expr, rows: Sequence[Row], domain: Floats) -> bool:
    """Is it worth asking the bound `convex` about this problem?"""
    roots = [f, *[row.amount for row in rows]]
    moving = sum(1 << i for i, (low, high) in enumerate(domain.tolist()) if low < high)
    if moving.bit_count() < _FEWEST_VARIABLES:
        return False
    nodes = [node for node in nodes_under(*roots) if node.variables]
    curved: set[Expr] = set()
    for node in nodes:
        if (node.args and not _is_linear(node)) or not curved.isdisjoint(node.args):
            curved.add(node)
    if any(row.is_equality and row.amount in curved for row in rows):
        return False
    # A product or ratio has a convex form of its own at the top, in a logarithm or a divisor.
    logs = [node.args[0] for node in nodes if node.op in (*_LOGS, "recip")]
    excused = set(post_order([*roots, *logs], _on_the_way_to_a_product))
    used = bent = crossed = squared = 0
    for node in nodes:
        used |= node.variables
        if node.op in STEPS:
            return False
        if node.op == "ipow":
            squared |= node.variables
        elif node.op in _WAVY:
            bent |= node.variables
        elif node.op == "mul" and not _is_linear(node):
            a, b = node.args
            if a not in curved and b not in curved:
                crossed |= 0 if node in excused else node.variables
                squared |= a.variables & b.variables
            elif node not in excused and not any(_is_known(*pair) for pair in ((a, b), (b, a))):
                bent |= node.variables
    count, bent = (used & moving).bit_count(), (bent | crossed & ~squared) & moving
    return count >= max(_FEWEST_VARIABLES, VARIABLES_FOR_EACH_BENT * bent.bit_count())


def _is_linear(node: Expr) -> bool:
    return node.op in _LINEAR or (node.op == "mul" and not all(a.variables for a in node.args))


def _on_the_way_to_a_product(node: Expr) -> list[Expr]:
    moving = [arg for arg in node.args if arg.variables]
    return (
        moving if node.op == "mul" or (len(moving) == 1 and node.op not in ("sum", "ipow")) else []
    )


def _is_known(a: Expr, b: Expr) -> bool:
    """Might a * b be a product of exponentials, an entropy, x / (1 - x), or a hidden branch?"""
    inside = post_order(
        [b], lambda node: node.args if _is_linear(node) or node.op == "where" else ()
    )
    return any(
        node.op in TESTS
        or (node.op in _LOGS and node.variables == a.variables)
        or (node.op == "recip" and (a.variables | b.variables).bit_count() == 1)
        or (node.op == "exp" and any(each.op == "exp" for each in (a, *a.args)))
        for node in inside
    )
