import csv
import io
import json
import re
import resource
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from gbb_tui import solve
from tests.helpers import DATA, gbb, gbb_json, query, write_module

KEYS = {
    "status", "message", "ub", "x", "lower_bound", "certified", "iterations", "open_boxes",
    "peak_boxes", "bounded_boxes", "seconds", "problem", "bound", "split", "seed", "run",
}  # fmt: skip
RUDE = r"""
    import os, sys
    X = [-1, 1]
    epsilon = 1e-3
    print("loading")
    def f(x):
        print("f"); os.write(1, b"raw\n"); sys.__stdout__.write("buffered\n")
        return x * x
    def plot_problem(y):
        PV.set_size(0, 1, 0, 1, 1)
        PV.head("\x1b]0;owned\x07[red]=1+1")
        PV.text(0.5, 0.5, "<b>\x1b[2J")
"""


def test_solve_is_quiet_in_a_pipe_and_says_what_it_read():
    done = gbb("solve", "weber", "--data", DATA / "weber-100.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert "2.0561549" in done.stdout and "100 points" in done.stdout


def test_json_has_the_promised_keys_and_show_and_runs_agree():
    result = gbb_json("solve", "center", "--seed", 1, "--box=-1:2,0:1", "--set", "points=5")
    assert result.keys() >= KEYS
    for other in (gbb_json("show", "center"), *gbb_json("runs")):
        assert {key: other[key] for key in KEYS - {"seconds"}}.items() <= result.items()
    start = gbb_json("show", "center", "--at", 0)
    assert start.keys() == {"iteration", "ub", "x", "lower_bound", "open_boxes", "boxes"}
    assert start["boxes"][0]["box"] == [[-1, 2], [0, 1]]
    assert "[-1, 2] x [0, 1]" in gbb("show", "center", "--at", 0).stdout


def test_an_infinite_bound_is_null(tmp_path):
    module = write_module(
        tmp_path, "X = [0, 1]\nepsilon = 1\ndef f(x): return x\ndef LB(I): return -math.inf"
    )
    assert gbb_json("solve", module, "--max-iterations", 2, status=3)["lower_bound"] is None
    assert gbb_json("show", "problem", "--at", 2)["boxes"][0]["lb"] is None
    assert (
        "inf"
        not in gbb("export", "problem").stdout + gbb("export", "problem", "--what", "boxes").stdout
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["solve", "nothing"], "gbb problems"),
        (["solve", "weber", "--data", "missing.csv"], "missing.csv"),
        (["solve", "weber", "--set", "points"], "NAME=VALUE"),
        (["solve", "weber", "--out", "/proc/version/run"], "cannot write"),
        (["run", "weber"], "gbb solve weber"),
        ([], "gbb solve"),
        (["weber"], "gbb run weber"),
        (["solve", DATA / "weber-100.csv"], "--data"),
        (["show", "nothing"], "no such run"),
        (["compare", "weber"], "--bound natural,own"),
        (["compare", "weber", "--bound", "own,nope"], "no bound 'nope'"),
        (["compare", "weber", "--bound", "own,auto", "--data", "missing.csv"], "missing.csv"),
        (["sweep", "weber", "--seeds", "9-1"], "--seeds"),
    ],
)
def test_bad_usage_exits_2_with_one_line(words, said):
    done = gbb(*words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert said in done.stderr


def test_a_faulty_module_exits_1(tmp_path):
    module = write_module(tmp_path, "X = [0, 1]\nepsilon = 1\ndef f(x): return y")
    assert "line 4: NameError" in gbb_json("solve", module, status=1)["message"]
    assert "line 4: NameError" in gbb("solve", module).stderr


def test_a_rude_module_spoils_neither_json_nor_export(tmp_path):
    assert gbb_json("solve", write_module(tmp_path, RUDE))["status"] == "optimal"
    svg = gbb("export", "problem", "--format", "svg").stdout
    assert "\x1b" not in svg
    assert "[red]=1+1" in "".join(ElementTree.fromstring(svg).itertext())


def test_escapes_in_a_message_stay_text(tmp_path):
    done = gbb("solve", write_module(tmp_path, r"raise ValueError('\x1b[2Jgone')"))
    assert r"\x1b[2Jgone" in done.stderr and "\x1b" not in done.stderr


def test_export_writes_iterations_boxes_and_screens(tmp_path):
    result = solve("weber", seed=7)
    solve("weber", seed=7, bound="centered")
    rows = list(csv.DictReader(io.StringIO(gbb("export", "weber-001").stdout)))
    assert [(int(r["iteration"]), float(r["ub"])) for r in rows] == [
        r[:2] for r in query(result.run)
    ]
    boxes = gbb_json("export", "weber-001", "--what", "boxes")
    assert len(boxes) == result.bounded_boxes
    assert sum(box["split"] is not None for box in boxes) == result.iterations
    at_nine = gbb_json("export", "weber-001", "--what", "boxes", "--at", 9)
    assert [b["box"] for b in at_nine] == [
        b["box"] for b in gbb_json("show", result.run, "--at", 9)["boxes"]
    ]
    picture = tmp_path / "both.svg"
    assert gbb("export", "weber-001", "weber-002", "--at", 20, "--out", picture).returncode == 0
    assert "centered" in picture.read_text()
    assert "never overwrites" in gbb("export", "weber-001", "--out", picture).stderr


def test_new_writes_a_module_that_checks_and_has_four_regions(tmp_path):
    assert gbb("new", "mine", cwd=tmp_path).returncode == 0
    assert "exists" in gbb("new", "mine", cwd=tmp_path).stderr
    assert "natural, lipschitz" in gbb("check", "mine.py", cwd=tmp_path).stdout
    for bound in ("auto", "natural", "centered"):
        regions = gbb_json("show", solve(tmp_path / "mine.py", bound=bound).run)["regions"]
        assert len(regions) == 4
        assert any(a <= 3 <= b and c <= 2 <= d for (a, b), (c, d) in (r["box"] for r in regions))
    assert "4 regions" in gbb("show", "mine-001").stdout


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("def LB(I): return min(f(I[0]), f(I[1]))", "not a lower bound"),
        ("def LB(I): return -9\ndef r(I): return 0", "outside its box"),
        ("def LB_mine(I): return -9 if I[1] - I[0] > 1e-3 else math.nan", "LB_mine is NaN"),
        ("def f(x): return math.log(x - 1)", "log"),
        ("def plot_problem(y): PV.dot(y)", "plot_problem failed"),
    ],
)
def test_check_finds_faults(tmp_path, text, said):
    module = write_module(
        tmp_path, f"X = [0, 8]\nepsilon = 1e-6\ndef f(x): return math.sin(x)\n{text}"
    )
    done = gbb("check", module)
    assert done.returncode == 1
    assert re.search(f"fault .*{said}", done.stdout)


