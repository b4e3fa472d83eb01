import json
import re

import numpy as np
import pytest

from gbb_tui import InputError, solve
from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.refuting.sampling import random_boxes
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.research.studies.rate import measure_rate
from tests.helpers import DATA, ENGINES, ROOT, brackets, gbb, module_of, problem_of, write_module

HARD = json.loads((DATA / "hard_cases.json").read_text())


def tangled(x):
    return (
        np.sin(3 * x[0]) * x[1] - x[0] * x[1] + np.exp(x[0] - x[1]) + (x[0] + x[1]) ** 2 - 4 * x[0]
    )


def bound(f, X, name, box):
    problem = problem_of(f, X)
    return DerivedBounding(Objective(problem).graph, problem.box, DERIVED[name], Engine())(box)


@pytest.mark.parametrize(
    ("name", "lower", "point"),
    [
        ("natural", -5, 1.5),  # [1, 4] - [3, 6]
        ("lipschitz", -2.75, 1.5),  # G = [-1, 1]
        ("centered", -2.75, 1),
        ("baumann", -2.75, 1.5),
        ("general2", -3, 2),
        ("dc", -2.25, 1),  # the tangent at the centre is flat
    ],
)
def test_formulas_by_hand(name, lower, point):
    results = bound(lambda x: x**2 - 3 * x, [0, 4], name, np.array([[1.0], [2.0]]))[:, 0]
    assert results[[0, 2]] == pytest.approx([lower, point])


@pytest.mark.parametrize("name", [name for name, row in DERIVED.items() if row.is_formula])
def test_rates_of_convergence(name):
    rate = measure_rate(Objective(problem_of(tangled, [[0, 2], [-1, 1]])), name, Engine())
    assert rate.to_r.power == pytest.approx(DERIVED[name].rate, abs=0.25)


def test_every_bound_is_in_the_help_and_the_manual():
    said, page = gbb("solve", "--help").stdout, (ROOT / "docs/bounds.md").read_text()
    assert [
        name
        for name in DERIVED
        if name not in said or not re.search(rf"\| `{name}` \|.* {DERIVED[name].rate} \|", page)
    ] == []


def test_auto_is_never_weaker_than_natural():
    X, chance = np.array([[0.0, 2], [-1, 1]]), np.random.default_rng(0)
    boxes = random_boxes(problem_of(tangled, X), 2.0 ** -chance.uniform(0, 12, 500), chance)
    assert (bound(tangled, X, "auto", boxes)[0] >= bound(tangled, X, "natural", boxes)[0]).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", HARD, ids=lambda case: case["name"])
def test_hard_cases(case, engine, tmp_path):
    text = f"X = {case['X']}\nepsilon = {case['epsilon']}\ndef f(x):\n    return {case['f']}\n"
    result = solve(write_module(tmp_path, text), engine=engine, no_log=True)
    assert result.status in case["status"], result.message
    if result.status == "error":
        assert "x = " in result.message
    else:
        assert result.certified
        assert brackets(result, case["minimum"], 1e-13)
    if result.status == "optimal":
        assert result.ub - result.lower_bound <= case["epsilon"] * (1 + 1e-4)


