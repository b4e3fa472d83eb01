"""A default epsilon follows the values that matter, and a given one gets a warning."""

import numpy as np
import pytest
from scipy.optimize import rosen

from gbb_tui import minimize, open_run, solve

SPREAD = np.array([17, 9, 10, 14]) * 1e-4


def wells(x):
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]


WELLS = -0.305428483743916


def about_epsilon(result):
    return [note for note in result.notes if note.startswith("Epsilon")]


@pytest.mark.parametrize(
    ("factor", "offset"), [(1e-5, 0), (1e-9, 0), (1e-30, 0), (1e-8, 1), (1, 1e9), (1e-7, -1e-6)]
)
def test_a_default_follows_how_much_f_varies(factor, offset):
    result = minimize(lambda x: factor * wells(x) + offset, [(-2, 2)], local_search=False)
    assert result.success and wells(result.x) == pytest.approx(WELLS, abs=2e-3)
    assert len(about_epsilon(result)) == 1 and "may say little" not in about_epsilon(result)[0]


@pytest.mark.parametrize("most", [1, 1000])
def test_a_default_follows_a_small_minimum_among_large_values(most):
    """The least variance with two of four funds."""
    rules = [
        {"type": "eq", "fun": lambda x: np.sum(x[:4]) - 1},
        {"type": "ineq", "fun": lambda x: x[4:] - x[:4]},
        {"type": "ineq", "fun": lambda x: 2 - np.sum(x[4:])},
    ]
    problem = (lambda x: np.sum((SPREAD * x[:4]) ** 2), [(0, most)] * 4 + [(0, 1)] * 4)
    options = {"constraints": rules, "integrality": [0] * 4 + [1] * 4}
    result = minimize(*problem, **options)
    assert result.success and result.fun == pytest.approx(1 / (9e-4**-2 + 1e-3**-2), rel=1e-5)
    given = minimize(*problem, **options, epsilon=1e-6)
    assert "1e-06" in given.message and "may say little" in about_epsilon(given)[0]


@pytest.mark.parametrize(
    "f",
    [
        rosen,
        wells,
        lambda x: x @ x,
        lambda x: np.sum((x - 0.3) ** 4),
        lambda x: np.abs(x - 0.3).sum(),
        lambda x: x[0] * x[0] - 2 * x[0] + 1,
        lambda x: 1 - np.exp(-3000 * np.sum((x - 0.3) ** 2)),
        lambda x: 7.0,
    ],
)
def test_an_ordinary_problem_keeps_its_epsilon_and_gets_no_note(f):
    for options in ({}, {"epsilon": 1e-6}):
        result = minimize(f, [(-2, 2.1)] * 2, **options)
        assert result.success and not about_epsilon(result)


def test_a_formula_saves_its_tightened_epsilon():
    result = solve("1e-9 * ((x^2 - 1)^2 + 0.3 * x)", box="x=-2:2")
    assert result.ub == pytest.approx(1e-9 * WELLS, rel=1e-4)
    with open_run(result.run) as run:
        assert about_epsilon(run.result) == about_epsilon(result) != []


def test_a_fit_to_tiny_data_in_a_wide_range():
    t = np.arange(8.0)
    y = 2e-6 * np.exp(-0.5 * t) + 1e-8 * np.cos(5 * t)
    result = minimize(lambda p: np.sum((p[0] * np.exp(-p[1] * t) - y) ** 2), [(0, 1), (0, 5)])
    assert result.success and result.x == pytest.approx([2e-6, 0.5], rel=0.03)
    assert len(about_epsilon(result)) == 1
