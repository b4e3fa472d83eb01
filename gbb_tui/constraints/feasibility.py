"""Does a box surely break a constraint? Does a point surely meet them all?

A point where a constraint is undefined does not meet it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from gbb_tui.arrays import Floats, Ints, Mask
from gbb_tui.bounds.scope import any_box
from gbb_tui.constraints.exact import InDecimals, Inexact, Rational, Unrounded
from gbb_tui.errors import ProblemError
from gbb_tui.graph import domain
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr
from gbb_tui.interval import arithmetic as ia
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Number, Program
from gbb_tui.loading.model import Problem
from gbb_tui.tracing.constraints import Row

_MOST_ROWS_IN_FRACTIONS = 50  # that are in doubt at one point


class Verdicts(NamedTuple):
    """For each box. Constraints are counted from 1."""

    broken: Ints  # the first constraint that no point of the box meets, or 0
    suspect: Ints  # the one that the most of the box seems to break
    all_met: Mask  # every point of the box meets every constraint


class Condition:
    """One row of the constraints, with what says where it is defined."""

    def __init__(self, row: Row, whole: Enclosures) -> None:
        self.row, self.is_equality, self.tolerance = row, row.is_equality, row.tolerance
        self.amount = domain.without_undefined_branches(row.amount)
        self.rows = len(row.positions) if row.amount.rows else 0
        self.doubtful = domain.doubtful_nodes(row.amount, whole)
        self.closed, self.open = domain.margins_of(row.amount, self.doubtful)

    def is_broken(self, on: Enclosures) -> Number:
        low, high = on[self.amount]
        broken = (low > 0.0) | (high < 0.0) if self.is_equality else low > 0.0
        broken = broken | (on[self.closed].high < 0.0) if self.closed else broken
        return broken | (on[self.open].high <= 0.0) if self.open else broken

    def is_met(self, on: Enclosures, tolerance: Number) -> Number:
        amount = on[self.amount]
        return ia.magnitude(amount) <= tolerance if self.is_equality else amount.high <= 0.0

    def is_defined(self, on: Enclosures) -> Number:
        defined = on[self.closed].low >= 0.0 if self.closed else True
        return defined & (on[self.open].low > 0.0) if self.open else defined

    def over_rows(self, op: str, value: Number) -> Number:
        return num.over_rows(op, value, self.rows) if self.rows else value

    def always(self, truth: Number) -> Number:
        return self.over_rows("least", num.where(truth, 1.0, 0.0))

    @property
    def numbers(self) -> Number:
        return self.row.numbers * 1.0 if self.rows else float(self.row.numbers[0])


class Feasibility:
    def __init__(self, problem: Problem, rows: list[Row], engine: Engine) -> None:
        self._problem, self._engine = problem, engine
        whole = Enclosures.on(problem.box)
        self.conditions = [Condition(row, whole) for row in rows]

    @property
    def notes(self) -> Iterator[str]:
        for condition in [c for c in self.conditions if c.doubtful][:1]:
            yield (
                f"Any point where a constraint is undefined, as by "
                f"{domain.name_of(condition.doubtful[0])}, counts as not feasible."
            )

    def of_boxes(self, boxes: Floats) -> Verdicts:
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
        on, exact = Enclosures.at(point.tolist()), Rational.at(point)
        for condition in self.conditions:
            with np.errstate(all="ignore"):
                met = np.logical_and(
                    condition.is_met(on, condition.tolerance), condition.is_defined(on)
                )
                broken = np.logical_and(condition.is_broken(on), ~met)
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
        node = condition.row.as_written
        with suppress(Inexact, ProblemError), self._problem.calling():
            amount = exact[node.graph.in_rows(node, row) if node.rows else node]
            amounts = np.concatenate([excess.amount for excess in self._problem.excesses(point)])
            plain = amounts[condition.row.positions[row]]
            if not condition.is_equality and (amount <= 0) == (plain <= 0):
                is_this_row = np.arange(max(condition.rows, 1)) == row
                if amount <= 0 or not self._holds_in_decimals(condition, is_this_row, point):
                    return bool(amount <= 0)
        return None

    def _holds_in_decimals(self, condition: Condition, rows: Mask, point: Floats) -> bool:
        """3 * 1.1 <= 3.3 is false for the floats, but surely meant to be true."""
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

    def as_truth(self) -> Expr:
        """A node that is 1 where every constraint holds in floats, and otherwise 0."""
        truths = []
        for condition in self.conditions:
            truth = condition.row.amount.to("eq" if condition.is_equality else "le", 0)
            truths.append(truth.to("least", detail=truth.rows) if truth.rows else truth)
        return reduce(lambda a, b: a.to("min", b), truths)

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
                met = condition.is_met(on, 0.0) & condition.is_defined(on)
                all_met = num.minimum(all_met, condition.always(met))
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
        on, values, all_met = Enclosures.at(point), Values(point), 1.0
        unrounded = Unrounded(values, len(point))
        with np.errstate(all="ignore"):
            for condition in self.conditions:
                met = condition.is_met(on, condition.tolerance)
                if not condition.is_equality and self._problem.integers:
                    # Whole numbers often meet a constraint with equality, which padding hides.
                    node = condition.row.as_written
                    met = met | (unrounded[node] & (values[node] <= 0.0))
                all_met = num.minimum(all_met, condition.always(met & condition.is_defined(on)))
        return self._engine.kernel(program, [all_met])
