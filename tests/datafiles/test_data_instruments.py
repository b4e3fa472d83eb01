"""A fit finds its table among what instruments write, and no row of the table is lost."""

import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.reader import read_for_fit
from tests.helpers import DATA


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "data.txt").write_text(text, encoding="utf-8")
        return path

    return write


def fit(path, names="x y"):
    choice = [name for name in names.split() if "=" in name]
    return read_for_fit(path, Wanted.for_fit([n.split("=")[0] for n in names.split()], choice))


# The files are made up, in the layouts that such instruments use.
@pytest.mark.parametrize(
    ("name", "names", "rows", "last"),
    [
        ("plate-kinetics.txt", "Time A1", 4, [0.5, 0.25]),
        ("plate-cycles.csv", "Time A1", 4, [1800.5, 0.25]),
        ("plate-utf16.txt", "Time A2", 3, [2 / 60, 0.4]),
        ("spectrum-markers.txt", "x=1 y=2", 4, [400.75, 13]),
        ("spectrum-settings.txt", "x=1 y=2", 4, [697, 0.05]),
        ("scope-settings.csv", "time CH1", 3, [-1.8e-5, 0.12]),
        ("scope-sequence.csv", "X CH1", 3, [2, 0.4]),
        ("scope-numbered.csv", "t=1 v=2", 3, [-997e-6, 0.0145]),
        ("logger-four-headers.dat", "timestamp AirT", 3, [3 / 24, 3]),
        ("logger-us.csv", "t=2 T=3", 3, [2 / 24, 3.5]),
        ("logger-comment.txt", "time temp", 3, [2 / 24, 3.2]),
        ("sheet-german.csv", "Datum Uhrzeit Temperatur", 3, [1, 1.5, 960]),
        ("aligned.txt", "elapsed_time flow_rate", 3, [15, 1.15]),
        ("aligned-tight.txt", "ret_time peak_area", 3, [3, 400]),
        ("daq.lvm", "X_Value Voltage", 3, [0.002, 0.3]),
        ("units-and-comments.dat", "T k", 3, [320, 3]),
        ("thermal.txt", "x=2 y=3", 3, [27, 5]),
    ],
)
def test_instruments(name, names, rows, last):
    values = fit(DATA / "instruments" / name, names).values
    assert len(values) == rows and values[-1].tolist() == pytest.approx(last)


@pytest.mark.parametrize("units", ["s,V", "(1/s),[mM]", "s,1", ",µg/m³", "10^3 cells,Einheiten"])
def test_a_row_of_units_is_skipped_and_named(file, units):
    table = fit(file(f"x,y\n{units}\n1,2\n3,4"))
    assert table.values.tolist() == [[1, 2], [3, 4]] and "Row 2 (" in table.notes[0]


def test_other_problems_skip_known_units_and_a_log_but_no_point_that_is_named_like_a_unit(file):
    table = read_table(file("name,x,y\n,1/s,µM\nA,14,1\nK,1,1\n\nSaved by\nGain,5"), ["x", "y"])
    assert table.values.tolist() == [[14, 1], [1, 1]] and "rows 6, 7 below" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\nBLQ,BLQ\n1,2\n3,4", '"BLQ" in row 2'),
        ("x,y\n1,2\n3,4\nfive,six", '"six" in row 4'),
        ("x,y\n1,2\n3,4\n\n5,<1", 'row 5, column y: "<1"'),
        ("x,y\n1,2\n3,4\n5", "row 4 .* has 1 cell"),
        ("x,y\n1,2\n3,4\n\nDoor open\n5,6", "row 5"),
        ("x,y\n1,2\n3,4\n\nRun 2\nx,y\n1,5", "several tables"),
        ("x,0,1,2\ny,5,6,7", "Transpose"),
        ("x value   Peak area\n1   2\n3   4", "The columns are x value, Peak area"),
    ],
)
def test_what_may_be_data_is_never_skipped(file, text, cause):
    with pytest.raises(InputError, match=cause):
        fit(file(text))


def test_numbers_below_the_table_get_a_warning(file):
    table = fit(file("x,y\n1,2\n3,4\nMean,3\nSD,1"))
    assert len(table.values) == 2 and "numbers below the table, in row 4" in table.notes[1]
