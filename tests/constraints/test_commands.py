"""Constraints and whole numbers, through the commands."""

import csv
import io
import json
import re

import pytest
from click.testing import CliRunner

from gbb_tui import open_run, solve
from gbb_tui.cli import managing, saved
from tests.helpers import gbb, gbb_json, whole_log, write_module

RING = """
    X = [[-2, 2], [-2, 2]]
    epsilon = 1e-6
    variable_names = ["east", "north"]
    def f(x): return x[0] + 2 * x[1]
    def subject_to(x): return [(x[0] ** 2 + x[1] ** 2, "==", 1.1), (x[0], "<=", 1.5)]
"""
CRATES = """
    X = [[1, 6], [0, 4]]
    epsilon = 1e-4
    variable_names = ["crates", "weight"]
    integer_variables = ["crates"]
    def f(x): return (x[0] - 2.4) ** 2 + x[1]
    def subject_to(x): return [(x[0] * x[1], ">=", 3)]
"""
EMPTY = """
    X = [[-2, 2], [-2, 2]]
    epsilon = 1e-6
    def f(x): return x[0] + x[1]
    def subject_to(x): return [(x[0] ** 2 + x[1] ** 2, "<=", 1), (x[0] + x[1], ">=", 1.6)]
"""
PLAIN = "X = [[-1, 1], [-1, 1]]\nepsilon = 1e-2\ndef f(x): return x[0] ** 2 - x[0] * x[1]\n"
COLUMNS = ["iteration", "ub", "lower_bound", "open_boxes"]


def printed(command, *words):
    """A command that only reads runs needs no process of its own."""
    chosen = getattr(managing if command == "runs" else saved, command)
    done = CliRunner().invoke(chosen, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def exported(*words):
    return list(csv.DictReader(io.StringIO(printed("export", *words))))


def fields(text):
    return {line[:13].strip(): line[13:] for line in text.splitlines()}


def test_solve_and_show_name_the_variables_and_the_active_constraint(tmp_path):
    done = gbb("solve", write_module(tmp_path, CRATES))
    said = fields(done.stdout)
    assert done.returncode == 0 and re.fullmatch(r"crates = 3, weight = 1[.\d]*", said["x*"])
    assert float(said["lower bound"].split()[0]) <= 1.36 <= float(said["UB"])
    assert "constraint 1 (x[0] * x[1] >= 3)" in said["note"] and "violation" not in said
    shown = printed("show", "problem")
    assert fields(shown)["x*"] == said["x*"] and "weight in [" in shown


def test_an_equality_has_a_violation(tmp_path):
    result = solve(write_module(tmp_path, RING), local_search=False, feasibility=1e-2)
    said = fields(printed("show", result.run))
    assert 0 < result.violation <= float(said["violation"].split(",")[0]) <= 1e-2
    assert "constraint 1" in said["note"] and "constraint 2" not in said["note"]
    assert float(exported(result.run)[-1]["violation"]) == result.violation


@pytest.mark.parametrize("text", [RING, CRATES], ids=["equality", "whole"])
def test_resuming_gives_the_same_log(tmp_path, text):
    module = write_module(tmp_path, text)
    whole = solve(module, seed=1)
    part = solve(module, seed=1, max_iterations=whole.iterations // 2)
    assert part.status == "limit"
    resumed = gbb_json("resume", part.run)
    assert (resumed["x"], resumed["violation"]) == (whole.x, whole.violation)
    assert whole_log(part.run) == whole_log(whole.run)


def test_a_run_with_no_feasible_point_yet_says_so(tmp_path):
    result = solve(
        write_module(tmp_path, RING), local_search=False, bound="natural", max_iterations=3
    )
    said = fields(printed("show", result.run))
    assert said["x*"] == "no feasible point is known yet" and "UB" not in said
    assert (
        float(said["lower bound"].split(",")[0]) <= -(5.5**0.5) and "3 iterations" in said["work"]
    )
    assert fields(printed("show", result.run, "--at", 2))["x*"] == said["x*"]
    state = json.loads(printed("show", result.run, "--at", 2, "--json"))
    assert (state["ub"], state["x"], state["names"]) == (None, None, ["east", "north"])
    assert {(row["ub"], row["east"]) for row in exported(result.run)} == {("", "")}
    assert re.search(r"limit +\d+ +none", printed("runs"))
    with open_run(result.run) as run:
        assert run.result.x is None and run.at(2)["ub"] is None
        assert run.at(2)["boxes"] == state["boxes"]


def test_exports_have_names_local_searches_and_causes(tmp_path):
    result = solve(write_module(tmp_path, CRATES), bound="natural")
    rows = exported(result.run)
    assert list(rows[0]) == [*COLUMNS, "violation", "local_search", "crates", "weight"]
    assert rows[1]["local_search"] == rows[1]["ub"] and rows[2]["local_search"] == ""
    assert [float(rows[-1][name]) for name in result.names] == result.x
    ruled_out = [box for box in exported(result.run, "--what", "boxes") if box["constraint"]]
    assert ruled_out
    for box in ruled_out:
        assert (box["constraint"], box["alone"], box["lb"]) == ("1", "1", "")
        assert float(box["crates_high"]) * float(box["weight_high"]) < 3


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        (None, ["x1", "x2"]),
        (["ub", "lb"], ["local_search", "x_ub", "x_lb"]),
        (["=1+1", "y"], ["local_search", "x_=1+1", "x_y"]),
    ],
)
def test_a_name_never_spoils_a_column(tmp_path, names, columns):
    result = solve(write_module(tmp_path, f"{PLAIN}variable_names = {names}"))
    assert printed("export", result.run).splitlines()[0].split(",") == COLUMNS + columns


