"""The bounds for fits that are linear in some parameters, and the order of like terms."""

import os
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy.optimize import least_squares

from gbb_tui import minimize, open_run, solve
from gbb_tui.method.bounds.auto import bound_for_a_fit
from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.bounds.order import Order
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.graph.linear_parts import separation
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from tests.helpers import DATA, problem_of, query

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 12)) // 12 or 1
ANY, PLUS, RATE, PLACE, WIDTH = (-10, 10), (0, 10), (0.01, 10), (0, 5), (0.1, 3)
DECAYS = "a*exp(-b*t) + c*exp(-d*t)"
PEAKS = "a*exp(-((t-b)/c)**2) + d*exp(-((t-e)/f)**2)"
# A model in a, b, c..., its ranges, and the parameters that make its data.
MODELS = {
    "decays": (DECAYS, [ANY, RATE, ANY, RATE], [3, 2, -1, 0.4]),
    "coincident": (DECAYS, [ANY, RATE, ANY, RATE], [1, 0.7, 2, 0.7]),
    "active": (DECAYS, [(0, 2), RATE, (0, 0.5), RATE], [3, 2, 1, 0.4]),
    "vast": (DECAYS, [(-1e6, 1e6), RATE, (-1e6, 1e6), RATE], [3e-4, 2, 1e-4, 0.4]),
    "peaks": (PEAKS, [PLUS, PLACE, WIDTH] * 2, [3, 2, 0.5, 1, 3, 0.8]),
    "cusp": ("a*exp(-abs(t-b)/c) + d", [PLUS, PLACE, WIDTH, ANY], [3, 2, 0.5, 1]),
    "shared": ("a*cos(b*t) + c*sin(b*t) + d*t", [ANY, RATE, ANY, ANY], [1, 3, 2, 0.1]),
    "phase": ("a*sin(b*t + c) + d", [PLUS, RATE, (-4, 4), ANY], [2, 3, 1, 0.1]),
    "offset": ("a*t**b + exp(-c*t)", [ANY, (-2, 2), RATE], [2, 0.5, 1]),
    "pole": ("a/(t-b) + c", [ANY, (-1, 6), ANY], [2, -0.5, 1]),
    "ratio": ("(a + b*t)/(1 + c*t + d*t*t)", [ANY, ANY, (-2, 2), (-1, 1)], [1, 2, 0.5, 0.1]),
    "bent_ratio": ("a*t/(b*b + t)", [ANY, (0.1, 3)], [2, 1]),
}


@cache
def case(name, seed, rows=14):
    """The residuals, in floats or in mpmath, and the traced sum of their squares."""
    model, domain, truth = MODELS[name]
    chance = np.random.default_rng(seed)
    times, sigmas = np.sort(chance.uniform(0.05, 5, rows)), chance.uniform(0.5, 2, rows)

    def curve(x, t, library=np):
        names = {f: getattr(library, f) for f in ("exp", "sin", "cos")}
        return eval(model, names | dict(zip("abcdef", x, strict=False)) | {"t": t, "abs": abs})

    y = curve(truth, times) * (1 + chance.choice([0, 1e-7, 0.03]) * chance.normal(size=rows))

    def residuals(x):
        return (y - curve(x, times)) / sigmas

    def exactly(x):
        with mpmath.workdps(50):
            x, data = [*map(mpmath.mpf, x)], np.c_[times, y, sigmas].tolist()
            return sum(((v - curve(x, mpmath.mpf(t), mpmath)) / s) ** 2 for t, v, s in data)

    problem = problem_of(lambda x: np.sum(residuals(x) ** 2), domain)
    return residuals, exactly, Objective(problem).graph, problem.box


def boxes_for(name, domain, chance, count=20):
    """Of all sizes, many around the best fit, and many with whole sides as a search has them."""
    (low, high), boxes = domain.T, []
    for _ in range(count):
        at = chance.choice([chance.uniform(low, high), np.clip(MODELS[name][2], low, high)])
        size = chance.choice([0.5, 0.1, 0.02, 1e-3, 1e-6, 1e-12, 0]) * (high - low)
        size = np.where(chance.random(len(low)) < 0.25, 2 * (high - low), size)
        start = at - size * chance.random(len(low))
        boxes.append(np.clip([start, start + size], low, high).ravel())
    return np.array(boxes).T


def lowest_point(residuals, box, start):
    low, high = box.reshape(2, -1)

    def place(shares):
        return np.clip(low + shares * (high - low), low, high)

    shares = np.clip((start - low) / np.maximum(high - low, 1e-300), 0, 1)
    return place(least_squares(lambda s: residuals(place(s)), shares, bounds=(0, 1), max_nfev=12).x)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(
    ("name", "bound"),
    [(name, "projection") for name in MODELS]
    + [(name, "rational") for name in ("pole", "ratio", "bent_ratio")],
)
def test_no_lb_is_above_a_value_of_f(name, bound, seed):
    seed += len(name)
    residuals, exactly, graph, domain = case(name, seed)
    boxes = boxes_for(name, domain, np.random.default_rng(seed))
    bounding = DerivedBounding(graph, domain, DERIVED[bound], Engine("numpy"))
    results = bounding(boxes)
    for box, (lower, upper, *point) in zip(boxes.T, results.T, strict=True):
        low, high = box.reshape(2, -1)
        assert (low <= point).all() and (point <= high).all()
        assert lower <= exactly(point) <= upper
        assert lower <= exactly(lowest_point(residuals, box, point)), box
    assert (results[0] > 0).any()
    if seed % 2 or bound == "rational":
        compiled = DerivedBounding(graph, domain, DERIVED[bound], Engine("llvm"))
        np.testing.assert_array_equal(compiled(boxes), results)
    one_by_one = np.hstack([bounding(boxes[:, [at]]) for at in range(5)])
    np.testing.assert_array_equal(one_by_one, results[:, :5])