SQUARE = [[-1, 2], [-1.5, 1]]
SOLVABLE = {
    "jump": (lambda x: np.where(x[0] < 0.7, 1, 0) + (x[0] - 1) ** 2 + x[1] ** 2, SQUARE, 0),
    "minimum at a jump": (lambda x: np.where(x < 0.7, 2 - x, x), [0, 2], 0.7),
    "staircase": (lambda x: np.floor(3 * x[0]) + (x[0] - 2) ** 2 + abs(x[1]), SQUARE, 25 / 9),
    "sign": (lambda x: np.sign(x[0] - 0.3) + (x[0] + 0.5) ** 2 + x[1] ** 2, SQUARE, -1),
    "root at both edges": (lambda x: np.sqrt(1 - x * x) + x, [-1, 1], -1),
    "root along an edge": (lambda x: np.sqrt(1 - x[0] ** 2) + x[0] + x[1] ** 2, [[-1, 1]] * 2, -1),
    "root of an expanded square": (lambda x: np.sqrt(x * x - 2 * x + 1) + 0.1 * x, [0, 3], 0.1),
    "guarded x log x": (lambda x: x * np.log(x) if x > 0 else 0.0, [0, 2], -np.exp(-1)),
    "guarded log": (lambda x: np.where(x > 1, np.log(x) - x / 9, (x - 1) ** 2), [-2, 4], -1 / 9),
    "ridge at a jump": (lambda x: x[1] - 20 if x[1] > 4.9 else x[0] + x[1], [[0, 5]] * 2, -15.1),
    "guarded sin x over x": (lambda x: -np.sin(x) / x if x != 0 else -1.0, [-9, 7], -1),
    "x to the x": (lambda x: x**x, [0, 2], np.exp(-np.exp(-1))),
    "fixed exponent": (lambda x: (x[0] - 1) ** x[1], [[-2, 3], [2, 2]], 0),
    "notch": (lambda x: x**2 - 3 * np.exp(-1e12 * (x - 1.2345) ** 2), [-5, 5], 1.2345**2 - 3),
    "circle of minima": (lambda x: (x[0] ** 2 + x[1] ** 2 - 0.5) ** 2, SQUARE, 0),
    "flat": (lambda x: 4.0, SQUARE, 4),
    "plateau": (lambda x: max(x[0] + x[1], 0.25), SQUARE, 0.25),
    "huge box": (lambda x: (x[0] - 3) ** 2 + abs(x[1] + 1), [[-1e300, 1e300], [-5, 5]], 0),
    "the largest box": (lambda x: abs(x - 3), [-1.7e308, 1.7e308], 0),
    "huge expanded": (
        lambda x: x[0] ** 2 - 4 * x[0] + x[1] ** 2 - x[1],
        [[-1e12, 1e12]] * 2,
        -4.25,
    ),
    "badly scaled": (
        lambda x: (1e9 * x[0] - 1) ** 2 + (x[1] / 1e9 - 1) ** 2,
        [[0, 1e-8], [0, 5e9]],
        0,
    ),
    "overflow far away": (lambda x: np.exp(x) - 2 * x, [-10, 5000], 2 - 2 * np.log(2)),
    "logistic": (lambda x: 1 / (1 + np.exp(-x)) + 1e-3 * abs(x + 900), [-2000, 2000], 0),
    "twenty variables": (lambda x: sum((v - 0.3) ** 2 for v in x), [[-1, 1]] * 20, 0),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_other_hard_kinds_are_solved(name):
    f, X, minimum = SOLVABLE[name]
    result = solve(module_of(f, X), no_log=True)
    assert result.status == "optimal", result.message
    assert brackets(result, minimum)


@pytest.mark.parametrize("bound", [name for name, row in DERIVED.items() if row.is_formula])
@pytest.mark.parametrize("name", ["minimum at a jump", "root at both edges", "sign"])
def test_slopes_do_not_mislead_at_jumps_and_edges(name, bound):
    f, X, minimum = SOLVABLE[name]
    result = solve(module_of(f, X, 1e-3), bound=bound, no_log=True)
    assert result.status == "optimal"
    assert brackets(result, minimum)


@pytest.mark.parametrize(
    ("f", "X", "words"),
    [
        (lambda x: x * x + 1e-9 / (x * x - 2), [-1, 3], "division.*line"),
        (lambda x: x[0] ** 2 + 1e-9 / (x[0] ** 2 + x[1] ** 2 - 0.3), SQUARE, "division"),
        (lambda x: x[0] ** 2 - 1e-9 / ((x[0] - 1.1) ** 2 + (x[1] - 0.3) ** 2), SQUARE, "division"),
        (lambda x: x**2 + np.sqrt(abs(x - 2.2) - 1e-7), [-1, 3], r"2\.(2|199).*sqrt"),
        (lambda x: x**2 + 1e-9 * np.tan(x), [-1, 2], r"1\.5707.*tan"),
        (lambda x: np.log(abs(x - 0.3)), [-1, 1], r"x = 0\.3.*log"),
        (lambda x: np.arcsin(x) ** 2, [-0.5, 1.001], "arcsin"),
        (lambda x: (x - 1) ** 1.5, [0.999, 2], "power"),
        (lambda x: np.where(x > -0.1, np.sqrt(x), 0), [-1, 1], "sqrt"),
        (lambda x: sum(1 / abs(x - a) for a in range(2, 20)), [0, 2.5], "x = 2,.*division"),
        (lambda x: -np.exp(x), [0, 1000], "unbounded below"),
    ],
)
def test_an_undefined_f_is_refused_with_the_operation_and_the_place(f, X, words):
    result = solve(module_of(f, X), no_log=True)
    assert result.status == "error"
    assert re.search(words, result.message), result.message


@pytest.mark.parametrize("epsilon", [1e-17, 1e-300])
@pytest.mark.parametrize(
    ("f", "X", "minimum"),
    [
        (lambda x: np.sin(x), [0, 8], -1),
        (lambda x: x[0] ** 2 - x[0] + x[1] ** 2 - x[1] + 0.5, SQUARE, 0),
        (lambda x: 1e12 + (x[0] - 0.3) ** 2 + x[0] * x[1] * 0, SQUARE, 1e12),
    ],
)
def test_an_epsilon_finer_than_floats_ends_promptly_with_a_bracket(f, X, minimum, epsilon):
    result = solve(module_of(f, X, epsilon), no_log=True)
    assert result.status == "precision"
    assert "--epsilon" in result.message
    assert brackets(result, minimum, 0)
    assert result.iterations < 200_000


def test_the_vertex_bound_and_the_rule_all_refuse_many_variables():
    module = module_of(lambda x: sum(x * x), [[-1, 1]] * 30)
    for options in ({"bound": "dc"}, {"split": "all"}):
        with pytest.raises(InputError, match="up to 12 variables"):
            solve(module, **options)


def test_auto_tightens_what_a_curved_function_is_given():
    """Each operand repeats a variable, so its natural range is too wide by the box's size."""

    def f(x):
        return np.sqrt(x[0] ** 2 - 2 * x[0] * x[1] + 2 * x[1] ** 2 + 1e-2) + (x[0] - 1) ** 2

    X, box = [[0, 2], [-1, 1]], np.array([[0.99], [0.49], [1.01], [0.51]])
    least = min(f([a, b]) for a in np.linspace(0.99, 1.01, 41) for b in np.linspace(0.49, 0.51, 41))
    assert bound(f, X, "natural", box)[0] < least - 0.02
    assert least - 1e-3 < bound(f, X, "auto", box)[0] <= least


@pytest.mark.parametrize(
    ("f", "bend"),
    [(np.log, -1 / 1.5**2), (lambda x: np.hypot(x, 1), 3.25**-1.5), (lambda x: 1 / x, 2 / 1.5**3)],
)
def test_a_derivative_of_a_derivative_encloses_the_second_one(f, bend):
    graph = Objective(problem_of(f, [1, 2])).graph
    low, high = Enclosures.at([1.5])[derivative(derivative(graph, 0), 0)]
    assert low - 1e-12 <= bend <= high + 1e-12
