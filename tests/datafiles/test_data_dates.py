"""Dates and times in text count days and hours, and day and month are never guessed."""

import datetime as dt

import pytest

from gbb_tui.errors import InputError
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load

DAYS = [dt.datetime(2021, 2, 27), dt.datetime(2021, 2, 11), dt.datetime(2021, 3, 2)]


def read(cells, header="date", equation="y = a*date", data=None, **options):
    data = {header: cells, "y": range(len(cells))} | (data or {})
    problem = load(equation, Options(box="a=0:1", data=data, **options))
    return pytest.approx(problem.data[:, 1].tolist()), " ".join(problem.notes)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y",
        "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y", "%a %b %d %H:%M:%S %Y",
        "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y, %H:%M CET",
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    ("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), ("   ", "utf-8")]
)
def test_every_spelling_gives_the_same_days(tmp_path, form, separator, encoding):
    rows = [("Date", "Air temp"), ("-", "°C"), *((day.strftime(form), "4,5") for day in DAYS)]
    (path := tmp_path / "days").write_text("\n".join(map(separator.join, rows)), encoding)
    problem = load("air_temp = a*date", Options(box="a=0:1", data=path))
    assert problem.data.tolist() == [[4.5, 16], [4.5, 0], [4.5, 19]]
    assert problem.notes[0].endswith("count days from 2021-02-11.")


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["28 févr. 2022", "1. März 2022", "2 de marzo de 2022"], [0, 1, 2]),
        (["2021-01", "Feb 2021"], [0, 31]),
        (["31/12/99", "01/01/00"], [0, 1]),
        (["99-12-31", "00-01-01"], [0, 1]),
        (["01/01/2021", "02/02/2021"], [0, 32]),
        (["2021-03-28T01:00+01:00", "2021-03-28 08:00+0200", "2021-03-28T12:00Z"], [0, 0.25, 0.5]),
    ],
)
def test_other_dates(cells, days):
    assert read(cells)[0] == days


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2021", "02/02/2021"], "day first or the month first"),
        (["01.02.2021", "02.02.2021"], r"date \(dd/mm/yy\)"),
        (["21-02-13", "21-02-14"], "day first or the year first"),
        (["13/02/2021", "02/14/2021"], "day first in row 1 .* month first in row 2"),
        (["13/02/65", "14/02/72"], "centuries"),
        (["13/02/2021", "30/02/2021"], "row 2, .* not a date"),
        (["10-Feb", "11-Feb"], "needs its year"),
        (["2021-03-28 01:00 CET", "2021-03-28 03:00 CEST"], "does not tell the offset"),
        (["2021-03-28 01:00Z", "2021-03-28 03:00"], "one kind of value"),
        ([dt.date(2021, 12, 2), "13/02/2021"], "swapped"),
    ],
)
def test_what_is_in_doubt_is_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        read(cells)


def test_the_header_or_another_column_settles_the_order():
    cells = ["01/02/2021", "02/02/2021"]
    assert read(cells, "date (dd/mm/yy)")[0] == [0, 1] == read(cells, "Date [TT.MM.JJJJ]")[0]
    assert read(cells, "date (mm/dd/yy)")[0] == [0, 31]
    days, notes = read(cells, equation="y = a*(date - on)", data={"on": ["31/01/2021"] * 2})
    assert days == [1, 2] and "date is read day first" in notes


def test_where_takes_dates_and_does_not_move_day_0():
    assert read(DAYS, where="date >= '2021-02-27' and date != '2 Mar 2021'")[0] == [16]
    assert read(DAYS, where="born < '2000-01-01'", data={"born": ["1990-01-01"] * 3})[0] == [
        16,
        0,
        19,
    ]
    with pytest.raises(InputError, match="Write it as in '2021-03-01'"):
        read(DAYS, where="date > '01/03/2021'")


def test_several_files_share_their_day_0(tmp_path):
    for name, day in {"a": "2021-02-13", "b": "Feb 11 2021"}.items():
        (tmp_path / name).write_text(f"date,y\n{day},1")
    options = Options(box="a=0:1", data=[tmp_path / "a", tmp_path / "b"])
    assert load("y = a[file]*date", options).data.tolist() == [[1, 2, 0], [1, 0, 1]]


def test_a_spreadsheets_day_numbers_are_pointed_out():
    assert "day numbers" in read([44237, 44238])[1]


@pytest.mark.parametrize(
    ("header", "cells", "hours", "note"),
    [
        ("t", ["12:00 AM", "9:30", "1:15:36 pm"], [0, 9.5, 13.26], "hours:minutes"),
        ("t (mm:ss)", ["00:36", "30:00"], [0.01, 0.5], "minutes:seconds"),
        ("t", ["00:01.8", "30:00.0"], [0.0005, 0.5], "minutes:seconds"),
        ("t", ["45:00", "1:00:00"], [0.75, 1], "minutes:seconds"),
        ("t", ["26:00:00", "1 days 03:00:00", "-1 day, 23:00:00"], [26, 27, -1], "count hours"),
        ("t", ["90 min", "1h 45m", "PT2H", "1,5 d"], [1.5, 1.75, 2, 36], "count hours"),
        ("t", ["23:00", "23:30", "00:30"], [23, 23.5, 24.5], "pass midnight at row 3"),
        ("t", ["1:00", "0:30", "0:00", "23:00"], [25, 24.5, 24, 23], "pass midnight at row 4"),
        ("t", [dt.time(23), dt.time(1)], [23, 25], "pass midnight"),
        ("t", ["0:00", "20:00", "0:00", "20:00"], [0, 20, 0, 20], "starts again at row 3"),
    ],
)
def test_times_count_hours(header, cells, hours, note):
    values, notes = read(cells, header, "y = a*t")
    assert values == hours and note in notes


def test_a_clock_beside_a_date_is_left_to_the_formula():
    cells, days = ["23:00", "01:00"], {"day": ["2021-02-13", "2021-02-14"]}
    assert read(cells, "t", "y = a*(t + 24*day)", days)[0] == [23, 1]
    assert "24*date + time" in read(["08:00", "09:00"], "t", "y = a*t", days)[1]
    # A date that only chooses rows does not count the days.
    assert read(cells, "t", "y = a*t", days, where="day >= 0")[0] == [23, 25]
