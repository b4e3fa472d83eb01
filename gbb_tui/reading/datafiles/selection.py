"""Which rows meet --where.

A test gives each row 1 if it holds, 0 if not, and a half if a cell that it needs has no number.
Then `and` is the least of its parts and `or` the most, and no such cell is ever guessed at.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import as_label
from gbb_tui.reading.datafiles.dates import as_moment
from gbb_tui.reading.datafiles.table import listing, quote
from gbb_tui.reading.datafiles.typed import Date, Time, Typed

UNDECIDED = 0.5
SIGNS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


class Columns(NamedTuple):
    """The columns of a fit by name, before any row is left out."""

    cells: Mapping[str, Sequence[str]]
    numbers: Mapping[str, Floats]  # of those that are read as numbers; NaN where there is none
    warnings: list[str]  # to be added to


class OfNumbers(NamedTuple):
    """A comparison of two formulas."""

    names: tuple[str, ...]
    sign: str
    sides: Callable[[Mapping[str, Floats]], Any]

    @property
    def numeric(self) -> tuple[str, ...]:
        """The columns that must be read as numbers or dates."""
        return self.names

    def truth(self, columns: Columns) -> Floats:
        left, right = self.sides({name: columns.numbers[name] for name in self.names})
        return np.where(np.isnan(left) | np.isnan(right), UNDECIDED, SIGNS[self.sign](left, right))


class OfText(NamedTuple):
    """A comparison of a column with quoted text, which may be a date or a time."""

    name: str
    sign: str
    text: str

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def numeric(self) -> tuple[str, ...]:
        return () if self.sign in ("==", "!=") else self.names

    def truth(self, columns: Columns) -> Floats:
        cells, moment = columns.cells[self.name], as_moment(self.text)
        if self.numeric:
            return self._in_order(cells, moment)
        same = np.array(
            [
                as_label(cell) == self.text
                or (isinstance(cell, Typed) and moment is not None and _is_at(cell, moment))
                for cell in cells
            ]
        )
        if self.text and not same.any():
            values = listing([quote(label) for label in dict.fromkeys(map(as_label, cells))])
            columns.warnings.append(
                f"No cell of {self.name} is {quote(self.text)}; it has {values}."
            )
        return np.where(same == (self.sign == "=="), 1.0, 0.0)

    def _in_order(self, cells: Sequence[str], moment: Typed | None) -> Floats:
        example = next((cell for cell in cells if isinstance(cell, Date | Time)), None)
        if example is None:
            raise InputError(
                f"--where compares {self.name} with the text {quote(self.text)}, but only dates "
                "and times have an order. Write a number without quotes."
            )
        if moment is None or moment.kind != example.kind:
            raise InputError(
                f"in --where, {quote(self.text)} is not {example.kind}, as {self.name} is. Write "
                "it as in '2021-03-01', '2021-03-01 14:30', '2021-03-01 14:30Z' or '14:30'."
            )
        holds = SIGNS[self.sign]
        return np.array(
            [
                holds(c.value, moment.value) if isinstance(c, Date | Time) else UNDECIDED
                for c in cells
            ],
            dtype=np.float64,
        )


def _is_at(cell: Typed, moment: Typed) -> bool:
    return cell.kind == moment.kind and cell.value == moment.value


class Joined(NamedTuple):
    """Several conditions, joined by `np.minimum` for `and` or by `np.maximum` for `or`."""

    join: Callable[[Floats, Floats], Floats]
    parts: "Sequence[Condition]"

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for part in self.parts for name in part.names)

    @property
    def numeric(self) -> tuple[str, ...]:
        return tuple(name for part in self.parts for name in part.numeric)

    def truth(self, columns: Columns) -> Floats:
        return reduce(self.join, [part.truth(columns) for part in self.parts])


Condition = OfNumbers | OfText | Joined
