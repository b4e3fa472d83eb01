"""A bounding operation for f, made to respect the constraints."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.text import coordinate_text
from gbb_tui.method.constraints.feasibility import Feasibility
from gbb_tui.method.constraints.multipliers import Lagrange
from gbb_tui.method.search.records import Bounding, DiscardsBoxes, UsesThreshold
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.model import Problem

_SWEEPS = 2  # of contraction; a third seldom shrinks a box much further


class ConstrainedBounding(DiscardsBoxes, UsesThreshold):
    """Wraps a bound, to discard infeasible boxes and to count r only if it is feasible."""

    def __init__(self, base: Bounding, problem: Problem, feasibility: Feasibility) -> None:
        self.base, self.certified = base, base.certified
        self._problem, self._feasibility = problem, feasibility

    def __call__(self, boxes: Floats) -> Floats:
        return self.with_causes(boxes)[0]

    def set_threshold(self, threshold: float) -> None:
        self.threshold = threshold
        if isinstance(self.base, UsesThreshold):
            self.base.set_threshold(threshold)

    def explain(self, box: Floats, results: Floats) -> str:
        return self.base.explain(box, results)

    @np.errstate(all="ignore")
    def with_causes(self, boxes: Floats) -> tuple[Floats, Ints]:
        n = self._problem.dimension
        causes, suspects, all_met = self._feasibility.of_boxes(boxes)
        if all_met.all():  # as is usual late in a search, and it spares us the copies
            results = self.base(boxes)
        else:
            results = np.vstack([np.full((2, boxes.shape[1]), math.inf), boxes[:n]])
            if (safe := np.flatnonzero(all_met)).size:
                results[:, safe] = self.base(boxes.take(safe, axis=1))
            if (unsure := np.flatnonzero(~all_met & (causes == 0))).size:
                results[:, unsure], is_ruled_out = self._bound_unsure(boxes.take(unsure, axis=1))
                causes[unsure[is_ruled_out]] = -suspects[unsure[is_ruled_out]]
        is_point = (boxes[:n] == boxes[n:]).all(axis=0) & (results[1] == math.inf)
        for at in np.flatnonzero(is_point & (causes == 0)):  # splitting cannot decide these
            verdict = self._feasibility.settle(boxes[:n, at])
            results[:, at] = self.base(boxes[:, at : at + 1])[:, 0] if verdict else results[:, at]
            causes[at] = suspects[at] if verdict is False else 0
        results[:2, causes != 0] = math.inf
        return results, causes

    def tie_in(self, box: Floats, below: float) -> str | None:
        point = self(box)[2:, 0]
        variables = self._feasibility.tied_variables(box[:, 0], point)
        if not variables or not self.base(np.tile(point, 2)[:, None])[1, 0] < below:
            return None
        named = zip(self._problem.names, point.tolist(), strict=True)
        return ", ".join(
            f"{name} = {coordinate_text(x)}"
            for i, (name, x) in enumerate(named)
            if variables >> i & 1
        )

    def _bound_unsure(self, boxes: Floats) -> tuple[Floats, Ints]:
        """Bound boxes that may be partly feasible, and give the positions of any ruled out."""
        results = self.base(boxes)
        self._drop_infeasible(results[1], results[2:])
        return results, np.zeros(0, np.intp)

    def _drop_infeasible(self, values: Floats, points: Floats) -> None:
        usable = np.isfinite(points).all(axis=0)  # a module's faulty r is the search's to report
        inside = np.clip(np.where(usable, points, 0.0), *self._problem.box.T[:, :, None])
        values[usable & ~self._feasibility.of_points(inside)] = math.inf


class WithMultipliers(ConstrainedBounding):
    """A constrained bound that also shrinks each box, then bounds it by a linear program."""

    def __init__(
        self,
        base: Bounding,
        problem: Problem,
        feasibility: Feasibility,
        f: Expr,
        values: Callable[[Floats], Floats],
        engine: Engine,
    ) -> None:
        super().__init__(base, problem, feasibility)
        self._f, self._values, self._engine = f, values, engine

    @cached_property
    def _relax(self) -> Lagrange:
        return Lagrange(self._f, self._feasibility.conditions, self._problem.box, self._engine)

    def _bound_unsure(self, boxes: Floats) -> tuple[Floats, Ints]:
        n, count = self._problem.dimension, boxes.shape[1]
        results = np.vstack([np.full((2, count), math.inf), boxes[:n]])
        left = np.arange(count)
        for _ in range(_SWEEPS):
            smaller, is_left = self._feasibility.narrowed(boxes)
            boxes, left = smaller[:, is_left], left[is_left]
            if not left.size:
                return results, np.arange(count)
        found, relaxed = self.base(boxes), self._relax(boxes)
        points = np.stack([found[2:], self._problem.rounded(relaxed.point)], axis=1)
        values = np.stack([found[1], self._values(points[:, 1])])
        self._drop_infeasible(values.reshape(-1), points.reshape(n, -1))
        # If neither is feasible, the program's point is the one that is nearly so.
        best = np.where(values.min(axis=0) == math.inf, 1, values.argmin(axis=0))
        every = np.arange(len(left))
        lower = np.maximum(found[0], relaxed.lower)
        results[:, left] = np.vstack([lower, values[best, every], points[:, best, every]])
        return results, np.delete(np.arange(count), left[~relaxed.is_infeasible])
