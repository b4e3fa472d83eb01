"""--within and --confidence: the ranges are true and tight, and their search is like any other."""

import json
import math
import os
import random
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from gbb_tui import InputError, minimize, open_run, solve
from gbb_tui.cli import gbb
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.method.ranges.student import share_of_squares
from gbb_tui.options import Options
from gbb_tui.running.solving.jobs import Job
from tests.helpers import ENGINES, module_of, query, whole_log

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 12))
T = np.linspace(0, 5, 24)
NOISE = np.random.default_rng(0).normal(size=len(T))
WELLS = ("(x^2 - 1)^2 + (y - x)^2 + 0.1*x", {"box": "x=-3:2,y=-2:3", "within": 0.3, "seed": 1})


def assert_tight(result, ends):
    ranges, ends = np.array(result.ranges), np.array(ends, float)
    assert result.status == "optimal", result.message
    assert (ranges[:, 0] <= ends[:, 0]).all() and (ends[:, 1] <= ranges[:, 1]).all()
    assert (np.diff(ranges) <= 1.05 * np.diff(ends) + 1e-5).all()


def said(result):
    return " ".join(result.notes)


@pytest.mark.parametrize(
    ("formula", "box", "more", "ends"),
    [
        ("(x - 1)^2", "x=-9:9", {}, [[0, 2]]),
        ("abs(x - 1) + 4*y^2", "x=-9:9,y=-9:9", {}, [[0, 2], [-0.5, 0.5]]),
        ("x + y", "x=0:9,y=2:9,c=3:3", {}, [[0, 1], [2, 3], [3, 3]]),
        ("x^2 + 0*y", "x=-9:8,y=-9:9", {}, [[-1, 1], [-9, 9]]),
        ("100*(y - x^2)^2 + (1 - x)^2", "x=-5:6,y=-5:6", {}, [[0, 2], [-0.013, 4.0012]]),
        ("x", "x=-2:3,y=-2:3", {"subject_to": "x^2 + y^2 <= 1"}, [[-1, 0], [-1, 1]]),
        ("2*x", "x=-2:3,y=-2:3", {"subject_to": "x^2 + y^2 == 1"}, [[-1, -0.5], [-0.866, 0.866]]),
        ("(n - 2)^2 + m^2", "n=-9:9,m=-9:9", {"integer": "n,m"}, [[1, 3], [-1, 1]]),
        ("(n - 2.4)^2 + (x - n)^2", "n=0:9,x=0:9", {"integer": "n"}, [[2, 3], [1, 3.894]]),
        ("sqrt(x - 1)", "x=0:9", {"skip_undefined": True}, [[1, 2]]),
    ],
)
@pytest.mark.parametrize("split", ["smear", "all"])
def test_the_ranges_hold_the_points_and_little_else(formula, box, more, ends, split):
    if ",c=" in box:
        formula += " + 0*c"
    result = solve(formula, box=box, within=1, split=split, max_iterations=30_000, **more)
    assert_tight(result, ends)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_good_point_of_a_wavy_function_is_left_out_even_at_a_limit(seed):
    chance = random.Random(seed)
    waves = [[chance.uniform(-3, 3) for _ in range(4)] for _ in range(3)]

    def f(x):
        return sum(a * np.sin(b * x[0] + c * x[1] + d) for a, b, c, d in waves) + 0.2 * x[0] ** 2

    module, within = module_of(f, [[-3, 3], [-2, 2]], 1e-4), chance.choice([0.01, 0.3, 2])
    if seed % 3 == 0:
        module.subject_to = lambda x: [(x[0] * x[1], "<=", 0.5)]
    grid = np.array(np.meshgrid(np.linspace(-3, 3, 601), np.linspace(-2, 2, 401))).reshape(2, -1)
    grid = grid[:, (grid[0] * grid[1] <= 0.5) | (seed % 3 > 0)]
    options = {"within": within, "engine": ENGINES[seed % 2], "no_log": True}
    whole = solve(module, max_iterations=20_000, **options)
    good = grid[:, f(grid) <= whole.lower_bound + within]
    ends = np.column_stack([good.min(axis=1), good.max(axis=1)])
    assert whole.status == "optimal"
    assert (np.diff(whole.ranges) <= 1.05 * np.diff(ends) + 0.06).all()
    for last in (whole.iterations, whole.iterations - 1, 3 * whole.iterations // 4, 3):
        ranges = np.array(solve(module, max_iterations=last, **options).ranges)
        assert (ranges[:, 0] <= ends[:, 0]).all() and (ends[:, 1] <= ranges[:, 1]).all()


def test_a_problem_that_one_step_proves_still_gets_its_ranges():
    turn, _ = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)))
    Q = turn @ np.diag(np.arange(1.0, 7)) @ turn.T
    reach = np.sqrt(np.diag(np.linalg.inv(Q)))
    result = minimize(lambda x: (x - 1) @ Q @ (x - 1), [(-9, 9)] * 6, within=1)
    assert_tight(result, np.column_stack([1 - reach, 1 + reach]))
    result = minimize(lambda x: np.sum(x * x - 10 * np.cos(2 * np.pi * x)), [(-5, 4)] * 4, within=1)
    assert "9 separate sets" in said(result) and 0.99 < result.ranges[0][1] < 1.01


def test_a_module_with_its_own_bound_is_taken_on_its_word():
    own, derived = (solve("weber", seed=7, within=0.05, bound=name) for name in ("own", "auto"))
    np.testing.assert_allclose(own.ranges, derived.ranges, atol=0.005)
    assert "word" in said(own) and "proved" in said(derived) and own.status == "optimal"


