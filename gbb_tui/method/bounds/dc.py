"""The d.c. bound: the least vertex of a concave function below f."""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.relaxations import vertex_values
from gbb_tui.numerics.relaxations.minorants import Minorants


def dc(scope: Scope) -> Bound:
    minorant = Minorants(scope.enclosures, scope.at_centre, scope.moving, scope.over)[scope.f]
    lower, at_high_end = vertex_values.lowest(minorant)
    vertex = {i: num.where(high, *scope.box[i][::-1]) for i, high in at_high_end.items()}
    return Bound(scope.or_natural(lower), scope.point(vertex))
