"""`subject_to` as graphs, checked against `subject_to` as a function."""

import time
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.numerics.graph.fold import fold, fold_alike
from gbb_tui.numerics.graph.rewrite import rewrite
from gbb_tui.reading.loading.constraints import BadConstraint, read
from gbb_tui.reading.loading.model import TO_ROUNDING, Problem
from gbb_tui.reading.loading.wordings import explained, wordings
from gbb_tui.reading.tracing.arrays.cells import node_of
from gbb_tui.reading.tracing.calls import block_of
from gbb_tui.reading.tracing.comparison import Comparison
from gbb_tui.reading.tracing.library import missing_data
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.tracer import trace_with
from gbb_tui.reading.tracing.values import as_array

_FEWEST_FOR_A_LOOP = 40  # like constraints; fewer can all go into each box's linear program
_NOT_WHOLE = (
    "is strict, but its sides are not always whole numbers. Then no minimum need exist: of all "
    'x > 1, none is the least. Use "<=" or ">=", with a margin if you need one, or list its '
    "variables in integer_variables"
)


class Row(NamedTuple):
    """One traced constraint, or a loop of like ones. It holds where `amount` <= 0, or == 0."""

    amount: Expr
    as_written: Expr  # the same before `rewrite`, so with the very steps of the plain call
    is_equality: bool
    numbers: Ints  # for each row, its place in the list that subject_to returns, from 1
    positions: Ints  # and its place among the amounts of all constraints, laid end to end
    tolerance: Any  # how far an equality may be missed, by row; None if by rounding alone


class _Place(NamedTuple):
    is_equality: bool
    number: int
    positions: range


class Constraints:
    """A problem's constraints, traced into `rows`. Raises Untraceable if they cannot be."""

    def __init__(self, problem: Problem, recording: Recording) -> None:
        self._problem = problem
        self.rows: list[Row] = []
        self.wordings: list[str] = []
        self.seconds_a_point = 0.0
        self.drops: dict[str | None, str] = {}
        if problem.subject_to is None:
            return
        self._recording = recording
        self._not_whole: int | None = None
        self._places: list[_Place] | None = None
        nodes = trace_with(
            recording, problem.subject_to, recording.argument_of(problem), self._read
        )
        assert self._places is not None
        if self._not_whole:
            fault = BadConstraint(_NOT_WHOLE, self._not_whole)
            raise ProblemError(explained(fault, problem.subject_to))
        self.rows = _as_rows(fold(nodes) if nodes else [], self._places, problem)
        self.wordings = wordings(problem.subject_to, self._count)
        if not self.rows:  # each constraint is over an empty array
            return
        if reason := recording.why_unsafe([row.amount for row in self.rows], skips_gaps=True):
            raise Untraceable(reason)
        self._weights: list[Floats] = [1 + np.sqrt(row.positions + 2.0) % 1 for row in self.rows]
        self._comparison: Comparison = Comparison(
            problem,
            "subject_to",
            self._plain_totals,
            [
                _total(row.as_written, weights)
                for row, weights in zip(self.rows, self._weights, strict=True)
            ],
            recording,
        )
        self.drops, start = self._comparison.drops, time.perf_counter()
        if mismatch := self.mismatch(np.hstack([problem.probes[0].T, problem.box])):
            raise Untraceable(mismatch)
        self.seconds_a_point = min(self._comparison.seconds_a_point, time.perf_counter() - start)

    def mismatch(self, points: Floats) -> str | None:
        """How `subject_to` and its record differ at these points, if they do."""
        return self._comparison.mismatch(points) if self.rows else None

    def _read(self, returned: Any) -> list[Expr]:
        """A node for each line of each constraint's amount."""
        recording, nodes, places, start = self._recording, [], [], 0
        try:
            given = read(returned, as_array)
        except BadConstraint as error:
            raise Untraceable(
                f"constraint {error.number} " * bool(error.number) + str(error)
            ) from None
        for number, ((amount, is_equality), is_strict, _) in enumerate(given, 1):
            cells, loop = block = block_of(recording, amount, float)
            size, shape = int(np.prod(block.shape)), block.shape
            stride = int(np.prod(shape[loop.axis :][1:])) if loop else 1
            for index in np.ndindex(cells.shape):
                node = node_of(recording, cells[index])
                gaps = missing_data.split(node)[0]
                if not gaps.variables and not gaps.equals(0):
                    raise Untraceable(f"constraint {number} has NaN in its data; leave those out")
                if is_strict and not node.is_whole:
                    self._not_whole = self._not_whole or number
                first = start + (int(np.ravel_multi_index(index, shape)) if shape else 0)
                rows = range(first, first + stride * (node.rows or 1), stride)
                nodes.append(node)
                places.append(_Place(is_equality, number, rows))
            start += size
        if self._places not in (None, places):
            raise Untraceable("it must return the same constraints, in the same order, for every x")
        self._places, self._count = places, len(given)
        return nodes

    def _plain_totals(self, point: Floats) -> list[float]:
        amounts = np.concatenate([excess.amount for excess in self._problem.excesses(point)])
        if len(amounts) <= max(row.positions.max() for row in self.rows):
            raise ProblemError("subject_to must return the same constraints for every x")
        return [amounts[row.positions] @ w for row, w in zip(self.rows, self._weights, strict=True)]


def _total(node: Expr, weights: Floats) -> Expr:
    """One number for the audit to compare. With unequal weights, errors in rows do not cancel."""
    if not node.rows:
        return node.to("mul", float(weights.sum()))
    return node.to("mul", node.graph.column(weights)).to("sum", detail=node.rows)


def _as_rows(nodes: list[Expr], places: list[_Place], problem: Problem) -> list[Row]:
    rows, whole = [], Enclosures.on(problem.box)
    for is_equality in (False, True):
        mine = [at for at, place in enumerate(places) if place.is_equality == is_equality]
        for node, members in fold_alike([nodes[at] for at in mine], _FEWEST_FOR_A_LOOP):
            folded = [places[mine[member]] for member in members]
            numbers = np.array([place.number for place in folded for _ in place.positions])
            positions = np.array([at for place in folded for at in place.positions])
            amount = rewrite(node)
            is_given = is_equality and problem.feasibility != TO_ROUNDING
            tolerance = problem.feasibility * _scale(*whole[amount]) if is_given else None
            rows.append(Row(amount, node, is_equality, numbers, positions, tolerance))
    return sorted(rows, key=lambda row: row.positions[0])


def _scale(low: Any, high: Any) -> Any:
    """The factor by which an equality's tolerance shrinks, given the range of its amount.

    In small units all of X could be within --feasibility of the equality. So the factor falls below
    1 once that range is below a hundredth.
    """
    with np.errstate(all="ignore"):
        scale = np.where(high > low, np.minimum(100 * np.subtract(high, low), 1.0), 1.0)
    return scale if scale.ndim else float(scale)
