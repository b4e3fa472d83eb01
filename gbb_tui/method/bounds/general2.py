"""The general bound of second order: the least f(l) + G^L (v - l) over the vertices v.

Seen from the lower corner l every step is upward, so only the least slopes count, and the best
vertex can be picked one variable at a time.
"""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.kernels import numbers as num


def general2(scope: Scope) -> Bound:
    corner = [side.low for side in scope.box]
    vertex = {i: num.where(g.low >= 0.0, *scope.box[i]) for i, g in scope.gradient.items()}
    return Bound(scope.mean_value_form(corner), scope.point(vertex))
