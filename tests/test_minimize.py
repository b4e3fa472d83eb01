"""`minimize` takes what SciPy's global solvers take."""

import math
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from gbb_tui import InputError, Result, minimize, open_run
from tests.helpers import brackets, gbb

SQUARE = [(-2, 2), (-2, 2)]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


class Wave:
    def __call__(self, x, shift=0.0):
        return math.sin(x[0]) + min(x[0], shift)


def closure():
    sine = math.sin
    return lambda x: sine(x[0]) + min(x[0], 0.0)


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda x: math.sin(x[0]) + min(x[0], 0), ()),
        (lambda x, a, b: a * math.sin(x[0]) + min(x[0], b), (1, 0)),
        (lambda x, g: g(x[0]) + min(x[0], 0), math.sin),
        (lambda x: np.sin(x) + np.minimum(x, 0) + 0 * x.shape[0], ()),
        (closure(), ()),
        (Wave(), ()),
        (Wave(), [0.0]),
        (Wave().__call__, (0.0,)),
        (partial(Wave(), shift=0.0), ()),
    ],
)
def test_any_callable_is_traced(fun, args, runs_folder):
    result = minimize(fun, [(1, 6)], args)
    assert result.success and result.certified and brackets(result, -1), result.message
    assert result.run is None and not runs_folder.exists()


def passing_on(fun):
    return lambda *args: fun(*args)


def to_pair(x, a, b):
    return (x[0] - a) ** 2 + (x[1] - b) ** 2


def to_point(x, point):
    return to_pair(x, point[0], point[1])


ONE_TWO = np.array([1.0, 2.0])


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (to_pair, ONE_TWO),
        (to_pair, pd.Series(ONE_TWO, ["a", "b"])),
        (to_pair, range(1, 3)),
        (passing_on(to_pair), ONE_TWO),
        (lambda x, a, b=0: to_pair(x, a, b), ONE_TWO),
        (lambda x, a, b: np.sum((x - a - b) ** 2), np.eye(2) * ONE_TWO),
        (lambda x, a: to_pair(x, a, 2), np.ones(1)),
        (lambda x, a: to_pair(x, a[0], 2), np.ones(1)),
        (to_point, ONE_TWO),
        (passing_on(to_point), ONE_TWO),
        (lambda x, point, scale=1: scale * to_point(x, point), ONE_TWO),
        (lambda x, p, q=None: to_pair(x, p["a"], p["b"]), {"a": 1, "b": 2}),
        (lambda x, text, q=None: to_pair(x, 1, len(text)), "ab"),
        (lambda x, b: to_pair(x, 1, b), np.array(2.0)),
    ],
)
def test_args_are_unpacked_or_passed_whole_as_the_function_needs(fun, args):
    assert minimize(fun, [(0, 3)] * 2, args).x == pytest.approx([1, 2], abs=1e-2)


def test_args_that_could_mean_either_are_refused():
    def either(x, a, b=0):
        return np.sum(to_pair(x, a, b))

    result = minimize(either, SQUARE, ONE_TWO)
    assert not result.success and re.search("fun could take it whole .* args=tuple", result.message)
    result = minimize(bowl, SQUARE, constraints={"type": "eq", "fun": either, "args": ONE_TWO})
    assert not result.success and "constraints[0] could take it whole" in result.message


CAPS = pd.Series({"a": 0.0, "b": 2.0})
SQUARE_CAPS = pd.DataFrame([[9, 0], [9, 9]], list("ab"), list("ab"))


@pytest.mark.parametrize(
    ("fun", "high", "cause"),
    [
        (lambda x: x[0] * CAPS + x[1], CAPS[::-1], "another order"),
        (lambda x: x[0] * CAPS + x[1], CAPS[::-1].to_frame(), "another order"),
        (lambda x: x[0] * SQUARE_CAPS, SQUARE_CAPS[::-1], "another order"),
        (lambda x: x[0] * np.ones((3, 2)), np.ones((2, 3)), "shape (3, 2)"),
    ],
)
def test_values_that_do_not_pair_with_their_ends_are_refused(fun, high, cause):
    result = minimize(bowl, SQUARE, constraints=NonlinearConstraint(fun, -np.inf, high))
    assert result.status == "error" and cause in result.message, result.message


