"""Dates that are written as text. A column is read as a whole, as one cell seldom tells its order.

No library does this: dateutil and pandas guess at day and month, which we must not.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import as_label, plain
from gbb_tui.reading.datafiles.clocks import CLOCK, as_time, since_midnight
from gbb_tui.reading.datafiles.table import Grid, quote
from gbb_tui.reading.datafiles.typed import BILLION, DAY, EPOCH, Date, Time, Typed, ZonedDate

# In English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_ZONE = r"(?: ?(?P<utc>z|utc|gmt)?(?P<offset>[+-]\d\d?(?::?\d\d)?)?| (?P<zone>[a-z]{3,4}))"
_TIME = re.compile(rf"(?:,? (?:at |- )?|(?<=\d)[t_])(?P<clock>{CLOCK}){_ZONE}(?= \d{{4}}$|$)")
_DAYS = [
    re.compile(_WEEKDAY + pattern)
    for pattern in (
        r"(?P<a>\d{4}|\d\d?)(?P<mark>[-/.]|\. )(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)",
        r"(?P<a>\d{4})[-/](?P<b>0[1-9]|1[0-2])",
        r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)",
        r"(?P<a>\d{4})年(?P<b>\d\d?)月(?P<c>\d\d?)日",
        r"(?P<a>\d{4}|\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<name>[a-z]{3,10})\.?,?[-/ ]?"
        r"(?:de )?(?P<c>\d{4}|\d\d?)",
        r"(?P<name>[a-z]{3,10})\.?[-/ ](?:(?P<b>\d\d?)(?:st|nd|rd|th)?,?[-/ ])?(?P<c>\d{4}|\d\d)",
    )
]
_STATED = re.compile(r"(?i)\b([dtmyja])\1{0,3}[-/. ]([dtmj])\2{0,2}[-/. ]([dtyja])\3{0,3}\b")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class _Spelling(NamedTuple):
    """A cell that looks like a date, cut into its parts."""

    parts: tuple[int, int, int]
    orders: tuple[str, ...]  # in which they may stand
    nanoseconds: int  # into the day; in UTC, if there is an offset
    has_offset: bool
    zone: str  # its name, such as CET, which does not tell the offset

    def day(self, order: str) -> int | None:
        """The days from 1970, if the parts give a date in this order."""
        named = dict(
            zip(order if len(self.orders) > 1 else self.orders[0], self.parts, strict=True)
        )
        year = named["y"] + (0 if named["y"] > 99 else 2000 if named["y"] < 69 else 1900)
        with suppress(ValueError):
            if order in self.orders or len(self.orders) == 1:
                return datetime.date(year, named["m"], named["d"]).toordinal() - EPOCH
        return None

    def date(self, shown: str, order: str) -> Date | None:
        day, kind = self.day(order), ZonedDate if self.has_offset else Date
        return None if day is None else kind.of(shown, day * DAY + self.nanoseconds)


def looks_like_date(cell: str) -> bool:
    """Is the cell a date in any order of day and month?"""
    spelling = _spelling(cell)
    return spelling is not None and any(spelling.day(order) is not None for order in _ORDERS)


def as_moment(text: str) -> Typed | None:
    """The time, or the date that can be read in one way only, in a text that the user typed."""
    spelling = _spelling(text)
    return spelling.date(text, "") if spelling and len(spelling.orders) == 1 else as_time(text)


def read_dates(
    grid: Grid, chosen: Sequence[int], titles: Mapping[int, str]
) -> tuple[dict[int, list[str]], list[str]]:
    """The chosen columns with their dates as such, and remarks on the order of day and month.

    `titles` has the header and units of each, which may state that order, as in dd/mm/yyyy.
    """
    spellings = {k: list(map(_spelling, grid.columns[k])) for k in chosen}
    doubtful = {k: [s for s in spellings[k] if s and len(s.orders) > 1] for k in chosen}
    possible = {k: _possible(doubtful[k], titles[k]) for k in chosen if doubtful[k]}
    # The columns of one file share their order, so one may settle it for another.
    shared = [order for order in _ORDERS if all(order in each for each in possible.values())]
    columns, remarks = {}, []
    for k in chosen:
        _check_zones(grid, k, spellings[k])
        order = ""
        if doubtful[k]:
            _check_all_text(grid, k, spellings[k])
            order = _settled(grid, k, spellings[k], shared or possible[k])
            remarks.append(f"{grid.label(k)} is read {_ORDERS[order]}.")
        _check_century(grid, k, [s for s in spellings[k] if s], order)
        columns[k] = [
            (spelling and spelling.date(cell.strip(), order)) or cell
            for cell, spelling in zip(grid.columns[k], spellings[k], strict=True)
        ]
    return columns, remarks


def _spelling(cell: str) -> _Spelling | None:
    if isinstance(cell, Date | Time) or not 5 < len(cell) < 70:
        return None
    text = " ".join(plain(as_label(cell)).lower().split())
    if not text.isascii():
        text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    nanoseconds, has_offset, zone = 0, False, ""
    if time := _TIME.search(text):
        text, clock = text[: time.start()] + text[time.end() :], since_midnight(time["clock"])
        if clock is None:
            return None
        has_offset, zone = bool(time["utc"] or time["offset"]), time["zone"] or ""
        nanoseconds = clock - _offset(time["offset"] or "+0")
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _DAYS)), None)
    found = match and _parts(match.groupdict())
    return _Spelling(*found, nanoseconds, has_offset, zone) if found else None


def _offset(text: str) -> int:
    digits = text[1:].replace(":", "")
    minutes = 60 * int(digits) if len(digits) < 3 else 60 * int(digits[:-2]) + int(digits[-2:])
    return 60 * BILLION * (minutes if text[0] == "+" else -minutes)


def _parts(found: Mapping[str, str | None]) -> tuple[tuple[int, int, int], tuple[str, ...]] | None:
    a, b, c, name = (found.get(key) or "" for key in ("a", "b", "c", "name"))
    if name and name not in _MONTHS:
        return None
    if name and not a:  # Feb-21 could be a day or a month
        return ((_MONTHS[name], int(b or 1), int(c)), ("mdy",)) if b or len(c) == 4 else None
    parts = int(a), _MONTHS[name] if name else int(b), int(c or 1)
    if len(a) == 4:
        return (parts, ("ymd",)) if len(c) < 4 else None
    orders = ("dmy",) if name else ("dmy", "mdy")
    return (parts, orders + ("ymd",) * (len(a) == len(c) == 2)) if len(c) > 1 else None


def _possible(spellings: Sequence[_Spelling], title: str) -> list[str]:
    """The orders that the header states, or else those in which every cell is a date."""
    if stated := _STATED.search(title):
        first, _, last = (letter.lower() for letter in stated.groups())
        return ["mdy" if first == "m" else "ymd" if last in "dt" else "dmy"]
    distinct = {spelling.parts: spelling for spelling in spellings}.values()
    days = [[spelling.day(order) for order in _ORDERS] for spelling in distinct]
    spans = {}
    # A cell that is a date in no order is refused later, and has no say here.
    for order, column in zip(
        _ORDERS, zip(*[d for d in days if d != [None] * 3], strict=True), strict=False
    ):
        if None not in column:
            spans[order] = max(column) - min(column)
    # With years of two digits, most dates could also have the year first. That is only worth a
    # doubt if it puts them closer together.
    if "ymd" in spans and min(spans.values()) < spans["ymd"]:
        del spans["ymd"]
    return list(spans)


def _settled(grid: Grid, k: int, spellings: Sequence[_Spelling | None], orders: list[str]) -> str:
    def telling(one: str, other: str) -> Iterator[int]:
        """The rows that are a date in one order, and none or another in the other."""
        return (r for r, s in enumerate(spellings) if s and s.day(one) not in (None, s.day(other)))

    if not orders:
        raise InputError(
            f"{grid.label(k)} {_mixture(grid, k, spellings)}. Write each as in 2021-03-25."
        )
    for other in orders[1:]:
        for row in telling(orders[0], other):
            headers = [
                quote(f"{grid.label(k)} ({'/'.join(2 * c for c in each)})") for each in orders
            ]
            raise InputError(
                f"{grid.place(row, k)}: {quote(grid.columns[k][row])} could have the "
                f"{' or the '.join(_ORDERS[order] for order in orders)}, and no other date settles "
                f"it. Say which in the header, as {' or '.join(headers)}, or write the dates as "
                "in 2021-03-25."
            )
    return orders[0]


def _mixture(grid: Grid, k: int, spellings: Sequence[_Spelling | None]) -> str:
    needs = {}  # an order, and the first cell that is a date in no other
    for row, spelling in enumerate(spellings):
        fitting = [order for order in _ORDERS if spelling and spelling.day(order) is not None]
        if fitting and fitting[:2] != ["dmy", "mdy"] and fitting[0] not in needs:
            cell = quote(grid.columns[k][row])
            needs[fitting[0]] = f"the {_ORDERS[fitting[0]]} in row {grid.rows[row]} ({cell})"
    return f"has {' and '.join(needs.values())}" if needs else "has dates that do not exist"


def _check_all_text(grid: Grid, k: int, spellings: Sequence[_Spelling | None]) -> None:
    if any(isinstance(cell, Date) for cell in grid.columns[k]):
        row = next(row for row, s in enumerate(spellings) if s and len(s.orders) > 1)
        raise InputError(
            f"{grid.place(row, k)}: {quote(grid.columns[k][row])} is text, not a date as others "
            "are. A spreadsheet that does this has often swapped their day and month: check them."
        )


def _check_zones(grid: Grid, k: int, spellings: Sequence[_Spelling | None]) -> None:
    zones = sorted({spelling.zone.upper() for spelling in spellings if spelling and spelling.zone})
    if len(zones) > 1:
        raise InputError(
            f"{grid.label(k)} has the time zones {' and '.join(zones)}, and such a name does not "
            "tell the offset. Write each as in 2021-03-25 14:30+01:00."
        )


def _check_century(grid: Grid, k: int, spellings: Sequence[_Spelling], order: str) -> None:
    days = [day for s in spellings if max(s.parts) < 100 and (day := s.day(order)) is not None]
    if days and max(days) - min(days) > 50 * 365:
        raise InputError(
            f"the years in {grid.label(k)} have two digits, and lie too far apart to tell their "
            "centuries. Write them with four."
        )
