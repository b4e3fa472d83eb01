"""Turn the dates, times and truth values in the chosen columns into numbers, and say how."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import as_label, is_number
from gbb_tui.reading.datafiles.clocks import MINUTES_FIRST, as_time, past_midnight
from gbb_tui.reading.datafiles.dates import looks_like_date, read_dates
from gbb_tui.reading.datafiles.geography import is_angle
from gbb_tui.reading.datafiles.shape import sample
from gbb_tui.reading.datafiles.table import Grid, listing, quote, rows_text
from gbb_tui.reading.datafiles.typed import DAY, Clock, Date, Number, Time, Truth, Typed, ZonedDate

_SAYS_DATE = re.compile(r"(?i)date|datum|fecha|yyyymmdd")
_SERIAL = re.compile(r"\s*[34]\d{4}([.,]\d+)?\s*")  # days from 1900, for the years 1982 to 2036


def with_types(grid: Grid, read: Sequence[int], whole: Grid, tested: Sequence[int] = ()) -> Grid:
    """The grid with dates and times in place of their text, in the columns that are `read`.

    So too in those that --where has `tested`. `whole` has all the file's columns.
    """
    chosen = [*dict.fromkeys([*read, *tested])]
    titles = {k: " ".join([grid.names[k], *grid.below(k)]) for k in chosen}
    dated = [k for k in chosen if _holds_dates(grid.columns[k], titles[k])]
    dates, remarks = read_dates(grid, dated, titles)
    columns = [dates.get(k, column) for k, column in enumerate(grid.columns)]
    # Beside a date, the formula counts the days itself.
    has_days = any(isinstance(cell, Date) for k in read for cell in sample(columns[k]))
    warnings = []
    for k in chosen:
        if _SAYS_DATE.search(grid.names[k]) and all(map(_SERIAL.fullmatch, sample(columns[k]))):
            warnings.append(
                f"{grid.label(k)} seems to hold a spreadsheet's day numbers, which are used as "
                "they are. To count from the earliest, format them as dates and save again."
            )
        if _holds_times(columns[k], grid.names[k]):
            columns[k], remark = _times(grid, k, titles[k])
            remarks += remark
        if not has_days and Clock in set(map(type, columns[k])):
            columns[k], warning = _across_midnight(replace(grid, columns=columns), k, whole)
            warnings += warning
    return replace(
        grid,
        columns=columns,
        remarks=(*grid.remarks, *remarks),
        warnings=(*grid.warnings, *warnings),
    )


def _holds_dates(cells: Sequence[str], title: str) -> bool:
    some = sample(list(filter(None, cells)))
    dates = [cell for cell in some if isinstance(cell, Date) or looks_like_date(cell)]
    numbers = list(filter(is_number, some))
    if numbers and set(numbers) <= set(dates):  # 20210325 is a number, unless the header objects
        return bool(_SAYS_DATE.search(title))
    return len(dates) > len(numbers)


def _holds_times(cells: Sequence[str], name: str) -> bool:
    some = sample(list(filter(None, cells)))
    times = [cell for cell in some if as_time(cell) and not is_angle(cell.strip(), name)]
    return len(times) > sum(map(is_number, some))


def _times(grid: Grid, k: int, title: str) -> tuple[list[str], list[str]]:
    """A column's times, and a remark if those like 12:30 could have meant something else."""
    cells = grid.columns[k]
    short = [cell.strip() for cell in cells if re.fullmatch(r"\s*\d+:\d\d([.,]\d+)?\s*", cell)]
    says_hours = re.search(r"(?i)\bhh?:", title)
    stated = bool(MINUTES_FIRST.search(title)) and not says_hours
    # A stopwatch goes from 59:30 to 1:00:00, and may give fractions of a second.
    has_hours = any(cell.count(":") == 2 for cell in cells)
    is_stopwatch = has_hours and any(int(cell.partition(":")[0][:9]) > 24 for cell in short)
    minutes_first = stated or is_stopwatch or any(cell[-3] != ":" for cell in short)
    times = [as_time(cell, minutes_first=minutes_first) or cell for cell in cells]
    if not short or (says_hours and not minutes_first):
        return times, []
    how = "minutes:seconds" if minutes_first else "hours:minutes; if not, put (mm:ss) in its header"
    return times, [f"{grid.label(k)} is read as {how}."]


