"""The X that a bundled problem fits to its data holds the answer."""

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from tests.helpers import DATA


def answer(name, data, **options):
    result = solve(name, data=data, no_log=True, **options)
    assert result.status == "optimal"
    return result


def arc(degrees, count, axes=(50, 50), turn=0.4):
    angle = np.radians(np.linspace(0, degrees, count, endpoint=False))
    points = (
        100 + 100j + np.exp(1j * turn) * (axes[0] * np.cos(angle) + 1j * axes[1] * np.sin(angle))
    )
    return np.column_stack([points.real, points.imag])


@pytest.mark.parametrize(
    ("name", "file", "x", "within"),
    [
        ("circle_detection", "arc_120deg", [100, 100, 50], 0.1),
        ("median_circle", "arc_40deg", [100, 100, 50], 1e-3),
        ("weber", "weber_repel", [15, 4.33], 0.01),
    ],
)
def test_an_answer_outside_the_points_is_found(name, file, x, within):
    assert answer(name, DATA / f"{file}.csv").x == pytest.approx(x, abs=within)


@pytest.mark.parametrize("name", ["circle_detection", "median_circle"])
def test_the_unit_square_does_not_cut_off_a_centre(name):
    points = (arc(90, 15, turn=np.pi / 4) - [64, 135]) / 72
    assert 0 < points.min() < 0.95 < points.max() < 1
    assert answer(name, points).x == pytest.approx([0.5, -35 / 72, 50 / 72], abs=0.005)


def test_an_arc_is_found_among_clutter():
    clutter = np.random.default_rng(0).uniform([70, 120], [145, 150], (30, 2))
    result = answer("circle_detection", np.vstack([arc(110, 40), clutter]))
    assert result.x == pytest.approx([100, 100, 50], abs=2)


def test_an_arc_is_found_in_a_picture(tmp_path):
    from PIL import Image, ImageDraw

    picture = Image.new("L", (300, 130), 255)
    ImageDraw.Draw(picture).arc([0, 40, 300, 340], 210, 330, fill=0, width=2)
    picture.save(tmp_path / "arc.png")
    result = answer("circle_detection", tmp_path / "arc.png", epsilon=0.1)
    assert result.x == pytest.approx([150, 190, 149], abs=2)


@pytest.mark.parametrize(("axes", "turn"), [((50, 10), 0), ((50, 8), 1.2)])
def test_a_long_ellipse_is_found(axes, turn):
    x = answer("ellipse_detection", arc(360, 20, axes, turn)).x
    stretch = np.hypot(x[3], x[4])
    assert [*x[:2], x[2] / (1 - stretch), x[2] / (1 + stretch)] == pytest.approx(
        [100, 100, *axes], abs=0.5
    )


def scattered(name, seed):
    chance = np.random.default_rng(seed)
    if name == "weber":
        weights = chance.uniform(-1, 1, 8)
        points = chance.random((8, 2)) * [1, 9][seed % 2]
        return np.column_stack([points, weights - weights.mean() + 0.3 ** (1 + seed % 4)])
    points = chance.normal(arc(chance.uniform(80, 300), 9), 1)
    return np.column_stack([points, chance.uniform(0.5, 2, 9)])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["weber", "median_circle"])
def test_a_far_larger_box_holds_nothing_better(name, seed):
    data = scattered(name, seed)
    box = load(name, Options(data=data)).box
    larger = box + 2 * np.ptp(box, axis=1)[:, None] * [-1, 1]
    assert answer(name, data).ub == pytest.approx(answer(name, data, box=larger).ub, abs=5e-6)


@pytest.mark.parametrize("push", [-2, -3])
def test_where_attraction_does_not_win_the_facility_stays_in_the_points_box(push):
    data = [[10, 10, 1], [20, 10, 1], [15, 20, push]]
    assert load("weber", Options(data=data)).box.tolist() == [[10, 20], [10, 20]]


def test_an_answer_at_an_outermost_point_is_not_on_the_edge():
    data = [[10, 10, 5], [20, 12, 1], [15, 20, 1]]
    assert answer("weber", data).x == pytest.approx([10, 10], abs=1e-5)
    assert (load("weber", Options(data=data)).box[:, 0] < 9.9).all()


@pytest.mark.parametrize("points", [[[3.0, 4.0]], [[k, 2.0 * k] for k in range(7)]])
def test_points_with_no_ellipse_through_them_keep_the_usual_shapes(points):
    assert load("ellipse_detection", Options(data=points)).box[3:].tolist() == [[-0.4, 0.4]] * 2
