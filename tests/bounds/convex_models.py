"""Convex models, written as different people would write them. Each function makes a module."""

import math
from itertools import pairwise

import numpy as np
from scipy import special, stats

from tests.helpers import module_of

MODELS = {}


def model(make):
    MODELS[make.__name__] = lambda rows=60, n=5, seed=0: make(np.random.default_rng(seed), rows, n)
    return make


def regression(rng, rows, n, scales=1.0):
    A = rng.normal(size=(rows, n)) * scales
    A[:, 0] = 1
    return A, A @ (rng.normal(size=n) / scales) + rng.standard_t(3, size=rows)


def funds(rng, n, months=120):
    returns = rng.normal(0.01, 0.05, (months, n)) + rng.normal(0, 0.04, (months, 1))
    return returns, returns.mean(axis=0), np.cov(returns.T)


def budget(w):
    return [(sum(w), "==", 1)]


@model
def least_squares(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: np.sum((y - A.dot(b)) ** 2), [(-100, 100)] * n)


@model
def badly_scaled_rmse(rng, rows, n):
    A, y = regression(rng, rows, n, np.logspace(-2, 4, n))
    return module_of(lambda b: np.sqrt(np.mean((A @ b - y) ** 2)), [(-1000, 1000)] * n)


@model
def badly_scaled_squares(rng, rows, n):
    A, y = regression(rng, rows, n, np.logspace(-2, 4, n))
    return module_of(lambda b: (A @ b - y) @ (A @ b - y), [(-1000, 1000)] * n)


@model
def polynomial_fit(rng, rows, n):
    t, n = np.linspace(0, 1, rows), min(n, 8)
    y = np.sin(3 * t) + rng.normal(0, 0.05, rows)
    return module_of(lambda c: ((np.polyval(c, t) - y) ** 2).sum(), [(-1e4, 1e4)] * n)


@model
def collinear_columns(rng, rows, n):
    A, y = regression(rng, rows, n)
    A[:, -1] = A[:, 1] + A[:, 2]
    return module_of(lambda b: np.linalg.norm(A @ b - y) ** 2, [(-20, 20)] * n)


@model
def normal_equations(rng, rows, n):
    A, y = regression(rng, rows, n)
    G, c = A.T @ A, A.T @ y
    return module_of(lambda b: 0.5 * b @ G @ b - c @ b, [(-50, 50)] * n)


@model
def ridge_by_loops(rng, rows, n):
    A, y = regression(rng, min(rows, 300), n)

    def f(b):
        total = 0.0
        for row, seen in zip(A, y, strict=True):
            total += (seen - sum(a * x for a, x in zip(row, b, strict=True))) ** 2
        return total / len(y) + 0.1 * sum(x * x for x in b)

    return module_of(f, [(-10, 10)] * n)


@model
def lasso(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: np.mean((A @ b - y) ** 2) / 2 + 0.5 * abs(b).sum(), [(-10, 10)] * n)


@model
def lasso_by_constraint(rng, rows, n):
    A, y = regression(rng, rows, n)
    limit = lambda b: [(np.linalg.norm(b, 1), "<=", 2)]  # noqa: E731
    return module_of(lambda b: np.mean((A @ b - y) ** 2), [(-10, 10)] * n, subject_to=limit)


@model
def group_lasso(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b):
        return np.mean((A @ b - y) ** 2) + 2 * sum(
            np.linalg.norm(b[k : k + 2]) for k in range(0, n, 2)
        )

    return module_of(f, [(-10, 10)] * n)


@model
def total_variation(rng, rows, n):
    y = np.repeat(rng.normal(size=n), 3)[:n] + rng.normal(0, 0.2, n)
    return module_of(lambda x: ((x - y) ** 2).sum() + np.abs(np.diff(x)).sum(), [(-5, 5)] * n)


@model
def badly_scaled_deviations(rng, rows, n):
    A, y = regression(rng, rows, n, np.logspace(-1, 3, n))
    return module_of(lambda b: np.abs(y - A @ b).sum(), [(-100, 100)] * n)


