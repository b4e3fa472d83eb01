"""The bound of a plane below f, from affine arithmetic.

With constraints, `constraints/multipliers.py` raises it by a linear program.
"""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.relaxations.forms import Forms


def lagrange(scope: Scope) -> Bound:
    """The lowest vertex of the plane below f."""
    form = Forms(scope.enclosures, scope.moving)[scope.f]
    vertex = {i: num.where(slope >= 0.0, *scope.box[i]) for i, slope in form.slopes.items()}
    lower = num.maximum(scope.lowest(form), scope.enclosures[scope.f].low)
    return Bound(lower, scope.point(vertex))
