"""The shape that a bound lays under f on a box, for drawing. LB is that shape's lowest point.

The shape comes from the bound's own function, which we have take its least over a single point.
"""

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.kernels.engine import Engine


class Shape:
    """One derived bound's shape under one f, on any box in `domain`."""

    @np.errstate(all="ignore")
    def __init__(self, bound: str, f: Expr, domain: Floats) -> None:
        scope = Scope(f, domain)
        scope.over = [ia.point(x) for x in scope.program.point_in(domain)]
        self._kernel = Engine().kernel(scope.program, [DERIVED[bound](scope).lower])

    def __call__(self, box: Floats, points: Floats) -> Floats:
        """Its height at points of a box. Each is a column: the box's has low, then high ends."""
        heights: Floats = self._kernel(np.vstack([box.repeat(points.shape[1], 1), points]))[0]
        return heights