def test_released_problems_keep_their_columns_and_keys():
    result = solve("two_median", seed=1, max_iterations=20)
    last = exported(result.run)[-1]
    assert list(last)[:8] == [*COLUMNS, "x1", "x2", "x3", "x4"]
    assert [float(last[f"x{i}"]) for i in (1, 2, 3, 4)] == result.x
    assert [float(last[f"x_{name}"]) for name in result.names] == result.x
    assert list(json.loads(printed("export", result.run, "--json"))[0]) == [*COLUMNS, "x"]


def test_compare_and_sweep_race_local_search(tmp_path):
    module = write_module(tmp_path, CRATES)
    table = gbb("compare", module, "--local-search", "on,off").stdout
    assert re.search(r"A local +optimal +1\.36", table) and "B no local  optimal" in table
    results = gbb_json("sweep", module, "--seeds", 1, "--split", "all,smear")
    assert [(r["status"], r["x"][0]) for r in results] == [("optimal", 3)] * 2


def test_infeasible_is_a_proved_ending(tmp_path):
    module = write_module(tmp_path, EMPTY)
    done = gbb("solve", module)
    said = fields(done.stdout)
    assert (done.returncode, done.stderr) == (4, "") and said["status"].startswith("infeasible")
    assert "no point of X is feasible" in said["x*"] and "work" in said
    assert gbb_json("resume", "problem", status=4)["x"] is None
    assert json.loads(printed("show", "problem", "--json"))["regions"] == []
    other = solve(module, bound="natural")
    table = gbb("compare", "problem-001", other.run).stdout
    assert len(re.findall(r"infeasible +none +- +[\d,]+ x", table)) == 2
    assert "contradict" not in table and "stopped" not in table
    assert "1/1" in gbb("sweep", module, "--seeds", 1).stdout


def test_a_side_with_no_whole_number_is_infeasible(tmp_path):
    done = gbb("solve", write_module(tmp_path, CRATES.replace("[1, 6]", "[1.2, 1.8]")))
    assert done.returncode == 4 and "crates must be a whole number" in fields(done.stdout)["status"]
