"""What many tests share."""

import json
import sqlite3
import subprocess
import sys
import textwrap
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

from gbb_tui import open_run
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
RACE = DATA / "cases" / "race"
GBB = [sys.executable, "-m", "gbb_tui"]
ENGINES = ["numpy", "llvm"]

# Every variable is in [0, 1] except rigid_body's, and epsilon is 1e-6.
MINIMA = {
    "center-100": 0.606166849,
    "center-1000": 0.663036672,
    "weber-100": 2.056154942,
    "weber-1000": 20.512064261,
    "weber-10000": 228.122195173,
    "two_median-20": 5.584492439,
    "two_median-100": 26.654278411,
    "three_median-20": 3.159528148,
    "three_median-50": 10.265403627,
    "median_circle-100": 5.100289099,
    "circle_detection-200": -67.555157449,
    "rigid_body-100": 0.069385679,
}

# Runs by plain calls, for far longer than any test waits.
ENDLESS = """
    import time
    X = [[0, 1], [0, 1]]
    epsilon = 1e-12
    calls = 0
    def f(x):
        global calls
        calls += 1
        time.sleep(0.0002)
        return (x[0] - 0.3) ** 2 + (x[1] - 0.6) ** 2
    def LB(Y):
        return f(Y.mean(axis=1)) - 2 * (Y[:, 1] - Y[:, 0]).sum()
"""

# Its LB overlooks a well that is too narrow for any sample to hit.
NEEDLE = """
    X = [0, 1]
    epsilon = 1e-3
    def f(x): return (x - 0.3) ** 2 - np.maximum(0, 1 - 1e9 * abs(x - 0.7123))
    def LB(I): return np.maximum(np.maximum(I[0] - 0.3, 0.3 - I[1]), 0) ** 2
"""


def write_module(folder, text, name="problem"):
    path = folder / f"{name}.py"
    path.write_text(
        "import math; import numpy as np; from gbb_tui import IA, PV"
        + "\n" * (not text.startswith("\n"))
        + textwrap.dedent(text)
    )
    return path


def module_of(f, X, epsilon=1e-6, **more):
    return SimpleNamespace(f=f, X=X, epsilon=epsilon, **more)


def problem_of(f, X, **more):
    return load(module_of(f, X, **more), Options(seed=0))


def gbb(*args, **options):
    command = [*GBB, *map(str, args)]
    options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def gbb_json(*args, status=0, **options):
    done = gbb(*args, "--json", **options)
    assert done.returncode == status, done.stderr + done.stdout

    def refuse(word):
        raise AssertionError(f"{word} is not strict JSON")

    return json.loads(done.stdout, parse_constant=refuse)


def query(path, sql="select iteration, ub, lower_bound, open_boxes, x from iterations"):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(sql).fetchall()


def whole_log(path, every=1):
    """Every iteration's numbers, and the open boxes of every so many."""
    rows = query(path)
    with open_run(path) as run:
        return rows, [run.at(iteration) for iteration in range(0, len(rows), every)]


def brackets(result, minimum, tolerance=1e-9):
    return result.lower_bound - tolerance <= minimum <= result.ub + tolerance
