"""Scoring the sides of a box for the bounds that need no splits of a fit's linear parameters.

A variable's score is how far it moves the model's values, as a length over the rows of data.
"""

from gbb_tui.method.bounds.scope import Scope
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.graph.linear_parts import Quotient, Separation
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.rounding import TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.row_forms import spread

Scores = dict[int, Number]  # by variable

_ENOUGH_ROWS = 150
_LARGEST_TERM = 3.0  # times the offset's length; a weight's range may be far wider than is of use
_HIDDEN = 30.0  # a shape whose enclosure is this much wider than its moves has hidden some
_LAST_RESORT = 1e-8  # a weight is split once the shapes move by less than this share of the data
_HUGE = 1e150


def by_shapes(scope: Scope, parts: Separation, shares: Scores) -> Scores:
    """The scores for `projection`. `shares` are those that the sides have of X's."""
    scores: Scores = dict.fromkeys(shares, 0.0)
    for shapes, rows in parts.blocks:
        shapes, rows = _in_few_rows(shapes, rows)
        offset = _length(scope.at_centre[shapes[-1]], rows)
        for j, shape in zip([*parts.weights, None], shapes, strict=True):
            weight: Number = 1.0
            if j is not None:
                of_use = num.divide(_LARGEST_TERM * offset, _length(scope.at_centre[shape], rows))
                of_use = num.where(offset > 0.0, num.unless_nan(of_use, _HUGE), _HUGE)
                least, most = ia.mignitude(scope.box[j]), ia.magnitude(scope.box[j])
                weight = num.minimum(num.clip(of_use, least, most), _HUGE)
                scores[j] = scores[j] + _LAST_RESORT * offset * shares[j]
            moving = {i: shares[i] for i in parts.others if shape.variables >> i & 1}
            for i, move in _moves(scope, shape, rows, moving).items():
                scores[i] = scores[i] + weight * move
    return scores


def _moves(scope: Scope, shape: Expr, rows: int, shares: Scores) -> Scores:
    """How far each variable moves a shape, from the centre to both ends of its side.

    Three points can miss a narrow peak, a pole or whole waves. Then the longest side comes first.
    """
    centre, moves = scope.at_centre[shape], {}
    for i in shares:
        ends = [Values(scope.point({i: end}))[shape] for end in scope.box[i]]
        moves[i] = num.total(_length(end - centre, rows) for end in ends)
    low, high = scope.enclosures[shape]
    width, seen = _length(high - low, rows), num.total(moves.values())
    is_hidden = (width >= _HUGE) | (width > _HIDDEN * seen)
    by_share = num.divide(width, num.most([TINY, *shares.values()]))
    return {i: num.where(is_hidden, by_share * shares[i], moves[i]) for i in moves}


def by_divisors(scope: Scope, parts: list[Quotient], shares: Scores) -> Scores:
    """The scores for `rational`: what each side adds to the error of the plane above D^2."""
    scores = {i: _LAST_RESORT**2 * share for i, share in shares.items()}
    for _, bottom, rows in parts:
        [bottom], rows = _in_few_rows([bottom], rows)
        span = scope.enclosures[bottom]
        size = ia.magnitude(span) + TINY
        for i in [i for i in shares if bottom.variables >> i & 1]:
            slope = ia.magnitude(scope.enclosures[derivative(bottom, i)])
            move = num.divide(slope * (scope.box[i].high - scope.box[i].low), size)
            error = num.unless_nan(move * num.divide(span.high - span.low, size), _HUGE)
            scores[i] = scores[i] + num.over_rows("sum", error, rows)
    return scores


def _in_few_rows(nodes: list[Expr], rows: int) -> tuple[list[Expr], int]:
    chosen = spread(rows, max(rows // _ENOUGH_ROWS, 1))
    return [node.graph.in_rows(node, chosen) if node.rows else node for node in nodes], len(chosen)


def _length(value: Number, rows: int) -> Number:
    """Its length as a vector over the rows, or a huge number if it has none."""
    length = num.sqrt(num.over_rows("sum", value * value, rows))
    return num.minimum(num.unless_nan(length, _HUGE), _HUGE)
