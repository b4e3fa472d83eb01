"""The centered form: the lower end of f(c) + G (Y - c), and the vertex that attains it."""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.kernels import numbers as num


def centered(scope: Scope) -> Bound:
    vertex = {i: num.where(g.high >= -g.low, *scope.box[i]) for i, g in scope.gradient.items()}
    return Bound(scope.mean_value_form(scope.centre), scope.point(vertex))
