"""Affine arithmetic that keeps the terms of second order, so that `error` shrinks with the cube.

On the box [-1, 1]^n, the product z_i z_j and the square 2 z_i^2 - 1 lie in [-1, 1] too. So each
can count as one more variable of a `Form`, and all the rules for forms stay true. That pays where
many rows are added up: such terms then cancel, which errors never do.
"""

import math
from functools import reduce

from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.rounding import INF, TINY, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations import forms as affine
from gbb_tui.numerics.relaxations.forms import Form, Forms, settled

_MOST_VARIABLES = 4  # of a node; with more, its pairs cost more than they save
_NODE = math.sqrt(0.75)  # Chebyshev's points are 0 and plus or minus this


class BentForms(Forms):
    """Like `Forms`, with a further slope for each pair of variables. Pairs have negative keys."""

    def _rule(self, node: Expr) -> Form:
        plain = super()._rule(node)
        moving = [i for i, arg in enumerate(node.args) if arg.variables & self._mask]
        has_few = (node.variables & self._mask).bit_count() <= _MOST_VARIABLES
        if not moving or not has_few or tuple(self._operands(node)) != node.args:
            return plain
        forms = [self._done[arg] for arg in node.args]
        if node.op == "mul" or (node.op == "ipow" and node.detail == 2):
            return _product(forms[0], forms[-1])
        if len(moving) > 1 or node.op in ("add", "sub", "neg", "sum", "min", "max"):
            return plain
        curve = Curve(node, [self._span(arg) for arg in node.args], moving[0])
        bent = _along_parabola(curve, moving[0], forms[moving[0]])
        return settled(affine.choose((bent.error <= plain.error) & (bent.size < INF), bent, plain))


def _product(a: Form, b: Form) -> Form:
    """The form of a * b, in which only the terms of third and fourth order are errors."""
    plain = affine.product(a, b)
    first, second = ({i: slope for i, slope in x.slopes.items() if i >= 0} for x in (a, b))
    if not first or not second:
        return plain
    centre, slopes = plain.centre, dict(plain.slopes)
    for i, s in first.items():
        for j, t in second.items():
            pair = -1 - (1 << i | 1 << j)
            term = 0.5 * (s * t) if i == j else s * t
            slopes[pair] = slopes.get(pair, 0.0) + term
            centre = centre + term if i == j else centre
    near = [num.total(map(abs, each.values())) for each in (first, second)]
    far = [num.total(abs(s) for i, s in x.slopes.items() if i < 0) + x.error for x in (a, b)]
    error = abs(a.centre) * b.error + abs(b.centre) * a.error
    error = error + near[0] * far[1] + far[0] * (near[1] + far[1])
    return Form(centre, slopes, error, plain.size, plain.steps + len(first) + 4)


def _along_parabola(curve: Curve, i: int, operand: Form) -> Form:
    """The form of a curve, by the parabola through its values at Chebyshev's three points.

    With the operand scaled to s in [-1, 1], that misses by at most max |third derivative| / 24.
    """
    (low, high), middle = curve.side, ia.middle(curve.side)
    radius = rounding.up(num.maximum(middle - low, high - middle))
    scale = num.divide(1.0, radius)
    values = [curve.value_at(middle + shift * radius) for shift in (-_NODE, 0.0, _NODE)]
    left, height, right = map(ia.middle, values)
    slope, bend = (right - left) * (0.5 / _NODE), (left + right - 2.0 * height) * (2 / 3)
    # Rounding moves the three points a little, and their values. The parabola doubles such misses.
    shift = (abs(middle) * scale + 1.0) * (4 * ULP)
    miss = (abs(slope) + 3.0 * abs(bend)) * shift + num.total(
        (value.high - value.low) + ia.magnitude(value) * (8 * ULP) for value in values
    )
    error = _most_twist(curve, i) * radius * radius * radius * (1.01 / 24) + 2.0 * miss + TINY
    error = num.where((shift < 1e-4) & (radius > 1e-50) & (radius < 1e50), error, INF)
    s = settled(affine.scaled(scale, affine.add(operand, affine.exactly(-middle))))
    terms = [affine.scaled(slope, s), affine.scaled(bend, _product(s, s))]
    return reduce(affine.add, terms, Form(height, {}, error, abs(height) + error, 0))


def _most_twist(curve: Curve, i: int) -> Number:
    """The largest third derivative, by size. It is infinite across a kink, a jump or a pole."""
    second = derivative(derivative(curve.function, i), i)
    on_side = Enclosures(curve.ranges)
    most = ia.magnitude(on_side[derivative(second, i)]) + 1e-100  # so that no product underflows
    return num.where(ia.magnitude(on_side[second]) < INF, most, INF)
