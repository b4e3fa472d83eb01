"""Shapes, labels, masks and signs mean what their owner meant, or are refused with the line."""

import pytest

from gbb_tui import solve
from tests.helpers import write_module

PLAN = """
import pandas as pd
A, b = np.eye(2), np.array([10.0, 1.0])
use = pd.DataFrame(A, index=["wood", "steel"], columns=["chair", "table"])
stock = pd.Series({{"steel": 1.0, "wood": 10.0}})
X, epsilon, integer_variables = [[0, 20], [0, 20]], 1e-6, {whole}
def f(x): return -(2 * x[0] + x[1])
def subject_to(x):
    return [
        (x[0], "<=", 15),
        {constraint},
    ]
"""


def solved(folder, constraint, whole=()):
    return solve(write_module(folder, PLAN.format(constraint=constraint, whole=whole)), no_log=True)


@pytest.mark.parametrize(
    ("constraint", "x"),
    [
        ('(use @ x, "<=", stock)', [10, 1]),
        ('(stock, ">=", use @ x)', [10, 1]),
        ('(pd.Series(list(x), index=use.index), "<=", stock)', [10, 1]),
        ('(use @ x, "<=", pd.Series(b))', [10, 1]),
        ('(use @ x, "<=", b)', [10, 1]),
        ('(use * x, "<=", use.iloc[::-1, ::-1] * [3, 7])', [7, 3]),
        ('(use * x, "<=", pd.Series({"table": 3, "chair": 7}))', [7, 3]),
        ('(x, "<=", np.ma.array(b, mask=[0, 1]))', [10, 20]),
        ('(x, "==", np.ma.masked_invalid([np.nan, 2]))', [15, 2]),
        ('(x, "<=", np.ma.masked)', [15, 20]),
        ('(x[:, None], "<=", b[:, None])', [10, 1]),
        ('(x, "<=", np.array([[9, 8], [5, 9], [7, 7]]))', [5, 7]),
        ('(x[:, None], "<=", np.array([9, 8, 7]))', [7, 7]),
    ],
)
def test_sides_are_paired_as_they_were_meant(tmp_path, constraint, x):
    result = solved(tmp_path, constraint)
    assert (result.status, result.x) == ("optimal", pytest.approx(x, abs=1e-5)), result.message


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ('(A @ x, "<=", b[:, None])', "shapes (2,) and (2, 1)"),
        ('(x[None], "<=", b[:, None])', "shapes (1, 2) and (2, 1)"),
        ('(use @ x, "<=", stock.to_frame())', "only one side has"),
        ('(x, "<=", [1, 2, 3])', "do not match"),
        ('(use @ x, "<=", stock.rename({"wood": "oak"}))', "only one side has 'wood', 'oak'"),
        ('(use @ x, "<=", stock.iloc[[0, 1, 1]])', "occur twice"),
        ('(x, "<=", dict(stock))', "of the type dict"),
        ('(x, "<=", pd.to_timedelta(b, unit="h"))', "timedelta"),
        ('(x, "<=", [np.ma.masked, 1])', "masked"),
        ('(x[0], "<", 3)', "no minimum need exist"),
    ],
)
def test_doubtful_sides_are_refused_with_their_line(tmp_path, constraint, words):
    result = solved(tmp_path, constraint)
    assert result.status == "error" and words in result.message, result.message
    assert "line 11: constraint 2" in result.message


def test_active_rows_go_by_their_labels(tmp_path):
    assert "at [wood], [steel]" in solved(tmp_path, '(use @ x, "<=", stock)').notes[-1]


@pytest.mark.parametrize(
    ("constraint", "x"),
    [
        ('(x, "<", b)', [9, 0]),
        ('(40, ">", x[0] * (x[1] + 1))', [15, 1]),
        ('(2 ** x[0] + x[1] // 3, "<", 16)', [3, 20]),
        ('(x[0] + x[1], "<", 1)', [0, 0]),
    ],
)
def test_strict_inequalities_between_whole_numbers(tmp_path, constraint, x):
    result = solved(tmp_path, constraint, whole=[0, 1])
    assert (result.status, result.x) == ("optimal", x), result.message


@pytest.mark.parametrize("constraint", ['(x[0] / 2, "<", 3)', '(x[0], "<", x[1])'])
def test_a_strict_inequality_needs_both_sides_whole(tmp_path, constraint):
    assert "not always whole" in solved(tmp_path, constraint, whole=[0]).message