def test_functions_without_a_source_file_are_traced():
    cell = {"__name__": "notebook"}
    source = """
import math
class Limit:
    def __call__(self, x): return math.sin(x[0]) - max(x[1], 0.5)
def fun(x, a): return a * min(x[0], 9) + math.exp(x[1])
"""
    exec(compile(source, "<ipython-input-1>", "exec"), cell)
    constraint = {"type": "ineq", "fun": cell["Limit"]()}
    result = minimize(cell["fun"], [(0, 2), (0, 2)], (1,), constraint)
    assert result.success and brackets(result, math.pi / 6 + 1), result.message


@pytest.mark.parametrize("bounds", [Bounds([-2, -2], 2), np.array(SQUARE), iter(SQUARE)])
def test_bounds_come_in_any_form(bounds):
    assert minimize(rosen, bounds).x == pytest.approx([1, 1], abs=1e-2)


@pytest.mark.parametrize(
    ("constraints", "minimum"),
    [
        (None, 0),
        (LinearConstraint([1, 1], ub=1), 0.5),
        (LinearConstraint(sparse.csr_array([[1, 1], [1, 0]]), [-np.inf, 0], [1, 0]), 1),
        (NonlinearConstraint(lambda x: x @ x, 0.5, 0.5), 0.5),
        (NonlinearConstraint(lambda x: [x[0], math.exp(x[1])], [1.5, -np.inf], [np.inf, 1]), 1.25),
        (NonlinearConstraint(lambda x: x, -1, 0), 2),
        (NonlinearConstraint(lambda x: x, -np.inf, np.inf), 0),
        (Bounds(-1, [0, 2]), 1),
        (NonlinearConstraint(lambda x: x, [-1, -1], [[0], [2]]), 1),
        (NonlinearConstraint(lambda x: x[:, None], -1, CAPS), 1),
        (NonlinearConstraint(lambda x: x[0] + CAPS * x[1], CAPS - 9, CAPS), 1),
        (NonlinearConstraint(lambda x: np.outer(x, [1, 2]), -9, [[9, 0], [9, 9]]), 1),
        ({"type": "ineq", "fun": lambda x, a, b: a - b * x[0], "args": ONE_TWO}, 0.25),
        ({"type": "ineq", "fun": lambda x, c: c - max(x[0], x[1]), "args": (0.5,)}, 0.5),
        (({"type": "eq", "fun": lambda x: math.sin(x[0])}, LinearConstraint([0, 1], 1.5)), 1.25),
    ],
)
def test_constraints_come_in_any_form(constraints, minimum):
    result = minimize(bowl, SQUARE, constraints=constraints)
    assert result.success and brackets(result, minimum, 1e-5), result.message


def test_whole_numbers_and_infeasibility():
    result = minimize(lambda x: bowl(x - 0.4), SQUARE, integrality=[True, False])
    assert result.x == pytest.approx([1, 1.4], abs=1e-3)
    between = LinearConstraint([1, 1], 0.2, 0.8)
    result = minimize(bowl, SQUARE, constraints=between, integrality=1)
    assert (result.status, result.success, result.x) == ("infeasible", False, None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"bounds": [(0, None), (0, 1)]}, "finite ends"),
        ({"bounds": Bounds()}, "finite ends"),
        ({"integrality": [0, 2]}, "True or False"),
        ({"integrality": [1, 0, 1]}, "each of the 2"),
        ({"constraints": bowl}, "Give a LinearConstraint"),
        ({"constraints": {"type": "le", "fun": bowl}}, "ineq"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "2 columns"),
        ({"constraints": NonlinearConstraint(bowl, None, 1)}, "must be numbers"),
        ({"constraints": {"type": "eq", "fun": lambda x, c: c}}, "cannot be called"),
        ({"constraints": NonlinearConstraint(abs, CAPS[::-1] - 9, CAPS)}, "labels' order"),
        ({"constraints": NonlinearConstraint(abs, 0, np.ma.masked_equal([1, 2], 1))}, "masked"),
        ({"constraints": LinearConstraint(np.ma.masked_equal([1, 2], 1), 0)}, "finite numbers"),
        ({"time_limit": -1}, "^time_limit must be"),
        ({"maxiter": 5}, "max_iterations"),
    ],
)
def test_bad_arguments_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        minimize(bowl, **{"bounds": SQUARE} | given)


