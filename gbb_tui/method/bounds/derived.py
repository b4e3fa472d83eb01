"""Making a bounding operation, which the search can call, of a derived bound's formula."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import place_text
from gbb_tui.method.bounds import cases
from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.method.gaps.around import Gaps
from gbb_tui.method.gaps.policy import undefined_at
from gbb_tui.method.search.records import UsesThreshold
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Program

Formula = Callable[[Scope], Bound]


class DerivedBounding(UsesThreshold):
    """The bounding operation of a derived bound. LB is rounded down, and f(r) up."""

    certified = True

    def __init__(
        self,
        f: Expr,
        box: Floats,
        formula: Formula,
        engine: Engine,
        gaps: Gaps | None = None,
        integers: Sequence[int] = (),
    ) -> None:
        self._f, self._box, self._formula, self._engine = f, box, formula, engine
        self._gaps, self._integers = gaps or Gaps(f, box), list(integers)
        with np.errstate(all="ignore"):
            self._kernel = self._with_steps() if cases.steps_to_split(f, box) else self._smooth()

    def __call__(self, boxes: Floats) -> Floats:
        return self._kernel(boxes)

    def restated(self, f: Expr) -> "DerivedBounding":
        """The same kind of bound, on a function that equals f at the feasible points."""
        gaps = Gaps(f, self._box, may_have=True)
        return DerivedBounding(f, self._box, self._formula, self._engine, gaps, self._integers)

    def values(self, points: Floats) -> Floats:
        """f at these points, rounded up."""
        values: Floats = self._value_kernel(points)[0]
        return values

    def explain(self, box: Floats, results: Floats) -> str:
        """Why this box's results cannot be used: f is undefined or unbounded at its r."""
        point = results[2:]
        if results[1] != -math.inf and (gap := undefined_at(self._gaps.domain, point, self._box)):
            return gap
        place = place_text(point, self._f.graph.names)
        fault = f"f is unbounded below, or too large for floats, at {place}"
        return f"{fault}. Make X smaller, or scale f."

    def _smooth(self) -> Kernel:
        scope = Scope(self._f, self._box)
        scope.search = self
        lower, point = self._formula(scope)
        point = [num.rounded(x) if i in self._integers else x for i, x in enumerate(point)]
        lower = self._gaps.lower_bound(scope.enclosures, lower)
        return self._engine.kernel(scope.program, [lower, self._gaps.value(point), *point])

    @cached_property
    @np.errstate(all="ignore")
    def _value_kernel(self) -> Kernel:
        program = Program()
        point = program.point_in(self._box)
        value = self._gaps.value(point, lambda f: cases.exact_at_the_edge(f, self._box))
        return self._engine.kernel(program, [value])

    def _with_steps(self) -> Kernel:
        def bound(f: Expr, box: Floats) -> Kernel:
            scope = Scope(f, box)
            lower, point = self._formula(scope)
            return self._engine.kernel(scope.program, [num.unless_nan(lower, -math.inf), *point])

        by_cases = cases.by_cases(self._f, self._box, bound, self._engine)
        scope = Scope(self._f, self._box)
        floor = self._engine.kernel(
            scope.program, [self._gaps.lower_bound(scope.enclosures, -math.inf)]
        )

        def kernel(boxes: Floats) -> Floats:
            results, every = by_cases(boxes), np.arange(boxes.shape[1])
            points = np.stack(cases.points_to_try(boxes, self._box, results[1:]), axis=1)
            points[self._integers] = np.rint(points[self._integers]) + 0.0
            values = self.values(points.reshape(len(points), -1)).reshape(-1, len(every))
            best = values.argmin(axis=0)  # or a NaN, which must come to light
            lower = np.maximum(results[0], floor(boxes)[0])
            return np.vstack([lower, values[best, every], points[:, best, every]])

        return kernel
