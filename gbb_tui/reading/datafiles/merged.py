"""Merged cells. A workbook keeps the value in the first of them, but it stands for them all."""

import re

from gbb_tui.reading.datafiles.formulas import Rows
from gbb_tui.reading.datafiles.limits import check_cells

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([$A-Z\d:]+)""")


class Merged(str):
    """The text of a merged area."""

    __slots__ = ()


def fill_merged(rows: Rows, sheet_xml: bytes) -> None:
    """Repeat each merged value in the rows and columns that hold something of their own.

    The others only make room: a point that is two rows high is still one point.
    """
    areas = _areas(rows, sheet_xml)
    if not areas:
        return
    values = []
    for numbers, columns in areas:
        value = rows[numbers[0]][columns[0]]
        values.append(Merged(value) if type(value) is str else value)
        for number in numbers:  # some programs keep hidden values under the merged one
            rows[number] += [""] * (columns.stop - len(rows[number]))
            rows[number][columns.start : columns.stop] = [""] * len(columns)
        rows[numbers[0]][columns[0]] = values[-1]
    filled = {number: sum(map(bool, cells)) for number, cells in rows.items()}
    used = {k for cells in rows.values() for k, cell in enumerate(cells) if cell}
    for (numbers, columns), value in zip(areas, values, strict=True):
        is_title = all(filled[number] <= (number == numbers[0]) for number in numbers)
        for number in [] if is_title else filter(filled.get, numbers):
            for k in used.intersection(columns):
                rows[number][k] = value


def _areas(rows: Rows, sheet_xml: bytes) -> list[tuple[list[int], range]]:
    """The rows and columns of each merged area, as far as the sheet has cells there."""
    from openpyxl.utils import range_boundaries

    height, width = max(rows, default=0), max(map(len, rows.values()), default=0)
    areas = []
    total = 0
    for match in _MERGED.finditer(sheet_xml):
        left, top, right, bottom = range_boundaries(match[1].decode())
        numbers = range(top or 1, min(bottom or height, height) + 1)  # A:B has no rows
        columns = range((left or 1) - 1, min(right or width, width))
        check_cells(total := total + len(numbers) * len(columns))
        if columns and len(rows.get(numbers.start, ())) > columns.start:
            areas.append(([number for number in numbers if number in rows], columns))
    return areas
