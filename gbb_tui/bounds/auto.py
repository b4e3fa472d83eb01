"""The best of the bounds that pay on this f. Never weaker than `natural`. Rate 2."""

from gbb_tui.bounds.baumann import baumann
from gbb_tui.bounds.dc import dc
from gbb_tui.bounds.loss import loss
from gbb_tui.bounds.natural import natural
from gbb_tui.bounds.scope import Bound, Scope
from gbb_tui.bounds.separable import Separated
from gbb_tui.graph.evaluate import Values
from gbb_tui.graph.expr import nodes_under
from gbb_tui.graph.losses import fit_in
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.program import Number

# dc keeps a value for each vertex, so a node that depends on k variables costs 2^k operations.
# Unless it is a sum, it also needs a tangent or a chord, which takes about this many:
_OPERATIONS_FOR_A_LINE = 80
# Building and compiling take about 0.1 ms an operation, so larger programs cost seconds before
# the first box. Slopes need a few dozen operations a node, which is why their limit is in nodes.
_LARGEST_DC = 10_000
_MOST_NODES_FOR_SLOPES = 6_000
_MOST_VARIABLES_FOR_DC = 8  # with 512 vertices or more, slopes are the better buy


def auto(scope: Scope, separated: Separated | None = None) -> Bound:
    lower, point = _by_tangents_or_slopes(scope)
    separated = separated or Separated(scope.f, scope.domain)
    if separated.turns:
        lower = num.maximum(lower, separated.bound(scope).lower)
    return Bound(lower, point)


def _by_tangents_or_slopes(scope: Scope) -> Bound:
    fit = fit_in(scope.f)
    if any(each.term.rows for each in fit.losses):
        return loss(scope)
    nodes = nodes_under(scope.f)
    moving = sum(1 << i for i in scope.moving)
    dc_size = sum(
        2 ** (node.variables & moving).bit_count()
        + _OPERATIONS_FOR_A_LINE * (node.op not in ("add", "sub", "neg"))
        for node in nodes
        if node.variables
    )
    with_dc = len(scope.moving) <= _MOST_VARIABLES_FOR_DC and dc_size <= _LARGEST_DC
    # Over rows of data, slopes cost more than dc does and seldom beat it.
    with_slopes = not (with_dc and any(node.rows for node in nodes))
    lower, point = natural(scope)
    if with_dc:
        bound = dc(scope)
        lower, point = num.maximum(lower, bound.lower), bound.point
    if with_slopes and len(nodes) <= _MOST_NODES_FOR_SLOPES:
        bound = baumann(scope)
        # Baumann's point is the better guess, except where a slope is infinite, as at a root's end.
        other = point if with_dc else _on_the_edge(scope)
        wins = Values(other)[scope.f] < Values(bound.point)[scope.f]
        lower = num.maximum(lower, bound.lower)
        point = [num.where(wins, a, b) for a, b in zip(other, bound.point, strict=True)]
    return Bound(lower, point)


def _on_the_edge(scope: Scope) -> list[Number]:
    """The centre, moved out to the edge of X wherever the box touches it."""
    sides = zip(scope.box, scope.centre, scope.domain.tolist(), strict=True)
    return [
        num.where(side.low <= low, side.low, num.where(side.high >= high, side.high, middle))
        for side, middle, (low, high) in sides
    ]
