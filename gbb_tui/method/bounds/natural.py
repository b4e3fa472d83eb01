"""The natural interval bound: the lower end of F(Y)."""

from gbb_tui.method.bounds.scope import Bound, Scope


def natural(scope: Scope) -> Bound:
    return Bound(scope.enclosures[scope.f].low, scope.centre)
