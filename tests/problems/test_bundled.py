import itertools

import numpy as np
import pytest

from gbb_tui import open_run, solve
from gbb_tui.method.bounds.own import OwnBounding
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.loading.sources import bundled_names
from gbb_tui.research.studies.check import check
from tests.helpers import DATA, MINIMA, brackets, write_module

PLANAR = ["center", "weber", "two_median", "three_median", "median_circle"]
DETECTORS = ["circle_detection", "line_detection", "ellipse_detection"]


@pytest.mark.parametrize("bound", ["own", "auto"])
@pytest.mark.parametrize("instance", MINIMA)
def test_the_instances_reach_their_minima(instance, bound):
    result = solve(instance.rpartition("-")[0], data=DATA / f"{instance}.csv", bound=bound)
    assert (result.status, result.certified) == ("optimal", bound == "auto")
    assert brackets(result, MINIMA[instance])
    assert result.ub - result.lower_bound <= 1.001e-6


@pytest.mark.parametrize(("name", "iterations"), [("center", 257), ("weber", 91)])
def test_the_papers_bounds_take_the_known_iterations(name, iterations):
    assert solve(name, data=DATA / f"{name}-100.csv").iterations == iterations


# With seed 5. A change to an instance, its X or its epsilon would show here.
ITERATIONS = {
    "noisy_plant": 60,
    "p_median": 60_000,
    "sine": 3024,
    "center": 157,
    "weber": 89,
    "circle_detection": 2261,
    "ellipse_detection": 53417,
    "line_detection": 231,
    "median_circle": 257,
    "rigid_body": 516,
    "rigid_body_3d": 421,
    "three_median": 40_000,
    "two_median": 3_000,
}


@pytest.mark.parametrize("name", bundled_names())
def test_each_default_instance_is_sound_traces_draws_and_ends(name):
    problem = load(name, Options(seed=5))
    assert [finding for finding in check(problem) if finding.verdict != "ok"] == []
    for operation in problem.operations:
        assert OwnBounding(problem, operation, Engine()).why_plain is None
    result = solve(name, seed=5)
    assert result.status == "optimal" and len(result.notes) == (name == "noisy_plant")
    assert result.iterations <= 1.05 * ITERATIONS[name]  # exp's last bit varies
    assert result.ub == pytest.approx(problem.value(np.array(result.x)), abs=1e-10)


def smallest_circle(points):
    centres = [(a + b) / 2 for a, b in itertools.combinations(points, 2)]
    for a, b, c in itertools.combinations(points, 3):
        centres.append(
            np.linalg.solve(2 * np.array([b - a, c - a]), [b @ b - a @ a, c @ c - a @ a])
        )
    return min(np.linalg.norm(points - centre, axis=1).max() for centre in centres)


@pytest.mark.parametrize("seed", range(4))
def test_center_agrees_with_the_exact_circle(seed):
    points = np.random.default_rng(seed).normal(0, 3, (12, 2))
    assert brackets(solve("center", data=points), smallest_circle(points))


def least_misfit(a, b):
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    u, _, v = np.linalg.svd(a.T @ b)
    u[:, -1] *= np.sign(np.linalg.det(u @ v))
    return ((a @ u @ v - b) ** 2).sum()


@pytest.mark.parametrize("offset", [0, 3e6])
@pytest.mark.parametrize(("name", "size"), [("rigid_body", 2), ("rigid_body_3d", 3)])
def test_rigid_bodies_agree_with_the_svd(name, size, offset):
    chance = np.random.default_rng(size)
    a, turn = chance.normal(0, 5, (15, size)), np.linalg.qr(chance.normal(size=(size, size)))[0]
    turn[0] *= np.linalg.det(turn)
    b = chance.normal(a @ turn + 7 - offset, 0.1)
    result = solve(name, data=np.hstack([a + offset, b]))
    assert result.status == "optimal"
    assert brackets(result, least_misfit(a + offset, b), 1e-7)


@pytest.mark.parametrize(
    ("name", "minimum"), [("two_median", 815313.2961), ("three_median", 551062.8811)]
)
def test_p654_gives_the_published_values(public, name, minimum):
    result = solve(name, data=public / "points" / "p654.tsp", epsilon=1e-3, no_log=True)
    assert result.status == "optimal"
    assert brackets(result, minimum, 1e-4)


