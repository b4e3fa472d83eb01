"""A fit's standard errors and correlations, and what it says where there can be none."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.optimize import curve_fit

from gbb_tui import InputError, minimize, open_run, solve
from gbb_tui.cli import gbb
from gbb_tui.running.storage import schema

T = np.linspace(0, 5, 24)
SD = 0.02 + 0.02 * T
Y = 3 * np.exp(-0.8 * T) + 0.5 + SD * np.random.default_rng(0).normal(size=len(T))
TABLE = pd.DataFrame({"t": T, "y": Y, "sd": SD})
DECAY, BOX = "y = a*exp(-k*t) + c", {"a": (0, 9), "k": (0.1, 3), "c": (-2, 2)}


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def errors_of(model, start, rows=slice(None), **more):
    return np.sqrt(np.diag(curve_fit(model, T[rows], Y[rows], start, **more)[1]))


def fitted(formula=DECAY, data=TABLE, box=BOX, **options):
    return solve(formula, data=data, box=box, **{"max_iterations": 3, "no_log": True} | options)


def near(values, rel):
    return [pytest.approx(value, rel=rel) for value in values]


def said(result):
    return " ".join(result.notes)


def test_they_are_those_of_curve_fit_and_a_saved_run_has_them_too():
    result = fitted(sigma="sd", no_log=False, max_iterations=None)
    covariance = curve_fit(decay, T, Y, result.x, sigma=SD)[1]
    errors = np.sqrt(np.diag(covariance))
    assert result.standard_errors == pytest.approx(errors, rel=1e-5)
    np.testing.assert_allclose(result.correlations, covariance / np.outer(errors, errors), 1e-4)
    total = np.sum(((Y - np.average(Y, weights=SD**-2)) / SD) ** 2)
    assert f"R^2 {1 - result.ub / total:.6g}." in said(result)
    assert "21 degrees of freedom" in said(result)
    with open_run(result.run) as run:
        assert replace(run.result, seconds=result.seconds) == result
    shown = CliRunner().invoke(gbb, ["show", result.run]).stdout
    for text in (shown, repr(result)):
        assert f"k {result.x[1]:.7g} {errors[1]:.4g}"[:-1] in " ".join(text.split())
    as_json = json.loads(CliRunner().invoke(gbb, ["show", result.run, "--json"]).stdout)
    assert as_json["standard_errors"] == result.standard_errors
    assert not any(key.startswith("_") for key in as_json)


def test_findings_of_the_wrong_length_are_damage():
    path = fitted(no_log=False).run
    row = (1, json.dumps({"standard_errors": [1], "_why_no_error": [""]}))
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("replace into findings values (?, ?, ?)", (*row, schema.checksum(row)))
    with pytest.raises(InputError, match="findings"):
        open_run(path)


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, 4)])
@pytest.mark.parametrize(
    "loss",
    [
        lambda r: np.sum(r**2),
        lambda r: np.sqrt(np.mean(r * r)),
        np.linalg.norm,
        lambda r: 0.5 * (r @ r) + 7,
        lambda r: sum(each**2 for each in r),
    ],
)
def test_minimize_has_them_however_the_squares_are_added(loss, rows):
    result = minimize(
        lambda p: loss(decay(T[rows], *p) - Y[rows]), [*BOX.values()], max_iterations=3
    )
    assert result.standard_errors == pytest.approx(errors_of(decay, result.x, rows), rel=1e-4)


def test_rows_of_weight_zero_are_not_counted():
    result = minimize(
        lambda p: np.sum((T < 3) * (decay(T, *p) - Y) ** 2), [*BOX.values()], max_iterations=3
    )
    assert result.standard_errors == pytest.approx(errors_of(decay, result.x, T < 3), rel=1e-4)


@pytest.mark.parametrize(
    "f",
    [
        lambda p: sum((c - p[0] + p[0] * p[1] ** n) ** 2 for n, c in [(1, 1.5), (2, 2.2), (3, 2.6)]),
        lambda p: np.sum((p[0] + p[1] * T - Y) ** 2) + 0.1 * np.sum(p**2),
        lambda p: np.sum(abs(p[0] + p[1] * T - Y)),
    ],
    ids=["Beale", "ridge", "absolute"],
)  # fmt: skip
def test_other_problems_have_none(f):
    result = minimize(f, [(-4, 4)] * 2, max_iterations=3)
    assert result.standard_errors is result.correlations is None
    assert "standard error" not in repr(result)


@pytest.mark.parametrize(
    ("side", "options", "reason", "lost"),
    [
        ((1, 1), {}, "fixed", 0),
        ((1, 2), {}, "at an end", 1),
        ((1, 2), {"local_search": False, "max_iterations": None}, "at an end", 1),
        ((1, 4), {"integer": "c"}, "whole number", 1),
        ((-2, 2), {"subject_to": "c >= 1"}, "at a constraint", 1),
        ((-2, 2), {"subject_to": "2*c == 2"}, "fixed", 0),
    ],
)
def test_a_parameter_that_is_held_says_why_and_the_rest_take_it_as_given(
    side, options, reason, lost
):
    result = fitted(box=BOX | {"c": side}, **options)
    errors = errors_of(lambda t, a, k: decay(t, a, k, 1), result.x[:2]) * (22 / (22 - lost)) ** 0.5
    assert result.standard_errors == [*near(errors, 1e-3), None]
    assert result.correlations[2] == [None] * 3 and result.correlations[0][::2] == [1, None]
    assert f"  {reason}\n" in repr(result) and f"{22 - lost} degrees" in said(result)


def test_an_equality_takes_a_parameter_away_and_an_idle_inequality_changes_nothing():
    result = fitted(subject_to=["a + c == 3.5", "k*a <= 5"])
    a, k = errors_of(lambda t, a, k: decay(t, a, k, 3.5 - a), result.x[:2])
    assert result.standard_errors == pytest.approx([a, k, a], rel=1e-4)
    assert "a and c -1.000" in said(result)


@pytest.mark.parametrize("side", [(-1, 1), (-1, 1e-15 - 1)], ids=["inside", "at an end"])
def test_redundant_parameters_are_named_and_the_others_keep_their_errors(side):
    result = fitted("y = a*exp(b - k*t) + c", box=BOX | {"b": side})
    _, k, c = errors_of(decay, [3, 1, 0])
    assert result.standard_errors == [None, *near([k, c], 1e-4), None]
    assert "a and b are not determined apart" in said(result) and "21 degrees" in said(result)


def test_the_rate_of_a_term_that_vanishes_is_not_determined():
    result = fitted(box=BOX | {"a": (-9, 0)})
    assert result.standard_errors[:2] == [None, None] and "not determine k" in said(result)


@pytest.mark.parametrize("rows", [2, 3])
def test_with_no_rows_to_spare_there_are_none(rows):
    result = fitted(data=TABLE[::8][:rows])
    assert result.standard_errors == [None] * 3 and "0 degrees" in said(result)


def test_a_rough_answer_gets_none():
    result = fitted(local_search=False, bound="natural", max_iterations=30)
    assert result.standard_errors == [None] * 3 and "better fit lies close" in said(result)


def test_an_axis_far_from_zero_is_not_taken_for_redundancy():
    data = pd.DataFrame({"t": 1.7e9 + 1e4 * T, "y": Y})
    result = fitted("y = a + b*t", data, {"a": (-1e6, 1e6), "b": (-1, 1)})
    slope = np.sqrt(np.polyfit(1e4 * T, Y, 1, cov=True)[1][0, 0])
    assert result.standard_errors[1] == pytest.approx(slope, rel=1e-6)


def test_a_row_whose_slope_is_zero_times_infinity_counts():
    result = fitted("y = a - sqrt(k*t)", box={"a": (0, 9), "k": (0.1, 9)})
    errors = errors_of(lambda t, a, k: a - np.sqrt(k * t), result.x)
    assert result.standard_errors == pytest.approx(errors, rel=1e-4)
