"""What an instrument writes around its table: settings above it, units within, and a log below."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from gbb_tui.reading.datafiles.cells import is_gap, is_number, meant_as_number
from gbb_tui.reading.datafiles.clocks import as_time
from gbb_tui.reading.datafiles.dates import looks_like_date
from gbb_tui.reading.datafiles.names import UNITS, Wanted, has_names
from gbb_tui.reading.datafiles.table import Row
from gbb_tui.reading.datafiles.typed import Date, Time

TOP = 1000  # rows in which the table must begin
MOST_SUBHEADERS = 4
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average)\s*:?")
_LEFT = 12  # columns that are enough to tell a row of the table from any other
# What stands for a value that could not be measured.
_CENSORED = re.compile(
    r"[<>≤≥]=? ?[-+\w.,]+|[abl]?l?[ou]?[lq][dq]|[lu]?lo[dq]|bql|bdl"
    r"|n\.?[dq]\.?|ov(e?r)?(fl?o?w?)?|err(or)?",
    re.IGNORECASE,
)
_SYMBOL = (
    r"[fpnµμumcdhkMG]?(?:mol|Hz|Pa|bar|eV|Da|[Oo]hms?|Ω|[gmsAKVWJNMLlFTSCU])|[°º] ?[CFK]?"
    r"|deg ?[CF]?|%|‰|min|sec|hr?|d|days?|years?|pp[mb]|rpm|dBm?|rad"
    r"|counts?|cps|[Aa]\.?[Uu]\.?|OD|R[FL]U"
)
_FACTOR = rf"(?:{_SYMBOL})(?:\^?-?[1-4]|⁻?[¹²³])?"
_UNIT = re.compile(
    rf"[(\[].*[^\W\d].*[)\]]|[(\[]\D*[)\]]|(?:1/)?{_FACTOR}(?: ?[/*·. ] ?{_FACTOR}){{0,4}}"
)
_RULE = re.compile(r"[-=:+]{3,}|(?i:units?)")


def is_value(cell: str) -> bool:
    """Is the cell a number, a date or a time?"""
    if is_number(cell) or isinstance(cell, Date | Time):
        return True
    return any(map(str.isdigit, cell[:70])) and (looks_like_date(cell) or as_time(cell) is not None)


def is_units(cells: Sequence[str]) -> bool:
    """Is each cell of the row a unit that we know, or blank?"""
    words = {cell.strip() for cell in cells} - {"", "-"}  # dashes alone are missing values
    return bool(words) and all(
        word.lower() in UNITS or _RULE.fullmatch(word) or _UNIT.fullmatch(word[:60])
        for word in words
    )


def may_be_units(cells: Sequence[str], valued: Sequence[int]) -> bool:
    """Could the row hold units in any spelling, as it holds nothing that is meant as a value?"""
    under = [cell.strip() for cell in cells_at(cells, valued)]
    words = [cell for cell in under if cell not in ("", "-")]
    if is_units([word for word in words if word != "1"]) and len(valued) > 1:  # as in `s,1`
        return True
    if not words or any(map(is_value, words)) or any(map(_stands_for_value, words)):
        return False
    # In `ctrl,pending`, one word beside a name is likelier to be a fault.
    return len(valued) > 1 or sum(bool(cell.strip()) for cell in cells) == 1


def cells_at(cells: Sequence[str], columns: Sequence[int]) -> list[str]:
    """A row's cells in these columns, of which it may lack some."""
    return [cells[k] if k < len(cells) else "" for k in columns]


def _stands_for_value(cell: str) -> bool:
    cell = cell.strip()
    is_damaged = meant_as_number(cell) and not re.search(r"[/^]\s*[^\W\d]|\^", cell)  # not 1/s
    return is_gap(cell) or is_damaged or bool(_CENSORED.fullmatch(cell))


