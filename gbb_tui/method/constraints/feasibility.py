"""Does a box surely break a constraint? Does a point surely meet them all?"""

import math
import operator
from contextlib import suppress
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.errors import ProblemError
from gbb_tui.method.constraints.condition import Condition, Spot
from gbb_tui.method.constraints.contraction import contraction_kernel
from gbb_tui.method.constraints.exact import InDecimals, Inexact, Rational, Unrounded
from gbb_tui.numerics.graph.evaluate import Enclosures, Values, any_box
from gbb_tui.numerics.interval.rounding import TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Number, Program
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.constraints import Row

_MOST_ROWS_IN_FRACTIONS = 50  # that are in doubt at one point


class Verdicts(NamedTuple):
    """What the constraints say of each box. They are counted from 1."""

    broken: Ints  # the first constraint that no point of the box meets, or 0
    suspect: Ints  # the one that the most of the box seems to break
    all_met: Mask  # every point of the box meets every constraint


class Feasibility:
    """Tests boxes and points, given as columns, against all the constraints together."""

    def __init__(self, problem: Problem, rows: list[Row], engine: Engine) -> None:
        self._problem, self._engine = problem, engine
        whole = Enclosures.on(problem.box)
        self.conditions = [Condition(row, whole) for row in rows]
        self.variables = reduce(operator.or_, [row.amount.variables for row in rows])

    def narrowed(self, boxes: Floats) -> tuple[Floats, Mask]:
        """The boxes, less parts that break a constraint, and which of them have anything left."""
        smaller = self._contraction(boxes)
        return smaller[:-1], smaller[-1] == 0

    def holds_throughout(self, boxes: Floats) -> Mask:
        """Which of the boxes are surely feasible at every point."""
        return self.of_boxes(boxes).all_met

    def violations(self, points: Floats) -> Floats:
        """The sum of the constraints' misses in plain floats, as a guide for local search."""
        total: Floats = self._violations(points)[0]
        return total

    def of_boxes(self, boxes: Floats) -> Verdicts:
        """Which boxes surely break a constraint, and which surely meet them all."""
        broken, suspect, all_met = self._on_boxes(boxes)
        broken = np.where(broken < math.inf, broken, 0)
        return Verdicts(broken.astype(np.int32), suspect.astype(np.int32), all_met > 0)

    def of_points(self, points: Floats) -> Mask:
        """Which of them surely meet every constraint. `settle` decides more of them, slowly."""
        met: Mask = self._on_points(points)[0] > 0
        return met

    def settle(self, point: Floats) -> bool | None:
        """Does it meet them all? None if that cannot be told, or depends on how it is read.

        The readings are exact arithmetic, plain floats, and the decimals that the user wrote.
        """
        verdicts: list[bool | None] = []
        spot, exact = self._spot(point.tolist()), Rational.at(point)
        for condition in self.conditions:
            with np.errstate(all="ignore"):
                met = np.asarray(condition.is_met(spot))
                if condition.may_be_flat and met.any():
                    met = met & condition.pins_down(spot, self._problem.box)
                broken = np.logical_and(condition.is_broken(spot.at), ~met)
            if broken.any() and not self._holds_in_decimals(condition, broken, point):
                return False
            unsure = np.flatnonzero(np.broadcast_to(~met, max(condition.rows, 1)))
            if len(unsure) > _MOST_ROWS_IN_FRACTIONS:
                return None
            verdicts += [self._exactly(condition, row, point, exact) for row in unsure.tolist()]
        return False if False in verdicts else None if None in verdicts else True

    def _exactly(
        self, condition: Condition, row: int, point: Floats, exact: Rational
    ) -> bool | None:
        """Is one row met at a point, in fractions? None if that cannot be told."""
        node = condition.row.as_written
        with suppress(Inexact, ProblemError), self._problem.calling():
            amount = exact[node.graph.in_rows(node, row) if node.rows else node]
            amounts = np.concatenate([excess.amount for excess in self._problem.excesses(point)])
            plain = amounts[condition.row.positions[row]]
            if condition.is_equality:  # a tolerance has had its say, so only exact 0 is left
                return bool(amount == 0)
            if (amount <= 0) == (plain <= 0):
                is_this_row = np.arange(max(condition.rows, 1)) == row
                if amount <= 0 or not self._holds_in_decimals(condition, is_this_row, point):
                    return bool(amount <= 0)
        return None

    def _holds_in_decimals(self, condition: Condition, rows: Mask, point: Floats) -> bool:
        """Are these rows met if constants are read as the decimals that were written?

        3 * 1.1 <= 3.3 is false for the floats, but surely meant to be true.
        """
        node, decimal = condition.row.as_written, InDecimals.at(point)
        if condition.is_equality or np.count_nonzero(rows) > _MOST_ROWS_IN_FRACTIONS:
            return False
        with suppress(Inexact):
            nodes = (
                [node.graph.in_rows(node, row) for row in np.flatnonzero(rows).tolist()]
                if node.rows
                else [node]
            )
            return all(decimal[each] <= 0 for each in nodes)
        return False

    @np.errstate(all="ignore")
    def tied_variables(self, box: Floats, point: Floats) -> int:
        """The variables, a bit each, of a constraint that leaves this box no room; or else 0.

        Rounding then decides whether the point is feasible, and splitting cannot help.
        """
        on, spot = Enclosures.on(box.reshape(2, -1).T), self._spot(point.tolist())
        for condition in self.conditions:
            low, high = spot.around[condition.amount]
            is_tight = (high >= 0) & (on[condition.amount].low >= 4 * (low - high))
            is_tied = is_tight & ~np.asarray(condition.is_met(spot))
            if not condition.is_equality and is_tied.any() and self.settle(point) is None:
                return condition.amount.variables
        return 0

    @cached_property
    def _on_boxes(self) -> Kernel:
        program = Program()
        on = Enclosures(any_box(program, self._problem.box))
        broken, all_met, suspect, worst = math.inf, 1.0, 1.0, -math.inf
        with np.errstate(all="ignore"):
            for condition in self.conditions:
                numbers, (low, high) = condition.numbers, on[condition.amount]
                first = condition.over_rows(
                    "least", num.where(condition.is_broken(on), numbers, math.inf)
                )
                broken = num.minimum(broken, first)
                all_met = num.minimum(all_met, condition.always(condition.holds_throughout(on)))
                # Where the middle of its range lies, from -1 if it is met to 1 if it is broken.
                share = num.unless_nan(num.divide(high + low, high - low), 0.0)
                share = abs(share) if condition.is_equality else share
                most = condition.over_rows("most", share)
                number = condition.over_rows("most", num.where(share >= most, numbers, 1.0))
                suspect, worst = num.where(most > worst, number, suspect), num.maximum(worst, most)
        return self._engine.kernel(program, [broken, suspect, all_met])

    @cached_property
    def _on_points(self) -> Kernel:
        program = Program()
        point = program.point_in(self._problem.box)
        spot, values, all_met = self._spot(point), Values(point), 1.0
        unrounded = Unrounded(values, len(point))
        with np.errstate(all="ignore"):
            for condition in self.conditions:
                met = False if condition.may_be_flat else condition.is_met(spot)
                if not condition.is_equality and self._problem.integers:
                    # Whole numbers often meet a constraint with equality, which padding hides.
                    node = condition.row.as_written
                    met = met | (unrounded[node] & (values[node] <= 0.0))
                    met = met & condition.domain.holds(spot.at)
                all_met = num.minimum(all_met, condition.always(met))
        return self._engine.kernel(program, [all_met])

    @cached_property
    @np.errstate(all="ignore")
    def _violations(self) -> Kernel:
        program, misses = Program(), []
        point = program.point_in(self._problem.box)
        spot, values = self._spot(point), Values(point)
        for condition in self.conditions:
            amount = values[condition.row.amount]
            if condition.is_equality:
                amount = num.where(condition.is_met(spot), 0.0, abs(amount) + TINY)
            misses.append(condition.over_rows("sum", num.maximum(amount, 0.0)))
        return self._engine.kernel(program, [num.unless_nan(num.total(misses), math.inf)])

    @cached_property
    def _contraction(self) -> Kernel:
        return contraction_kernel(self._problem, self.conditions, self._engine)

    def _spot(self, point: list[Number]) -> Spot:
        return Spot(point, self._problem.box, self._problem.integers)
