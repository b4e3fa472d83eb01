"""What the rows of points in a table look like, as against its titles and header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from gbb_tui.reading.datafiles.cells import is_number, meant_as_number
from gbb_tui.reading.datafiles.geography import is_wkt_point
from gbb_tui.reading.datafiles.table import Row

_TWO_NUMBERS = re.compile(r"\d[;|\t ]+[-+]?\d[\d.,]*\s*$")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]20\d\d")

T = TypeVar("T")


def sample(items: Sequence[T]) -> Sequence[T]:
    """About a hundred items, evenly spread."""
    return items[:: 1 + len(items) // 100]


def mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    """Whether more than half of the cells that hold anything pass a test."""
    filled = [cell for cell in sample(cells) if cell.strip()]
    return 2 * sum(map(test, filled)) > len(filled)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column runs 1..n or 0..n-1."""
    try:
        first = float(cells[0])
        return first in (0, 1) and all(float(cell) == first + i for i, cell in enumerate(cells))
    except ValueError:
        return False


class Shape:
    """How wide the rows of points are, and where they have numbers."""

    def __init__(self, rows: Sequence[Row]) -> None:
        # A GIS export may have no numbers but those inside its WKT points.
        has_wkt = any(is_wkt_point(cell) for _, cells in sample(rows) for cell in cells)
        has_numbers = any(is_number(cell) for _, cells in sample(rows) for cell in cells)
        self._is_value = is_wkt_point if has_wkt and not has_numbers else is_number
        marks = [[self._is_value(cell) for cell in cells] for _, cells in sample(rows)]
        votes: Counter[int] = Counter()
        for row in reversed(marks):  # ties go to the lower rows, away from the titles
            votes[len(row)] += sum(row)
        self.width = max(votes, key=votes.__getitem__, default=0)
        typical = [row for row in marks if len(row) == self.width and any(row)]
        shares = [sum(column) for column in zip(*typical, strict=True)]
        self.numeric = [k for k, share in enumerate(shares) if 2 * share > len(typical)]
        self.numeric = self.numeric or [k for k, share in enumerate(shares) if share]

    def at_numbers(self, cells: Sequence[str]) -> list[str]:
        """A row's cells in the columns where points have numbers."""
        return [cells[k].strip() if k < len(cells) else "" for k in self.numeric]

    def is_point(self, cells: Sequence[str]) -> bool:
        """Whether a row has a number wherever points do."""
        return bool(self.numeric) and all(map(self._is_value, self.at_numbers(cells)))

    def may_be_point(self, cells: Sequence[str]) -> bool:
        """Whether a row is a point, perhaps a damaged one, which must not pass as a title."""
        if len(cells) == 1 < self.width and _DATE.match(cells[0]):
            return False
        if len(cells) == 1 and _TWO_NUMBERS.search(cells[0][-100:]):
            return True
        if 0 in self.numeric and len(cells) != self.width and not meant_as_number(cells[0]):
            return sum(map(is_number, cells)) >= len(self.numeric)
        return self.is_point(cells) or any(map(meant_as_number, self.at_numbers(cells)))