def _across_midnight(grid: Grid, k: int, whole: Grid) -> tuple[Sequence[str], list[str]]:
    """A column of clock times, going on past 24 where that is safe, and a warning."""
    cells, name = grid.columns[k], grid.label(k)
    counted, rows = past_midnight(cells)
    place = rows_text([grid.rows[row] for row in rows])
    days = [{cell for cell in sample(column) if _is_day(cell)} for column in whole.columns]
    most = max(days, key=len)
    if len(most) <= 2 and any(map(operator.is_not, counted, cells)):
        return counted, [f"{name} is taken to pass midnight at {place}, and counts on from 24."]
    start = f"{name} counts from each day's midnight"
    if len(most) > 1:
        both = f"24*date + time, with {whole.label(days.index(most))} as the date"
        return cells, [f"{start}. To count on across the days, write {both}."]
    advice = "If the clock ran on, put the date before each time."
    return cells, [f"{start}, and starts again at {place}. {advice}"] * bool(rows)


def _is_day(cell: str) -> bool:
    is_date = isinstance(cell, Date) or (not is_number(cell) and looks_like_date(cell))
    return is_date and ":" not in as_label(cell)


def earliest(grids: Sequence[Grid], chosen: Iterable[int]) -> Date | None:
    """The earliest date in these columns. One day 0 for all keeps `end - begin` true."""
    columns = [
        (grid.label(k), grid.columns[k])
        for k in chosen
        for grid in grids
        if {Date, ZonedDate} & set(map(type, grid.columns[k]))
    ]
    firsts = [next(cell for cell in cells if isinstance(cell, Date)) for _, cells in columns]
    if len(set(map(type, firsts))) > 1:
        names = listing(list(dict.fromkeys(name for name, _ in columns)))
        raise InputError(f"only some of {names} have a time zone. Give one to all, or to none.")
    dates = (cell for _, cells in columns for cell in cells if isinstance(cell, Date))
    return min(dates, key=lambda date: date.value, default=None)


def counted(grid: Grid, chosen: Sequence[int], start: Date | None = None) -> Grid:
    """The grid with numbers for its dates, times and truth values, and a remark on each unit.

    Dates count from `start`, or else from the earliest.
    """
    firsts = {k: first for k in chosen if (first := _first_of_one_kind(grid, k))}
    columns, remarks = list(grid.columns), list(grid.remarks)
    start = start or earliest([grid], chosen)
    for kind in (Date, Time, Truth):
        these = [k for k, first in firsts.items() if isinstance(first, kind)]
        if not these:
            continue
        names = listing([grid.label(k) for k in these])
        zero, unit = 0.0, 1
        if kind is Date and start:
            zero, unit = start.value, DAY
            remarks.append(f"Dates in {names} count days from {_briefly(start)}.")
        elif kind is Time:
            hours = getattr(firsts[these[0]], "value", 0)
            remarks.append(f"Times in {names} count hours{f', from {hours:.6g}' * bool(hours)}.")
        else:
            remarks.append(f"In {names}, true is 1 and false is 0.")
        for k in these:
            columns[k] = [
                Number.of(cell, (cell.value - zero) / unit) if isinstance(cell, kind) else cell
                for cell in columns[k]
            ]
    return replace(grid, columns=columns, remarks=tuple(remarks))


def _briefly(date: Date) -> str:
    """A date as 2021-03-25, with only as much of its time as is not zero."""
    text = str(np.datetime64(int(date.value) // 1_000_000, "ms")).replace("T", " ")
    text = re.sub(r"( 00:00)?:00\.000$|\.000$", "", text)
    return text + " UTC" * isinstance(date, ZonedDate)


def _first_of_one_kind(grid: Grid, column: int) -> str | None:
    """The first value of a column that needs counting, once all are known to be of its kind."""
    cells = grid.columns[column]
    if set(map(type, cells)) <= {str, Number}:
        return None
    filled = [(row, cell) for row, cell in enumerate(cells) if _kind(cell)]
    top, first = filled[0]
    for row, cell in filled:
        if _kind(cell) != _kind(first):
            raise InputError(
                f"{grid.place(row, column)}: {quote(cell)} is {_kind(cell)}, not {_kind(first)} "
                f"as in row {grid.rows[top]}. Give the whole column one kind of value."
            )
    return first


def _kind(cell: str) -> str:
    """What a cell holds; nothing for a gap or a word, which is dealt with later."""
    if isinstance(cell, Typed) and not isinstance(cell, Number):
        return cell.kind
    return Number.kind if is_number(cell) else ""
