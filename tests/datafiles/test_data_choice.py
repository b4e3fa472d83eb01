"""`--columns`: the user says which columns to read."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from gbb_tui import InputError, solve
from gbb_tui.cli import gbb
from gbb_tui.options import as_columns
from gbb_tui.reading.datafiles import check_array, read_table
from tests.helpers import write_module

XYW = ["x", "y", "w?"]
SITES = "Our sites\nkey,up,across (m),visits,2019\n7,2,1,3,8\n9,5,4,6,9\n"


@pytest.fixture
def read(tmp_path):
    def read(text, choice, columns=XYW):
        (tmp_path / "points.csv").write_text(text)
        return read_table(tmp_path / "points.csv", columns, as_columns(choice))

    return read


@pytest.mark.parametrize(
    ("text", "choice", "columns", "expected"),
    [
        (SITES, "across,up", XYW, [[1, 2], [4, 5]]),
        (SITES, "across (m), UP, visits", XYW, [[1, 2, 3], [4, 5, 6]]),
        (SITES, "across,2,2019", XYW, [[1, 2, 8], [4, 5, 9]]),
        (SITES, "w=visits,y=up,x=3", XYW, [[1, 2, 3], [4, 5, 6]]),
        (SITES, {"y": "up", "x": 3}, XYW, [[1, 2], [4, 5]]),
        (SITES, ["visits", "key"], None, [[3, 7], [6, 9]]),
        ("y,x,visits\n2,1,3", "w=visits", XYW, [[1, 2, 3]]),
        ("x,y,w\n1,2,3", "x,y", XYW, [[1, 2]]),
        ("x,y,weight,demand\n1,2,3,4", "w=demand", XYW, [[1, 2, 4]]),
        ("1,5,7\n2,3,4\n3,9,9", [2, 3], XYW, [[5, 7], [3, 4], [9, 9]]),
        ("# p q r\n1 2 3", "r,p", XYW, [[3, 1]]),
        ('"a, b",c=d\n1,2', 'c=d,"a, b"', XYW, [[2, 1]]),
        ("id,v\n4,2", "id,v", None, [[4, 2]]),
        ("NODE_COORD_SECTION\n1 5 6\nDEMAND_SECTION\n1 9", "2,3", XYW, [[5, 6]]),
    ],
)
def test_the_chosen_columns_are_read(read, text, choice, columns, expected):
    assert read(text, choice, columns).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "choice", "message"),
    [
        (SITES, "up,down", '"down", but the columns are key, up'),
        ("1,2,3", "0,1", "positions run from 1 to 3"),
        ("1,2,3", "a,b", "there is no header"),
        (SITES, "up", "names 1 column, but the problem takes x, y"),
        (SITES, "up,2", "names up twice"),
        (SITES, "x=up,x=key", "gives x twice"),
        (SITES, "x=up,key", "every item"),
        (SITES, "z=up", "data_columns"),
        ("a,a,b\n1,2,3", "a,b", "columns 1 and 2 could both be"),
        ("name,a,b\nUlm,1,2", "name,a", 'row 2, column name: "Ulm" is not a number'),
        *[(SITES, bad, "takes headers or positions") for bad in ("", "a,,b", [1.5], {1, 2}, 3)],
    ],
)
def test_a_bad_choice_is_refused(read, text, choice, message):
    with pytest.raises(InputError, match=message):
        read(text, choice)


def test_columns_of_an_array():
    assert check_array([[1, np.nan, 0.1]], XYW, ["3", "1"]).values.tolist() == [[0.1, 1]]


def test_solve_takes_columns_for_a_module_that_declares_none(tmp_path):
    text = """
        X, epsilon = [0, 9], 1e-9
        def init_problem(data=None):
            global target
            target = data[0, 0]
        def f(x): return abs(x - target)
    """
    path = write_module(tmp_path, text)
    assert solve(path, data=[[1, 2, 3]], columns=[3]).x == pytest.approx([3])
    with pytest.raises(InputError, match="--data; give that too"):
        solve(path, columns=[3])


@pytest.mark.parametrize("name", sorted(gbb.commands))
def test_columns_goes_wherever_data_does(name):
    flags = {parameter.name for parameter in gbb.commands[name].params}
    assert ("data" in flags) == ("columns" in flags)


def test_the_flag_reaches_the_reader(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    arguments = ["solve", "center", "--data", str(tmp_path / "sites.csv"), "--columns", "across,up"]
    printed = CliRunner().invoke(gbb, [*arguments, "--no-log", "--json"]).stdout
    assert json.loads(printed)["x"] == pytest.approx([2.5, 3.5], abs=0.05)
