"""Workbooks, arrays and TSPLIB files."""

import datetime
import sys
import zipfile

import numpy as np
import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import check_array, read_table

XY = ["x", "y"]
XYW = ["x", "y", "w?"]
INSTANCE = """NAME : three
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
 1 1.5e+01 2
 2 3 -4
 3 5 6
DEMAND_SECTION
3 7
1 0
2 5
DEPOT_SECTION
 1
 -1
EOF
"""


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    assert old in parts[name]
    parts[name] = parts[name].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_a_workbook_with_a_cover_a_title_and_a_margin(workbook):
    rows = [["Depots"], [], [None, "name", "Y", "X"], [None, "Ulm", 1 / 3, 1], [None, "Au", "4", 3]]
    table = read_table(workbook(cover=[["Read me"]], points=rows, old=[[1, 2]]), XYW)
    assert table.values.tolist() == [[1, 1 / 3], [3, 4]]
    assert 'sheet "points" was read, not "old"' in table.notes[1]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (None, "empty"),
        (True, "not a number"),
        (datetime.date(2024, 5, 1), "not a number"),
        ("=A2*2", "no saved value"),
    ],
)
def test_a_faulty_cell_of_a_workbook(workbook, cell, cause):
    with pytest.raises(InputError, match=f'sheet "a": row 3, column y: .*{cause}'):
        read_table(workbook(a=[XY, [1, 2], [3, cell]]), XY)


def test_a_first_row_of_formulas_is_no_header(workbook):
    with pytest.raises(InputError, match=r"row 1, .*no saved value"):
        read_table(workbook(a=[["=A2", "=B2"], [1, 2], [3, 4]]), XY)


def test_a_formula_gives_its_saved_value(workbook):
    path = workbook(a=[XY, [4, "=A2*2"]])
    edit_sheet(path, b"<f>A2*2</f>", b"<f>A2*2</f><v>8</v>")
    assert read_table(path, XY).values.tolist() == [[4, 8]]


def test_a_sheet_that_understates_its_size_loses_no_row(workbook):
    path = workbook(a=[[1, 2], [3, 4], [5, 6]])
    edit_sheet(path, b"A1:B3", b"A1:B1")
    assert len(read_table(path, XY).values) == 3


def test_a_missing_extra_is_named(workbook, monkeypatch):
    path = workbook(a=[[1, 2]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read_table(path)


@pytest.mark.parametrize(
    "array",
    [
        np.array([[5, 2], [3, 4]], dtype="i2"),
        np.asfortranarray(np.array([[5, 2], [3, 4]], dtype=">f4")),
        np.array([(2, "Ulm", 5), (4, "Au", 3)], dtype=[("y", "f8"), ("name", "U3"), ("x", "i4")]),
    ],
)
def test_arrays_saved_or_passed(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    for table in (read_table(tmp_path / "a.npy", XYW), check_array(array, XYW)):
        assert table.values.tolist() == [[5, 2], [3, 4]]
        assert table.values.dtype == np.float64
        assert table.values.flags.c_contiguous


def test_a_pickled_array_is_not_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([[Trap(), 1]]))
    with pytest.raises(InputError, match="pickled"):
        read_table(tmp_path / "a.npy")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("values", "columns", "expected"),
    [
        ([(1, 5, 7), (2, 3, 4)], XYW, [[1, 5, 7], [2, 3, 4]]),
        ([(1, 5, 7), (2, 3, 4)], XY, [[5, 7], [3, 4]]),
        ([np.array([1, 2]), [3, np.float32(4)]], XY, [[1, 2], [3, 4]]),
        ([1, 2], XY, [[1, 2]]),
        ([1, 2], None, [[1], [2]]),
    ],
)
def test_lists(values, columns, expected):
    assert check_array(values, columns).values.tolist() == expected


def test_the_callers_array_is_copied():
    array = np.ones((2, 2))
    assert not np.shares_memory(check_array(array, XY).values, array)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "no points"),
        ([[1, 2], [3]], "row 2 has 1 value"),
        ([[1, 2], [3, "4"]], "row 2, column 2"),
        ([[1, 2], [None, 4]], "row 2, column 1"),
        ([[1, 10**400]], "row 1, column 2: inf"),
        (np.array([[1, np.nan]]), "row 1, column 2: nan"),
        (np.ma.masked_equal([[1, 2]], 2), "row 1, column 2"),
        (np.ma.array([(1, 2)], [("x", float), ("y", float)], mask=[(0, 1)]), "row 1, column y"),
        (np.ones((2, 2), complex), "real numbers"),
        (np.ones((2, 9)), "Transpose"),
        (np.ones((2, 2, 2)), "shape"),
        ({"x": 1}, "no table"),
    ],
)
def test_faulty_arrays(values, message):
    with pytest.raises(InputError, match=f"^data: .*{message}"):
        check_array(values, XYW)


