"""Fits that are written so that they stall a search: they are proved, or told what will work."""

import re

import numpy as np
import pytest

from gbb_tui import minimize, solve
from tests.helpers import DATA

YEARS = np.arange(1990.0, 2021)
GROWTH = 5 * np.exp(0.1 * (YEARS - 1990)) + np.sin(YEARS)


def fitted(formula, file, box, **options):
    data = DATA / "fits" / file if isinstance(file, str) else file
    return solve(formula, data=data, box=box, no_log=True, max_iterations=20_000, **options)


@pytest.mark.parametrize(
    ("formula", "file", "box", "column", "minimum"),
    [
        ("Assets = a*exp(k*Year)", "assets_by_year.csv", "a=0:1000,k=0:1", "Year", 3918.633),
        (
            "temp = a + b*time + c*time^2",
            "epoch_day.dat",
            "a=-1e11:1e11,b=-100:100,c=-1e-7:1e-7",
            "time",
            3.300366344,
        ),
    ],
)
def test_a_far_axis_gets_the_best_fit_and_a_shift_that_works(formula, file, box, column, minimum):
    result = fitted(formula, file, box)
    assert result.ub == pytest.approx(minimum, rel=1e-7) and "epsilon" not in result.message
    shifted = re.search(rf"as in (\({column} - \d+\))", result.message)[1]
    result = fitted(formula.replace(column, shifted), file, box)
    assert (result.status, result.ub) == ("optimal", pytest.approx(minimum, rel=2e-6))


def test_minimize_is_told_of_a_far_axis_too():
    result = minimize(
        lambda p: np.sum((p[0] * np.exp(p[1] * YEARS) - GROWTH) ** 2),
        [(0, 9), (0, 0.3)],
        max_iterations=1_000,
    )
    assert "from 1990 to 2020" in result.message and "subtracting 1990" in result.message


def test_measurements_far_from_zero_are_not_blamed():
    data = {"t": YEARS - 1990, "y": 1e5 + GROWTH}
    box = "a=0:9,k=0:1,b=1:9,c=9e4:11e4"
    result = fitted("y = a*b*exp(k*t) + c", data, box, bound="natural")
    assert "far from 0" not in result.message and "not determined apart" in result.message


def test_a_peak_at_gigahertz_is_proved_as_it_stands():
    box = "A=0:50,f0=5.80497e9:5.80503e9,w=1e3:1e5,c=-5:5"
    result = fitted("y = A/(1+((x-f0)/w)^2) + c", "resonance.dat", box, columns="x=1,y=2")
    assert (result.status, result.ub) == ("optimal", pytest.approx(8.722447, rel=1e-6))


def test_a_redundant_parameter_is_named_and_fixing_it_works():
    formula, box = "y = (a/c)*(1-exp(-c*x/b))^d", "a=50:200,b=1000:100000,c=0.5:3,d=0.5:3"
    message = fitted(formula, "failures_nls.csv", box).message
    assert "a, b and c are not determined apart" in message and "smaller" not in message
    fixed = re.search(r"as with (c=\S+) in --box", message)[1]
    result = fitted(formula, "failures_nls.csv", box.replace("c=0.5:3", fixed))
    assert (result.status, result.ub) == ("optimal", pytest.approx(52.91407274, rel=2e-6))


def test_a_shifted_power_is_told_how_far_its_shift_may_go():
    formula, box = "y = a*(x-x0)^b", "a=0:1000,x0=1900:{},b=-5:0"
    message = fitted(formula, "shifted_power.csv", box.format(2000)).message
    assert "keep x0 below 1991" in message and "--skip-undefined" not in message
    result = fitted(formula, "shifted_power.csv", box.format(1990.9))
    assert result.ub == pytest.approx(0.06896092, rel=2e-6)


@pytest.mark.parametrize(
    ("formula", "cure"),
    [("log(x-1)", "x above 1;"), ("sqrt(x)", "x above 0;"), ("1/(x-1)", "x below 1 or x above 1;")],
)
def test_a_gap_at_an_end_of_a_side_is_told_with_its_limit(formula, cure):
    assert f"keep {cure}" in solve(formula, box="x=-2:3", no_log=True).message
