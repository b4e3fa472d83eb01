"""Delimited text as people save it: the right points, or a line that names the fault."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table

XY = ["x", "y"]
XYW = ["x", "y", "w?"]
PAIRS = ["ax", "ay", "bx", "by"]
POINTS = [[5.5, -7], [3, 4.25]]


@pytest.fixture
def read(tmp_path):
    def read(content, columns=XYW):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "5.5,-7\n3,4.25",
        "5.5, -7\n3, 4.25\n\x1a",
        "5.5,\t-7\n3,\t4.25",
        "5,5;-7\n3;4,25",
        "5,5 -7\n3 4,25",
        '"5,5","-7"\n"3","4,25"',
        "sep=;\nx;y;;\n5,5;-7;;\n;;;\n3;4,25;;",
        "x\ty\n5.5\t\t-7\n3\t4.25",
        "x,y\n\u00a05.5,\u22127\n\uff13,4.25\u00a0",
        "Y (km),X (km)\n-7,5.5\n4.25,3",
        "y_coord,PosX\n-7,5.5\n4.25,3",
        "Y (km) X (km)\n-7 5.5\n4.25 3",
        "CUST NO. YCOORD. XCOORD.\n7 -7 5.5\n9 4.25 3",
        "Northing,Easting\n-7,5.5\n4.25,3",
        "lat,lon,x,y\n1,1,5.5,-7\n2,2,3,4.25",
        "first,second\n5.5,-7\n3,4.25",
        "x,y,note\n5.5,-7\n3,4.25,depot",
        "x,y\nkm,km\n5.5,-7\n3,4.25",
        "# y x\n-7 5.5\n4.25 3",
        "# columns: id, y, x\n1 -7 5.5\n2 4.25 3",
        "#,y,x\n1,-7,5.5\n2,4.25,3",
        "% made by hand\n5.5 -7 # depot\n\n// second\n3 4.25",
        "Our sites, 2024\n5.5 -7\n3 4.25",
        "2024-05-01\n5.5;-7\n3;4.25",
        "Report\nRows,2\n\nx,y\n5.5,-7\n3,4.25",
        "2\n5.5 -7\n3 4.25",
        "Ulm,5.5,-7\nBonn,3,4.25",
        "x name y\n5,5 Ulm -7,0\n3,0 St. Gallen 4,25",
        "New York 5.5 -7\nBonn 3 4.25",
        "Route 66\t5.5\t-7\nRoute 5\t3\t4.25",
        '"Ulm,\nDonau",5.5,-7\nBonn,3,4.25',
        "name,x,y\n#1,5.5,-7\n#2,3,4.25",
        "1,Ulm,5.5,-7\n2,Bonn,3,4.25",
        "id,a,b\n17,5.5,-7\n4,3,4.25",
        ",x,y\n0,5.5,-7\n1,3,4.25",
        ",0,1\n0,5.5,-7\n1,3,4.25",
        '"V1" "V2"\n"1" 5.5 -7\n"2" 3 4.25',
        "y x\nUlm -7 5.5\nBonn 4.25 3",
        "```\n| x | y |\n|---|---|\n| 5.5 | -7 |\n| 3 | 4.25 |\n```",
    ],
)
def test_an_untidy_file_gives_the_points_of_a_clean_one(read, text):
    assert read(text).values.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("1,2,3", XYW, [[1, 2, 3]]),
        ("0,0,1\n1,1,1\n2,2,1", XYW, [[0, 0, 1], [1, 1, 1], [2, 2, 1]]),
        ("1,5\n2,6", XYW, [[1, 5], [2, 6]]),
        ("1,5,7\n2,3,4", XY, [[5, 7], [3, 4]]),
        ("0,5,7,2\n1,3,4,9", XYW, [[5, 7, 2], [3, 4, 9]]),
        ("Demand,Y,X\n3,2,1", XYW, [[1, 2, 3]]),
        ("weight,a,b\n3,1,2", XYW, [[1, 2, 3]]),
        ("x1,x2,y1,y2\n1,3,2,4", PAIRS, [[1, 2, 3, 4]]),
        ("x0,y0,x1,y1\n1,2,3,4", PAIRS, [[1, 2, 3, 4]]),
        ("B_X,B_Y,A_X,A_Y\n3,4,1,2", PAIRS, [[1, 2, 3, 4]]),
        ("Price,id,time\n2,9,1", ["time", "price", "id"], [[1, 2, 9]]),
        ("a,A\n1,2", ["A", "a"], [[2, 1]]),
        ("id,name,t,v\n4,Ulm,1,2", None, [[1, 2]]),
        ("v\n1\n2", None, [[1], [2]]),
        ("1,234;5,678", XY, [[1.234, 5.678]]),
        ("1.234;5.678", XY, [[1.234, 5.678]]),
        ("1.234,5;1.200", XY, [[1234.5, 1200]]),
        ("1\u00a0234,5;7", XY, [[1234.5, 7]]),
        ('"1,200",0.5', XY, [[1200, 0.5]]),
    ],
)
def test_columns_and_numbers(read, text, columns, expected):
    assert read(text, columns).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no row holds"),
        ("x,y\n1,2\n\n3,\n", "row 4, column y: the cell is empty"),
        ("x,y,w\n1,2,\n3,4,", "row 2, column w: the cell is empty"),
        ("x\ty\tw\n1\t\t2\n5\t3\t4", "row 2, column y: the cell is empty"),
        ("1,abc\n2,3\n4,5", 'row 1, column 2: "abc" is not a number'),
        ("nan,nan\n1,2", "row 1, column 1: .* not a finite number"),
        ("x,y\n1e999,2", "row 2, column x: .* not a finite number"),
        ("x,y\n1_0,2", 'row 2, column x: "1_0" is not a number'),
        ("x,y\n10²,2", "row 2, column x: .* not a number"),
        ("x,y\n1,2\n#N/A,3", "row 3, column x"),
        ("a,b\nfoo,bar\n1,2", 'row 2, column a: "foo"'),
        ("5,2,3\n4,5,abc\n6,7,def", 'row 2, column 3: "abc"'),
        ("x y id name\n5 6 1 A\n7 8 2 B\n9 3 C", "row 4 .* has 3 cells"),
        ("1 2\n2,3\n4,5", "row 1 .* has 1 cell"),
        ("x,y\n1,2\n3,4,5\n6,7", "row 3 .* has 3 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5", "row 1 has 2 names.*decimal commas"),
        ("name,x,y,z\n1,2,3\n4,5,6", "row 1 has 4 names"),
        ('name,x,y\n"A,1,2\nB,3,4\n"C,5,6', "row 2: a quote opens"),
        ("name,x,y\nA,1,2\nB,3,4\nTotal,4,6", "row 4: .* summary"),
        ("1,234\t5,678", "row 1, column 1: .* thousands separator"),
        ("x;y\n1,5;1.200", "row 2, column y: .* thousands separator"),
        ("x;y\n1.5;2,5", "different decimal marks"),
        ("1,5,7\n2,3,4\n3,9,9", "could be an index or x.*id,x,y or x,y,w"),
        ("5,6,7,8\n3,4,5,6", "4 columns of numbers.*Add a header"),
        ("x,weight\n1,2", "no column is named y"),
        ("y,other\n1,2", "no column is named x"),
        ("x,y,weight,demand\n1,2,3,4", "could both be w"),
        ("[[1, 2], [3, 4]]", "JSON"),
        (b"\x1f\x8b\x08\x00", "compressed"),
        (b"\x80\x04\x95", "pickle"),
        (bytes(range(32)) * 9, "not text"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=rf"points\.csv: .*{message}"):
        read(text)


def test_the_first_note_says_what_was_read(read):
    assert read("Depots\nname,X,Y,demand\nUlm,1,2,3\nAu,4,5,6").notes == (
        "Read 2 points: X, Y, w from demand. Left out: name. Skipped row 1 above the points.",
    )


@pytest.mark.parametrize(
    ("text", "columns", "warning"),
    [
        ("lat,lon\n48,9", XY, "plane coordinates, longitude being x"),
        ("x,y,w\n1,2,3", XY, "w is not used"),
        ("x,y,population\n1,2,3", XYW, "If population holds it"),
        ("x,y\n1,2\n#3,4", XY, "look like points: row 3"),
        ("101,5,7\n102,3,4\n104,9,9", XYW, "row number"),
        ("0,1\n0.5,0.25", XY, "Row 1 was read as a point"),
    ],
)
def test_warnings(read, text, columns, warning):
    (note,) = read(text, columns).notes[1:]
    assert warning in note


def test_longitude_is_x(read):
    assert read("Latitude,Longitude\n48,9").values.tolist() == [[9, 48]]


def test_text_from_the_file_cannot_steer_the_terminal(read):
    assert read("x,y,\x1b[2J\n1,2,a").notes[0].isprintable()
    with pytest.raises(InputError) as caught:
        read("x,y\n1,\x1b[2J" + "a" * 5000)
    assert str(caught.value).isprintable()
    assert "a" * 50 not in str(caught.value)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"5.5,-7\n3,4.25\n")
    os.close(writer)
    try:
        assert read_table(Path(f"/dev/fd/{reader}"), XY).values.tolist() == POINTS
    finally:
        os.close(reader)


def test_a_clean_file_agrees_with_numpy():
    path = Path(__file__).parents[1] / "data" / "weber-10000.csv"
    values = read_table(path, XYW).values
    assert np.array_equal(values, np.loadtxt(path, delimiter=",", skiprows=1))
    assert values.flags.c_contiguous


def test_the_import_brings_no_heavy_library():
    code = "import sys, gbb_tui.reading.datafiles; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"PIL", b"openpyxl", b"scipy", b"skimage"} & set(loaded.split())
