import pytest

from gbb_tui import solve
from tests.helpers import gbb, gbb_json, write_module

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
