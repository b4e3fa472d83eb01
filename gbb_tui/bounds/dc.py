"""The d.c. bound: the least vertex of a concave function below f. Rate 2."""

from gbb_tui.bounds.scope import Bound, Scope
from gbb_tui.errors import InputError
from gbb_tui.kernels import numbers as num
from gbb_tui.relaxations import vertex_values
from gbb_tui.relaxations.minorants import Minorants

MAX_VARIABLES = 12


def dc(scope: Scope) -> Bound:
    if len(scope.moving) > MAX_VARIABLES:
        raise InputError(
            f"the dc bound looks at all 2^n vertices of a box and takes up to {MAX_VARIABLES} "
            f"variables, not {len(scope.moving)}; try --bound baumann"
        )
    minorant = Minorants(scope.enclosures, scope.at_centre, scope.moving)[scope.f]
    lower, at_high_end = vertex_values.lowest(minorant)
    vertex = {i: num.where(high, *scope.box[i][::-1]) for i, high in at_high_end.items()}
    return Bound(scope.or_natural(lower), scope.point(vertex))