class Surroundings:
    """Where the table begins and ends among a file's rows. In doubt, a row stays part of it."""

    def __init__(self, rows: Sequence[Row], wanted: Wanted) -> None:
        self._rows, self._is_fit = rows, wanted.is_fit
        self._header = next((at for at in range(len(rows[:TOP])) if self._heads(at, wanted)), None)
        self._width, self.valued = self._pattern()
        points = (at for at, (_, cells) in enumerate(rows[:TOP]) if self._is_full(cells))
        first = next(points, None)
        self.start = 0 if first is None else self._start(first, wanted)
        self.end = len(rows) if first is None else self._end()

    def _heads(self, at: int, wanted: Wanted) -> bool:
        """Does this row have the wanted names, and then soon a row with values?"""
        cells = self._rows[at][1]
        if any(map(is_value, cells[:1])) or not has_names(cells, wanted):
            return False
        for _, below in self._rows[at + 1 : at + 2 + MOST_SUBHEADERS]:
            if any(map(is_value, below[:_LEFT])):
                return not any(as_time(cell) or looks_like_date(cell) for cell in cells)
            if has_names(below, wanted):
                break
        return False

    def _pattern(self) -> tuple[int, list[int]]:
        """The width of the longest run of like rows, and the columns in which they have values."""
        rows = self._rows[0 if self._header is None else self._header + 1 :][:TOP]
        if self._header is not None:  # what follows an empty line may be another table
            rows = [row for row in rows[:100] if any(map(is_value, row[1][:_LEFT]))]
            breaks = (at for at, (a, b) in enumerate(pairwise(rows), 1) if b[0] > a[0] + 1)
            rows = rows[: next((at for at in breaks if at > 1), None)]
        patterns = (
            (len(cells), [k for k, cell in enumerate(cells[:_LEFT]) if is_value(cell)])
            for _, cells in rows
        )
        runs = [(len(list(run)) * len(pattern[1]), pattern) for pattern, run in groupby(patterns)]
        return max(runs, key=lambda run: run[0], default=(0, (0, [])))[1]

    def _is_full(self, cells: Sequence[str]) -> bool:
        return bool(self.valued) and all(map(is_value, cells_at(cells, self.valued)))

    def _leads_with_value(self, cells: Sequence[str]) -> bool:
        return len(cells) > self.valued[-1] and is_value(cells[self.valued[0]])

    def _start(self, first: int, wanted: Wanted) -> int:
        """The header with the wanted names, or for a fit the words just above the first values."""
        if self._header is not None:
            above = [cells for _, cells in self._rows[: self._header]]
            is_point = (len(cells) == self._width and self._is_full(cells) for cells in above)
            return 0 if any(is_point) else self._header
        if not wanted.is_fit or any(has_names(cells, wanted) for _, cells in self._rows[:first]):
            return 0
        has_values = [any(map(is_value, cells)) for _, cells in self._rows[:first]]
        words = max((at for at in range(first) if not has_values[at]), default=0)
        start = max((at + 1 for at in range(words) if has_values[at]), default=0)
        return 0 if any(self._leads_with_value(c) for _, c in self._rows[:start]) else start

    def _end(self) -> int:
        rows = self._rows
        end = next(at for at in range(len(rows), 0, -1) if self._is_full(rows[at - 1][1]))
        while end < len(rows) and self._goes_on(rows[end][1], rows[end][0] == rows[end - 1][0] + 1):
            end += 1
        is_in_doubt = end <= self.start or any(
            len(cells) == self._width and self._leads_with_value(cells) for _, cells in rows[end:]
        )
        return len(rows) if is_in_doubt else end

    def _goes_on(self, cells: Sequence[str], is_adjacent: bool) -> bool:
        """Is a row below the last whole point still a point, if a damaged one?"""
        under = cells_at(cells, self.valued)
        is_named = self.valued[0] > 0 and len(cells) == self._width
        if not is_adjacent:
            filled = [cell for cell in cells if cell.strip()]
            numbers = sum(is_number(cell) or _stands_for_value(cell) for cell in filled)
            # The log of a fit's instrument may well begin with a setting, such as `Gain,5`.
            is_setting = self._is_fit and not is_named and 2 * numbers <= len(filled)
            return self._leads_with_value(cells) or (any(map(is_number, cells)) and not is_setting)
        if self._is_fit and not is_named and TOTAL.fullmatch(under[0].strip()):
            return False
        is_filled = len(cells) == self._width and all(cell.strip() for cell in under)
        is_marked = any(is_value(c) or (len(c) < 20 and _stands_for_value(c)) for c in under)
        return is_named or is_filled or is_marked
