"""Clock times and durations that are written as text, and clocks that pass midnight."""

import re
from collections.abc import Sequence

import numpy as np

from gbb_tui.reading.datafiles.cells import plain
from gbb_tui.reading.datafiles.typed import BILLION, DAY, Clock, Time, Typed

CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+|:\d{3})?)?(?: ?[ap]\.?m\.?)?"
MINUTES_FIRST = re.compile(r"(?i)\b(mm?|min):s(s|ec)?\b|\bmin(utes)?\b")  # in a header
_HOUR = 3600 * BILLION
_NUMBER = r"\d+(?:[.,]\d+)?"
# As pandas, Python, .NET and spreadsheets write them: 1 days 02:00:00, 1.02:00:00 or 26:00.
_WITH_COLONS = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<d>\d+)(?: days?,? \+?|d ?|\.(?=\d\d:\d\d:)))?"
    r"(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>[0-5]\d(?:[.,]\d+)?)"
)
_WITH_UNITS = re.compile(
    rf"(?P<sign>[+-]?)p?(?:(?P<d>{_NUMBER}) ?d(?:ays?)?,? ?)?t?"
    rf"(?:(?P<h>{_NUMBER}) ?h(?:ours?|rs?)?,? ?)?(?:(?P<m>{_NUMBER}) ?m(?:in(?:ute)?s?)?,? ?)?"
    rf"(?:(?P<s>{_NUMBER}) ?s(?:ec(?:ond)?s?)?)?"
)


def since_midnight(text: str) -> int | None:
    """The nanoseconds into the day of a text that matches `CLOCK`, if there is such a time."""
    hour, minute, second, fraction = [*re.findall(r"\d+", text), "0", "0"][:4]
    hours, half = int(hour), re.search("[ap]", text)
    if half and hours > 12:
        return None
    if half:
        hours = hours % 12 + 12 * (half[0] == "p")
    seconds = 3600 * hours + 60 * int(minute) + int(second)
    count = seconds * BILLION + int(fraction[:9].ljust(9, "0"))
    return count if int(minute) < 60 and int(second) <= 60 and count <= DAY else None


def as_time(cell: str, *, minutes_first: bool = False) -> Time | None:
    """The clock time or duration in a cell. 12:30 is hours and minutes, unless `minutes_first`."""
    if isinstance(cell, Typed) or len(cell) > 50:
        return None
    text, shown = plain(cell).lower(), cell.strip()
    is_clock = re.fullmatch(CLOCK, text) and not (minutes_first and text.count(":") == 1)
    if is_clock and (count := since_midnight(text)) is not None:
        return Clock.of(shown, count / _HOUR)
    match = _WITH_COLONS.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    if not match or re.fullmatch(r"[^a-z]*m", text):  # 5 m may be a length
        return None
    if not any(texts := [match[unit] for unit in "dhms"]):
        return None
    days, hours, minutes, seconds = (float((t or "0").replace(",", ".")) for t in texts)
    if text.count(":") == 1 and not minutes_first and match["s"].isdecimal():
        hours, minutes, seconds = minutes, seconds, 0.0
    rest = (3600 * hours + 60 * minutes + seconds) / 3600
    if match["sign"] == "-":  # in `-1 day, 23:00:00` the sign is that of the days alone
        days, rest = -days, rest if "day" in text and ":" in text else -rest
    return Time.of(shown, 24 * days + rest)


def past_midnight(cells: Sequence[str]) -> tuple[list[str], list[int]]:
    """A column of clock times with one midnight counted in, and the rows that may follow one.

    It is counted in only if the times then run one way, and cover less than a day. Any others
    could as well be several series that each start anew, and come back as they are.
    """
    clocks = {row: cell for row, cell in enumerate(cells) if isinstance(cell, Clock)}
    rows, hours = list(clocks), np.array([cell.value for cell in clocks.values()])
    steps, counted = np.diff(hours), list(cells)
    way = -1 if ((steps < 0) & (steps > -12)).any() else 1  # -1 if the newest comes first
    back = np.flatnonzero(way * steps < 0)
    if not len(back) or (way * steps[back] > -12).any():
        return counted, []
    if len(back) == 1 and way * (hours[-1] - hours[0]) < 0:
        for row in rows[back[0] + 1 :] if way > 0 else rows[: back[0] + 1]:
            counted[row] = Time.of(clocks[row], clocks[row].value + 24)
    return counted, [rows[at + 1] for at in back]
