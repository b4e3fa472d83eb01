"""A bounding operation for f, made to respect the constraints."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.text import coordinate_text
from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.constraints.definitions import reduced
from gbb_tui.method.constraints.feasibility import Feasibility
from gbb_tui.method.constraints.multipliers import Relaxation
from gbb_tui.method.constraints.narrowing import Narrowing
from gbb_tui.method.search.records import Bounding, DiscardsBoxes, UsesThreshold
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.reading.loading.model import Problem

_MOST_REMEMBERED = 8_000_000  # floats, of narrowed boxes that wait to be split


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
    """A constrained bound that also narrows each box, and bounds it by a linear program."""

    def __init__(
        self,
        base: DerivedBounding,
        problem: Problem,
        feasibility: Feasibility,
        f: Expr,
        values: Callable[[Floats], Floats],
        engine: Engine,
    ) -> None:
        super().__init__(base, problem, feasibility)
        self._values, self._engine = values, engine
        self.reduced = reduced(f, feasibility.conditions, problem.box)
        is_restated = any(f.variables >> i & 1 for i in self.reduced.definitions)
        self._restated = base.restated(self.reduced.f) if is_restated else None
        self._remembered: dict[bytes, bytes] = {}

    def set_threshold(self, threshold: float) -> None:
        if threshold != self.threshold:
            self._remembered.clear()
        super().set_threshold(threshold)

    def narrowed(self, boxes: Floats) -> tuple[Floats, Floats]:
        """The parts of these boxes that still matter, and the constraints' multipliers on each.

        Bounding a box has worked that out. It is remembered to save time, and changes no result.
        """
        unchanged = np.vstack([boxes, np.zeros((len(self.reduced.conditions), boxes.shape[1]))])
        known = [self._remembered.pop(key, None) for key in _as_bytes(boxes)]
        found = unchanged.T.copy()
        if hits := [at for at, each in enumerate(known) if each]:
            found[hits] = np.frombuffer(b"".join(filter(None, known))).reshape(len(hits), -1)
        if len(hits) < len(known):
            missing = np.delete(np.arange(len(known)), hits)
            missing = missing[~self._feasibility.holds_throughout(boxes[:, missing])]
            if missing.size:
                relaxed = self._narrowing(boxes[:, missing], self.threshold)
                found[missing] = np.vstack([relaxed.boxes, relaxed.weights]).T
        return found.T[: len(boxes)], found.T[len(boxes) :]

    @cached_property
    def _narrowing(self) -> Narrowing:
        return Narrowing(self._problem, self.reduced, self._engine)

    @cached_property
    @np.errstate(all="ignore")
    def _with_definitions(self) -> Kernel:
        program, definitions = Program(), self.reduced.definitions
        values = Values(program.point_in(self._problem.box))
        point = [
            values[definitions[i]] if i in definitions else x
            for i, x in enumerate(values.variables)
        ]
        return self._engine.kernel(program, point)

    def _bound_unsure(self, boxes: Floats) -> tuple[Floats, Ints]:
        n, relaxed = self._problem.dimension, self._narrowing(boxes, self.threshold)
        results = np.vstack([relaxed.lower, np.full(boxes.shape[1], math.inf), boxes[:n]])
        if (left := np.flatnonzero(relaxed.lower < self.threshold)).size:
            relaxed = Relaxation(*[array[..., left] for array in relaxed])
            self._remember(boxes[:, left], relaxed)
            results[:, left] = self._bound_narrowed(relaxed)
        # What was cut off lies above the threshold, but perhaps not by much.
        results[0] = np.minimum(results[0], self.threshold)
        is_ruled_out = results[0] == math.inf
        is_ruled_out[left] = False
        return results, np.flatnonzero(is_ruled_out)

    def _bound_narrowed(self, relaxed: Relaxation) -> Floats:
        """LB, f(r) and r, where r is the better of the base bound's point and the program's."""
        n, boxes = self._problem.dimension, relaxed.boxes
        found, point = self.base(boxes), self._problem.rounded(relaxed.point)
        lower = np.maximum(found[0], relaxed.lower)
        if self._restated:
            lower = np.maximum(lower, self._restated(boxes)[0])
        if self.reduced.definitions:
            point = self._with_definitions(point)
        point = np.fmin(np.fmax(point, boxes[:n]), boxes[n:])
        points, values = (
            np.stack([found[2:], point], axis=1),
            np.stack([found[1], self._values(point)]),
        )
        self._drop_infeasible(values.reshape(-1), points.reshape(n, -1))
        # If neither is feasible, the program's point is the one that is nearly so.
        best = np.where(values.min(axis=0) == math.inf, 1, values.argmin(axis=0))
        every = np.arange(len(lower))
        return np.vstack([lower, values[best, every], points[:, best, every]])

    def _remember(self, boxes: Floats, relaxed: Relaxation) -> None:
        found = np.vstack([relaxed.boxes, relaxed.weights])
        if len(self._remembered) * (len(boxes) + len(found) + 20) > _MOST_REMEMBERED:
            self._remembered.clear()
        self._remembered.update(zip(_as_bytes(boxes), _as_bytes(found), strict=True))


def _as_bytes(columns: Floats) -> list[bytes]:
    return [column.tobytes() for column in np.ascontiguousarray(columns.T)]
