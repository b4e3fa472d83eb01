"""The best of the bounds that pay on this f. Never weaker than `natural`."""

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.baumann import baumann
from gbb_tui.method.bounds.dc import dc
from gbb_tui.method.bounds.lagrange import lagrange
from gbb_tui.method.bounds.natural import natural
from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.graph.linear_parts import quotients, separation
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.forms import repeats
from gbb_tui.numerics.relaxations.separable import Separated

# dc keeps a value for each vertex, so a node that depends on k variables costs 2^k operations.
# Unless it is a sum, it also needs a tangent or a chord, which takes about this many:
_OPERATIONS_FOR_A_LINE = 80
# Building and compiling take about 0.1 ms an operation, so larger programs cost seconds before
# the first box. Slopes and planes need a few dozen operations a node, so their limits are in nodes.
_LARGEST_DC = 10_000
_MOST_NODES_FOR_PLANES = 1_000
_MOST_NODES_FOR_SLOPES = 6_000
_MOST_VARIABLES_FOR_DC = 8  # with 512 vertices or more, slopes are the better buy
_MOST_VARIABLES_FOR_LOSS = 16  # its linear systems grow with the cube
_MOST_WEIGHTS = 48  # with the other variables, for `projection`
_MANY_ROWS = 100


def auto(scope: Scope, separated: Separated | None = None, *, by_loss: bool = False) -> Bound:
    """The highest LB of the bounds that suit f. `separated` is passed if it is built already.

    With `by_loss`, a fit gets the bound `loss` and no other.
    """
    name = bound_for_a_fit(scope.f, scope.domain, by_loss=by_loss)
    lower, point = DERIVED[name](scope) if name else _by_tangents_and_slopes(scope)
    if separated is None or separated.original is not scope.f:
        separated = Separated(scope.f, scope.domain)
    if separated.turns:
        lower = num.maximum(lower, separated.lower_bound(scope.box))
    return Bound(lower, point)


def bound_for_a_fit(f: Expr, domain: Floats, *, by_loss: bool = False) -> str | None:
    """The bound that suits f if it has losses over rows of data, or is a sum of several squares.

    `projection` and `rational` need far fewer boxes than `loss`, but each costs up to a hundred
    times as much. That pays once they spare more than one variable, or the rows are many.
    """
    fit, count = fit_in(f), f.variables.bit_count()
    rows = sum(each.term.rows for each in fit.losses)
    if len(nodes_under(f)) > _MOST_NODES_FOR_PLANES:
        return None
    parts = None if by_loss or not rows or count > _MOST_WEIGHTS else separation(fit, domain)
    if parts and parts.weights and 0 < len(parts.others) <= _MOST_VARIABLES_FOR_LOSS:
        ratios = quotients(fit, domain) or []
        if count > 3 and ratios and all(each.is_of_polynomials for each in ratios):
            return "rational"
        if len(parts.weights) > 1 or rows >= _MANY_ROWS or count > 4:
            return "projection"
    is_a_fit = rows or (fit.is_least_squares and len(fit.losses) > 1)
    return "loss" if is_a_fit and count <= _MOST_VARIABLES_FOR_LOSS else None


def _by_tangents_and_slopes(scope: Scope) -> Bound:
    nodes = nodes_under(scope.f)
    has_rows = any(node.rows for node in nodes)
    # dc keeps the concave parts of f whole, which pays for distances and for the least of several.
    # Elsewhere one plane takes about as few boxes, and is cheaper.
    with_dc = (has_rows or any(node.op in ("min", "max") for node in nodes)) and _dc_fits(
        scope, nodes
    )
    lower, point = natural(scope)
    if with_dc:
        bound = dc(scope)
        lower, point = num.maximum(lower, bound.lower), bound.point
    if len(nodes) <= _MOST_NODES_FOR_PLANES and (not with_dc or _bends_a_loose_range(nodes)):
        lower = num.maximum(lower, lagrange(scope).lower)
    # Over rows of data, slopes cost more than dc does and seldom beat it.
    if not (with_dc and has_rows) and len(nodes) <= _MOST_NODES_FOR_SLOPES:
        bound = baumann(scope)
        # Baumann's point is the better guess, except where a slope is infinite, as at a root's end.
        other = point if with_dc else _on_the_edge(scope)
        wins = Values(other)[scope.f] < Values(bound.point)[scope.f]
        lower = num.maximum(lower, bound.lower)
        point = [num.where(wins, a, b) for a, b in zip(other, bound.point, strict=True)]
    return Bound(lower, point)


def _bends_a_loose_range(nodes: list[Expr]) -> bool:
    """Is a curved function taken of something in which a variable occurs twice?

    dc then works with a range that is too wide by the box's size, and affine arithmetic does not.
    """
    loose: set[Expr] = set()
    for node in nodes:
        if any(arg in loose for arg in node.args):
            if OPERATIONS[node.op].slope and node.op not in ("add", "sub", "neg", "mul"):
                return True
            loose.add(node)
        elif repeats(node):
            loose.add(node)
    return False


def _dc_fits(scope: Scope, nodes: list[Expr]) -> bool:
    moving = sum(1 << i for i in scope.moving)
    size = sum(
        2 ** (node.variables & moving).bit_count()
        + _OPERATIONS_FOR_A_LINE * (node.op not in ("add", "sub", "neg"))
        for node in nodes
        if node.variables
    )
    return len(scope.moving) <= _MOST_VARIABLES_FOR_DC and size <= _LARGEST_DC


def _on_the_edge(scope: Scope) -> list[Number]:
    """The centre, moved out to the edge of X wherever the box touches it."""
    sides = zip(scope.box, scope.centre, scope.domain.tolist(), strict=True)
    return [
        num.where(side.low <= low, side.low, num.where(side.high >= high, side.high, middle))
        for side, middle, (low, high) in sides
    ]
