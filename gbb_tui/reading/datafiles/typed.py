"""Cells whose type is known, as those of a workbook, a data frame or an array are.

A cell is a string, so that one set of rules finds the header and the columns of every format. A
typed cell also carries its value, and only that is read: its text is never guessed at.
"""

import datetime
import math
import numbers
import sys
from decimal import Decimal
from typing import Self

import numpy as np

BILLION = 10**9
DAY = 86400 * BILLION
EPOCH = datetime.date(1970, 1, 1).toordinal()
_HOUR = datetime.timedelta(hours=1)


class Typed(str):
    """A cell that carries its value beside its text."""

    __slots__ = ("value",)
    value: float
    kind = ""  # in messages

    @classmethod
    def of(cls, shown: object, value: float) -> Self:
        """The cell that shows as `shown` and has this value."""
        cell = cls(shown)
        cell.value = value
        return cell


class Number(Typed):
    """A real number."""

    __slots__ = ()
    kind = "a number"

    def __float__(self) -> float:
        return self.value


class Truth(Typed):
    """True or false, with the value 1 or 0."""

    __slots__ = ()
    kind = "true or false"


class Time(Typed):
    """A clock time or a duration. Its value is in hours, from midnight for a clock time."""

    __slots__ = ()
    kind = "a clock time or duration"


class Clock(Time):
    """A time that may be read off a clock, which starts again at midnight."""

    __slots__ = ()


class Date(Typed):
    """A date. Its value is a whole number of nanoseconds from 1970, so differences are exact."""

    __slots__ = ()
    kind = "a date"


class ZonedDate(Date):
    """A date with a time zone, which cannot be compared with one that has none."""

    __slots__ = ()
    kind = "a date with a time zone"


def as_cell(value: object) -> str:
    """The cell for any Python or numpy value. It is empty if the value is missing."""
    if isinstance(value, float):
        return Number.of(value, float(value))
    if _is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return Truth.of(value, float(value))
    if isinstance(value, np.timedelta64):  # which numpy counts among the whole numbers
        return _duration(value)
    if isinstance(value, numbers.Real | Decimal):
        try:
            return Number.of(value, float(value))
        except (OverflowError, ValueError):
            return Number.of(math.inf, math.inf)
    if isinstance(value, datetime.timedelta):
        return Time.of(value, value / _HOUR)
    if isinstance(value, datetime.time):
        return Clock.of(value, _since_midnight(value) / (3600 * BILLION))
    if isinstance(value, datetime.date | np.datetime64):
        return _date(value)
    return str(value).strip()


def _is_missing(value: object) -> bool:
    if isinstance(value, datetime.date | np.datetime64 | np.timedelta64):
        return bool(value != value)  # "not a time"
    pandas = sys.modules.get("pandas")
    return value is None or value is np.ma.masked or value is getattr(pandas, "NA", None)


def _duration(value: np.timedelta64) -> str:
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        return str(value)  # it has no length in hours, and is refused if it is read
    try:
        return Time.of(value, float(value / np.timedelta64(1, "h")))
    except OverflowError:  # a unit so small that numpy cannot count an hour in it
        return Time.of(value, float(value / np.timedelta64(1, "ns")) / (3600 * BILLION))


def _since_midnight(clock: datetime.time | datetime.datetime) -> int:
    seconds = 3600 * clock.hour + 60 * clock.minute + clock.second
    return seconds * BILLION + 1000 * clock.microsecond + getattr(clock, "nanosecond", 0)


def _date(value: datetime.date | np.datetime64) -> Date:
    if isinstance(value, np.datetime64):
        whole = value.astype("datetime64[s]")
        rest = (value - whole) / np.timedelta64(1, "ns")
        return Date.of(value, int(whole.astype(np.int64)) * BILLION + round(rest))
    count = (value.toordinal() - EPOCH) * DAY
    if not isinstance(value, datetime.datetime):
        return Date.of(value, count)
    count += _since_midnight(value)
    if (offset := value.utcoffset()) is None:
        return Date.of(value, count)
    return ZonedDate.of(value, count - round(offset.total_seconds()) * BILLION)
