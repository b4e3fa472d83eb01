import math

import numpy as np
import pytest

from gbb_tui import PV, solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.ascii import to_ascii
from gbb_tui.common.drawing.canvas import Canvas
from gbb_tui.common.drawing.picture import record_picture
from gbb_tui.common.drawing.raster import draw_picture
from gbb_tui.screens.views import inspector
from gbb_tui.screens.views.box_map import Camera, draw_map
from gbb_tui.screens.views.panel import draw_stage
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.snapshot import draw_screen
from tests.helpers import module_of

ODD = {
    "fixed variable": module_of(lambda x: np.sin(5 * x[1]) - x[1], [[2, 2], [0, 3]]),
    "single point": module_of(lambda x: x[0], [[2, 2], [1, 1]]),
    "one fixed variable": module_of(lambda x: x, [2, 2]),
    "huge": module_of(lambda x: abs(x[0] - 3) + abs(x[1]), [[-1.7e308, 1.7e308], [-1, 1]]),
    "huge line": module_of(lambda x: abs(x - 3), [-1.7e308, 1.7e308]),
    "four floats": module_of(lambda x: abs(1e16 * (x - 1) - 3), [1.0, 1.0000000000000009]),
    "deep": module_of(lambda x: abs(x[0] - 0.3) + abs(x[1] - 1e6), [[0, 1], [0, 3e6]], 1e-30),
    "no finite bound": module_of(lambda x: x, [0, 1], LB=lambda I: -math.inf),
    "no finite value": module_of(lambda x: math.inf, [[0, 1], [0, 1]], LB=lambda Y: -math.inf),
    "many variables": module_of(lambda x: sum(np.sin(3 * x) * x), [[-1, 2]] * 40),
}


def run_of(problem, **options):
    return open_saved(solve(problem, seed=7, max_iterations=300, **options).run)


def drawn(width, height, draw):
    with record_picture() as recorder:
        draw()
    return draw_picture(recorder.picture(), width, height)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*ODD, "sine", "weber", "three_median"])
def test_every_size_shows_any_run_whole(name):
    with run_of(ODD.get(name, name)) as run, run_of("center") as other:
        for width, height in ((70, 20), (80, 24), (120, 36), (200, 50), (75, 70), (300, 22)):
            for at in {0, 1, run.last // 2, run.last}:
                canvas = draw_screen([run], at, width, height)
                assert (canvas.width, canvas.height) == (width, height)
                assert f"iteration {at}" in str(canvas)
                assert "?" not in to_ascii(str(canvas))
                assert palette.BEST_MARK in "".join(
                    canvas.glyphs[2 : height - 6, : width // 2 + 9].flat
                )
            for runs in ([run, run], [run, other, run]):
                canvas = draw_screen(runs, 1, width, height)
                assert (canvas.width, canvas.height) == (width, height)
            inspecting = draw_stage(
                Scene(run, 1, chosen=1), Camera.on(run), width, height, swap=True
            )
            assert "Box 1" in str(inspecting)


def test_every_open_box_is_in_view_and_can_be_picked_from_the_map():
    with run_of("weber") as run:
        camera = Camera.on(run)
        for at in range(run.last):
            scene = Scene(run, at)
            aim = camera.aim([scene])
            for variable, (low, high) in enumerate(aim.ranges):
                ends = scene.frame.ends(scene.frame.boxes)[:, variable]
                assert low <= ends.min() and ends.max() <= high
            if at % 9 == 0:
                canvas, _ = draw_map(scene, aim, 45, 20)
                clicks = [canvas.action_at(x, y) for x in range(45) for y in range(20)]
                picked = {inspector.box_under(scene, click[1]) for click in clicks if click}
                assert picked >= set(scene.frame.boxes.numbers.tolist())
        assert aim.ranges[0].half_width < 0.01


def test_neighbouring_boxes_are_parted_by_a_line():
    with run_of("weber") as run:
        scene = Scene(run, 1)
        canvas, _ = draw_map(scene, Camera.on(run).aim([scene]), 45, 15)
    assert "┼" in str(canvas)
    assert "LB 0.545" in str(canvas)  # rounded down
    assert "".join(canvas.glyphs[3]).count("│") == 3  # the frame's two, and one between the boxes


def test_table_2_draws_every_shape():
    def table_2():
        PV.set_size(0, 10, 0, 4, 0.4)
        PV.head("Problem Visualization")
        PV.dot(5.0, 2.0)
        PV.disc(9, 2, 0.5, "#0000FF")
        PV.circle(2, 2, 1.8, "#FF0000")
        PV.line(4, 0.5, 4, 3.5, "#999999")
        PV.rect(6, 0.5, 3.5, 1, "#00A000")
        PV.text(2, 2, "center of circle")

    canvas = drawn(100, 20, table_2)
    at = {
        "bright_blue": (10, 90),
        "bright_red": (1, 20),
        palette.FAINT: (5, 39),
        "bright_green": (15, 70),
    }
    assert {style: canvas.styles[cell] for style, cell in at.items()} == {
        style: style for style in at
    }
    assert "center of circle" in str(canvas) and "•" in str(canvas)


@pytest.mark.parametrize("size", [(30, 12), (100, 20), (30, 40)])
def test_a_circle_is_round_in_any_pane(size):
    canvas = drawn(*size, lambda: (PV.set_size(-1, 1, -1, 1, 1), PV.circle(0, 0, 0.95, "red")))
    rows, columns = np.nonzero(canvas.glyphs != " ")
    assert np.ptp(columns) + 1 == pytest.approx(2 * (np.ptp(rows) + 1), abs=2)


@pytest.mark.filterwarnings("error")
def test_wild_shapes_and_colours_are_harmless():
    def wild():
        PV.set_size(0, 1, 0, 1, 1)
        for value in (math.nan, math.inf, -1e308, 1e308, 0.5):
            PV.line(0.5, 0.5, value, 0.5, "no such colour")
            PV.disc(value, value, value, None)
            PV.rect(value, 0, value, -value, "#12")
            PV.circle(0, value, value, "[red]")
            PV.text(value, value, "宽\x1b[2J")

    text = str(drawn(40, 20, wild))
    assert "宽\\x1b[2J" in text


def test_wide_characters_keep_the_grid():
    canvas = Canvas(6, 1)
    canvas.write(0, 0, "a宽b\u0301宽宽")
    assert canvas.runs(0) == [("a宽b宽", "")]
    assert to_ascii("a宽é") == "a??e"
