"""The bound for fits that are linear in some parameters, which then need not be split.

`graph/linear_parts.py` finds those weights and the shapes that they multiply, and
`relaxations/projected.py` bounds the sum of squares over all the weights at once.

The squares of some of the rows are a lower bound too. So with many rows a box first gets a few,
and more only if those come close to discarding it.
"""

import math
from functools import cached_property, partial

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.loss import from_squares, loss
from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import substituted
from gbb_tui.numerics.graph.linear_parts import Separation, separation
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.relaxations.bent_forms import BentForms
from gbb_tui.numerics.relaxations.projected import Layout, Projected, Weights
from gbb_tui.numerics.relaxations.row_forms import RowForms

_FEWEST_ROWS = 100
_GROWTH = 4  # of the rows, from one try to the next
_SUMS = 2.0 ** np.arange(-1000, 1000, 0.125)  # at which we look up f


def projection(scope: Scope) -> Bound:
    """Where f is no sum of squares, this is `loss`."""
    fit = fit_in(scope.f)
    if not (parts := separation(fit, scope.domain)):
        return loss(scope)
    ranges = np.vstack([[0.0, math.inf], scope.domain[parts.weights]])
    squares, *weights = scope.program.from_step(partial(_Step, parts, scope), ranges)
    point = scope.point(dict(zip(parts.weights, weights, strict=True)))
    return Bound(from_squares(scope, fit, squares), point)


class _Step:
    """From boxes to a bound on the sum of squares, and the best weights at their centres."""

    def __init__(self, parts: Separation, scope: Scope, engine: Engine) -> None:
        self._forms = RowForms(parts.blocks, scope.domain, parts.others, engine, BentForms)
        self._layout = Layout(self._forms, len(parts.weights) + 1)
        self._ends = parts.weights, [i + len(scope.domain) for i in parts.weights]
        self._f, self._search = scope.f, scope.search
        self._steps = [1]  # between the rows that each try takes
        while self._forms.rows >= self._steps[0] * _GROWTH * _FEWEST_ROWS:
            self._steps.insert(0, self._steps[0] * _GROWTH)

    @np.errstate(all="ignore")
    def __call__(self, boxes: Floats) -> Floats:
        results = np.zeros((1 + len(self._ends[0]), boxes.shape[1]))
        left = np.arange(boxes.shape[1])
        for step in self._steps:
            level, lower, *weights = self._forms.in_tiles(
                partial(self._bound, step), boxes.take(left, axis=1), step
            )
            results[:, left] = [np.maximum(lower, results[0, left]), *weights]
            if step == 1:
                break
            # On a small box `lower` is close to `level`, so in the end all the rows are used.
            enough = self._enough()
            is_hopeless = (step * lower < 0.4 * enough) & (step * level > 0.6 * enough)
            if not (left := left[(lower < enough) & ~is_hopeless]).size:
                break
        return results

    def _bound(self, step: int, boxes: Floats) -> Floats:
        ones = np.ones(boxes.shape[1])
        weights = Weights(*(np.column_stack([*boxes[end], ones]) for end in self._ends))
        found = Projected(self._forms(boxes, step), self._layout, weights).bound()
        return np.vstack([found.level, found.lower, found.weights.T[:-1]])

    def _enough(self) -> float:
        """A sum of squares with which the search would discard a box."""
        is_enough = self._f_at_sums >= self._search.threshold
        return float(_SUMS[is_enough.argmax()]) if is_enough.any() else math.inf

    @cached_property
    def _f_at_sums(self) -> Floats:
        """f for each of `_SUMS`, as f may be their mean or root, or have a constant added."""
        fit, graph = fit_in(self._f), self._f.graph
        inner = graph.variable(0)
        for weight, node, rows in fit.rest:
            inner += (weight * node).to("sum", detail=rows) if rows else weight * node
        return np.asarray(Values([_SUMS])[substituted(self._f, {fit.inner: inner})])
