"""The panel shows how far a search is, and at its end the whole answer."""

import re

import numpy as np
import pytest

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.ascii import to_ascii
from gbb_tui.common.drawing.plot import Labels, Line, draw_plot
from gbb_tui.screens.views import volume
from gbb_tui.screens.views.box_map import Camera, draw_map
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.snapshot import draw_screen
from tests.helpers import module_of
from tests.views.test_maps import run_of, screen


def waves(count):
    return module_of(lambda x: sum(x * x - x * np.sin(3 * x)), [[-1, 2]] * count)


def test_shades_give_the_volume_that_is_left_in_each_cell():
    with run_of(waves(4), bound="natural", split="bisect", max_iterations=400) as run:
        scene = Scene(run, 399)
        ends = scene.frame.ends(scene.frame.boxes)
        sizes, cuts = np.diff(ends)[..., 0], np.linspace(-1, 2, 8)
        low, high = ends[..., :1], ends[..., 1:]
        overlaps = np.maximum(np.minimum(high, cuts[1:]) - np.maximum(low, cuts[:-1]), 0)
        left = np.einsum("b,bx,by->yx", sizes[:, 2:].prod(axis=1), overlaps[:, 0], overlaps[:, 1])
        found = volume.over(scene, (0, 1), [scene.extent(0), scene.extent(1)], (7, 7))
        assert found[::-1] == pytest.approx(left / left.max())
        assert volume.along(scene, 0, 7) == pytest.approx(left.sum(axis=0) / left.sum(axis=0).max())
        text = screen([run], 399)
        assert "#%+ much to little volume" in to_ascii(text)
        assert all(text.count(shade) > 3 for shade in palette.SHADES)
        (bar,) = re.findall(r"\n x1 .*├(.*)┤", text)
        assert len(set(bar) & set(palette.BAR_HEIGHTS)) > 1


@pytest.mark.parametrize("count", [3, 8, 13, 24])
def test_the_last_frame_gives_every_variable_at_80_by_24(count):
    with run_of(waves(count), bound="natural", max_iterations=3) as run:
        text = screen([run])
        for name, value in zip(run.result.names, run.result.x, strict=True):
            shown = re.search(rf"\b{name} +(?:=|\S+ ├[^┤]*┤ \S+ +◆) (\S+)", text)[1]
            assert float(shown) == pytest.approx(value, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("rows", [60, 2000])
def test_dense_data_leave_the_fitted_curve_in_sight(tmp_path, rows):
    t = np.linspace(0, 9, rows)
    v = 2 * t + np.random.default_rng(1).normal(0, 0.5, rows)
    np.savetxt(tmp_path / "d.csv", np.c_[t, v], delimiter=",", header="t,v", comments="")
    with run_of("v = a*t + b", data=tmp_path / "d.csv", box="a=0:5,b=-3:3") as run:
        chart = draw_screen([run], None, 80, 23).styles[2:12, 50:79]
    assert (chart == "bright_red").any(axis=0).sum() > 15


def test_with_one_variable_the_lowest_lb_is_the_label_of_its_row():
    with run_of("sine", bound="lipschitz") as run:
        for at, height in zip(range(12), range(9, 33, 2), strict=True):
            scene = Scene(run, at)
            rows = str(draw_map(scene, Camera.on(run).aim([scene]), 45, height)[0]).splitlines()
            lowest = [row for row in rows if "━" in row][-1]
            gap = scene.frame.upper - scene.frame.lower
            assert float(lowest[1:].split()[0]) == pytest.approx(scene.frame.lower, abs=gap / 20)


def test_the_ends_of_a_plots_scale_are_in_the_middle_of_their_rows():
    lines = [Line(np.array([0.0, 1.0]), np.full(2, y), "") for y in (0.0, 1.0)]
    rows = str(draw_plot(lines, Labels("", "", "", "", "low", "high"), 20, 6)).splitlines()
    assert "high ⠤⠤" in rows[1] and "low ⠤⠤" in rows[-2]
