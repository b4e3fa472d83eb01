"""`--table`, `--figure` and exports of several runs, through the commands."""

import csv
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from gbb_tui import solve
from gbb_tui.cli import gbb, publishing
from gbb_tui.research.studies import rate
from tests.helpers import RACE, write_module

BOWL = """
    X = [[0, 1], [0, 1]]
    epsilon = 1e-3
    def init_problem(a=0.3):
        global A
        A = a + np.random.rand() / 9
    def f(x): return (x[0] - A) ** 2 + x[0] * x[1] ** 2
"""
ROWS = [[t, 2 * 0.5**t + 0.01 * (-1) ** t, t % 3] for t in range(8)]


def run(*words):
    return CliRunner().invoke(gbb, [str(word) for word in words], catch_exceptions=False)


def texts(path):
    return {
        "".join(node.itertext()).strip() for node in ElementTree.parse(path).iterfind(".//{*}text")
    }


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("compare weber --bound own,auto --table a.xlsx", "--table writes .csv, .md or .tex"),
        ("compare weber --bound own,auto --figure a.jpg", ".pdf, .svg or .png"),
        ("sweep weber --table nowhere/a.csv", "No such file"),
        ("sweep weber --table a.csv --figure mine.pdf", "never overwrites"),
        ("rate weber --figure mine.pdf", "never overwrites"),
        ("sweep weber --vary points", "NAME=A,B"),
        ("sweep weber --vary pionts=1,2", "no 'pionts'; it has points"),
        ("sweep weber --vary epsilon=1,0", "positive numbers, not '0'"),
        ("sweep weber --vary points=1,2 --set points=3", "both --vary and --set"),
        ("sweep x^2 --box=x=0:1 --vary a=1,2", "it has epsilon"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(words, said, tmp_path):
    Path("mine.pdf").write_text("mine")
    done = run(*words.split())
    assert done.exit_code == 2 and said in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_without_matplotlib_a_figure_is_refused_and_a_table_is_not(monkeypatch, runs_folder):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = run("sweep", "weber", "--figure", "a.pdf")
    assert done.exit_code == 2 and "`plots` extra" in done.stderr and not runs_folder.exists()
    saved = [solve("sine", bound=bound).run for bound in ("own", "auto")]
    assert run("compare", *saved, "--table", "a.md").exit_code == 0
    assert re.search(r"A own .* on its word \|\n\| B auto .* certified", Path("a.md").read_text())


def test_a_file_that_cannot_be_written_loses_nothing_else(monkeypatch):
    take = publishing.Publication.take

    def take_and_lose_the_place(flags):
        files = take(flags)
        files.table.write_text("another's")
        return files

    monkeypatch.setattr(publishing.Publication, "take", take_and_lose_the_place)
    saved = [solve("sine", max_iterations=n).run for n in (0, 3)]
    done = run("compare", *saved, "--json", "--table", "a.csv", "--figure", "a.pdf")
    assert done.exit_code == 2 and len(json.loads(done.stdout)) == 2
    assert Path("a.csv").read_text() == "another's" and Path("a.pdf").read_bytes()[:4] == b"%PDF"


def test_a_sweep_has_rows_for_each_module_and_value(tmp_path):
    modules = [write_module(tmp_path, BOWL + f"    # {name}\n", name) for name in ("old", "=$n_$")]
    words = ["sweep", *modules, "--vary", "a=0.2,0.4", "--seeds", "1-2"]
    assert run(*words, "--table", "a.csv", "--figure", "a.svg").exit_code == 0
    assert [(r["problem"], r["value"], r["solved"], r["proof"]) for r in rows("a.csv")] == [
        (name, value, "2", "certified") for name in ("old", "'=$n_$") for value in ("0.2", "0.4")
    ]
    assert {"B: =$n_$ default (certified)", "a", "instances solved", "100%"} <= texts("a.svg")
    again = run(*words, "--json")
    assert "8 of 8 runs were done" in again.stderr
    assert [r["x"][0] > 0.35 for r in json.loads(again.stdout)] == [False, False, True, True] * 2


def test_a_sweep_varies_epsilon_and_ranks_no_false_bound():
    words = ["--bound", "tangent,auto", "--seeds", 1, "--vary", "epsilon=0.1,1e-5", "--no-log"]
    done = run("sweep", RACE / "false_bound.py", *words, "--table", "a.csv", "--figure", "a.png")
    assert done.exit_code == 1 and "not a lower bound" in done.stdout
    false, coarse, _, fine = rows("a.csv")
    assert (false["solved"], false["proof"], false["iterations_median"]) == ("0", "failed", "")
    assert float(coarse["iterations_median"]) < float(fine["iterations_median"])


def test_a_bound_that_is_false_on_one_instance_is_ranked_on_none(tmp_path):
    module = write_module(tmp_path, BOWL + "    def LB(Y): return 9 if A > 0.5 else 0\n")
    words = ["--bound", "own,natural", "--seeds", 1, "--vary", "a=0,0.6", "--table", "a.csv"]
    assert run("sweep", module, *words, "--max-iterations", 999).exit_code == 1
    assert [row["proof"] for row in rows("a.csv")] == ["failed", "certified"] * 2


def test_q_tells_apart_two_bounds_that_p_does_not(monkeypatch):
    monkeypatch.setattr(rate, "_SEARCHED", 200)
    words = ["--seed", 1, "--engine", "numpy", "--bound", "near,tangent", "--json"]
    done = run("rate", RACE / "three_bounds.py", *words, "--table", "a.tex", "--figure", "a.svg")
    powers = [power for row in json.loads(done.stdout) for power in (row["p"], row["q"])]
    assert done.exit_code == 0 and powers == pytest.approx([1, 1, 1, 2], abs=0.1)
    assert "% q explains a race" in Path("a.tex").read_text()
    assert "diameter of the box" in texts("a.svg")
    done = run("rate", RACE / "false_bound.py", *words)
    false = json.loads(done.stdout)[1]
    assert (done.exit_code, false["status"], false["p"], false["q"]) == (1, "error", None, None)


@pytest.mark.parametrize(
    ("formula", "box", "labels"),
    [
        ("y = a*exp(-k*t)", "a=0:5,k=0:2", {"y", "t", "residual", "data", "fit"}),
        ("a*t + u = log(y + 1)", "a=-5:5", {"log(y + 1)", "fitted log(y + 1)", "halvings"}),
        ("a*y + k*t = 1 + a", "a=0:5,k=0:2", {"row", "residual"}),
    ],
)
def test_show_draws_a_fit(formula, box, labels):
    Path("d.csv").write_text("t,y,u\n" + "".join(f"{t},{y},{u}\n" for t, y, u in ROWS))
    result = solve(formula, data="d.csv", box=box, max_iterations=20)
    assert run("show", result.run, "--figure", "a.svg").exit_code == 0
    assert labels | {"a", formula} <= texts("a.svg")


@pytest.mark.parametrize(
    "more",
    [
        "X = [[0, 0], [1, 1]]",
        "X = [[0, 9], [-1e300, 1e300], [0, 1]]\ninteger_variables = [0]",
        "X = [[0, 1], [0, 1]]\ndef subject_to(x): return [(x[0] ** 2 + x[1] ** 2, '>=', 2.01)]",
        "X = [[0, 1], [0, 1]]\nvariable_names = ['_a', '中']",
    ],
)
def test_odd_runs_have_figures(tmp_path, more):
    module = write_module(tmp_path, f"epsilon = 1e-3\ndef f(x): return x[0] + abs(x[1])\n{more}")
    saved = [solve(module, max_iterations=n).run for n in (0, 9)]
    assert run("compare", *saved, "--figure", "a.svg").exit_code == 0
    assert {"gap", "open boxes", "seconds", "discarded"} <= texts("a.svg")


def test_export_takes_several_runs_with_their_costs():
    saved = [solve("weber", seed=1, max_iterations=2), solve("-x^2", box="x=0:1", max_iterations=0)]
    assert run("export", *[result.run for result in saved], "--out", "a.csv").exit_code == 0
    *weber, formula = rows("a.csv")
    assert [(r["run"], r["bounded_boxes"]) for r in weber] == [("weber-001", n) for n in "159"]
    assert 0 < float(weber[0]["seconds"]) < float(weber[2]["seconds"]) <= saved[0].seconds
    assert formula["label"].startswith("'-x^2") and formula["x1"] == ""


def test_a_flag_that_is_given_twice_keeps_the_last_and_warns():
    done = run("solve", "sine", "--bound=own", "--seed", 1, "--bound", "dc", "--json", "--json")
    assert json.loads(done.stdout)["bound"] == "dc"
    assert re.fullmatch(r"gbb: --bound is given more than once.*: dc\n", done.stderr)