def test_it_begins_after_the_same_proof_and_leaves_that_alone():
    plain, whole = solve(WELLS[0], **WELLS[1] | {"within": None}), solve(WELLS[0], **WELLS[1])
    assert plain.ranges is None and whole.iterations > plain.iterations
    assert query(whole.run)[: plain.iterations + 1] == query(plain.run)
    assert (whole.ub, whole.lower_bound) == (plain.ub, plain.lower_bound)
    assert "2 separate sets" in said(whole)
    with open_run(whole.run) as run:
        assert run.result.ranges == whole.ranges
    shown = json.loads(CliRunner().invoke(gbb, ["show", whole.run, "--json"]).stdout)
    assert shown["ranges"] == whole.ranges and len(shown["regions"]) == 1


def test_stepping_and_resuming_anywhere_give_the_same_log():
    whole = solve(WELLS[0], **WELLS[1])
    proof = solve(WELLS[0], **WELLS[1] | {"within": None}).iterations
    solver = Job(WELLS[0], Options(**WELLS[1], engine="numpy")).begin(Interrupts())
    while not solver.stop():
        solver.advance(solver.search.state.iteration + 1)
    runs = [solver.finish()]
    for last in (proof - 1, proof, proof + 1, proof + 20, whole.iterations - 1):
        cut = solve(WELLS[0], **WELLS[1], max_iterations=last)
        assert cut.status == "limit" and ("minimum is proved," in cut.message) == (last >= proof)
        runs.append(Job(resume=Path(cut.run)).begin(Interrupts()).run())
    for run in runs:
        assert whole_log(run.run) == whole_log(whole.run) and run.ranges == whole.ranges


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 7, 30, 100_001])
@pytest.mark.parametrize("confidence", [0.01, 0.68, 0.95, 0.999999])
def test_students_quantile(confidence, freedom):
    t = stats.t.ppf((1 + confidence) / 2, freedom)
    assert share_of_squares(confidence, freedom) == pytest.approx(t * t / freedom, rel=1e-7)


@pytest.mark.parametrize(
    "loss", [None, lambda r: np.sum(r**2), lambda r: 3 + np.sqrt(np.mean(r**2)), np.linalg.norm]
)
def test_for_a_line_they_are_the_textbooks_intervals(loss):
    y = 1 + 2 * T + NOISE
    if loss:
        result = minimize(lambda p: loss(p[0] + p[1] * T - y), [(-9, 9)] * 2, confidence=0.9)
    else:
        result = solve("y = a + b*t", data={"t": T, "y": y}, box="a=-9:9,b=-9:9", confidence=0.9)
    reach = stats.t.ppf(0.95, 22) * np.array(result.standard_errors)
    assert_tight(result, np.column_stack([result.x - reach, result.x + reach]))
    assert "90% confidence interval rests on" in said(result)


def test_a_second_distant_fit_is_found():
    """Samples at whole times cannot tell a frequency from 2 pi less it."""
    t = np.arange(24.0)
    data = {"t": t, "y": 2 * np.cos(1.1 * t) + 0.3 * NOISE}
    result = solve("y = a*cos(w*t)", data=data, box="a=0:5,w=0.1:6", confidence=0.95)
    assert result.ranges[1] == pytest.approx([1.1, 2 * math.pi - 1.1], abs=0.02)
    assert "2 separate sets" in said(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"within": -1}, "0 or more"),
        ({"within": math.nan}, "0 or more"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"confidence": 0.9, "within": 1}, "not both"),
        ({"confidence": 0.9}, "least-squares fits"),
    ],
)
def test_what_makes_no_sense_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve("x^2", box="x=0:1", **options)


def test_confidence_needs_rows_to_spare():
    with pytest.raises(InputError, match="2 rows and 2 parameters"):
        solve("y = a + b*t", data={"t": [0, 1], "y": [1, 3]}, box="a=0:9,b=0:9", confidence=0.9)


def test_with_no_feasible_point_there_are_none():
    result = solve("x", box="x=0:1", subject_to="x^2 >= 2", within=1)
    assert (result.status, result.ranges) == ("infeasible", None)


def test_the_near_end_of_a_lopsided_range_is_tight_and_the_cut_is_told():
    """These data hardly bend, so they set only a lower limit to both parameters."""
    S = np.arange(1.0, 9)
    data = {"S": S, "v": 9 * S / (30 + S) + 0.06 * NOISE[:8]}
    near, far = (
        solve("v = V*S/(K + S)", data=data, box=f"V=0:{most},K=0.01:{9 * most}", confidence=0.999)
        for most in (100, 1000)
    )
    assert near.ranges[0][1] == 100 and "allow V to reach an end" in said(near)
    assert near.ranges[1][0] > 2 and near.ranges[1][0] == pytest.approx(far.ranges[1][0], rel=0.04)


def test_a_local_solve_does_not_join_two_valleys_along_an_equality():
    formula, box = "(x^2 - 1)^2 + 0.1*(y - 1.5)^2", "x=-2:2,y=0:3"
    result = solve(formula, box=box, subject_to="y == exp(x)", within=0.1)
    assert "2 separate sets" in said(result)


def test_a_better_point_on_another_island_becomes_the_best():
    result = solve("(x^2 - 1)^2 + y^2", box="x=-2:2,y=-2:2", within=0.1)
    assert result.ub < 1e-9 and "2 separate sets" in said(result)
