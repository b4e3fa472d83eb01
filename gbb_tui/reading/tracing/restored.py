"""The record of f and the constraints, and functions that act it out in place of the real ones.

A problem whose `f` is a `RecordedF` is never traced: `Objective` takes the graphs from it.
"""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.constraints import Constraints, Row


class Record(NamedTuple):
    """All that tracing learns of a problem. The nodes share one graph."""

    f: Expr
    as_written: Expr  # f before `rewrite`, so with the very steps of the plain call
    rows: list[Row]


class RecordedF:
    """f as a function of a point, which takes the recorded steps in plain floats."""

    def __init__(self, record: Record) -> None:
        self.record = record

    def __call__(self, point: Floats) -> Any:
        return Values(point.tolist())[self.record.as_written]


class RecordedConstraints(Constraints):
    """Constraints that are traced already. Calling them does what `subject_to` did."""

    def __init__(self, rows: list[Row], wordings: list[str]) -> None:
        self.rows, self.wordings, self.drops, self.seconds_a_point = rows, wordings, {}, 0.0

    def mismatch(self, points: Floats) -> None:
        """There is no function left to differ from the record."""

    def __call__(self, point: Floats) -> list[tuple[Floats, str, float]]:
        values, size = Values(point.tolist()), sum(len(row.positions) for row in self.rows)
        amounts, numbers, equalities = np.empty(size), np.empty(size), set[int]()
        for row in self.rows:
            amounts[row.positions], numbers[row.positions] = values[row.as_written], row.numbers
            equalities.update(row.numbers.tolist() if row.is_equality else ())
        parts = np.split(amounts, np.searchsorted(numbers, np.arange(2, len(self.wordings) + 1)))
        return [(part, "==" if k in equalities else "<=", 0.0) for k, part in enumerate(parts, 1)]
