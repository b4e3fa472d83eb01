"""Functions with jumps, and functions that are undefined somewhere."""

import math

import numpy as np
import pytest

from gbb_tui import solve
from tests.helpers import ENGINES, brackets, gbb_json, module_of, write_module

PI = math.pi
TABLE = [4.0, 2.5, 3.0, 0.5, 7.0]
STEPS = {
    "twice in a product": (lambda x: np.floor(x) * (np.floor(x) - 3), [-1, 5], -2),
    "a jump at the end of X": (lambda x: (x + 1) % 3, [0, 2], 0),
    "no case beyond X": (lambda x: np.floor(3 * x) + np.floor(x / 3), [3, 6], 10),
    "sawtooth": (lambda x: x % 1 + 0.1 * (x - 2.2) ** 2, [0.5, 4], 0.004),
    "steps of steps": (lambda x: (round(x) + 1) % 2 + 0.1 * (x - 4) ** 2, [0, 9], 0.025),
    "a test of a whole number": (lambda x: x if 2 * round(x) + 1 == 5 else 9.0, [0, 4], 1.5),
    "at whole numbers only": (lambda x: math.ceil(x) - math.floor(x) + x / 9, [0.3, 3.1], 1 / 9),
    "sign": (lambda x: np.sign(x) * np.sign(x) * 2 - np.sign(x) + x * x, [-1, 2], 0),
    "a list": (lambda x: TABLE[int(x[0])] + (x[1] - int(x[0])) ** 2, [[0, 4.9], [0, 5]], 0.5),
    "four whole numbers": (
        lambda x: sum(
            n * n - 2 * a * n for n, a in zip(np.round(x), [1.2, 2.7, 0.4, 3.6], strict=True)
        ),
        [[0, 6]] * 4,
        -1.4 - 7.2 + 0 - 12.8,
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", STEPS)
def test_a_search_does_not_stall_at_a_jump(name, engine):
    f, X, minimum = STEPS[name]
    result = solve(module_of(f, X), engine=engine, no_log=True, max_iterations=100_000)
    assert result.status == "optimal", result.message
    assert brackets(result, minimum)


def guarded(x):
    if x[0] ** 2 + x[1] ** 2 > 1:
        raise ValueError("outside the disc")
    return (x[0] - 2) ** 2 + x[1] ** 2


def keane(x):
    return -(np.sin(x[0] - x[1]) ** 2) * np.sin(x[0] + x[1]) ** 2 / np.sqrt(x[0] ** 2 + x[1] ** 2)


def damavandi(x):
    waves = np.sin(PI * (x[0] - 2)) * np.sin(PI * (x[1] - 2)) / (PI**2 * (x[0] - 2) * (x[1] - 2))
    return (1 - abs(waves) ** 5) * (2 + (x[0] - 7) ** 2 + 2 * (x[1] - 7) ** 2)


GAPS = {
    "x log x": (lambda x: x * math.log(x), [0, 2], -1 / math.e),
    "half of X": (lambda x: x - 2 * np.log(x), [-5, 5], 2 - 2 * math.log(2)),
    "a root": (lambda x: np.sqrt(x[0] - x[1]) + (x[0] - 1) ** 2, [[0, 2], [0.5, 3]], 0),
    "a guard that raises": (guarded, [[-2, 2], [-2, 2]], 1),
    "a pole upward": (lambda x: 1 / x**2 + x**2, [-2, 3], 2),
    "0/0 of second order": (lambda x: (np.cos(x) - 1) / x**2, [-3, 3], -0.5),
    "0/0 off the origin": (lambda x: (x**2 - 1) / (x - 1), [0, 3], 1),
    "0/0 at a corner": (keane, [[0, 10], [0, 10]], -0.6736675211468549),
    "0/0 on two lines": (damavandi, [[0, 14], [0, 14]], 0),
    "over a square": (lambda x: x[0] ** 3 / (x[0] ** 2 + x[1] ** 2), [[-1, 1], [0, 1]], -1),
    "wild but bounded": (lambda x: x**6 * (2 + np.sin(1 / x)), [-1, 1], 0),
}


@pytest.mark.parametrize("name", GAPS)
def test_undefined_points_are_refused_unless_they_are_to_be_skipped(name):
    f, X, minimum = GAPS[name]
    refused = solve(module_of(f, X), no_log=True)
    assert refused.status == "error" and "--skip-undefined" in refused.message
    result = solve(module_of(f, X, 1e-4), skip_undefined=True, no_log=True, max_iterations=300_000)
    assert result.status == "optimal", result.message
    assert brackets(result, minimum) and "where f is defined" in result.notes[0]
    assert f(np.array(result.x).squeeze()) == pytest.approx(minimum, abs=2e-4)


@pytest.mark.parametrize(
    ("f", "X"),
    [
        (lambda x: x**2 + 0.001 / (x - 0.7), [-2, 2]),
        (lambda x: np.log(abs(x - 0.3)), [-1, 1]),
        (lambda x: np.log(x) + x, [-1, 1]),
        (lambda x: x[0] ** 2 + 1e-6 / (x[0] ** 2 + x[1] ** 2 - 0.3), [[-1, 2], [-1, 1]]),
        (lambda x: np.sin(x) / x**2, [-1, 1]),
        (lambda x: np.tan(x), [0, 2]),
    ],
)
def test_a_pole_is_an_error_all_the_same(f, X):
    result = solve(module_of(f, X), skip_undefined=True, no_log=True)
    assert result.status == "error" and "unbounded below" in result.message


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (lambda x: np.fmax(np.sqrt(x), -1.0), "fmax can turn a NaN"),
        (lambda x: -5.0 if np.isnan(np.sqrt(x)) else x, "isnan can turn a NaN"),
        (lambda x: max(-5.0, np.sqrt(x)), "min or max can turn a NaN"),
        (lambda x: math.gamma(x), "positive numbers only"),
        (lambda x: np.sqrt(-2 - x * x), "undefined"),
    ],
)
def test_points_where_f_has_a_value_are_never_skipped(f, words):
    result = solve(module_of(f, [-0.9, 1]), skip_undefined=True, no_log=True)
    assert result.status == "error" and words in result.message


def test_the_module_or_the_flag_may_ask_to_skip_and_a_resumed_run_remembers(tmp_path):
    text = "X = [-1, 5]\nepsilon = 1e-6\ndef f(x): return x - 2 * math.log(x)\n"
    path = write_module(tmp_path, text)
    begun = gbb_json("solve", path, "--skip-undefined", "--max-iterations", 2, status=3)
    assert gbb_json("resume", begun["run"])["ub"] == pytest.approx(2 - 2 * math.log(2))
    bound = "def LB(I): return I[0] - 2 * math.log(I[1]) if I[1] > 0 else math.inf\n"
    own = solve(
        write_module(tmp_path, f"{text}{bound}skip_undefined = True\nX = [-7, 5]"), epsilon=1e-3
    )
    assert own.status == "optimal" and brackets(own, 2 - 2 * math.log(2))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("at_zero", "minimum"), [(-3.0, -3), (-7.0, -7), (5.0, -3)])
def test_a_zero_over_zero_that_f_steps_around_is_bounded(at_zero, minimum, engine):
    module = module_of(lambda x: at_zero if x == 0 else -math.sin(3 * x) / x, [-4, 4])
    result = solve(module, engine=engine, no_log=True)
    assert result.status == "optimal" and brackets(result, minimum)
