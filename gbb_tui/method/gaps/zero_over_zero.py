"""Enclosures beside a point where f is 0/0, and which is skipped or has a branch of its own.

On a box that touches such a point, N / D is enclosed by all numbers, however small the box. But
if N and D both vanish where x = p, the mean value theorem gives N = N'(a) (x - p) and likewise for
D, with a between p and x. So N / D lies in N' / D', enclosed on the box stretched to reach p.
"""

from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.domain import doubtful_nodes
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, nodes_under, substituted
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.graph.rewrite import as_norm

_MOST_DERIVATIVES = 4  # each about triples the size of the graph
_NOT_SMOOTH = ("abs", "norm", "arctan2")  # they have slopes, but those have none


def with_limits(f: Expr, domain: Floats, gaps: dict[Expr, Floats]) -> Expr:
    """A graph with the same values as f and a tighter natural enclosure, which is its only use.

    `gaps` has, for some divisions, a point at which the divisor is 0.
    """
    changes = {}
    for node in nodes_under(f):
        for top, inverse in (node.args, node.args[::-1]) if node.op == "mul" else ():
            if inverse.op == "recip" and inverse in gaps and not node.rows:
                quotient, bottom = _Quotient(domain, gaps[inverse]), inverse.args[0]
                if other := quotient.on_planes(top, bottom) or quotient.at_a_point(top, bottom):
                    changes[node] = node.to("also_within", other)
    return substituted(f, changes)


class _Quotient:
    """Finds a finite enclosure for a division that is 0/0 at the point `gap`."""

    def __init__(self, domain: Floats, gap: Floats) -> None:
        self._domain, self._gap = domain, gap.tolist()

    def on_planes(self, top: Expr, bottom: Expr) -> Expr | None:
        """L'Hôpital's rule, as often as both vanish on a whole plane x[i] = p."""
        planes: dict[int, float] = {}
        for _ in range(_MOST_DERIVATIVES):
            for i, p in self._planes(bottom, planes):
                if self._vanishes(top, {i: p}) and self._vanishes(bottom, {i: p}):
                    top, bottom = (derivative(g, i, guarded=False) for g in (top, bottom))
                    planes[i] = p
                    break
        return _stretched(top.to("div", bottom), planes) if planes else None

    def _planes(self, bottom: Expr, chosen: dict[int, float]) -> Iterator[tuple[int, float]]:
        for i in _variables(bottom):
            low, high = self._domain[i].tolist()
            near = [self._gap[i], round(self._gap[i], 6), *self._gap, 0.0, low, high]
            yield from ((i, p) for p in ([chosen[i]] if i in chosen else near) if low <= p <= high)

    def at_a_point(self, top: Expr, bottom: Expr) -> Expr | None:
        """An enclosure for when the divisor is a distance from p, or its square.

        It rests on |x[i] - p[i]| being at most that distance.
        """
        length, power = (bottom, 1) if bottom.op == "norm" else (as_norm(bottom), 2)
        if length is None or length.op != "norm":
            return None
        point, ratios = {}, {}
        for part in length.args:
            for i, p in self._planes(part, {}):
                slope = derivative(part, i, guarded=False)
                if (
                    part.variables == 1 << i
                    and not slope.variables
                    and self._vanishes(part, {i: p})
                ):
                    unit = top.graph.constant(-1.0).to("reaching", 1.0)
                    point[i], ratios[i] = p, unit.to("div", slope)
        slopes = [derivative(top, i, guarded=False) for i in point]
        if not point or not all(self._vanishes(g, point) for g in [top, *slopes * (power - 1)]):
            return None
        if power == 2:  # Taylor's remainder of second order
            slopes = [0.5 * _directional(slope, ratios) for slope in slopes]
        terms = (slope.to("mul", ratios[i]) for slope, i in zip(slopes, point, strict=True))
        return _stretched(sum(terms, top.graph.constant(0.0)), point)

    def _vanishes(self, g: Expr, where: dict[int, float]) -> bool:
        """Is g smooth on X, and exactly 0 wherever these variables have these values?"""
        for node in nodes_under(g):
            has_slope = not node.args or not node.variables or OPERATIONS[node.op].slope
            if not has_slope or node.op in _NOT_SMOOTH or node.rows:
                return False
        box = self._domain.copy()
        for i, p in where.items():
            box[i] = p
        is_zero = not np.any(Enclosures.on(box)[g])
        return is_zero and not doubtful_nodes(g, Enclosures.on(self._domain))


def _directional(g: Expr, ratios: dict[int, Expr]) -> Expr:
    """The slope of g from p toward x, for each unit of the distance."""
    terms = (derivative(g, i, guarded=False).to("mul", ratio) for i, ratio in ratios.items())
    return sum(terms, g.graph.constant(0.0))


def _variables(g: Expr) -> list[int]:
    return [i for i in range(g.variables.bit_length()) if g.variables >> i & 1]


def _stretched(g: Expr, point: dict[int, float]) -> Expr:
    """g, with the sides of these variables stretched to reach the point."""
    variables = {g.graph.variable(i): p for i, p in point.items()}
    return substituted(g, {x: x.to("reaching", p) for x, p in variables.items()})
