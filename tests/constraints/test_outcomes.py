"""Problems with constraints end rightly, or with a clear reason."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from gbb_tui import solve
from tests.helpers import DATA, ENGINES, brackets, module_of, write_module

SQUARE = [[-2, 3], [-1, 2.5]]
CHANCE = np.random.default_rng(0)
T = np.linspace(0, 1, 3000)
TOWNS = CHANCE.random((60, 2))


def plane(x):
    return x[0] + 2 * x[1]


SOLVABLE = {
    "a disc": (plane, lambda x: [(x @ x, "<=", 1)], -math.sqrt(5)),
    "a circle": (plane, lambda x: [(x @ x, "==", 1)], -math.sqrt(5)),
    "one point": (plane, lambda x: [((x[0] - 1) ** 2 + (x[1] - 0.5) ** 2, "<=", 0)], 2),
    "one point of two discs": (plane, lambda x: [(x @ x, "<=", 1), ((x[0] - 2) ** 2 + x[1] ** 2, "<=", 1)], 1),
    "one point by equalities": (plane, lambda x: [(x, "==", [0.3, 0.7])], 1.7),
    "a line by two inequalities": (plane, lambda x: [(x[0], "<=", x[1]), (x[0], ">=", x[1])], -3),
    "repeated": (plane, lambda x: [(x @ x, "==", 1)] * 2 + [(2 * x @ x, "==", 2), (x[0], "<=", 9)], -math.sqrt(5)),
    "always true": (plane, lambda x: [(1, "<=", 2), (x[0], "<=", math.inf)], -4),
    "undefined on part of X": (plane, lambda x: [(np.sqrt(x[0]) + np.log(x[1]), ">=", 0)], None),
    "raising on part of X": (plane, lambda x: [(math.sqrt(x[0] - 1), "<=", 1)], -1),
    "f defined only inside": (lambda x: -math.log(1.5 - x @ x) + x[0], lambda x: [(x @ x, "<=", 1)], None),
    "with a branch": (plane, lambda x: [(x[0] if x[1] > 0 else -9, ">=", 1)], 1),
    "a single triple": (plane, lambda x: (x[0] + x[1], ">=", 1), 0),
    "a generator": (plane, lambda x: ((v, ">=", 0.5) for v in x), 1.5),
    "thousands of rows": (lambda x: x[0] + x[1] / 2, lambda x: [(x[0] + x[1] * T, ">=", np.sin(3 * T))], None),
    "a list of many": (lambda x: -x[1], lambda x: [(math.dist(x, town), "<=", 1) for town in TOWNS], None),
}  # fmt: skip


def is_feasible(subject_to, x, tolerance=1e-6):
    given = subject_to(x)
    tests = {"<=": lambda d: d <= 0, ">=": lambda d: d >= 0, "==": lambda d: abs(d) <= tolerance}
    triples = [given] if isinstance(given, tuple) else given
    return all(np.all(tests[sign](np.subtract(left, right))) for left, sign, right in triples)


def least_on_a_grid(f, subject_to):
    def value(x):
        try:
            return f(x) if is_feasible(subject_to, x) else math.inf
        except ValueError:
            return math.inf

    with np.errstate(all="ignore"):
        return min(map(value, np.random.default_rng(1).uniform(*np.transpose(SQUARE), (1500, 2))))


@pytest.mark.parametrize("name", SOLVABLE)
def test_each_kind_of_feasible_set_is_solved(name):
    f, subject_to, minimum = SOLVABLE[name]
    engine = ENGINES[len(name) % 2]
    result = solve(
        module_of(f, SQUARE, subject_to=subject_to), engine=engine, max_iterations=50_000
    )
    assert result.status == "optimal", result.message
    assert is_feasible(subject_to, np.array(result.x)) and result.violation <= 1e-6
    if minimum is None:
        assert result.ub <= least_on_a_grid(f, subject_to)
    else:
        assert result.lower_bound <= minimum + 1e-12 and result.ub == pytest.approx(
            minimum, abs=1e-5
        )


@pytest.mark.parametrize("bound", ["natural", "auto"])
@pytest.mark.parametrize(
    "subject_to",
    [
        lambda x: [(x @ x, "<=", 1), (x[0] + x[1], ">=", 1.42)],
        lambda x: [(np.sin(x[0]) * x[1], "==", 2.6)],
        lambda x: [(np.sqrt(-1 - x @ x), "<=", 1)],
        lambda x: [(2, "<=", 1)],
    ],
)
def test_an_empty_feasible_set_is_proved_empty(subject_to, bound):
    result = solve(module_of(plane, SQUARE, subject_to=subject_to), bound=bound)
    assert (result.status, result.x, result.to_dict()["ub"]) == ("infeasible", None, None)


def test_an_integer_side_without_an_integer_is_infeasible():
    result = solve(module_of(plane, [[0.2, 0.8], [0, 1]], integer_variables=[0]))
    assert result.status == "infeasible" and "none in [0.2, 0.8]" in result.message


def test_a_tie_that_rounding_decides_is_not_guessed():
    module = module_of(
        lambda n: -n, [0, 9], integer_variables=[0], subject_to=lambda n: [(0.1 * n, "<=", 0.5)]
    )
    result = solve(module)
    assert (
        result.status == "precision" and "[5, 5]" in result.message and brackets(result, -4.5, 0.5)
    )
    module.subject_to = lambda n: [(0.7 * n, "<=", 2.1)]
    assert solve(module, local_search="off").x == [3]
    module.subject_to = lambda n: [(1.1 * n, "<=", 3.3)]  # true at 3 in decimals alone
    assert solve(module).status == "precision"


@pytest.mark.parametrize("left", [lambda x: 1.1 * x[0], lambda x: 1.1 * x[0] + x[2]])
def test_such_a_tie_is_named_also_beside_other_variables(left):
    module = module_of(lambda x: (x[1] - 0.3) ** 2 - x[0], [[0, 9], [0, 1], [0, 1]])
    module.integer_variables, module.subject_to = [0], lambda x: [(left(x), "<=", 3.3)]
    result = solve(module, no_log=True)
    assert (
        result.status == "precision" and "x1 = 3" in result.message and brackets(result, -2.5, 0.5)
    )


def test_an_infeasible_result_names_the_constraints_to_blame():
    def subject_to(x):
        return [(x @ x, "<=", 1), (x[0], "<=", 9), (x[0] + x[1], ">=", 1.5)]

    (note,) = solve(module_of(plane, SQUARE, subject_to=subject_to), bound="natural").notes
    assert [f"constraint {k}" in note for k in (1, 2, 3)] == [True, False, True]


def test_flags_are_not_taken_for_positions():
    result = solve(module_of(sum, [[0, 1]] * 3, integer_variables=[0, 0, 1]))
    assert result.status == "error" and "['x3']" in result.message


@pytest.mark.parametrize("local_search", ["on", "off"])
def test_a_switch_that_forces_a_variable_to_zero(local_search):
    module = module_of(
        lambda x: 5 * x[0] + (x[1] - 2) ** 2,
        [[0, 1], [0, 10]],
        integer_variables=[0],
        subject_to=lambda x: [(x[1], "<=", 10 * x[0])],
    )
    assert solve(module, local_search=local_search).x == [0, 0]


def test_f_must_be_defined_at_feasible_points_only():
    def f(x):
        return 1 / (x[0] - 0.5) ** 2 + x[1]

    assert solve(module_of(f, SQUARE, integer_variables=[0])).x == [-2, -1]
    result = solve(module_of(f, SQUARE, subject_to=lambda x: [(x[1], ">=", 0)]))
    assert result.status == "error" and "undefined at x = (0.5" in result.message


def test_a_modules_own_bound_gets_the_constraints_too():
    module = module_of(
        plane, SQUARE, 1e-3, LB=lambda Y: plane(Y[:, 0]), subject_to=lambda x: [(x @ x, "<=", 1)]
    )
    own, multipliers = solve(module), solve(module, bound="lagrange")
    assert own.status == "optimal" and not own.certified and brackets(own, -math.sqrt(5))
    assert multipliers.iterations < own.iterations / 3
    assert any("Active at x*: constraint 1" in note for note in own.notes)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return [x[0] <= 1]", '"<=", 1)], but its item 1 is a bare comparison'),
        ("return x[0] + x[1] <= 1", "a bare comparison"),
        ('return [(x[0], "=<", 1)]', 'has the sign "=<"'),
        ("pass", "not nothing"),
        ('return [(x[0], "<=", 1)] * (1 + int(x[1] > 0.9))', "the same constraints"),
        ('return [(np.linalg.det(np.outer(x, x)), "<=", 1)]', "line 6: we have no bounds for np.linalg.det"),
        ('return [(x[0] * np.array([1, np.nan]), "<=", 1)]', "NaN in its data"),
        ('return [(x[0] + np.random.rand(), "<=", 1)]', "line 6: subject_to draws random numbers"),
        ('return [(x[0] + ((float(x[1]) > 0.7) is True), "<=", 1)]', "subject_to does something that its record misses"),
    ],
)  # fmt: skip
def test_a_bad_subject_to_gets_a_clear_message(tmp_path, body, words):
    text = f"X = [[0, 1], [0, 1]]\nepsilon = 1e-6\ndef f(x): return -x[0]\ndef subject_to(x):\n    {body}"
    result = solve(write_module(tmp_path, text))
    assert result.status == "error" and words in result.message, result.message


def test_bad_integer_variables_are_named():
    result = solve(module_of(plane, SQUARE, integer_variables=["n"]))
    assert (
        result.status == "error" and "positions from 0 to 1, or the names x1, x2" in result.message
    )


def test_facilities_are_ordered_unless_the_box_tells_them_apart():
    data = DATA / "two_median-20.csv"
    ordered, swapped = (
        solve("two_median", data=data),
        solve("two_median", data=data, box="0.5:1,0:1,0:0.6,0:1"),
    )
    assert ordered.x[0] <= ordered.x[2] and swapped.x[0] > swapped.x[2]
    assert solve("p_median", data=data, set={"p": 2}).ub == pytest.approx(ordered.ub, abs=1e-6)


def test_constraints_over_an_empty_array_hold_everywhere(tmp_path):
    text = """
import numpy as np
X, epsilon = [-1, 2], 1e-6
def f(x):
    return x * x + x
def subject_to(x):
    return [(np.zeros(0) * x, "<=", 1)]
"""
    result = solve(write_module(tmp_path, text))
    assert (result.status, result.ub) == ("optimal", pytest.approx(-0.25, abs=1e-6))


def test_a_constraint_is_not_blamed_alone_for_what_two_do_together():
    def subject_to(x):
        return [(x @ x, "<=", 1), (x[0] + x[1], ">=", 2)]

    (note,) = solve(module_of(plane, [[-3, 3]] * 2, subject_to=subject_to)).notes
    assert "constraint 2" in note or "together with other constraints" in note


def test_the_first_local_search_solves_a_linear_program_of_thousands_of_rows():
    chance = np.random.default_rng(0)
    rows, costs = chance.normal(size=(4000, 5)), chance.normal(size=5)
    limits, box = 1 + rows.sum(axis=1), [[-10, 10]] * 5
    module = module_of(lambda x: costs @ x, box, subject_to=lambda x: [(rows @ x, "<=", limits)])
    expected = linprog(costs, rows, limits, bounds=box).fun
    assert solve(module, max_iterations=1).ub == pytest.approx(expected, abs=1e-6)
