"""Turn the dates, times and truth values in the chosen columns into numbers, and say how."""

from collections.abc import Sequence
from dataclasses import replace

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_gap, is_number
from gbb_tui.reading.datafiles.table import Grid, listing, quote
from gbb_tui.reading.datafiles.typed import BILLION, Date, Number, Time, Truth, Typed

_DAY = 86400 * BILLION


def counted(grid: Grid, chosen: Sequence[int]) -> Grid:
    """The grid with numbers for its dates, times and truth values, and a remark on each unit."""
    firsts = {k: first for k in chosen if (first := _first_of_one_kind(grid, k))}
    columns, remarks = list(grid.columns), list(grid.remarks)
    for kind in (Date, Time, Truth):
        these = [k for k, first in firsts.items() if isinstance(first, kind)]
        if not these:
            continue
        names = listing([grid.label(k) for k in these])
        start, unit = 0.0, 1
        if kind is Date:
            # One start for all columns keeps a difference such as `end - begin` true.
            earliest = _earliest(grid, these)
            start, unit = earliest.value, _DAY
            remarks.append(
                f"Dates in {names} count days from {earliest.removesuffix(' 00:00:00')}."
            )
        elif kind is Time:
            remarks.append(f"Times in {names} count hours.")
        else:
            remarks.append(f"In {names}, true is 1 and false is 0.")
        for k in these:
            columns[k] = [
                Number.of(cell, (cell.value - start) / unit) if isinstance(cell, kind) else cell
                for cell in columns[k]
            ]
    return replace(grid, columns=columns, remarks=tuple(remarks))


def _first_of_one_kind(grid: Grid, column: int) -> str | None:
    """The first value of a column that needs counting, once all are known to be of its kind."""
    cells = grid.columns[column]
    if set(map(type, cells)) <= {str, Number}:
        return None
    filled = [(row, cell) for row, cell in enumerate(cells) if _is_filled(cell)]
    top, first = filled[0]
    for row, cell in filled:
        if _kind(cell) != _kind(first):
            raise InputError(
                f"{grid.place(row, column)}: {quote(cell)} is {_kind(cell)}, not {_kind(first)} "
                f"as in row {grid.rows[top]}. Give the whole column one kind of value."
            )
    return first


def _is_filled(cell: str) -> bool:
    return bool(cell) and not is_gap(cell)


def _kind(cell: str) -> str:
    return cell.kind if isinstance(cell, Typed) else Number.kind if is_number(cell) else "text"


def _earliest(grid: Grid, columns: Sequence[int]) -> Date:
    dates = [cell for k in columns for cell in grid.columns[k] if isinstance(cell, Date)]
    if len(set(map(type, dates))) > 1:
        names = listing([grid.label(k) for k in columns])
        raise InputError(f"only some of {names} have a time zone. Give one to all, or to none.")
    return min(dates, key=lambda date: date.value)
