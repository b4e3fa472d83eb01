"""f and the constraints in plain floats, at many points at once. A point is a column."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.errors import ProblemError
from gbb_tui.method.constraints.feasibility import Feasibility
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.reading.tracing.objective import Objective

_WORK_OF_A_PLAIN_CALL = 20_000  # operations of a kernel that take as long as a short f in Python
_MOST_WORK_IF_QUICK = 1e5  # in one value of f


class Landscape:
    """What local search walks on: the values and slopes of f and the constraints, unrounded."""

    def __init__(
        self, objective: Objective, engine: Engine, feasibility: Feasibility | None = None
    ) -> None:
        """Without `feasibility`, every point counts as feasible."""
        self.problem, self._objective, self._engine = objective.problem, objective, engine
        self.low, self.high = self.problem.box.T[:, :, None]
        is_whole = np.isin(np.arange(len(self.low)), self.problem.integers)
        self.free = np.flatnonzero((self.low < self.high)[:, 0] & ~is_whole)  # to move smoothly
        self.rows = objective.constraints.rows
        self._feasibility = feasibility
        self.deadline = math.inf  # by `time.perf_counter`

    def is_late(self) -> bool:
        """Should whoever is walking here stop, and make do with the best point so far?"""
        return time.perf_counter() > self.deadline

    @property
    def graph(self) -> Expr:
        """The record of f, for an f that traces."""
        return self._objective.graph

    @property
    def has_curves(self) -> bool:
        """Is there an equality that a point can be moved onto, bit by bit?"""
        free = sum(1 << i for i in self.free.tolist())
        return any(row.is_equality and row.amount.variables & free for row in self.rows)

    @property
    def is_quick(self) -> bool:
        """Does a local search take less time than building a bound would?"""
        return self.work <= _MOST_WORK_IF_QUICK

    @cached_property
    def work(self) -> int:
        """Operations for one value of f, and for the constraints over rows of data."""
        loops = sum(node.rows for node in nodes_under(*[row.amount for row in self.rows]))
        if not self._objective.traces:
            return _WORK_OF_A_PLAIN_CALL + loops
        return sum(node.rows or 1 for node in nodes_under(self._objective.graph)) + loops

    def inside(self, points: Floats) -> Floats:
        """The points, moved into X."""
        shape = (-1,) + (1,) * (points.ndim - 1)
        low, high = self.low.reshape(shape), self.high.reshape(shape)
        moved: Floats = np.fmin(np.fmax(points, low), high)  # a NaN goes to the low end
        return moved

    def values(self, points: Floats) -> Floats:
        """f at the points, which may have further axes. It is infinite where f is undefined."""
        flat = points.reshape(len(points), -1)
        found = self._kernel(flat)[0] if self._objective.traces else self.plain_values(flat)
        return np.where(found > -math.inf, found, math.inf).reshape(points.shape[1:])

    def feasible_values(self, points: Floats) -> Floats:
        """Like `values`, but infinite also where a constraint is broken."""
        values = self.values(points)
        if self.rows:
            broken = self.violations(points.reshape(len(points), -1)) > 0
            values[broken.reshape(values.shape)] = math.inf
        return values

    def violations(self, points: Floats) -> Floats:
        """The sum of the constraints' misses."""
        feasibility = self._feasibility
        return feasibility.violations(points) if feasibility else np.zeros(points.shape[1])

    @cached_property
    def is_equality(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        """Which rows of `amounts` are equalities."""
        rows = sorted(self.rows, key=lambda row: row.amount.rows > 0)
        return np.array([row.is_equality for row in rows for _ in range(row.amount.rows or 1)])

    @cached_property
    def amounts(self) -> Callable[[Floats], Floats]:
        """A function from points to the constraints' amounts, with a row for each of theirs."""
        return self._rows_of([row.amount for row in self.rows])

    def amounts_of(self, chosen: Ints) -> Callable[[Floats], Floats]:
        """Like `amounts`, for some of its rows, chosen in rising order."""
        if len(chosen) == len(self.is_equality):
            return self.amounts
        nodes, start = [], 0
        for node in sorted((row.amount for row in self.rows), key=lambda node: node.rows > 0):
            mine = chosen[(start <= chosen) & (chosen < start + (node.rows or 1))] - start
            if mine.size:
                nodes.append((node.graph.in_rows(node, mine) if node.rows else node, mine.size))
            start += node.rows or 1
        return lambda points: _by_numpy(nodes, points)

    @cached_property
    def residuals(self) -> Callable[[Floats], Floats] | None:
        """A function from points to residuals, if f rises with the sum of their squares."""
        fit = fit_in(self._objective.graph) if self._objective.traces else None
        if fit is None or not fit.is_least_squares:
            return None
        return self._rows_of([block.residual for block in fit.residuals])

    @cached_property
    def _kernel(self) -> Kernel:
        comparison = self._objective.comparison
        return self._engine.kernel_for(comparison.plan, comparison.values)

    def _rows_of(self, nodes: list[Expr]) -> Callable[[Floats], Floats]:
        """A function from points to these nodes' values: single ones first, then loops' rows."""
        program = Program()
        values = Values(program.point_in(self.problem.box))
        singles = [values[node] for node in nodes if not node.rows]
        kernel = self._engine.kernel(program, singles) if singles else None
        loops = [(node, node.rows) for node in nodes if node.rows]

        def rows(points: Floats) -> Floats:
            parts = [kernel(points)] if kernel else []
            return np.vstack([*parts, _by_numpy(loops, points)]) if loops else parts[0]

        return rows

    def plain_values(self, points: Floats) -> Floats:
        """f at the points by plain calls; infinite where one fails, and once time is up."""
        values = np.full(points.shape[1], math.inf)
        with self.problem.calling():
            for at, point in enumerate(points.T):
                if self.is_late():
                    break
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
        """Each point with one free variable moved, within X; by variable, free one and point."""
        moved = np.repeat(points[:, None], len(self.free), axis=1)
        moved[self.free, np.arange(len(self.free))] += steps
        return self.inside(moved)

    def slopes(
        self,
        function: Callable[[Floats], Floats],
        points: Floats,
        step: float,
        scales: Floats | None = None,
    ) -> Floats:
        """A function's slopes by central differences; by row, free variable and point.

        The differences span `step` times the scales to either side.
        """
        scales = self.scales(points) if scales is None else scales
        steps = np.maximum(step * scales, 4e-16 * abs(points[self.free]))
        both = np.stack([self.nudged(points, steps), self.nudged(points, -steps)], axis=1)
        found = function(both.reshape(len(points), -1)).reshape(-1, *both.shape[1:])
        ends = both[self.free, :, np.arange(len(self.free))]
        slopes = (found[:, 0] - found[:, 1]) / (ends[:, 0] - ends[:, 1])
        return np.where(np.isfinite(slopes), slopes, 0.0)


def _by_numpy(nodes: list[tuple[Expr, int]], points: Floats) -> Floats:
    """The values of nodes that have so many rows each, by row and point."""
    values = Values(list(points[:, :, None]))
    return np.vstack(
        [np.broadcast_to(values[node], (points.shape[1], rows)).T for node, rows in nodes]
    )
