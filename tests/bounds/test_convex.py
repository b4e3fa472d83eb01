"""The bound `convex`: what it proves at once, what it must not take for convex, and its splits."""

import itertools
import os

import numpy as np
import pytest
from scipy import special

from gbb_tui import solve
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.workshop import Workshop
from tests.bounds.convex_models import MODELS
from tests.helpers import ENGINES, module_of, problem_of

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 2))


@pytest.mark.parametrize("name", MODELS)
def test_a_convex_model_is_proved_in_one_step(name):
    module = MODELS[name](rows=20, n=4)
    result = solve(module, no_log=True, max_iterations=1)
    assert result.status == "optimal"
    assert result.ub == pytest.approx(module.f(np.array(result.x)), rel=1e-12, abs=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_on_any_box_lb_is_below_every_sample(name):
    """The constraints are left out, so that samples are easy to come by."""
    for seed in range(SEEDS // 2):
        module, chance = MODELS[name](rows=12, n=4, seed=seed), np.random.default_rng(seed)
        objective = Objective(problem_of(module.f, module.X, skip_undefined=True))
        bounding = Workshop(objective, "convex", Engine("numpy")).bounding()
        low, high = np.array(module.X, float).T
        for share in (1.0, 0.1, 1e-4):
            start = low + (1 - share) * (high - low) * chance.random(len(low))
            end = np.minimum(start + share * (high - low), high)
            lower, _, *r = bounding(np.r_[start, end][:, None])[:, 0]
            points = [np.array(r), *chance.uniform(start, end, (10, len(low)))]
            with np.errstate(all="ignore"):
                least = np.nanmin([module.f(x) for x in points])
            assert not lower > least + 1e-11 * abs(least)


def huber(u, slope):
    return np.where(abs(u) <= 1, u * u / 2, slope * (abs(u) - 1) + 0.5)


# Each has a flat spot or a local minimum at u = 0, and is convex if d is 0. With any d > 0 it is
# lower at the u beside it, so a tangent plane at 0 would be no bound.
NEARLY_CONVEX = {
    "a saddle": (lambda u, d: -d * u * u, 4),
    "squares that just fail to cancel": (lambda u, d: (u + 1) ** 2 - (1 + d) * u * u - 2 * u, 4),
    "two shallow wells": (lambda u, d: u**4 - d**0.5 * u * u, lambda d: (d**0.5 / 2) ** 0.5),
    "kinks that just fail to cancel": (lambda u, d: abs(2 * u) - (2 + d) * abs(u), 4),
    "a max less a little more": (lambda u, d: np.maximum(u, 0) - (1 + d) * np.maximum(u, 0), 4),
    "a power just below 1": (lambda u, d: abs(u) ** (1 - d) - abs(u), 4),
    "cosh less a parabola": (
        lambda u, d: np.cosh(u) - (0.5 + d**0.5) * u * u,
        lambda d: (12 * d**0.5) ** 0.5,
    ),
    "a softplus less its twin": (
        lambda u, d: np.logaddexp(0, u) - (1 + d) * np.logaddexp(0, u) + d * u / 2,
        4,
    ),
    "Huber with a slope too low": (lambda u, d: huber(u, 1 - d) - huber(u, 1), 4),
    "a far dent": (lambda u, d: np.minimum(u * u, (u - 3) ** 2 - d), 3),
    "an entropy upside down": (lambda u, d: -d * (special.xlogy(u + 9, u + 9) - 3.2 * u), 4),
    "a quotient that bends down": (lambda u, d: d * ((u + 9) / (u + 10) - u / 100), -4),
    "a ripple": (lambda u, d: d * np.cos(u), np.pi),
}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("name", NEARLY_CONVEX)
def test_what_is_only_just_not_convex_is_not_taken_for_it(name, seed):
    chance, (bend, place) = np.random.default_rng([seed, len(name)]), NEARLY_CONVEX[name]
    d, (turn, _) = 10.0 ** chance.uniform(-10, -3), np.linalg.qr(chance.normal(size=(4, 4)))

    def f(x):
        u = turn @ x if seed % 4 > 1 else x
        return bend(u[0], d) + np.sum(u[1:] ** 2)

    u = np.array([place(d) if callable(place) else place, 0, 0, 0])
    lowest = f(turn.T @ u if seed % 4 > 1 else u)
    assert lowest < f(np.zeros(4)) - d / 50
    module = module_of(f, [(-4, 4)] * 4, epsilon=d / 100)
    for bound in ("auto", "convex"):
        result = solve(module, bound=bound, engine=ENGINES[seed % 2], max_iterations=3, no_log=True)
        assert result.status != "error" or "curvature" in result.message
        assert result.lower_bound <= lowest + 1e-14


@pytest.mark.parametrize("d", [1e-4, 1e-7, 1e-10])
def test_a_matrix_with_one_tiny_negative_eigenvalue(d):
    turn, _ = np.linalg.qr(np.random.default_rng(1).normal(size=(8, 8)))
    Q = turn @ np.diag([-d, *range(1, 8)]) @ turn.T
    module = module_of(lambda x: x @ Q @ x, [(-9, 9)] * 8, epsilon=d / 10)
    assert solve(module, max_iterations=3, no_log=True).lower_bound <= -80 * d


def test_a_constraint_that_is_only_just_not_convex():
    """Its edge bends away by 1e-6, and only there does x[1] get above 0."""
    module = module_of(
        lambda x: x[2] ** 2 + x[3] ** 2 - x[1],
        [(-1, 1)] * 4,
        epsilon=1e-9,
        subject_to=lambda x: [(x[1], "<=", 1e-6 * x[0] ** 2)],
    )
    result = solve(module, no_log=True, max_iterations=2_000)
    assert result.lower_bound <= -1e-6 and result.ub == pytest.approx(-1e-6, abs=2e-9)


def test_whole_variables_take_a_plane_on_each_box():
    A = np.random.default_rng(3).normal(size=(20, 5))
    y = A @ [0.4, -1.5, 1.3, 0.6, -0.5]

    def f(x):
        return np.sum(np.logaddexp(A @ x - y, y - A @ x))

    result = solve(module_of(f, [(-2, 2)] * 5, integer_variables=list(range(5))), bound="convex")
    least = min(f(np.array(x)) for x in itertools.product(range(-2, 3), repeat=5))
    assert result.status == "optimal" and result.iterations < 100
    assert result.ub == pytest.approx(least, abs=1e-6)
