"""f and the constraints in plain floats, at many points at once. A point is a column."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.errors import ProblemError
from gbb_tui.graph.evaluate import Values
from gbb_tui.graph.expr import Expr, nodes_under
from gbb_tui.graph.losses import fit_in
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Program
from gbb_tui.tracing.objective import Objective

_WORK_OF_A_PLAIN_CALL = 20_000  # operations of a kernel that take as long as a short f in Python


class Landscape:
    def __init__(self, objective: Objective, engine: Engine) -> None:
        self.problem, self._objective, self._engine = objective.problem, objective, engine
        self.low, self.high = self.problem.box.T[:, :, None]
        is_whole = np.isin(np.arange(len(self.low)), self.problem.integers)
        self.free = np.flatnonzero((self.low < self.high)[:, 0] & ~is_whole)  # to move smoothly
        self.rows = objective.constraints.rows

    @cached_property
    def work(self) -> int:
        """Operations for one value of f, and for the constraints over rows of data."""
        loops = sum(node.rows for node in nodes_under(*[row.amount for row in self.rows]))
        if not self._objective.traces:
            return _WORK_OF_A_PLAIN_CALL + loops
        return sum(node.rows or 1 for node in nodes_under(self._objective.graph)) + loops

    def inside(self, points: Floats) -> Floats:
        shape = (-1,) + (1,) * (points.ndim - 1)
        low, high = self.low.reshape(shape), self.high.reshape(shape)
        moved: Floats = np.fmin(np.fmax(points, low), high)  # a NaN goes to the low end
        return moved

    def values(self, points: Floats) -> Floats:
        """Infinite where f is undefined. `points` may have further axes."""
        flat = points.reshape(len(points), -1)
        found = self._kernel(flat)[0] if self._objective.traces else self.plain_values(flat)
        return np.where(found > -math.inf, found, math.inf).reshape(points.shape[1:])

    def feasible_values(self, points: Floats) -> Floats:
        """Infinite also where a constraint is broken."""
        values = self.values(points)
        if self.rows:
            broken = self.violations(points.reshape(len(points), -1)) > 0
            values[broken.reshape(values.shape)] = math.inf
        return values

    def violations(self, points: Floats) -> Floats:
        """The sum of the constraints' misses."""
        total: Floats = self._violation_kernel(points)[0]
        return total

    @cached_property
    def is_equality(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        """For each row of `amounts`."""
        rows = sorted(self.rows, key=lambda row: row.amount.rows > 0)
        return np.array([row.is_equality for row in rows for _ in range(row.amount.rows or 1)])

    @cached_property
    def tolerances(self) -> Floats:
        """Likewise, how far it may be missed."""
        rows = sorted(self.rows, key=lambda row: row.amount.rows > 0)
        return np.hstack([np.broadcast_to(row.tolerance, row.amount.rows or 1) for row in rows])

    @cached_property
    def amounts(self) -> Callable[[Floats], Floats]:
        """Gives a row for each row of each constraint."""
        return self._rows_of([row.amount for row in self.rows])

    @cached_property
    def residuals(self) -> Callable[[Floats], Floats] | None:
        """If f rises with the sum of their squares."""
        fit = fit_in(self._objective.graph) if self._objective.traces else None
        if fit is None or not fit.is_least_squares:
            return None
        return self._rows_of([loss.term.weight.to("sqrt") * loss.residual for loss in fit.losses])

    @cached_property
    def _kernel(self) -> Kernel:
        comparison = self._objective.comparison
        return self._engine.kernel_for(comparison.plan, comparison.values)

    @cached_property
    @np.errstate(all="ignore")
    def _violation_kernel(self) -> Kernel:
        program, misses = Program(), []
        values = Values(program.point_in(self.problem.box))
        for row in self.rows:
            amount = abs(values[row.amount]) if row.is_equality else values[row.amount]
            miss = num.maximum(amount - row.tolerance, 0.0)
            misses.append(num.over_rows("sum", miss, row.amount.rows) if row.amount.rows else miss)
        return self._engine.kernel(program, [num.unless_nan(num.total(misses), math.inf)])

    def _rows_of(self, nodes: list[Expr]) -> Callable[[Floats], Floats]:
        """Single values come first. A kernel cannot give a loop's rows, so numpy does those."""
        program = Program()
        values = Values(program.point_in(self.problem.box))
        singles = [values[node] for node in nodes if not node.rows]
        kernel = self._engine.kernel(program, singles) if singles else None

        def rows(points: Floats) -> Floats:
            by_point = Values(list(points[:, :, None]))
            loops = [
                np.broadcast_to(by_point[node], (points.shape[1], node.rows)).T
                for node in nodes
                if node.rows
            ]
            return np.vstack([kernel(points), *loops] if kernel else loops)

        return rows

    def plain_values(self, points: Floats) -> Floats:
        """By calls of f itself, and infinite where one fails."""
        values = np.full(points.shape[1], math.inf)
        with self.problem.calling():
            for at, point in enumerate(points.T):
                with suppress(ProblemError):
                    values[at] = self.problem.value(point)
        return values

    def scales(self, points: Floats) -> Floats:
        """For each free variable of each point, a length over which f may change a good deal.

        That is the side of X, unless the variable is tiny beside it, as in a side of [0, 1e8].
        """
        width = np.minimum(self.high - self.low, 1e300)[self.free]
        size = np.maximum(abs(points[self.free]), np.minimum(1e-4 * width, 1.0))
        scales: Floats = np.minimum(width, 10 * size)
        return scales

    def nudged(self, points: Floats, steps: Floats) -> Floats:
        """By variable, free variable and point: each point, with that variable moved, within X."""
        moved = np.repeat(points[:, None], len(self.free), axis=1)
        moved[self.free, np.arange(len(self.free))] += steps
        return self.inside(moved)

    def slopes(self, function: Callable[[Floats], Floats], points: Floats, step: float) -> Floats:
        """By central differences of `step` times the scales; by row, free variable and point."""
        steps = np.maximum(step * self.scales(points), 4e-16 * abs(points[self.free]))
        both = np.stack([self.nudged(points, steps), self.nudged(points, -steps)], axis=1)
        found = function(both.reshape(len(points), -1)).reshape(-1, *both.shape[1:])
        ends = both[self.free, :, np.arange(len(self.free))]
        slopes = (found[:, 0] - found[:, 1]) / (ends[:, 0] - ends[:, 1])
        return np.where(np.isfinite(slopes), slopes, 0.0)
