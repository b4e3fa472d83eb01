"""The distributions of scipy.stats: the record has SciPy's values, and fits to them are proved."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import optimize, special, stats

from gbb_tui import minimize
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.numerics.graph.fold import fold
from gbb_tui.reading.tracing.library.distributions import DISTRIBUTIONS
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.tracer import trace
from tests.helpers import problem_of

METHODS = ["pdf", "logpdf", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf"]
CALLS = [
    (name, method)
    for name, entry in DISTRIBUTIONS.items()
    for method in METHODS
    if entry.formula(method) and hasattr(getattr(stats, name), method)
]
SAMPLES = [-2, -0.5, 0, 0.25, 0.5, 1, 1.5, 2, 3, 7]
LOCS, SCALES = [0, 0, 1, -0.5], [-1, 0, 0.5, 1, 1, 2, 2]
SHAPES = {
    **{name: [[1, 1, 2, 3.5]] for name in ("gamma", "weibull_min")},  # below 1 they have a pole
    **{name: [[-1, 0, 0.5, 1, 4, 4]] for name in ("t", "lognorm")},
    "beta": [[1, 2.5], [1, 3]],
    "poisson": [[-1, 0, 0, 0.5, 4]],
    "binom": [[-1, 0, 2, 2.5, 3, 7, 7], [-0.5, 0, 0, 0.3, 0.3, 1, 1, 1.5]],
}


def recorded(f, box):
    recording = Recording(np.array(box, dtype=float))
    return fold(trace(recording, f, [recording.variable(i) for i in range(len(box))]))[0]


def plainly(f, *args):
    with warnings.catch_warnings(action="ignore"):
        return f(*args)


def choices_for(name):
    scale = [] if name in ("poisson", "binom") else [SCALES]
    return [SAMPLES, *SHAPES.get(name, []), LOCS, *scale]


def same(value):
    return pytest.approx(value, rel=1e-12, abs=1e-14, nan_ok=True)


@pytest.mark.parametrize(("name", "method"), CALLS)
def test_scipys_value_everywhere_when_all_depends_on_x(name, method):
    function, choices = getattr(getattr(stats, name), method), choices_for(name)
    graph = recorded(lambda x: function(*x), [(min(c), max(c)) for c in choices])
    rng = np.random.default_rng(0)
    points = np.array([rng.choice(c, 4000) for c in choices], dtype=float)
    assert Values(list(points))[graph] == same(plainly(function, *points))


@pytest.mark.parametrize(("name", "method"), CALLS)
def test_scipys_value_in_each_row_when_one_argument_depends_on_x(name, method):
    function, choices = getattr(getattr(stats, name), method), choices_for(name)
    rng = np.random.default_rng(1)
    data = [rng.choice(c, 150).astype(float) for c in choices]
    data[0][0] = data[-1][1] = np.nan
    if "cdf" in method or "sf" in method:
        data[0][2:10] = [np.inf, -np.inf] * 4
    for at, values in enumerate(choices):

        def rows(x, at=at):
            return function(*data[:at], x[0], *data[at + 1 :])

        total = recorded(lambda x: rows(x).sum(), [(min(values), max(values))])
        (loop,) = total.args
        for value in set(map(float, values)):
            assert Values([value])[loop] == same(plainly(rows, [value])), (at, value)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: stats.gamma(x[0], scale=x[1]).logpdf([1, 2]).sum(),
        lambda x: stats.gamma.pdf(x=x[0], a=x[1], loc=-1),
        lambda x: stats.beta(b=x[0], a=2).pdf(x[1] / 9),
        lambda x: stats.binom(9, x[0] / 9).logpmf(pd.Series([1, 5])).sum(),
        lambda x: stats.poisson.pmf(k=np.arange(12)[:, None], mu=x, loc=1).sum(),
        lambda x: stats.t.logpdf(x, np.inf).sum() + stats.t.logpdf(x, [1e9, 3]).sum(),
        lambda x: stats.weibull_min.logpdf(np.array([1, 3], "u1"), x[0] / 4, 0, x[1]).sum(),
        lambda x: np.nansum(stats.expon.logpdf([np.nan, *range(20)], scale=x[0])),
        lambda x: np.nansum(stats.norm.logpdf(1, x[0], np.arange(20))),
        lambda x: np.nansum(stats.norm.logpdf(1, x[0], [0, 1, 2])),
        lambda x: stats.norm.pdf([np.inf, 1], x[0]).sum(),
    ],
)
@pytest.mark.filterwarnings("ignore:divide by zero")
def test_the_forms_of_a_call(f):
    graph = Objective(problem_of(f, [(1, 4), (1, 4)])).graph
    assert Values([2.5, 1.5])[graph] == same(f(np.array([2.5, 1.5])))


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda x: stats.gamma.logpdf([0, 1], x[0]).sum(), "infinite where the sample is at the"),
        (lambda x: stats.weibull_min.pdf(1, 0.5, loc=x[0]), "infinite"),
        (lambda x: stats.beta.logpdf(1, 2, x[0]), "infinite"),
        (lambda x: stats.gamma.cdf(1, x[0]), "gamma.cdf"),
        (lambda x: stats.expon.ppf(x[0] / 9), "expon.ppf"),
        (lambda x: type(stats.expon)(a=1, name="shifted").pdf(x[0]), "pdf"),
    ],
)
def test_refusals(f, cause):
    with pytest.raises(Untraceable, match=rf"test_distributions.py, line .*{cause}"):
        _ = Objective(problem_of(f, [(0.5, 4), (1, 4)])).graph


def test_invalid_parameters_are_undefined_points():
    def f(x):
        return -stats.poisson.logpmf(3, x[0])

    assert "poisson.logpmf with invalid parameters" in minimize(f, [(-1, 9)]).message
    assert minimize(f, [(-1, 9)], skip_undefined=True).x == pytest.approx([3], abs=1e-2)


@pytest.mark.parametrize(
    ("f", "box"),
    [
        (lambda x: stats.laplace.logpdf(x[0]), (700, 760)),
        (lambda x: stats.laplace.logsf(x[0]), (700, 760)),
        (lambda x: stats.binom.pmf(1, 10**6, x[0]), (0, 1e-5)),
        (lambda x: stats.binom.logpmf(1, 10**9, x[0]), (0, 1e-8)),
        (lambda x: stats.beta.pdf(x[0], 2, 5000), (0, 1e-3)),
        (lambda x: stats.t.logpdf(2, x[0]), (1, 1e7)),
        # SciPy 1.14 loses digits in the far tail, so there such an f is refused.
        (lambda x: stats.cauchy.logsf(x[0]), (-1e9, 1e2 if scipy.__version__ < "1.15" else 1e9)),
        (lambda x: stats.weibull_min.pdf(x[0], 30, scale=1e6), (0, 2e6)),
        (lambda x: stats.lognorm.logcdf(x[0], 0.01, scale=1e9), (9e8, 2e9)),
    ],
)
def test_scipys_own_rounding_is_no_mismatch(f, box):
    objective = Objective(problem_of(lambda x: f([x]), box))
    assert objective.graph.variables
    assert plainly(objective.comparison.mismatch, np.linspace(*box, 150)[None]) is None


def drawn(distribution, size=40):
    return distribution.rvs(size, random_state=np.random.default_rng(3))


LIVES = drawn(stats.weibull_min(1.7, scale=8))
ERRORS, SHARES = drawn(stats.t(4, 1, 2)), drawn(stats.beta(2, 5))
DOSES = np.linspace(-2, 2, 40)
COUNTS, HITS = drawn(stats.poisson(np.exp(DOSES))), drawn(stats.binom(9, special.expit(DOSES)))
EDGES = np.array([0, 3, 6, 12, np.inf])
SIZE, PLACE = (0.05, 30), (-10, 10)


def censored(x):
    lifetime = stats.weibull_min(x[0], scale=x[1])
    return lifetime.logpdf(LIVES[LIVES < 9]).sum() + np.sum(LIVES >= 9) * lifetime.logsf(9)


def binned(x):
    return np.array([7, 13, 15, 5]) * np.log(np.diff(stats.expon.cdf(EDGES, scale=x[0])))


FITS = {
    "expon": (lambda x: stats.expon.logpdf(LIVES, scale=x[0]), [SIZE]),
    "gamma": (lambda x: stats.gamma.logpdf(LIVES, x[0], scale=x[1]), [SIZE, SIZE]),
    "lognorm": (lambda x: stats.lognorm.logpdf(LIVES, x[0], scale=x[1]), [SIZE, SIZE]),
    "weibull_min": (censored, [SIZE, SIZE]),
    "t": (lambda x: stats.t.logpdf(ERRORS, 4, *x), [PLACE, SIZE]),
    "cauchy": (lambda x: stats.cauchy.logpdf(ERRORS, *x), [PLACE, SIZE]),
    "laplace": (lambda x: stats.laplace.logpdf(ERRORS[1:], *x), [PLACE, (0.01, 30)]),
    "beta": (lambda x: stats.beta.logpdf(SHARES, *x), [SIZE, SIZE]),
    "poisson": (lambda x: stats.poisson.logpmf(COUNTS, np.exp(x[0] + x[1] * DOSES)), [PLACE] * 2),
    "poisson from 0": (lambda x: stats.poisson.logpmf(COUNTS, x[0]), [(0, 30)]),
    "binom": (
        lambda x: stats.binom.logpmf(HITS, 9, special.expit(x[0] + x[1] * DOSES)),
        [PLACE] * 2,
    ),
    "binom from 0 to 1": (lambda x: stats.binom.logpmf(HITS, 9, x[0]), [(0, 1)]),
    "binned": (binned, [(0.9, 30)]),
}


@pytest.mark.parametrize("name", FITS)
def test_a_likelihood_is_maximised_with_proof(name):
    logs, box = FITS[name]

    def f(x):
        return -np.sum(logs(x))

    result = minimize(f, box, epsilon=1e-6, max_iterations=20_000)
    tight = {"xatol": 1e-6, "fatol": 1e-9}
    local = optimize.minimize(f, [0.9] * len(box), method="Nelder-Mead", bounds=box, options=tight)
    assert result.success and result.certified, result.message
    assert result.lower_bound - 1e-9 <= local.fun and result.fun <= local.fun + 1e-6


def test_a_location_that_may_pass_the_sample():
    result = minimize(lambda x: -stats.expon.logpdf(LIVES, x[0], 5).sum(), [(-5, 20)])
    assert result.success and result.x == pytest.approx([LIVES.min()], abs=1e-3)


def test_a_count_that_depends_on_x():
    result = minimize(lambda x: -stats.poisson.pmf(x[0], 6.5), [(-3, 40)], integrality=1)
    assert result.success and result.x == [6]
    result = minimize(lambda x: -stats.binom.logpmf(7, x[0], 0.3), [(0, 60)], integrality=1)
    assert result.success and result.x == [math.floor(7 / 0.3)]
