"""A branch is bounded only where it is taken, and a recursion does not compound its rounding."""

import numpy as np
import pytest

from gbb_tui import solve
from tests.helpers import brackets, module_of

SERIES = 10 + np.cumsum(np.random.default_rng(1).normal(0, 0.5, 70))


def penalty_of_a_name(x):
    miss = 1 - x[0] * x[1]
    return x[0] + 2 * x[1] + 1e8 * (miss if miss > 0 else 0.0)


def penalty_of_a_product(x):
    return x[0] + 2 * x[1] + (0 if x[0] * x[1] >= 1 else 1e8 * (1 - x[0] * x[1]))


def penalty_of_two_sides(x):
    return x[0] + 2 * x[1] + np.where(1 / x[0] > x[1], 1e8 * (1 / x[0] - x[1]), 0)


@pytest.mark.parametrize("f", [penalty_of_a_name, penalty_of_a_product, penalty_of_two_sides])
def test_a_steep_penalty_in_a_branch(f):
    result = solve(module_of(f, [(0.1, 9)] * 2, 1e-3), no_log=True, max_iterations=5000)
    assert result.status == "optimal"
    assert brackets(result, 8**0.5)


@pytest.mark.parametrize(
    "step",
    [
        lambda level, k, seen: (1 - k) * level + k * seen,
        lambda level, k, seen: level - 0.5 * (level - seen) * (2 * k),
    ],
)
def test_exponential_smoothing(step):
    def f(k):
        level, total = 9.0, 0.0
        for seen in SERIES:
            total, level = total + (seen - level) ** 2, step(level, k, seen)
        return total

    result = solve(module_of(f, [0, 1], 1e-6), no_log=True, max_iterations=500, engine="numpy")
    assert result.status == "optimal"
    assert result.lower_bound <= f(np.linspace(0, 1, 10_001)).min() <= result.ub + 1e-5
    assert result.ub == pytest.approx(f(result.x[0]))
