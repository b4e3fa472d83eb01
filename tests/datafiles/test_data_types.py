"""Cells that come with a type keep it: in frames, dicts, arrays and workbooks."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from gbb_tui import solve
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import check_array, read_table
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.reader import read_for_fit

Y = [1.0, 2.0, 3.0]
MINUTES = np.array([0, 90, 1500], "timedelta64[m]")
DAYS = np.array(["2024-03-01T12", "2024-02-28", "2024-03-02"], "datetime64[ns]")


def fit(data, names="ty", choice=()):
    return read_for_fit(data, Wanted.for_fit(list(names), choice))


def as_fields(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, *merged):
        book = pytest.importorskip("openpyxl").Workbook()
        for row in rows:
            book.active.append(row)
        for area in merged:  # unlike `merge_cells`, this keeps any values under the merged one
            book.active.merged_cells.add(area)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


@pytest.mark.parametrize("form", [dict, pd.DataFrame, as_fields])
@pytest.mark.parametrize(
    ("column", "expected", "remark"),
    [
        (MINUTES, [0, 1.5, 25], "Times in t count hours."),
        (MINUTES.astype("timedelta64[ns]"), [0, 1.5, 25], "Times in t count hours."),
        (MINUTES.tolist(), [0, 1.5, 25], "hours"),
        (list(MINUTES.astype("timedelta64[ns]")), [0, 1.5, 25], "hours"),
        (pd.Categorical(pd.to_timedelta(MINUTES)), [0, 1.5, 25], "hours"),
        ([dt.time(0), dt.time(8, 30), dt.time(9, 0, 36)], [0, 8.5, 9.01], "hours"),
        (DAYS, [2.5, 0, 3], "Dates in t count days from 2024-02-28"),
        (DAYS.astype("datetime64[D]").tolist(), [2, 0, 3], "from 2024-02-28."),
        (np.array(["1500", "1501", "1502"], "datetime64[Y]"), [0, 365, 730], "from 1500"),
        (pd.date_range("2024-03-30", periods=3, tz="Europe/Rome"), [0, 1, 47 / 24], "days"),
        ([True, False, True], [1, 0, 1], "In t, true is 1 and false is 0."),
        ([Decimal("1.234"), Fraction(1, 3), "1.062,5"], [1.234, 1 / 3, 1062.5], "t, y."),
        (pd.Categorical([30, 10, 20]), [30, 10, 20], "t, y."),
        (np.array([0.1, 2, 3], "f4"), [float(np.float32(0.1)), 2, 3], "t, y."),
    ],
)
def test_a_column_keeps_its_type(form, column, expected, remark):
    table = fit(form({"t": column, "y": Y}))
    assert table.values.T.tolist() == [expected, Y]
    assert remark in table.notes[0]


@pytest.mark.parametrize(
    "column",
    [
        pd.array([0, None, 1], "Int64"),
        pd.array([0, None, 1], "Float64"),
        pd.array([False, None, True], "boolean"),
        pd.array(["0", None, "1"], "string"),
        pd.Categorical([0, None, 1]),
        pd.to_timedelta(["0h", None, "1h"]),
        pd.to_datetime(["2024-01-01", None, "2024-01-02"], utc=True),
        np.array([0, "NaT", 1], "timedelta64[h]"),
        np.ma.array(np.array([0, 5, 3600 * 10**9], "timedelta64[ns]"), mask=[0, 1, 0]),
        [False, np.nan, True],
        [0, Decimal("NaN"), 1],
    ],
)
@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_a_missing_value_of_any_type_skips_its_row(form, column):
    table = fit(form({"t": column, "y": Y}))
    assert table.values.tolist() == [[0, 1], [1, 3]]
    assert table.notes[1] == "Skipped 1 row with a missing value: 2."


def test_all_dates_count_from_one_day_even_if_its_row_is_skipped():
    data = {"a": DAYS + np.timedelta64(7, "D"), "b": DAYS, "y": [1, None, 3]}
    assert fit(data, "aby").values.tolist() == [[9.5, 2.5, 1], [10, 3, 3]]
    with pytest.raises(InputError, match="only some of a, b have a time zone"):
        fit(data | {"a": pd.to_datetime(DAYS, utc=True)}, "aby")


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([dt.timedelta(1), 5, dt.timedelta(2)], "row 2, .* a number, not a clock time or duration"),
        ([1, 2, True], "row 3, .* true or false, not a number as in row 1"),
        ([dt.date(2024, 1, 1), "3.1.2024", None], "row 2, .* text, not a date"),
        (np.array([1, 2, 3], "timedelta64[M]"), '"1 months" is not a number'),
        ([1.5, "1,234", 2], "could have a decimal mark or a thousands separator"),
        ([1, 2, 3j], "not a number"),
    ],
)
def test_a_column_that_cannot_be_counted(column, message):
    with pytest.raises(InputError, match=message):
        fit({"t": column, "y": Y})


def test_times_in_an_array_without_names(tmp_path):
    times = np.column_stack([MINUTES, 2 * MINUTES]).astype("timedelta64[ns]")
    np.save(tmp_path / "a.npy", times)
    given = [times, list(times), np.ma.array(times), pd.DataFrame(times)]
    for table in [*map(check_array, given), read_table(tmp_path / "a.npy")]:
        assert table.values.tolist() == [[0, 0], [1.5, 3], [25, 50]]
        assert "count hours" in table.notes[0]


def test_a_date_is_never_guessed_to_be_a_coordinate():
    table = check_array(pd.DataFrame({"seen": DAYS, "u": Y, "v": Y, "ok": True}), ["x", "y", "w?"])
    assert table.values.T.tolist() == [Y, Y]


def test_series_pair_by_label():
    t = pd.Series([1.0, 2, 3, 4], index=list("abcd"))
    data = {"t": t, "y": (2 * t)[::-1].drop("b")}
    result = solve("y = a*t + b", data=data, box="a=-5:5,b=-20:20", no_log=True)
    assert result.x == pytest.approx([2, 0], abs=1e-4)
    assert "Skipped 1 row with a missing value: 2." in result.notes
    assert any("paired by label" in note for note in result.notes)


def test_series_with_the_same_labels_pair_in_order_even_if_they_repeat():
    t = pd.Series(Y, index=list("aab"))
    table = fit({"t": t, "y": 2 * t, "z": [7, 8, 9]}, "tyz")
    assert (table.values.tolist(), len(table.notes)) == ([[1, 2, 7], [2, 4, 8], [3, 6, 9]], 1)


def test_series_that_cannot_be_paired():
    t = pd.Series(Y, index=list("abc"))
    with pytest.raises(InputError, match="y has a label twice"):
        fit({"t": t, "y": t.set_axis(list("aab"))})
    with pytest.raises(InputError, match="z has no labels"):
        fit({"t": t, "y": t[::-1], "z": Y})
    with pytest.raises(InputError, match=r"no row has a number in each .* paired by label"):
        fit({"t": t, "y": pd.Series(Y)})
    with pytest.raises(InputError, match="rows are Series that differ"):
        check_array([t, t[::-1]])


@pytest.mark.parametrize(
    ("text", "number"), [("1.062,5", 1062.5), ("7,5", 7.5), ("1,062.5", 1062.5)]
)
def test_text_in_a_workbook_does_not_change_its_numbers(workbook, text, number):
    path = workbook([["t", "y"], [1, 2.125], [3, 6.375], [500, text]])
    assert fit(path).values[:, 1].tolist() == [2.125, 6.375, number]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([dt.date(2024, 3, 1), dt.datetime(2024, 2, 28, 6)], [1.75, 0]),
        ([dt.time(8, 30), dt.timedelta(hours=36)], [8.5, 36]),
        ([False, True], [0, 1]),
    ],
)
def test_dates_and_times_in_a_workbook(workbook, cells, expected):
    path = workbook([["Run 7"], ["t", "y"], *zip(cells, Y, strict=False)])
    assert fit(path).values[:, 0].tolist() == expected


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["t", "y"], [1, 1], [None, 2], [2, 2]], "A2:A3"),
        ([["t", "y"], [1, 1], [99, 2], [2, 2]], "A2:A3"),  # a hidden value
        ([["y", "t"], [1, 1], [2], [2, 2]], "B2:B3"),
        ([["t", "y"], [1, 1], [], [1, 2], [2, 2]], "A2:A3 B2:B3"),  # a point two rows high
        ([["t", "y"], [1, 1], [1, 2], [2, 2]], "B4:B1048576"),
        ([["t", None, "y"], [1, None, 1], [1, None, 2], [2, None, 2]], "A1:B1 A2:B2 A3:B3 A4:B4"),
        ([["t", "y", "z"], [1, 1, 0], [1, 2, 0], [2, None, 0]], "A4:B4"),
        ([["y"], ["t", "y"], [1, 1], [1, 2], [2, 2]], "A1:B1"),  # a title
        ([["t", "y"], [None, "(mg)"], [1, 1], [1, 2], [2, 2]], "A1:A2"),
        ([["t", "signal"], [None, "y", "z"], [1, 1, 0], [1, 2, 0], [2, 2, 0]], "A1:A2 B1:C1"),
    ],
)
def test_merged_cells(workbook, rows, merged):
    table = fit(workbook(rows, *merged.split()))
    assert (table.values.tolist(), table.notes[1:]) == ([[1, 1], [1, 2], [2, 2]], ())


def test_titles_merged_over_the_header(workbook):
    rows = [
        ["Place", None, "Other"],
        ["E", "N", "code", "year"],
        [5.5, 6, 1, 2020],
        [7, 8, 1, 2021],
    ]
    assert read_table(workbook(rows, "A1:B1", "C1:D1"), ["x", "y"]).values.tolist() == [
        [5.5, 6],
        [7, 8],
    ]


@pytest.mark.parametrize("below", [[1, 2], ["Rep 1", "Rep 2"], ["A", "B"], ["mV", "mV"]])
def test_the_columns_under_a_merged_header_are_replicates(workbook, below):
    path = workbook([["t", "y"], [None, *below], [1, 3, 4], [2, 5, 6]], "A1:A2", "B1:C1")
    assert fit(path).values.tolist() == [[1, 3], [1, 4], [2, 5], [2, 6]]


@pytest.mark.parametrize("merges", [["A1:A2", "B1:C1"], ["B1:C1"]])
def test_a_mean_and_its_spread_under_a_merged_header_are_no_replicates(workbook, merges):
    path = workbook([["t", "y"], [None, "mean", "SD"], [1, 3, 4], [2, 5, 6]], *merges)
    with pytest.raises(InputError, match=r"y could be column 2 .* or 3"):
        fit(path)
    assert fit(path, choice=["y=3"]).values.tolist() == [[1, 4], [2, 6]]
