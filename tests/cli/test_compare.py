import csv
import re

import pytest

from gbb_tui import InputError, solve
from gbb_tui.cli.compare import _are_problems
from tests.helpers import NEEDLE, RACE, gbb, gbb_json, write_module

BOWL = "X = [0, 1]\nepsilon = 1e-4\ndef f(x): return (x - a) ** 2\n"


def test_every_combination_runs_on_one_instance():
    results = gbb_json("compare", "weber", "--bound", "own,auto", "--split", "all,smear")
    assert [(r["bound"], r["split"]) for r in results] == [
        ("own", "all"), ("own", "smear"), ("auto", "all"), ("auto", "smear"),
    ]  # fmt: skip
    assert len({r["seed"] for r in results}) == 1
    assert [r["ub"] for r in results] == pytest.approx([results[0]["ub"]] * 4, abs=1e-6)
    assert [r["run"] for r in gbb_json("compare", *[r["run"] for r in results])] == [
        r["run"] for r in results
    ]


def test_the_table_teaches_the_rate_of_convergence(runs_folder):
    text = gbb("compare", "weber", "--seed", 7, "--bound", "natural,own", "--no-log").stdout
    assert "limit" in text and "optimal" in text
    assert "only 2.0-fold" in text
    assert not runs_folder.exists()


def test_one_strategy_failing_or_crashing_does_not_stop_the_rest(tmp_path):
    text = "a = 0.3\n" + BOWL + "def LB(I): return 1 / 0\ndef LB_crash(I): import os; os._exit(9)"
    results = gbb_json(
        "compare", write_module(tmp_path, text), "--bound", "own,crash,auto", status=1
    )
    assert [r["status"] for r in results] == ["error", "error", "optimal"]
    assert "ZeroDivisionError" in results[0]["message"] and "status 9" in results[1]["message"]


def test_different_instances_are_pointed_out(tmp_path):
    assert (
        "different instances"
        in gbb("compare", solve("weber", seed=1).run, solve("weber", seed=2).run).stdout
    )
    module = write_module(tmp_path, "a = np.random.default_rng().random()\n" + BOWL)
    assert "seed does not control" in gbb("compare", module, "--bound", "auto,natural").stdout


def test_a_false_bound_is_an_error_and_two_modules_share_their_instance(tmp_path):
    table, figure = tmp_path / "race.csv", tmp_path / "race.svg"
    modules = [RACE / "false_bound.py", RACE / "three_bounds.py"]
    done = gbb("compare", *modules, "--bound", "tangent", "--table", table, "--figure", figure)
    assert done.returncode == 1
    assert re.search(r"A false_bound +error\n.*optimal.* x1 .*on its word", done.stdout)
    assert re.search(r"LB_tangent is not a lower bound.* box \[.* at x = ", done.stdout)
    false, true = csv.DictReader(table.read_text().splitlines())
    assert (false["status"], false["iterations"], false["seed"]) == ("error", "", true["seed"])
    assert "B: three_bounds (optimal, on its word)" in figure.read_text()


def test_a_rivals_point_refutes_a_bound_and_saved_runs_are_not_ranked_against_it(tmp_path):
    module = write_module(tmp_path, NEEDLE)
    own, derived = gbb_json("compare", module, "--bound", "own,natural", status=1)
    assert (own["status"], derived["status"]) == ("error", "optimal")
    assert gbb_json("show", own["run"])["message"] == own["message"]
    text = gbb("compare", solve(module).run, derived["run"]).stdout
    assert "A and B contradict each other" in text
    assert re.search(r"A own [^x]*contradicted", text) and "needed" not in text
    assert "untested bound" in gbb("compare", solve(module).run, solve(module).run).stdout


@pytest.mark.parametrize(
    ("names", "flags", "expected"),
    [
        (("weber", "sine"), {}, False),  # both begin the names of runs
        (("weber", "sine"), {"seed": 0}, True),
        (("weber", "center"), {}, True),
        (("weber-001", "sine-001"), {"seed": 1}, False),
        (("old.py", "new.py"), {}, True),
    ],
)
def test_names_are_runs_or_problems(names, flags, expected):
    solve("weber", max_iterations=0), solve("sine", max_iterations=0)
    assert _are_problems(names, flags) == expected
    with pytest.raises(InputError, match="one kind only"):
        _are_problems(("weber-001", "new.py"), {})


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"n": -5}, r"with --set n=-5 \(its default is the whole number 3\)\. problem\.py, line 5"),
        ({"shift": 2, "n": 1e3}, r"fails with --set n=1000\.0 \(its"),
        ({"shift": None, "n": -1}, r"fails with --set shift=None --set n=-1\. "),
        ({"n": 0}, r"^With --set n=0: .*line 6"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, settings, said):
    text = "X = [0, 1]\nepsilon = 0.1\ndef init_problem(n=3, shift=0.5):\n"
    text += "    global A; A = np.random.rand(n) + shift\ndef f(x): return x * A.max()"
    result = solve(write_module(tmp_path, text), set=settings)
    assert result.status == "error" and re.search(said, result.message), result.message


def test_a_bound_that_one_run_shows_false_wins_in_no_other(tmp_path):
    module = write_module(tmp_path, NEEDLE)
    text = gbb("compare", module, "--bound", "own,natural").stdout
    assert "A: The bound is false" in text and "(A), " in text
    (refuted, _) = gbb_json("compare", module, "--bound", "own,natural", status=1)
    text = gbb("compare", solve(module).run, refuted["run"]).stdout
    assert "A is not ranked, as it has the bound that failed in B" in text and "wins" not in text


def test_a_mistyped_number_stops_a_sweep_before_it_begins():
    done = gbb("sweep", "weber", "--vary", "points=5,1O")
    assert done.returncode == 2 and "'1O' is none" in done.stderr
