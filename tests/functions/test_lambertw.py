"""SciPy's lambertw gives complex numbers. A record of it equals the plain call, or is refused."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

from gbb_tui import InputError, solve
from gbb_tui.numerics.functions.exponentials import LAMBERTW
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.reading.tracing.objective import Objective
from tests.helpers import ENGINES, brackets, module_of, problem_of

T = np.linspace(0.1, 2, 12)


def failure(f, X, **options):
    try:
        result = solve(module_of(f, X), no_log=True, **options)
    except InputError as error:
        return str(error)
    assert result.status == "error"
    return result.message


@pytest.mark.parametrize("engine", ENGINES)
def test_it_is_solved_up_to_the_branch_point_whichever_engine_is_asked_for(engine):
    problem = module_of(lambda x: lambertw(x).real - x / 9, [-0.3678794411714423, 2])
    result = solve(problem, engine=engine, no_log=True)
    assert result.status == "optimal" and brackets(result, -1 + 1 / (9 * np.e), 1e-7)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.sum(np.real(lambertw(x * T, 0)) * T),
        lambda x: float(lambertw(z=x, k=0, tol=1e-8).real) + lambertw(x).imag,
        lambda x: np.sum(abs(lambertw([x, -3.0, 2 * x]))),
        lambda x: np.log(lambertw(-x * np.exp(-x) / 2)).imag + abs(lambertw(-x * np.exp(-x) / 2)),
        lambda x: np.log(lambertw(x - 0.3) - 1).imag + np.sqrt(lambertw(x - 0.3)).imag,
        lambda x: (lambertw(x) ** 2 / (1 + lambertw(x))).real + lambertw(-0.2, -1).real,
        lambda x: np.sum(np.real(lambertw(x * pd.Series(T))) * T),
        lambda x: np.nansum(lambertw(x * np.where(T > 1, np.nan, T)).real),
    ],
)
def test_the_record_equals_the_plain_call(f):
    graph = Objective(problem_of(f, [0.05, 3])).graph
    for x in (0.1, 0.7, 2.9):
        assert Values([x])[graph] == pytest.approx(f(x), rel=1e-12)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (lambda x: lambertw(x, -1).real, "k=0 only"),
        (lambda x: lambertw(x, k=np.array([0, 1])).real.sum(), "k=0 only"),
        (lambda x: lambertw(x, tol=0.1).real, "tol=1e-08 only"),
        (lambda x: lambertw(x + 1j).real, "on complex numbers"),
    ],
)
def test_other_branches_tolerances_and_complex_operands_are_refused(f, words):
    assert words in failure(f, [0.1, 1])


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: lambertw(x - 1).real,
        # These dip below it so briefly that no sample shows it.
        lambda x: lambertw(abs(x - 0.123) - 0.36787945).imag + x,
        lambda x: (1j * lambertw(abs(x - 0.123) - 0.36787945)).real + x,
    ],
)
def test_its_values_below_the_branch_point_are_neither_bounded_nor_skipped(f, skip):
    assert "above -1/e only" in failure(f, [0, 1], skip_undefined=skip)


def test_the_reals_before_the_first_float_of_its_domain_are_enclosed():
    edge = LAMBERTW.domain[0]
    with mpmath.workdps(50):
        assert edge < -1 / mpmath.e < np.nextafter(edge, 0)
    low, high = LAMBERTW.enclose(Interval(edge, np.nextafter(edge, 0).item()))
    assert -1.000001 < low <= -1 < high < -0.999999


def test_in_a_formula_it_is_real_or_has_no_value():
    result = solve("(lambertw(x) - lambertw(e))^2", box="x=0:9", no_log=True)
    assert result.x == pytest.approx([np.e], abs=0.01)
    with pytest.raises(InputError, match="no real number"):
        solve("x + lambertw(-1)", box="x=0:9", no_log=True)
    result = solve("y = a*lambertw(t)", box="a=0:9", data={"y": [1, 2], "t": [1, -1]}, no_log=True)
    assert result.status == "error" and "has no value in row 2" in result.message
