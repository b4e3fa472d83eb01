"""A concave function below each node on a box, for the d.c. bound.

Convex parts of f give way to their tangents at the centre, and concave parts are kept. A minorant
of -g is a convex majorant of g, so each rule is written once, for `sign * node`.
"""

from collections.abc import Sequence
from functools import reduce

from gbb_tui.numerics.graph.evaluate import Enclosures, Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.rounding import INF, MAX, ROOT_OF_TINY, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations import vertex_values as vv
from gbb_tui.numerics.relaxations.lines import Line, line_under
from gbb_tui.numerics.relaxations.vertex_values import Minorant

_DEEPEST_RECURSION = 40


class Minorants:
    """The minorant of each node on the box of these enclosures. Index it with a node."""

    def __init__(
        self,
        enclosures: Enclosures,
        at_centre: Values,
        moving: Sequence[int],
        over: Sequence[ia.Interval],
    ) -> None:
        """The values are those at the vertices of `over`, which is the box or a part of it."""
        self._range, self._middle, self._over = enclosures, at_centre, over
        self._moving = sum(1 << i for i in moving)
        self._done: dict[tuple[Expr, int], Minorant] = {}

    def __getitem__(self, root: Expr) -> Minorant:
        # Rules ask for just the signs that they need; a deep graph is done in layers first.
        heights: dict[Expr, int] = {}
        for node in nodes_under(root):
            heights[node] = 1 + max(map(heights.__getitem__, node.args), default=0)
            if heights[node] == _DEEPEST_RECURSION:
                heights[node] = 0
                self._of(node, 1)
                self._of(node, -1)
        return self._of(root, 1)

    def _of(self, node: Expr, sign: int) -> Minorant:
        if (node, sign) not in self._done:
            self._done[node, sign] = self._rule(node, sign)
        return self._done[node, sign]

    def _rule(self, node: Expr, sign: int) -> Minorant:
        op, args = node.op, node.args
        if not node.variables & self._moving:
            low, high = self._range[node]
            return vv.constant(self._floor(node, sign), affine=low is high)
        if op == "var":
            side = self._over[node.detail]
            return Minorant((node.detail,), [sign * x for x in side], ia.magnitude(side), 0, True)
        if op in ("add", "sub"):
            return vv.add(
                self._of(args[0], sign), self._of(args[1], sign if op == "add" else -sign)
            )
        if op == "neg":
            return self._of(args[0], -sign)
        if op == "sum":
            return vv.over_rows("sum", self._of(args[0], sign), node.detail)
        if op == "mul":
            return self._product(node, sign)
        if op in ("norm", "abs"):
            return self._norm_tangent(node) if sign > 0 else self._negative_norm(node)
        if op == "ipow" and node.detail == 2 and (sign > 0 or self._of(args[0], 1).affine):
            return self._square(args[0], sign)
        if op in ("min", "max"):
            return self._extreme(args[0], args[1], sign, concave=(op == "min") == (sign > 0))
        if op in ("least", "most"):
            return self._extreme_row(node, sign)
        if op == "where":
            test, yes, no = self._range[args[0]], self._of(args[1], sign), self._of(args[2], sign)
            either = vv.choose(test.high > 0.0, vv.smaller(yes, no), no)
            return vv.choose(test.low > 0.0, yes, either)
        if OPERATIONS[op].slope is None:  # a step function
            return vv.constant(self._floor(node, sign))
        return self._smooth(node, sign)

    def _floor(self, node: Expr, sign: int) -> Number:
        return self._range[node].low if sign > 0 else -self._range[node].high

    def _times(self, factor: Number, node: Expr, *, at_most_one: bool = False) -> Minorant:
        """A minorant of factor * node, for a factor of either sign."""
        low, high = num.known_range(factor)
        if high <= 0:
            return vv.times(-factor, self._of(node, -1), at_most_one=at_most_one)
        part = self._of(node, 1)
        if low < 0 and not part.affine:
            part, factor = vv.choose(factor >= 0.0, part, self._of(node, -1)), abs(factor)
        return vv.times(factor, part, at_most_one=at_most_one)

    def _along(self, line: Line, operands: tuple[Expr, ...]) -> Minorant:
        terms = [self._times(slope, operands[i]) for i, slope in line.slopes.items()]
        return reduce(vv.add, terms, vv.constant(line.offset))

    def _product(self, node: Expr, sign: int) -> Minorant:
        for fixed, other in (node.args, node.args[::-1]):
            if not fixed.variables & self._moving:
                factor = self._range[fixed] if sign > 0 else ia.neg(self._range[fixed])
                if factor.low is factor.high:
                    return self._times(factor.low, other)
                slope = num.clip(factor.low, -MAX, MAX)
                rest = ia.mul(ia.sub(factor, ia.point(slope)), self._range[other])
                return self._along(Line({0: slope}, rest.low), (other,))
        return self._under(node, sign, [ia.middle(self._range[arg]) for arg in node.args])

    def _smooth(self, node: Expr, sign: int) -> Minorant:
        at = [num.clip(num.unless_nan(self._middle[g], 0.0), *self._range[g]) for g in node.args]
        return self._under(node, sign, at)

    def _under(self, node: Expr, sign: int, at: list[Number]) -> Minorant:
        """A minorant from a line, or the plain interval bound where that is higher."""
        at = [num.clip(x, -MAX, MAX) for x in at]
        moving = [i for i, arg in enumerate(node.args) if arg.variables & self._moving]
        slopes, offset = line_under(node, sign, [self._range[g] for g in node.args], moving, at)
        height = num.total(slope * at[i] for i, slope in slopes.items()) + offset
        floor = self._floor(node, sign)
        useful = (height >= floor) & (abs(height) < INF)
        slopes = {i: num.where(useful, slope, 0.0) for i, slope in slopes.items()}
        return self._along(Line(slopes, num.where(useful, offset, floor)), node.args)

    def _norm_tangent(self, node: Expr) -> Minorant:
        """A minorant of a norm, from |g| >= u . g for any u no longer than 1."""
        shrink = 1 - (len(node.args) + 4) * ULP
        scale = num.divide(shrink, self._middle[node] + ROOT_OF_TINY)
        terms = [self._times(self._middle[g] * scale, g, at_most_one=True) for g in node.args]
        return reduce(vv.add, terms)._replace(affine=False)

    def _negative_norm(self, node: Expr) -> Minorant:
        parts = [vv.smaller(self._of(g, 1), self._of(g, -1)) for g in node.args]  # -|g|
        if len(parts) == 1:
            return parts[0]
        size = num.total(part.size for part in parts) + ROOT_OF_TINY / ULP
        return vv.combine(
            lambda *xs: -num.sqrt(num.total(x * x for x in xs)), parts, size, len(parts) + 1
        )

    def _square(self, base: Expr, sign: int) -> Minorant:
        if sign > 0:
            at = self._middle[base]
            offset = vv.times(-at, vv.constant(at))
            return vv.add(offset, self._times(2.0 * at, base))
        part = self._of(base, 1)
        size = part.size * part.size + vv.UNDERFLOW
        return vv.combine(lambda x: -(x * x), [part], size, part.steps + 2)

    def _extreme(self, a: Expr, b: Expr, sign: int, *, concave: bool) -> Minorant:
        for one, other in ((a, b), (b, a)):  # a starting value such as 1e300 is never the least
            if concave and (-self._floor(one, -sign) <= self._floor(other, sign)) is True:
                return self._of(one, sign)
        if concave:
            return vv.smaller(self._of(a, sign), self._of(b, sign))
        a_wins = sign * self._middle[a] >= sign * self._middle[b]
        return vv.choose(a_wins, self._of(a, sign), self._of(b, sign))

    def _extreme_row(self, node: Expr, sign: int) -> Minorant:
        term = self._of(node.args[0], sign)
        if (node.op == "least") != (sign > 0):  # convex: only the row that wins at the centre
            loses = sign * self._middle[node.args[0]] < sign * self._middle[node]
            term = vv.choose(loses, Minorant((), [INF], 0.0, 0), term)
        return vv.over_rows("least", term, node.detail)