@model
def quantile_by_max(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(
        lambda b: np.maximum(0.9 * (y - A @ b), -0.1 * (y - A @ b)).sum(), [(-10, 10)] * n
    )


@model
def quantile_by_where(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b):
        guess = A @ b
        return np.where(y >= guess, 0.3 * (y - guess), (1 - 0.3) * (guess - y)).mean()

    return module_of(f, [(-10, 10)] * n)


@model
def quantile_by_test(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: ((y - A @ b) * (0.25 - (y - A @ b < 0))).sum(), [(-10, 10)] * n)


@model
def expectile(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(
        lambda b: (np.where(y - A @ b > 0, 0.8, 0.2) * (y - A @ b) ** 2).sum(), [(-10, 10)] * n
    )


@model
def huber_by_where(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b, delta=1.345):
        r = y - A @ b
        return np.where(np.abs(r) <= delta, 0.5 * r**2, delta * (np.abs(r) - 0.5 * delta)).sum()

    return module_of(f, [(-10, 10)] * n)


@model
def huber_the_other_way(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b):
        size = abs(A @ b - y)
        return np.mean(np.where(size > 0.7, 2 * 0.7 * size - 0.7**2, size * size))

    return module_of(f, [(-10, 10)] * n)


@model
def huber_of_scipy(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: special.huber(1.3, A @ b - y).sum(), [(-10, 10)] * n)


@model
def smooth_robust_losses(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b):
        r = A @ b - y
        return (np.sqrt(1 + (r / 2) ** 2) - 1 + np.log(np.cosh(r / 4)) + abs(r) ** 1.5).mean()

    return module_of(f, [(-10, 10)] * n)


@model
def three_norm(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: np.linalg.norm(A @ b - y, 3), [(-10, 10)] * n)


@model
def chebyshev_fit(rng, rows, n):
    t, n = np.linspace(-1, 1, rows), min(n, 10)
    return module_of(lambda c: np.max(np.abs(np.vander(t, n) @ c - np.abs(t))), [(-100, 100)] * n)


@model
def chebyshev_as_program(rng, rows, n):
    A, y = regression(rng, rows, n - 1)

    def subject_to(x):
        return [(A @ x[:-1] - y, "<=", x[-1]), (A @ x[:-1] - y, ">=", -x[-1])]

    return module_of(lambda x: x[-1], [(-100, 100)] * n, subject_to=subject_to)


@model
def logistic_by_probabilities(rng, rows, n):
    A, y = regression(rng, rows, n)
    y = (y > 0) * 1.0

    def f(b):
        p = 1 / (1 + np.exp(-A @ b))
        return -np.mean(y * np.log(p) + (1 - y) * np.log(1 - p))

    return module_of(f, [(-3, 3)] * n)


@model
def badly_scaled_logistic(rng, rows, n):
    A, y = regression(rng, rows, n, np.logspace(0, 4, n))
    return module_of(lambda b: np.sum(np.logaddexp(0, A @ b) - (y > 0) * (A @ b)), [(-50, 50)] * n)


@model
def logistic_by_odds(rng, rows, n):
    A, y = regression(rng, rows, n)

    def f(b):
        p = np.exp(A @ b) / (1 + np.exp(A @ b))
        return -np.where(y > 0, np.log(p), np.log(1 - p)).sum() + np.abs(b).sum()

    return module_of(f, [(-1, 1)] * n)


@model
def probit(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(lambda b: -stats.norm.logcdf(np.sign(y) * (A @ b)).sum(), [(-5, 5)] * n)


@model
def softmax_regression(rng, rows, n):
    A, labels = rng.normal(size=(rows, n // 2)), np.eye(3)[rng.integers(0, 3, rows)]

    def f(b):
        scores = A @ np.column_stack([b[: n // 2], b[n // 2 :], np.zeros(n // 2)])
        powers = np.exp(scores - scores.max(axis=1, keepdims=True))
        return -(labels * np.log(powers / powers.sum(axis=1, keepdims=True))).sum()

    return module_of(f, [(-2, 2)] * (n // 2 * 2))


@model
def poisson(rng, rows, n):
    A, exposure = rng.normal(size=(rows, n)), rng.uniform(1, 50, rows)
    counts = rng.poisson(exposure * np.exp(A @ rng.normal(0, 0.2, n)))

    def f(b):
        mean = exposure * np.exp(A @ b)
        return np.sum(mean - counts * np.log(mean))

    return module_of(f, [(-3, 5)] * n)


@model
def poisson_with_linear_rates(rng, rows, n):
    A = rng.uniform(0, 1, (rows, n))
    counts = rng.poisson(A @ rng.uniform(0, 9, n))
    return module_of(lambda b: -stats.poisson.logpmf(counts, A @ b).sum(), [(1e-6, 100)] * n)


@model
def svm(rng, rows, n):
    A, y = regression(rng, rows, n - 1)

    def f(x):
        w, b = x[:-1], x[-1]
        return 0.5 * np.dot(w, w) + 10 * np.maximum(0, 1 - np.sign(y) * (A @ w + b)).sum()

    return module_of(f, [(-20, 20)] * n)


@model
def squared_hinge(rng, rows, n):
    A, y = regression(rng, rows, n)
    return module_of(
        lambda w: (np.clip(1 - np.sign(y) * (A @ w), 0, None) ** 2).sum(), [(-20, 20)] * n
    )


@model
def dual_svm(rng, rows, n):
    A, y = rng.normal(size=(n, 3)), np.resize([1.0, -1.0], n)
    Q = np.outer(y, y) * (A @ A.T)
    return module_of(
        lambda a: a @ Q @ a / 2 - a.sum(), [(0, 10)] * n, subject_to=lambda a: [(a @ y, "==", 0)]
    )


@model
def markowitz_by_loops(rng, rows, n):
    _, mean, cov = funds(rng, n)

    def f(w):
        risk = sum(cov[i, j] * w[i] * w[j] for i in range(n) for j in range(n))
        return -(sum(m * x for m, x in zip(mean, w, strict=True)) - 3 * risk)

    return module_of(f, [(0, 0.4)] * n, 1e-9, subject_to=budget)


@model
def singular_covariance(rng, rows, n):
    _, mean, cov = funds(rng, n, n - 2)
    rules = lambda w: [*budget(w), (mean @ w, ">=", np.median(mean))]  # noqa: E731
    return module_of(lambda w: w @ cov @ w, [(0, 1)] * n, 1e-9, subject_to=rules)


@model
def return_at_a_given_risk(rng, rows, n):
    _, mean, cov = funds(rng, n)
    rules = lambda w: [*budget(w), (np.sqrt(w.T @ cov @ w), "<=", 1.05 * cov.mean() ** 0.5)]  # noqa: E731
    return module_of(lambda w: -mean @ w, [(-0.2, 1)] * n, 1e-9, subject_to=rules)


@model
def tracking_error(rng, rows, n):
    (_, mean, cov), index = funds(rng, n), rng.dirichlet(np.ones(n))

    def f(w):
        return (
            ((w - index) @ cov @ (w - index)) ** 0.5 - 0.1 * mean @ w + 0.01 * abs(w - 1 / n).sum()
        )

    return module_of(f, [(0, 1)] * n, 1e-9, subject_to=budget)


@model
def sharpe_of_returns(rng, rows, n):
    returns = funds(rng, n, rows)[0]

    def f(w):
        return -math.sqrt(12) * (np.mean(returns @ w) - 0.001) / np.std(returns @ w)

    return module_of(f, [(0, 1)] * n, subject_to=budget)


@model
def shortfall(rng, rows, n):
    returns = funds(rng, n - 1, rows)[0]

    def f(x):
        return x[-1] + np.maximum(-returns @ x[:-1] - x[-1], 0).mean() / 0.05

    return module_of(f, [(0, 1)] * (n - 1) + [(-1, 1)], subject_to=lambda x: budget(x[:-1]))


@model
def kelly(rng, rows, n):
    returns = 4 * funds(rng, n, rows)[0].clip(-0.2)
    rules = lambda w: [(w.sum(), "<=", 1)]  # noqa: E731
    return module_of(lambda w: -np.log(1 + returns @ w).mean(), [(0, 1)] * n, subject_to=rules)


@model
def diet(rng, rows, n):
    content = rng.uniform(0, 1, (12, n)) * np.logspace(-2, 3, 12)[:, None]
    prices, needs = rng.uniform(1, 9, n), content.sum(axis=1)
    return module_of(
        lambda x: prices @ x, [(0, 1e4)] * n, subject_to=lambda x: [(content @ x, ">=", needs)]
    )


@model
def transport(rng, rows, n):
    k = max(n // 5, 2)
    costs, flows = rng.integers(1, 20, (k, 5)), rng.integers(0, 90, (k, 5))

    def subject_to(x):
        x = x.reshape(k, 5)
        return [(x.sum(axis=1), "==", flows.sum(axis=1)), (x.sum(axis=0), "==", flows.sum(axis=0))]

    return module_of(
        lambda x: (costs.ravel() * x).sum(), [(0, 1000)] * (5 * k), subject_to=subject_to
    )


@model
def expanded_polynomial(rng, rows, n):
    def f(x):
        a, b, c, d = x
        return 2 * a**2 + b * b - 2 * a * b + (c - 1) * (c + d) + d**2 + a**4 - 3 * a + b * c / 2

    return module_of(f, [(-100, 100)] * 4)


@model
def control(rng, rows, n):
    def f(u):
        place, speed, cost = 5.0, 0.0, 0.0
        for push in u:
            place, speed = place + 0.3 * speed, 0.95 * speed + 0.3 * push
            cost += place**2 + 0.1 * speed**2 + 0.05 * abs(push)
        return cost

    return module_of(f, [(-1, 1)] * n)


@model
def geometric_program(rng, rows, n):
    A, B = rng.normal(size=(2, 3 * n, n))

    def subject_to(y):
        return [(np.log(np.sum(0.9 / (3 * n) * np.exp(B @ y))), "<=", 0)]

    def f(y):
        top = np.max(A @ y)
        return top + np.log(np.sum(np.exp(A @ y - top)))

    return module_of(f, [(-10, 10)] * n, subject_to=subject_to)


@model
def most_entropy(rng, rows, n):
    faces = np.arange(1, n + 1)
    rules = lambda p: [*budget(p), (p @ faces, "==", 0.7 * n)]  # noqa: E731
    return module_of(lambda p: sum(q * math.log2(q) for q in p), [(1e-12, 1)] * n, subject_to=rules)


@model
def relative_entropy(rng, rows, n):
    prior, faces = rng.dirichlet(np.ones(n)), np.arange(n)
    rules = lambda p: [*budget(p), (p @ faces**2, "<=", n)]  # noqa: E731
    return module_of(lambda p: np.sum(p * np.log(p / prior)), [(1e-9, 1)] * n, subject_to=rules)


@model
def guarded_entropy(rng, rows, n):
    energy = rng.normal(size=n)
    return module_of(
        lambda p: p @ energy + np.sum(p * np.log(p + 1e-12)), [(0, 1)] * n, subject_to=budget
    )


@model
def water_filling(rng, rows, n):
    noise = rng.uniform(0.01, 1, n)
    return module_of(
        lambda p: -np.sum(np.log2(1 + p / noise) + np.sqrt(p)), [(0, 1)] * n, subject_to=budget
    )


@model
def cobb_douglas(rng, rows, n):
    shares, prices = rng.dirichlet(np.ones(n)), rng.uniform(1, 5, n)
    rules = lambda x: [(prices @ x, "<=", 100)]  # noqa: E731
    return module_of(lambda x: -np.prod(x**shares), [(0, 100)] * n, subject_to=rules)


@model
def order_quantities(rng, rows, n):
    demand, holding = rng.uniform(100, 9000, n), rng.uniform(0.1, 2, n)
    rules = lambda q: [(q.sum(), "<=", 200 * n)]  # noqa: E731
    return module_of(
        lambda q: np.sum(50 * demand / q + holding * q / 2), [(1, 1e4)] * n, subject_to=rules
    )


@model
def facilities(rng, rows, n):
    towns = rng.uniform(0, 1000, (n // 2, min(rows, 200), 2))

    def f(x):
        sites = x.reshape(-1, 2)
        norms = [2, 1, np.inf] * n
        near = sum(
            np.linalg.norm(t - s, p, axis=1).sum()
            for t, s, p in zip(towns, sites, norms, strict=False)
        )
        return near + 20 * sum(math.hypot(*(a - b)) for a, b in pairwise(sites))

    return module_of(f, [(0, 1000)] * (n // 2 * 2))


@model
def smallest_ball(rng, rows, n):
    points = rng.normal(size=(rows, n))
    return module_of(lambda x: np.sqrt(((points - x) ** 2).sum(axis=1)).max(), [(-5, 5)] * n)


@model
def queues(rng, rows, n):
    costs = rng.uniform(1, 3, n)
    return module_of(
        lambda load: np.sum(costs * load / (1 - load)),
        [(0, 0.99)] * n,
        subject_to=lambda load: [(sum(load), "==", n / 2)],
    )


@model
def saturating_returns(rng, rows, n):
    half = rng.uniform(1, 3, n)
    return module_of(
        lambda x: -sum(x[i] / (half[i] + x[i]) for i in range(n)),
        [(0, 9)] * n,
        subject_to=lambda x: [(sum(x), "<=", n)],
    )


@model
def cost_of_a_volume(rng, rows, n):
    return module_of(lambda x: np.sum(x) + 10 / np.prod(x), [(0.1, 10)] * n)
