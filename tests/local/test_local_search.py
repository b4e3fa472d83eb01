"""Local search gives a good point early, and leaves no trace of batches, kernels or resuming."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

from gbb_tui import solve
from gbb_tui.method.search.records import Tolerance
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.workshop import Workshop
from gbb_tui.running.storage.reader import Reader
from tests.helpers import brackets, gbb_json, module_of, problem_of, query, whole_log, write_module
from tests.search.test_algorithm import stepped

T = np.linspace(0, 6, 40)
Y = 3 * np.exp(-0.4 * T) * np.sin(2.7 * T + 0.5) + np.random.default_rng(0).normal(0, 0.02, 40)
FIT = f"""
    T, Y = np.array({T.tolist()}), np.array({Y.tolist()})
    X = [[0, 9], [0, 2], [0, 9], [-3, 3]]
    epsilon = 1e-6
    def f(b): return np.sum((b[0] * np.exp(-b[1] * T) * np.sin(b[2] * T + b[3]) - Y) ** 2)
"""
RING = """
    X = [[-2, 2], [-2, 2], [0, 5]]
    epsilon = 1e-6
    integer_variables = [2]
    def f(x): return np.sin(3 * x[0]) * x[1] + (x[2] - 2.6) ** 2 * x[0]
    def subject_to(x): return [(x[0] ** 2 + x[1] ** 2, "==", 1 + x[2] / 4), (x[0] * x[1], "<=", 0.3)]
"""


def test_a_limit_leaves_the_best_point(tmp_path):
    path = write_module(tmp_path, FIT)
    best = solve(path)
    assert best.status == "optimal" and best.x == pytest.approx([3, 0.4, 2.7, 0.5], abs=0.03)
    assert solve(path, max_iterations=1).ub == pytest.approx(best.ub, abs=1e-6)
    assert solve(path, max_iterations=1, local_search="off").ub > 10 * best.ub


@pytest.mark.parametrize("text", [FIT, RING], ids=["fit", "ring"])
def test_the_log_does_not_depend_on_steps_kernels_or_resuming(tmp_path, text):
    path, limit = write_module(tmp_path, text), {"max_iterations": 400}
    whole = solve(path, engine="numpy", **limit)
    begun = gbb_json("solve", path, "--max-iterations", 37, status=3)
    resumed = gbb_json(
        "resume", begun["run"], "--max-iterations", 400, status=3 * (whole.status == "limit")
    )
    for run in (
        solve(path, engine="llvm", **limit).run,
        stepped(path, random.Random(0), **limit).run,
        resumed["run"],
    ):
        assert whole_log(run, 40) == whole_log(whole.run, 40)
        for table in ("local_searches", "violations"):
            assert query(run, f"select * from {table}") == query(
                whole.run, f"select * from {table}"
            )
    with Reader(Path(whole.run)) as run:
        assert run.history.improvement_at(1).by_local_search


def test_it_works_by_plain_calls_on_an_f_that_does_not_trace():
    module = module_of(
        lambda x: float(np.frombuffer(x.tobytes()) @ [1, 0] - 0.3) ** 2 + (x[1] - 0.6) ** 2,
        [[0, 1], [0, 1]],
        LB=lambda Y: -(Y[:, 1] - Y[:, 0]).sum(),
    )
    assert solve(module, max_iterations=2, local_search="on").ub < 1e-8
    assert solve(module, max_iterations=2).ub > 1e-3  # off, as the module has its own LB


def test_the_default_follows_the_module_and_not_the_bound():
    def searches(problem, **options):
        return query(
            solve(problem, seed=1, max_iterations=5, **options).run, "select * from local_searches"
        )

    assert not searches("weber", bound="auto") and searches("weber", local_search=True)
    assert searches("two_median") and searches("line_detection")
    assert not searches(module_of(math.cos, [0, 4], local_search=False))


def test_a_small_problem_is_not_over_before_its_boxes_show_the_minimisers():
    result = solve(
        module_of(
            lambda x: (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2, [[-5, 5]] * 2
        )
    )
    assert len(gbb_json("show", result.run)["regions"]) == 4


K = np.arange(1, 11)
SEPARABLE = {
    "Michalewicz": (lambda x: -np.sum(np.sin(x) * np.sin(K * x**2 / np.pi) ** 20), (0, np.pi), -9.66015171564),
    "Schwefel": (lambda x: -np.sum(x * np.sin(np.sqrt(abs(x)))), (-500, 500), -4189.82887272434),
    "quintic": (lambda x: np.sum(abs(x**5 - 3 * x**4 + 4 * x**3 + 2 * x**2 - 10 * x - 4)), (-10, 10), 0),
    "Styblinski-Tang": (lambda x: (np.sum(x**4) - 16 * np.sum(x**2) + 5 * np.sum(x)) / 2, (-5, 5), -391.661657037714),
    "and a little mixed": (lambda x: np.sum(x**4 - 16 * x**2 + 5 * x) + (x[0] - x[1]) ** 2, (-5, 5), -783.323314075428),
}  # fmt: skip


@pytest.mark.parametrize("name", SEPARABLE)
def test_separable_functions_of_ten_variables_are_proved(name):
    f, side, minimum = SEPARABLE[name]
    result = solve(module_of(f, [side] * 10), no_log=True, max_iterations=100_000)
    assert result.status == "optimal" and brackets(result, minimum)


def test_a_logistic_regression_is_proved_in_five_variables():
    chance = np.random.default_rng(0)
    A = chance.normal(size=(200, 5))
    y = chance.random(200) < 1 / (1 + np.exp(-A @ [1, -2, 0.5, 0, 1]))

    def f(b):
        p = 1 / (1 + np.exp(-A @ b))
        return -np.sum(y * np.log(p) + (1 - y) * np.log(1 - p))

    result = solve(module_of(f, [[-10, 10]] * 5), no_log=True, max_iterations=100_000)
    assert result.status == "optimal" and result.ub == pytest.approx(f(np.array(result.x)))


def test_a_slow_first_search_is_not_made_while_the_bound_is_built(monkeypatch):
    t = np.linspace(0, 10, 30_000)
    y = 4 * np.exp(-0.3 * t) + np.random.default_rng(0).normal(0, 0.3, len(t))
    module = module_of(lambda x: ((x[0] * np.exp(-x[1] * t) - y) ** 2).sum(), [[0, 9], [0, 3]])
    assert solve(module, max_iterations=1).x == pytest.approx([4, 0.3], rel=0.01)
    monkeypatch.setattr("gbb_tui.method.local.search.descend", None)
    assert solve(module, max_iterations=0).status == "limit"


def test_a_local_search_that_is_out_of_time_gives_its_best_point_so_far():
    def calls_until(deadline):
        problem = problem_of(
            lambda x: rosen(x) + 1, [[-2, 2.1]] * 4, subject_to=lambda x: [(x @ x, "<=", 3)]
        )
        shop = Workshop(Objective(problem), "auto", Engine("numpy"), Tolerance(1e-6))
        shop.landscape.deadline, calls, values = deadline, [], shop.landscape.values
        shop.landscape.values = lambda points: calls.append(1) or values(points)
        return shop.local_search.first(0.0)[0], len(calls)

    (hurried, few), (finished, many) = calls_until(0.0), calls_until(math.inf)
    assert finished < hurried < math.inf and few < many / 10