def test_a_refusal_names_the_users_line():
    def awkward(x, *_):
        return x[np.argmin(x)]

    place = f"test_minimize.py, line {awkward.__code__.co_firstlineno + 1}"
    two = [LinearConstraint([1, 1], 0), NonlinearConstraint(awkward, 0, 1)]
    for result in (minimize(awkward, SQUARE, (1,)), minimize(bowl, SQUARE, constraints=two)):
        assert result.status == "error" and place in result.message
    for faulty, cause in [(lambda x: x[0] > 0, "true or false"), (lambda x: x[0], "returns 1")]:
        result = minimize(bowl, SQUARE, constraints=NonlinearConstraint(faulty, [0, 0], 1))
        assert result.status == "error" and cause in result.message


@pytest.mark.parametrize(
    ("fun", "options", "advice"),
    [
        (rosen, {"max_iterations": 1}, "a higher max_iterations goes further"),
        (rosen, {"max_iterations": 1, "bound": "natural"}, 'bound="auto"'),
        (lambda x: 1e12 + bowl(x), {"epsilon": 1e-6}, r"epsilon=\d"),
        (lambda x: np.sqrt(x[0]), {}, "skip_undefined=True"),
        (lambda x: rosen(x) if x[0] < 0.5 else 1e9, {"max_iterations": 1}, "in `constraints`"),
        (bowl, {"constraints": NonlinearConstraint(np.argmin, 0, 0)}, "from the constraints"),
    ],
)
def test_advice_names_keywords_and_not_flags(fun, options, advice):
    message = minimize(fun, SQUARE, local_search=False, **options).message
    assert re.search(advice, message) and not re.search("--|resum|subject_to", message), message


def test_it_leaves_the_callers_random_numbers_alone():
    np.random.seed(5)
    expected = np.random.rand()
    np.random.seed(5)
    minimize(bowl, SQUARE)
    assert np.random.rand() == expected


def test_the_accuracy_is_relative_too_unless_an_epsilon_is_given():
    assert minimize(lambda x: 1e12 + bowl(x), SQUARE).success
    assert minimize(lambda x: 1e12 + bowl(x), SQUARE, epsilon=1e-6).status == "precision"


def test_a_result_prints_in_a_few_lines():
    result = minimize(bowl, SQUARE, constraints=LinearConstraint([1, 1], ub=1))
    lines = str(result).splitlines()
    assert repr(result) == str(result) and len(lines) < 9 and max(map(len, lines)) <= 80
    assert "optimal" in lines[0] and "x1=0." in str(result) and "constraints[0] <= 1" in str(result)


def test_a_printed_result_is_rounded_outwards():
    bracket = {"lower_bound": 2 / 3, "ub": 4 / 3, "x": [12_345_678_901.0]}
    text = str(Result(status="limit", message="", problem="", **bracket))
    assert "0.6666666666," in text and "1.333333334\n" in text and "x1=12345678901\n" in text


def test_its_run_replays_and_resumes(tmp_path):
    result = minimize(
        rosen, SQUARE, out=tmp_path / "r.sqlite", max_iterations=3, local_search=False
    )
    with open_run(result.run) as run:
        assert run.at(3)["boxes"] and run.result.x == result.x
    done = gbb("resume", result.run)
    assert done.returncode == 0 and "from the record of f" in done.stdout


def test_a_starting_point_is_not_taken_for_bounds():
    with pytest.raises(InputError, match="no starting point"):
        minimize(lambda x: x @ x, [-1.2, 1.0])
