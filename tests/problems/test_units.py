"""The unit and the origin of the data change neither the answer nor, by much, the work."""

from functools import cache

import numpy as np
import pytest

from gbb_tui import kit, solve
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.loading.sources import bundled_names
from gbb_tui.research.studies.check import check
from tests.helpers import DATA


def table(name):
    return np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1)


def ring(count, axes, noise=0.01):
    chance = np.random.default_rng(count)
    angle = chance.uniform(0, 2 * np.pi, count)
    return chance.normal(np.column_stack([np.cos(angle), np.sin(angle)]) * axes, noise)


def bodies():
    chance = np.random.default_rng(0)
    a = chance.random((12, 3))
    return np.hstack([a, chance.normal(a[:, [1, 0, 2]] * [-1, 1, 1], 0.02)])


TOWNS = np.vstack([ring(5, 0.05, 0.03) + town for town in ([0, 0], [0.3, 1], [1.2, 0.4])])
POINTS = {
    "center": table("center-100"),
    "weber": table("weber-100"),
    "two_median": table("two_median-20"),
    "three_median": TOWNS,
    "p_median": TOWNS,
    "noisy_plant": TOWNS,
    "median_circle": table("median_circle-100"),
    "circle_detection": table("circle_detection-200"),
    "line_detection": table("ring_mm") / 50,
    "ellipse_detection": ring(12, [0.7, 0.4]),
    "rigid_body": table("rigid_body-100"),
    "rigid_body_3d": bodies(),
}


def converted(name, scale, shift):
    data = POINTS[name].copy()
    lengths = slice(None if "rigid" in name else 2)
    data[:, lengths] = data[:, lengths] * scale + shift
    return data


@cache
def solved(name, scale=1, shift=0):
    """The answer and its f in the first units, and the iterations."""
    data = converted(name, scale, shift)
    result = solve(name, data=data, no_log=True)
    assert result.status == "optimal"
    x = np.array(result.x)
    if name == "rigid_body":  # the shift depends on the origin, so see where a point goes
        turned = np.exp(-1j * x[0]) * (data[0, :2] @ [1, 1j])
        x[1:] += [turned.real, turned.imag]
    places = {"line_detection": slice(0), "rigid_body": slice(1, 3), "rigid_body_3d": slice(3, 6)}
    lengths = places | {"line_detection": slice(1, 2), "ellipse_detection": slice(3)}
    x[places.get(name, slice(None if name.endswith("median") else 2))] -= shift
    x[lengths.get(name, slice(None))] /= scale
    if name.endswith("median"):  # the facilities come in any order
        x = np.sort(x.reshape(-1, 2), axis=0).ravel()
    power = 0 if "detection" in name else 2 if "rigid" in name else 1
    return x, result.ub / scale**power, result.iterations


def test_every_problem_that_takes_data_is_here():
    assert {"sine", *POINTS} == set(bundled_names())


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 5e6)])
@pytest.mark.parametrize("name", POINTS)
def test_other_units_give_the_same_answer_for_about_the_same_work(name, scale, shift):
    (x, value, work), (new_x, new_value, new_work) = solved(name), solved(name, scale, shift)
    assert new_x == pytest.approx(x, abs=2e-3)
    assert new_value == pytest.approx(value, abs=1e-4 if name == "ellipse_detection" else 2e-6)
    assert work / 2.5 < new_work < work * 2.5


@pytest.mark.parametrize("name", ["center", "weber", "median_circle", "circle_detection"])
def test_a_speck_far_from_the_origin_is_solved_to_the_digits_that_it_has(name):
    assert solved(name, 1e-6, 5e6)[0] == pytest.approx(solved(name)[0], abs=0.02)


@pytest.mark.parametrize("name", ["median_circle", "circle_detection", "rigid_body"])
def test_own_bounds_hold_far_from_the_origin(name):
    problem = load(name, Options(data=converted(name, 0.01, 5e6)[::10]))
    assert [finding for finding in check(problem) if finding.verdict != "ok"] == []


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_unit_of_the_weights_does_not_matter(scale):
    result = solve("weber", data=POINTS["weber"] * [1, 1, scale], no_log=True)
    assert result.x == pytest.approx(solved("weber")[0], abs=1e-3)


def test_a_heavy_point_at_the_centre_of_a_box_does_not_overflow():
    result = solve("weber", data=[[0, 0, 1e10], [1, 1, 1e10], [0.5, 0.5, 3e10]], no_log=True)
    assert (result.status, result.x) == ("optimal", [0.5, 0.5])


@pytest.mark.parametrize(("file", "unit"), [("ring_m", 1e-3), ("ring_mm", 1)])
def test_a_ring_is_the_same_in_metres_and_millimetres(file, unit):
    x = solve("circle_detection", data=DATA / f"{file}.csv", no_log=True).x
    assert np.divide(x, unit) == pytest.approx([30.2, 29.9, 10.1], abs=0.05)


def test_a_small_body_is_turned_by_the_right_angle():
    x = solve("rigid_body", data=DATA / "rigid_small.csv", no_log=True).x
    assert x[0] == pytest.approx(1, abs=1e-3)


def test_settings_are_in_the_units_of_the_data():
    options = {"set": {"delta": 2.0, "C": 0.5}, "box": "0:9,1:8,2:7", "epsilon": 0.25}
    problem = load("circle_detection", Options(data=[[10, 0], [0, 40]], **options))
    assert (problem.box.tolist(), problem.epsilon) == ([[0, 9], [1, 8], [2, 7]], 0.25)
    assert problem.value(np.array([0, 0, 9.0])) == pytest.approx(0.5 * 9 - np.exp(-1 / 2))


EDGES = np.unique(ring(2000, 60, 0).round(), axis=0)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (25.4, 0), (0.01, 5e6)])
def test_edges_are_told_from_rounded_measurements_in_any_unit(scale, shift):
    assert kit.pixel_width(EDGES * scale + shift) == pytest.approx(scale, rel=1e-6)
    scatter = np.random.default_rng(0).integers(1000, size=(400, 2))
    for points in (scatter, ring(400, 1e6, 1e4).round(), ring(400, 60, 0), np.ones((400, 2))):
        assert kit.pixel_width(points * scale + shift) == 0


def test_a_large_pictures_edges_are_several_pixels_apart():
    assert kit.pixel_width(np.floor(EDGES * 3.3)) == pytest.approx(3)


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_rounded_points_that_pass_for_edges_still_give_their_circle(unit):
    points = ring(300, 450, 0).round() * unit
    x = solve("circle_detection", data=points, epsilon=0.01, no_log=True).x
    assert kit.pixel_width(points) > 0
    assert np.divide(x, unit) == pytest.approx([0, 0, 450], abs=1)
