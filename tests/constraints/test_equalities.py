"""An equality is met on its own scale."""

import math
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.research.studies.regions import candidates, logged_answer
from gbb_tui.running.storage.reader import Reader
from tests.helpers import ENGINES, gbb_json, module_of, whole_log, write_module

SQUARE = [[-2, 2], [-2, 2]]


def with_equality(f, X, left, right=0.0, **more):
    return module_of(f, X, subject_to=lambda x: [(left(x), "==", right)], **more)


@pytest.mark.parametrize("local_search", ["on", "off"])
@pytest.mark.parametrize("size", [1e-12, 1e-7, 1.0, 1e5, 1e10])
def test_a_product_of_any_size(size, local_search):
    X = [[0, max(1.0, 9 * size)]] * 2
    module = with_equality(lambda x: (x[0] + 4 * x[1]) / size, X, np.prod, size**2)
    result = solve(module, local_search=local_search, no_log=True, max_iterations=50_000)
    assert (result.status, result.ub) == ("optimal", pytest.approx(4, abs=1e-6)), result.message
    assert result.ub >= 4 - 1e-12 and result.violation <= 1e-13 * size**2


AWKWARD = {
    "no terms to measure by": (lambda x: np.sin(3 * x[0] + 1), -(math.pi + 1) / 3 - 2),
    "a product that is zero": (lambda x: x[0] * x[1], -2),
    "a double root": (lambda x: (x[0] - 0.5) ** 2, -1.5),
    "one point": (lambda x: x @ x, 0),
    "beside a jump": (lambda x: np.floor(x[0]) - 0.5 + 0.25 * x[1], -1),
    "beside a pole": (lambda x: 1 / (x[0] + 1) - x[1] * 0.25 - 0.5, 1),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_equalities(name):
    left, minimum = AWKWARD[name]
    engine = ENGINES[len(name) % 2]
    result = solve(with_equality(np.sum, SQUARE, left), engine=engine, max_iterations=50_000)
    assert (result.status, result.ub) == ("optimal", pytest.approx(minimum, abs=2e-6))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (lambda x: x @ x, -1e-14),
        (lambda x: 1e-20 * np.exp(x[0]), 0),
        (lambda x: np.floor(x[0]), 0.5),
    ],
)
def test_a_near_miss_is_no_solution(left, right):
    result = solve(with_equality(np.sum, SQUARE, left, right), max_iterations=3000, no_log=True)
    assert result.x is None and result.status in ("infeasible", "limit", "precision")


@pytest.mark.parametrize(
    ("left", "X", "root"),
    [
        (lambda x: 1000 * (1 - (1 + x) ** -20) / x - 12000, [0, 1], 0.054501139877),  # 0/0
        (lambda x: np.tan(x) - x, [1, 6], 4.493409457909),  # a pole
        (lambda x: x * (np.cosh(50 / x) - 1) - 10, [0, 1000], 126.63243604),  # an overflow
        (lambda x: (1 + x) * np.exp(-x * x), [-100, 0], -1),  # an underflow
        (lambda x: np.tanh(x) - np.tanh(2 * x + 1), [-40, 0], -1),  # two curves that level out
    ],
)
def test_rounding_that_swamps_an_equality_makes_no_solution(left, X, root):
    result = solve(with_equality(lambda x: x, X, left), max_iterations=3000, no_log=True)
    assert result.ub == pytest.approx(root) and result.lower_bound <= root + 1e-9


@pytest.mark.parametrize(
    ("left", "root"),
    [
        (lambda x: (np.sin(x) - 0.5) ** 2, math.pi / 6),
        (np.sin, 0),
        (lambda x: np.sqrt(x) - 0.3, 0.09),
    ],
)
def test_a_curved_equality_with_a_double_root_or_one_at_an_end(left, root):
    result = solve(with_equality(lambda x: x, [0, 2], left), max_iterations=3000, no_log=True)
    assert (result.status, result.ub) == ("optimal", pytest.approx(root, abs=1e-6))


def test_an_equality_among_whole_numbers_holds_to_rounding():
    def solved(left, right, top=9):
        module = with_equality(np.sum, [[0, top]] * 2, left, right, integer_variables=[0, 1])
        return solve(module, no_log=True)

    assert solved(lambda x: 0.1 * x[0] + 0.2 * x[1], 0.7).x == [1, 3]
    assert solved(lambda x: x[0] + 1e-7 * x[1], 3 + 5e-7).x == [3, 5]
    assert solved(lambda x: x[0] + x[1], 3 + 1e-9).status == "infeasible"
    assert solved(lambda x: 1e17 * x[0] + x[1] - 1e17, 5).x == [1, 5]


def test_a_given_feasibility_is_an_absolute_amount_and_a_poor_point_gets_a_warning():
    module = with_equality(np.prod, [[0.01, 10]] * 2, lambda x: x[0] * x[1] ** 3 / 12, 9e-7)
    assert solve(module).ub == pytest.approx(0.01 * (12 * 9e-5) ** (1 / 3), abs=1e-6)
    result = solve(module, feasibility=1e-6)
    assert result.ub < 0.0009 and any("far from meeting it" in note for note in result.notes)
    near_miss = with_equality(np.sum, SQUARE, lambda x: x @ x, -1e-9)
    assert solve(near_miss).status == "infeasible"
    module = with_equality(np.sum, SQUARE, lambda x: np.exp(x[0]) - x[1] ** 2)
    result = solve(module, feasibility=1e-11)
    assert result.violation == abs(np.exp(result.x[0]) - result.x[1] ** 2) <= 1e-11


@pytest.mark.parametrize("feasibility", [None, 1e-6])
def test_both_minimisers_on_a_circle_get_a_region(feasibility):
    module = with_equality(lambda x: 100 * x[0] * x[1], SQUARE, lambda x: x @ x, 1)
    with Reader(Path(solve(module, feasibility=feasibility).run)) as run:
        assert len(logged_answer(run, candidates(run)).regions) == 2


@pytest.mark.parametrize("local_search", ["on", "off"])
def test_a_resumed_run_meets_equalities_as_the_first_part_did(tmp_path, local_search):
    text = """
        X, epsilon = [[0, 1], [0, 1]], 1e-6
        def f(x): return 1e7 * (x[0] + x[1])
        def subject_to(x): return [(x[0] * x[1], "==", 1e-14)]
    """
    words = ["solve", write_module(tmp_path, text), "--local-search", local_search]
    resumed = gbb_json("resume", gbb_json(*words, "--max-iterations", 17, status=3)["run"])
    whole = solve(words[1], local_search=local_search)
    assert whole_log(resumed["run"], 20) == whole_log(whole.run, 20)
    assert whole.ub == pytest.approx(2)