def test_circle_detection_finds_a_coin(tmp_path):
    from PIL import Image
    from skimage.data import coins

    picture = coins()[140:300, 230:]
    Image.fromarray(picture).save(tmp_path / "coins.png")
    x, y, radius = solve("circle_detection", data=tmp_path / "coins.png", epsilon=0.01).x
    rows, columns = np.indices(picture.shape)
    off = np.hypot(columns - x, rows - y) - radius
    assert 15 < radius < 35
    assert picture[off < -2].mean() > picture[(off > 3) & (off < 6)].mean() + 50


AWKWARD = {
    "one point": [[3.0, 4.0]],
    "repeated": [[3.0, 4.0]] * 5 + [[5.0, 4.5]] * 2,
    "collinear": [[k * k, 2.0 * k * k + 1] for k in range(7)],
    "upright": [[2.0, k * k] for k in range(7)],
    "in the millions": np.random.default_rng(1).normal([5e6, 7e5], 900, (25, 2)),
    "spread over millions": np.random.default_rng(2).normal(0, 4e6, (11, 2)),
    "one point in the unit square": [[0.3, 0.4]],
}


@pytest.mark.parametrize("points", AWKWARD)
@pytest.mark.parametrize("name", PLANAR + DETECTORS[:2])
def test_awkward_points_solve(name, points):
    result = solve(name, data=AWKWARD[points], max_iterations=3_000_000)
    # The best circle through points on a line is as large as X allows, and a note says so.
    on_a_line = "circle" in name and points in ("collinear", "upright")
    notes = [note for note in result.notes[1:] if not (on_a_line and "--box" in note)]
    notes = [note for note in notes if not note.startswith("Active at")]
    assert (result.status, notes) == ("optimal", [])


FIGURE_4 = """
    dimension = 1
    X = [0, 8]
    epsilon = 0.000001
    def f(x):
        return math.sin(x)
    def LB(I):
        return f(0.5*(I[0]+I[1])) - 0.5*(I[1]-I[0])
    def plot_problem(y):
        PV.set_size(0, 8, -1.2, 1.2, 0.3)
        h = (X[1]-X[0]) / 100
        for k in range(1, 101):
            PV.line(X[0]+(k-1)*h, f(X[0]+(k-1)*h), X[0]+k*h, f(X[0]+k*h), '#FF0000')
        PV.dot(y, f(y))
        PV.head("Objective Function")
"""
FIGURE_6 = """
    import random
    dimension = 2
    X = [[0, 1], [0, 1]]
    epsilon = 0.000001
    A = [None] * COUNT
    def init_problem():
        for k in range(len(A)): A[k] = [random.random(), random.random()]
    def distance(a, x):
        return math.sqrt((a[0]-x[0])*(a[0]-x[0]) + (a[1]-x[1])*(a[1]-x[1]))
    def f(x):
        h = distance(A[0], x)
        for k in range(1, len(A)): h = max(h, distance(A[k], x))
        return h
    def distance_I(a, I):
        return IA.sqrt(IA.add(IA.sq(IA.add_scalar(-a[0], I[0])), IA.sq(IA.add_scalar(-a[1], I[1]))))
    def LB(I):
        H = distance_I(A[0], I)
        for k in range(1, len(A)): H = IA.max(H, distance_I(A[k], I))
        return H[0]
    def plot_problem(y):
        PV.set_size(-0.2, 1.2, -0.2, 1.2, 1.0)
        PV.disc(y[0], y[1], f(y), '#E0E0E0')
        for k in range(len(A)): PV.dot(A[k][0], A[k][1])
        PV.disc(y[0], y[1], 0.01, '#FF0000')
        PV.head("Problem Visualization")
"""


@pytest.mark.parametrize("text", [FIGURE_4.partition("    def plot")[0], FIGURE_4], ids=["3", "4"])
def test_figures_3_and_4_run(tmp_path, text):
    result = solve(write_module(tmp_path, text))
    assert (result.status, result.notes) == ("optimal", [])
    assert result.x == pytest.approx([1.5 * np.pi], abs=2e-3)


@pytest.mark.parametrize("count", [8, 20])
def test_figure_6_runs_through_a_kernel(tmp_path, count):
    path = write_module(tmp_path, FIGURE_6.replace("COUNT", str(count)))
    problem, result = load(path, Options(seed=3)), solve(path, seed=3)
    assert OwnBounding(problem, "own", Engine()).why_plain is None
    assert brackets(result, smallest_circle(np.array(problem.namespace["A"])))
    with open_run(result.run) as run:
        assert run.result.ub == result.ub