def test_a_bound_from_some_of_the_rows_holds_and_is_the_same_in_any_batch():
    residuals, _, graph, domain = case("phase", 4, rows=1700)
    boxes = boxes_for("phase", domain, np.random.default_rng(0))
    bounding = DerivedBounding(graph, domain, DERIVED["projection"], Engine("numpy"))
    bounding.set_threshold(np.sum(residuals(MODELS["phase"][2]) ** 2) + 1e-6)
    results = bounding(boxes)
    for box, (lower, _, *point) in zip(boxes.T, results.T, strict=True):
        assert lower <= np.sum(residuals(lowest_point(residuals, box, point)) ** 2) + 1e-20
    np.testing.assert_array_equal(np.hstack([bounding(b[:, None]) for b in boxes.T]), results)


@pytest.mark.parametrize(
    ("name", "weights", "bound"),
    [
        ("decays", [0, 2], "projection"),
        ("peaks", [0, 3], "projection"),
        ("shared", [0, 2, 3], "projection"),
        ("offset", [0], "loss"),
        ("ratio", [0, 1], "rational"),
    ],
)
def test_weights_are_found_in_the_record(name, weights, bound):
    *_, graph, domain = case(name, 0)
    assert separation(fit_in(graph), domain).weights == weights
    assert bound_for_a_fit(graph, domain) == bound


def order_of(f, domain):
    problem = problem_of(f, domain)
    return Order(separation(fit_in(Objective(problem).graph), problem.box), problem.box, ())


T = np.linspace(0, 4, 12)


def two_decays(x, second=T):
    return np.sum((x[0] * np.exp(-x[1] * T) + x[2] * np.exp(-x[3] * second) - np.cos(T)) ** 2)


def test_terms_that_only_look_alike_are_not_ordered():
    assert order_of(two_decays, [ANY, RATE, ANY, RATE]).pairs
    assert not order_of(lambda x: two_decays(x, T + 1e-9), [ANY, RATE, ANY, RATE]).pairs
    assert not order_of(lambda x: two_decays(x) + (x[1] - 1) ** 2, [ANY, RATE, ANY, RATE]).pairs
    assert not order_of(two_decays, [ANY, RATE, PLUS, RATE]).pairs


def test_each_point_has_a_twin_in_x_that_is_searched():
    domain = np.array([ANY, (1, 5), ANY, (0, 3)], float)
    order = order_of(two_decays, domain)
    points = np.random.default_rng(0).uniform(*domain.T, (300, 4)).T
    twins = order.twins(points)
    assert (twins != points).any() and (twins[1] > twins[3]).any()  # where a swap would leave X
    assert ((domain[:, :1] <= twins) & (twins <= domain[:, 1:])).all()
    np.testing.assert_allclose([*map(two_decays, twins.T)], [*map(two_decays, points.T)])
    assert not order.rules_out(np.vstack([twins - 1e-9, twins + 1e-9])).any()


def test_three_decays_are_proved_in_one_order(tmp_path):
    result = solve(
        "y = a*exp(-k*x) + b*exp(-m*x) + c*exp(-n*x)",
        data=DATA / "fits/three_decays.csv",
        box="a=-10:10,k=0.01:10,b=-10:10,m=0.01:10,c=-10:10,n=0.01:10",
        out=tmp_path / "run.sqlite",
    )
    assert result.success and result.iterations < 1_000
    assert result.lower_bound <= 0.0055674931 and result.ub == pytest.approx(0.005567493)
    assert result.x[1::2] == pytest.approx([0.20081973, 1.2044497, 5.0195566], rel=1e-3)
    assert any("k <= m and m <= n" in note and "up to that order" in note for note in result.notes)
    with open_run(result.run) as run:
        assert run._reader.setup.map_order[:2] == [1, 3]


def test_minimize_spares_the_weights_of_a_mean_square():
    x, y = np.loadtxt(DATA / "fits/two_waves.csv", delimiter=",", skiprows=1).T

    def rms(p):
        waves = [a * np.cos(v * x) + b * np.sin(v * x) for a, b, v in (p[:3], p[3:6])]
        return np.sqrt(np.mean((sum(waves) + p[6] - y) ** 2))

    result = minimize(rms, [(-5, 5), (-5, 5), (0.1, 5)] * 2 + [(-5, 5)])
    assert result.success and result.iterations < 2_000
    assert result.fun**2 * len(x) == pytest.approx(9.5002455, rel=1e-4)


def test_the_kernel_does_not_show_in_the_log(tmp_path):
    box = "a=0:10,p=0:10,v=0.2:3,b=0:10,q=0:10,w=0.2:3,c=-5:5,d=-1:1"
    logs = []
    for engine in ("numpy", "llvm"):
        result = solve(
            "y = a*exp(-((x-p)/v)^2) + b*exp(-((x-q)/w)^2) + c + d*x",
            data=DATA / "fits/two_peaks.csv",
            box=box,
            engine=engine,
            out=tmp_path / f"{engine}.sqlite",
        )
        assert result.success and result.ub == pytest.approx(0.86164068)
        logs.append(query(result.run))
    assert logs[0] == logs[1]