def test_a_long_run_on_numpy_mentions_the_extra_once():
    endless = ["three_median", "--seed", 1, "--bound", "natural", "--set", "points=500"]
    done = gbb("solve", *endless, "--engine", "numpy", "--time-limit", 3.5, "--no-log")
    assert done.stderr.count("`fast` extra") == 1


def test_rate_fits_the_modules_bound_and_draws_a_plot():
    rates = gbb_json("rate", "weber", "--seed", 1, "--bound", "own,natural")
    assert [round(rate["p"]) for rate in rates] == [2, 1]
    assert all(rate["C"] > 0 and rate["seconds_per_box"] > 0 for rate in rates)
    text = gbb("rate", "sine", "--ascii").stdout
    assert text.isascii() and "both scales log" in text


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "from gbb_tui.cli import gbb; gbb(['--help'], standalone_mode=False)",
            "textual llvmlite numpy",
        ),
        ("import gbb_tui as g; g.open_run(g.solve('sine').run).at(3)", "textual distributed"),
    ],
)
def test_what_is_not_needed_is_not_loaded(code, unwanted):
    script = f"{code}; import sys, json; print(); print(json.dumps(list(sys.modules)))"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert not set(unwanted.split()) & set(json.loads(output.splitlines()[-1]))


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("X = [[0, 1]] * 40\ndef f(x): return sum(x)", ["--split", "all"], "12 variables"),
        ("X = [[0, 1]] * 40\ndef f(x): return sum(x)", ["--bound", "dc"], "12 variables"),
        ("X = [[0, 1]] * 10**6\ndef f(x): return sum(x)", [], "limit is 64"),
        (
            "X = [0, 1]\ndef f(x):\n    for _ in range(2_100_000): x = x * x\n    return x",
            [],
            "2,000,000 operations",
        ),
    ],
)
def test_past_a_limit_it_refuses_within_a_cap_on_memory_and_time(tmp_path, text, options, said):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (120, 120))

    done = gbb("solve", write_module(tmp_path, f"epsilon = 1\n{text}"), *options, preexec_fn=cap)
    assert done.returncode in (1, 2)
    assert said in done.stderr


def test_a_run_does_not_load_pandas_for_sqlite_utils_but_its_module_can(tmp_path):
    text = """
import sys
assert "sqlite_utils" in sys.modules and "pandas" not in sys.modules
import pandas
X, epsilon = [0, 3], 1e-6
def f(x):
    return ((pandas.Series([1.0, 2.0]) - x) ** 2).sum()
"""
    assert gbb_json("solve", write_module(tmp_path, text))["ub"] == pytest.approx(0.5)
