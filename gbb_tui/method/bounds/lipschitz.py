"""The Lipschitz bound: f(c) - L diam(Y) / 2, with L the largest norm of a gradient."""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.interval import arithmetic as ia


def lipschitz(scope: Scope) -> Bound:
    steepest = ia.norm(*scope.gradient.values())
    reach = ia.norm(*[ia.sub(scope.over[i], ia.point(scope.centre[i])) for i in scope.moving])
    lower = ia.sub(Enclosures.at(scope.centre)[scope.f], ia.mul(steepest, reach)).low
    return Bound(scope.or_natural(lower), scope.centre)
