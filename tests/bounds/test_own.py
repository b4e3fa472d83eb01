"""A module's own bounding operation, and the ways in which it can be wrong."""

import re

import pytest

from gbb_tui import open_run, solve
from gbb_tui.method.bounds.own import OwnBounding
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from tests.helpers import ENGINES, brackets, query, write_module

SINE = "X = [0, 8]\nepsilon = 1e-6\ndef f(x): return math.sin(x)\n"
GOOD = "def LB(I): return f((I[0] + I[1]) / 2) - (I[1] - I[0]) / 2\n"
PLAIN = "seen = []\n_f = f\ndef f(x):\n    seen.append(x)\n    return _f(x)\n"


@pytest.mark.parametrize("plain", ["", PLAIN])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("def LB(I): return f(I[0])", r"not a lower bound: it gives 0\.0 on the box \[0, 8\]"),
        ("def LB(I): return f(sum(I) / 2) - (I[1] - I[0]) ** 2 / 50", "not a lower bound"),
        (GOOD + "def r(I): return I[1] + 1", r"r gives 9, which is outside its box \[0, 8\]"),
        ("def LB(I): return np.sqrt(I[1] - I[0] - 0.6) - 9", r"LB is NaN on the box \[0, 0\.5\]"),
        (
            "def LB(I): return math.sqrt(I[1] - I[0] - 0.6) - 9",
            r"line \d+: ValueError.*\[0, 0\.5\]",
        ),
        ("def LB(I): return [0, 1]", r"line \d+: LB must return a number"),
        ("def LB(I): pass", "returned None"),
        ("def LB(I): return -9 if I[1] - I[0] > 1 else exit(4)", r"exit\(4\)"),
    ],
)
def test_a_fault_stops_the_run_with_its_box(tmp_path, plain, fault, words):
    result = solve(write_module(tmp_path, SINE + plain + fault))
    assert result.status == "error"
    assert re.search(words, result.message), result.message
    if result.run:
        with open_run(result.run) as run:
            assert run.result.message == result.message
        assert len(query(result.run)) == result.iterations + 1


def test_a_bound_above_the_best_point_is_caught_although_r_hides_it(tmp_path):
    text = """
        X = [0, 1]
        epsilon = 1e-3
        def f(x): return abs(x - 0.5)
        def LB(I): return -1 if I[1] - I[0] > 0.6 else 0.2
    """
    result = solve(write_module(tmp_path, text))
    assert result.status == "error"
    assert "f is 0.0 at x = 0.5" in result.message


def test_a_fault_in_a_box_that_is_never_split_does_not_count(tmp_path):
    text = """
        X = [0, 4]
        epsilon = 0.1
        def f(x): return 0.0 if x == 0.5 else 5.0
        def LB(I):
            if I[0] >= 2 and I[1] - I[0] < 2:
                raise RuntimeError("[2, 4] is discarded before its turn")
            return 1.0 if I[0] >= 2 else 0.0
    """
    assert solve(write_module(tmp_path, text)).status == "optimal"


def test_an_r_that_only_rounding_puts_outside_is_moved_in(tmp_path):
    text = SINE + GOOD + "X = [-0.3, 0.1]\ndef r(I): return I[0] + (I[1] - I[0])\n"
    for plain in ("", PLAIN):
        assert solve(write_module(tmp_path, text + plain), max_iterations=0).x == [0.1]


def test_named_operations_have_their_own_point(tmp_path):
    more = "def LB_left(I): return f(I[0]) - (I[1] - I[0])\ndef r_left(I): return I[0]\n"
    result = solve(write_module(tmp_path, SINE + GOOD + more), bound="left", max_iterations=0)
    assert (result.bound, result.x, result.lower_bound) == ("left", [0.0], -8.0)


@pytest.mark.parametrize("engine", ENGINES)
def test_functions_that_change_their_argument_do_no_harm(tmp_path, engine):
    text = """
        X = [[0, 1], [0, 1]]
        epsilon = 1e-3
        def f(x):
            x -= 0.3
            return abs(x).sum()
        def LB(Y):
            width = (Y[:, 1] - Y[:, 0]).sum()
            Y[:, 0] = Y.mean(axis=1)
            return f(Y[:, 0]) - width
        def plot_problem(y):
            y[:] = 99
    """
    result = solve(write_module(tmp_path, text), engine=engine)
    assert result.x == pytest.approx([0.3, 0.3], abs=1e-3)
    assert result.notes == ["plot_problem must call PV.set_size"]


def test_an_untraceable_module_runs_by_plain_calls_but_has_no_derived_bound(tmp_path):
    path = write_module(tmp_path, SINE + GOOD + "def f(x): return math.sin(x) + 0 * math.ulp(x)")
    bounding = OwnBounding(load(path, Options()), "own", Engine())
    assert re.search(r"line 6: .*ulp", bounding.why_plain)
    assert brackets(solve(path), -1)
    assert "line 6" in solve(path, bound="natural").message
    assert "--split bisect" in solve(path, split="smear").message


def test_an_epsilon_finer_than_floats_is_not_called_optimal():
    for name in ("sine", "weber"):
        assert solve(name, seed=1, epsilon=1e-20, no_log=True).status == "precision"
