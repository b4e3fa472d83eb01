"""Bounding operations derived from f. To add one, write its file and give it a row here."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds import domain_hunt
from gbb_tui.bounds.auto import auto
from gbb_tui.bounds.baumann import baumann
from gbb_tui.bounds.centered import centered
from gbb_tui.bounds.dc import dc
from gbb_tui.bounds.general2 import general2
from gbb_tui.bounds.lipschitz import lipschitz
from gbb_tui.bounds.natural import natural
from gbb_tui.bounds.scope import Bound, Scope
from gbb_tui.graph import domain
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine
from gbb_tui.kernels.program import Number
from gbb_tui.text import point_text

DERIVED: dict[str, Callable[[Scope], Bound]] = {
    "natural": natural,
    "lipschitz": lipschitz,
    "centered": centered,
    "baumann": baumann,
    "general2": general2,
    "dc": dc,
    "auto": auto,
}


class DerivedBounding:
    """Rigorous on both sides: LB is rounded down, and f(r) up."""

    certified = True

    def __init__(self, f: Expr, box: Floats, name: str, engine: Engine) -> None:
        self._f, self._box = f, box
        self._doubtful = domain_hunt.doubtful_nodes(f, box)
        scope = Scope(f, box)
        with np.errstate(all="ignore"):
            lower, point = DERIVED[name](scope)
            outputs = [num.unless_nan(lower, -math.inf), self._value(point), *point]
        self._kernel = engine.kernel(scope.program, outputs)

    def __call__(self, boxes: Floats) -> Floats:
        return self._kernel(boxes)

    def check_domain(self) -> str | None:
        return domain_hunt.check_domain(self._f, self._box, self._doubtful)

    def explain(self, box: Floats, results: Floats) -> str:
        point = results[2:]
        if results[1] != -math.inf and (node := domain.culprit(self._f, point.tolist())):
            return str(domain_hunt.undefined(node, point))
        return (
            f"f is unbounded below, or too large for floats, at x = {point_text(point)}. "
            "Make X smaller, or scale f."
        )

    def _value(self, point: list[Number]) -> Number:
        """Above f(point). NaN if f is undefined there; infinite if rounding makes it seem so."""
        enclosures, values = Enclosures.at(point), Values(point)
        value = num.unless_nan(enclosures[self._f].high, math.inf)
        value = num.where(value < -1e308, -math.inf, value)
        for closed in (True, False):
            nodes = {node for node in self._doubtful if domain.is_closed(node) == closed}
            margin = domain.margin_of(self._f, nodes.__contains__) if nodes else None
            if margin and closed:
                value = num.where(values[margin] < 0.0, math.inf, value)
                value = num.where(enclosures[margin].high < 0.0, math.nan, value)
            elif margin:
                value = num.where(values[margin] <= 0.0, math.nan, value)
        return value
