"""A point where a step is undefined is skipped only if the function really has no value there."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gbb_tui import solve
from tests.helpers import module_of

ROWS = pd.DataFrame({"t": [1.0, 2, 3], "y": [3.0, 1.0, 2**0.5]})


def skips_nan(x):
    return ((x[1] * np.sqrt(ROWS.t - x[0]) - ROWS.y) ** 2).sum()


@pytest.mark.parametrize("sign", ["==", "<=", ">="])
def test_a_nan_that_pandas_skips_on_the_feasible_set_is_refused(sign):
    module = module_of(skips_nan, [[0, 1.9], [0, 3]], subject_to=lambda x: [(x.prod(), sign, 1.1)])
    result = solve(module, no_log=True)
    assert result.status == "error" and "sqrt (test_dropped_nan.py, line 17)" in result.message
    module.subject_to = lambda x: [(x.prod(), sign, 1.1), (x[0], "<=", 0.9)]
    assert solve(module, no_log=True).status == "optimal"


@pytest.mark.parametrize(
    "left",
    [
        lambda x: np.where(np.sqrt(x) > 1, x, 0.0),
        lambda x: x * (float(np.sqrt(x)) > 1),
        lambda x: np.fmax(np.sqrt(x), 0.0),
        lambda x: max(0.0, np.sqrt(x)),
        lambda x: max(np.sqrt(np.array([1, x]))),
    ],
)
def test_a_nan_that_a_constraint_drops_is_refused_unless_another_rules_it_out(left):
    module = module_of(lambda x: x, [-1e-7, 4], subject_to=lambda x: [(left(x), "<=", 2)])
    result = solve(module, no_log=True)
    assert result.status == "error" and "can turn a NaN" in result.message
    module.subject_to = lambda x: [(left(x), "<=", 2), (x, ">=", 0)]
    assert solve(module, no_log=True).ub == pytest.approx(0, abs=1e-6)


def test_a_step_that_raises_gives_no_nan_to_drop():
    def subject_to(x):
        return [(x[0] if math.sqrt(x[0]) > x[1] else 0.0, "<=", 2)]

    result = solve(module_of(np.sum, [[-1, 4], [1, 2]], subject_to=subject_to), no_log=True)
    assert (result.status, result.ub) == ("optimal", pytest.approx(1, abs=1e-6))


def test_a_gap_on_a_curved_equality_is_found():
    module = module_of(lambda x: np.sqrt(x[0] - 0.1) + x[1], [[-1.1, 1.3], [-1.2, 1.7]])
    module.subject_to = lambda x: [(x @ x, "==", 0.9)]
    result = solve(module, no_log=True)
    assert result.status == "error" and "--skip-undefined" in result.message
    assert solve(module, skip_undefined=True, no_log=True).status == "optimal"


def test_a_pole_is_an_error_only_inside_the_feasible_set():
    def solved(least):
        module = module_of(np.log, [-1, 2], subject_to=lambda x: [(x, ">=", least)])
        return solve(module, skip_undefined=True, no_log=True)

    assert "unbounded below" in solved(-0.5).message
    assert solved(0.5).ub == pytest.approx(math.log(0.5), abs=1e-6)


def test_an_f_without_a_value_is_told_from_constraints_without_a_point():
    def solved(most):
        module = module_of(np.sqrt, [-2, 2], subject_to=lambda x: [(x, "<=", most)])
        return solve(module, skip_undefined=True, no_log=True)

    assert solved(-1).status == "error" and "defined at no feasible point" in solved(-1).message
    assert solved(-3).status == "infeasible"


WAITS = np.array([0.1, 0.4, 0.5, 0.9, 1.3, 2, 7, 12, 19, 45])
START, STOP = np.array([0.0, 3, 6, 9, 12]), np.array([3.0, 6, 9, 12, 36])
UNDERFLOWS = {
    "a mixture": (
        lambda p: -np.log(p[0] * np.exp(-WAITS / p[1]) / p[1] + (1 - p[0]) * np.exp(-WAITS / 9) / 9).sum(),
        [[0, 1], [0.01, 3]],
    ),
    "a product of densities": (lambda p: -np.log(np.prod(np.exp(-WAITS / p[0]) / p[0])), [[0.01, 50]]),
    "counts in bins": (
        lambda p: -np.log(stats.norm.cdf(STOP / 4, *p) - stats.norm.cdf(START / 4, *p)).sum(),
        [[0, 4], [0.3, 3]],
    ),
    "chances of intervals": (
        lambda p: -np.log(np.exp(-((START / p[0]) ** p[1])) - np.exp(-((STOP / p[0]) ** p[1]))).sum(),
        [[1, 50], [0.2, 8]],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", UNDERFLOWS)
def test_an_underflow_is_not_an_undefined_point(name):
    f, X = UNDERFLOWS[name]
    result = solve(module_of(f, X), no_log=True, max_iterations=100_000)
    with np.errstate(all="ignore"):
        sampled = min(map(f, np.random.default_rng(0).uniform(*np.transpose(X), (2000, len(X)))))
    assert result.status == "optimal" and sampled - 0.05 < result.ub <= sampled + 1e-6


def test_a_barrier_times_zero_is_no_value():
    result = solve(module_of(lambda x: x + 0 * np.where(x < 0, -np.inf, 1), [-1, 1]), no_log=True)
    assert result.status == "error" and "it is NaN" in result.message


def test_the_other_variables_are_still_split_beside_a_barrier():
    sample = 2 + np.random.default_rng(0).gamma(4, 1.5, 30)
    module = module_of(
        lambda p: -stats.gamma.logpdf(sample, *p).sum(), [[2, 9], [0, 5], [0.5, 4]], 1e-3
    )
    assert solve(module, no_log=True, max_iterations=300_000).status == "optimal"