def test_demands_follow_their_nodes(tmp_path):
    (tmp_path / "a.vrp").write_text(INSTANCE)
    assert read_table(tmp_path / "a.vrp", XYW).values.tolist() == [
        [15, 2, 0],
        [3, -4, 5],
        [5, 6, 7],
    ]
    assert "demand is not used" in read_table(tmp_path / "a.vrp", XY).notes[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 3 5 6\n", "", "lists 2 nodes"),
        (" 2 3 -4", " 2 3", "row 6"),
        (" 2 3 -4", " 2 3 far", 'row 6, column y: "far"'),
        (" 2 3 -4", " 1 3 -4", "row 6: .* already in row 5"),
        ("2 5\n", "", "row 6: .* not in DEMAND_SECTION"),
        ("2 5\n", "2 lots\n", "row 11"),
        ("NODE_COORD", "EDGE_WEIGHT", "no coordinates"),
    ],
)
def test_faulty_instances(tmp_path, old, new, message):
    (tmp_path / "a.vrp").write_text(INSTANCE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.vrp", XYW)


@pytest.mark.parametrize(
    ("name", "shape", "warning"),
    [
        ("p654.tsp", (654, 2), None),
        ("berlin52.tsp", (52, 2), None),
        ("rd100.tsp", (100, 2), None),
        ("att48.tsp", (48, 2), "ATT"),
        ("ulysses16.tsp", (16, 2), "GEO"),
        ("A-n32-k5.vrp", (32, 3), None),
        ("ruspini.tab", (75, 2), None),
    ],
)
def test_public_files(public, name, shape, warning):
    path = public / "points" / name
    table = read_table(path, XYW)
    rows = [line.split() for line in path.read_text().splitlines()]
    points = [[float(row[1]), float(row[2])] for row in rows if len(row) == 3 and row[0].isdigit()]
    assert table.values.shape == shape
    assert table.values[:, :2].tolist() == points
    assert [warning in note for note in table.notes[1:]] == ([True] if warning else [])


def test_a_public_distance_matrix(public):
    with pytest.raises(InputError, match="no coordinates"):
        read_table(public / "points" / "gr17.tsp", XYW)


@pytest.mark.parametrize(
    ("rows", "fields", "expected"),
    [
        ([([5, 2], 7)], [("pos", "f8", 2), ("w", "f8")], [[5, 2, 7]]),
        ([([[5, 2]],)], [("xy", "f8", (1, 2))], [[5, 2]]),
        ([(5, 2, [1, 2, 3])], [("x", "f8"), ("y", "f8"), ("rgb", "u1", 3)], [[5, 2]]),
    ],
)
def test_a_field_that_holds_several_numbers(tmp_path, rows, fields, expected):
    np.save(tmp_path / "a.npy", np.array(rows, dtype=fields))
    assert read_table(tmp_path / "a.npy", XYW).values.tolist() == expected
