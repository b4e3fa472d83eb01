"""The inspector shows what a bound is, from a run's file alone."""

import re
import threading
from pathlib import Path

import numpy as np
import pytest

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.ascii import to_ascii
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.errands import Lens, ask
from gbb_tui.screens.views.findings import examine
from gbb_tui.screens.views.landscape import landscape_pane
from gbb_tui.screens.views.panel import draw_stage
from gbb_tui.screens.views.scene import Scene
from tests.helpers import DATA, module_of
from tests.views.test_maps import CAMEL, EMPTY, RING, WHOLE, run_of, screen


def inspected(run, at, number, size=(80, 18)):
    return str(draw_stage(Scene(run, at, chosen=number), Camera.on(run), *size, swap=False))


def findings(run, number):
    (box,) = run.boxes(number, number)
    *_, found = examine(Lens(run), box, run.frame(run.last).point, with_others=True)
    return box, found


def test_the_cone_of_a_sine_is_the_textbooks():
    with run_of("sine", bound="lipschitz") as run:
        cut = findings(run, 2)[1].cut
        assert cut.shape == pytest.approx(np.sin(6) - abs(cut.points[0] - 6))
        assert cut.values == pytest.approx(np.sin(cut.points[0]))
        text = inspected(run, 1, 2)
        assert all(words in text for words in ("-2.28 LB", "lipschitz's cone", "f(r) = -0.27942"))
        chart = screen([run], 1)
        assert "cone" in chart and chart.count(palette.TRIED_MARK) == 3  # one is in the legend


@pytest.mark.parametrize("bound", ["centered", "baumann", "general2", "dc", "lagrange", "auto"])
def test_the_cut_starts_at_lb_and_goes_through_r(bound):
    with run_of(CAMEL, bound=bound, max_iterations=200) as run:
        box, found = findings(run, 2 * run.last)
        cut, logged = found.cut, box.bounds[0]
        assert dict(found.bounds)[bound] == logged and found.through == "r"
        assert cut.shape[0] == pytest.approx(logged) and (cut.shape <= cut.values + 1e-12).all()
        tried = Lens(run).recorded.bound(bound, run.sides.coordinates(box.sides))[:, 0]
        assert cut.points[:, cut.via].tolist() == tried[2:].tolist()


def test_the_table_marks_the_bounds_that_would_have_discarded_a_box():
    with run_of(CAMEL, bound="natural", split="all", max_iterations=200) as run:
        number, upper = run.frame(200).split.parent, run.frame(199).upper
        text = inspected(run, run.last, number)
        enough = {n for n, lb in findings(run, number)[1].bounds if lb and lb + 1e-6 >= upper}
        assert set(re.findall(r"× (\w+) +-?\d", text)) == enough
        assert "auto" in enough and "natural" not in enough
        assert all(f" {name} " in text for name in DERIVED)


def test_a_bound_that_refuses_f_says_so():
    with run_of(
        module_of(lambda x: x @ x, [[-1, 2]] * 13), bound="natural", max_iterations=1
    ) as run:
        assert re.search(r" dc +refuses", inspected(run, 0, 0))


def test_an_own_bound_has_no_r_and_borrows_a_shape_only_if_it_gives_the_same_lb():
    loose = module_of(lambda x: x * x - x, [-1, 2], LB=lambda I: -7.0 * (I[1] - I[0]) - 0.25)
    with run_of("weber") as weber, run_of(loose, max_iterations=3) as run:
        text = inspected(weber, 3, 3)
        assert "dc's concave function" in text and "same LB" in text and "f(r)" not in text
        assert findings(run, 1)[1].cut.shape is None


def test_a_file_with_no_record_shows_how_lb_rose(tmp_path):
    path = Path(tmp_path / "old.sqlite")
    path.write_bytes((DATA / "format-2.sqlite").read_bytes())
    with Reader(path) as run:
        text = inspected(run, run.last, 9)
    assert "no record of f" in text and "box 9 " in text and "box 0 " in text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", [RING, EMPTY, WHOLE])
def test_any_box_fits_any_size(problem):
    with run_of(problem, max_iterations=12) as run:
        for number in range(0, 2 * run.last + 1, 3):
            for size in ((70, 14), (140, 34)):
                text = inspected(run, run.last, number, size)
                assert f"Box {number}" in text and "?" not in to_ascii(text)
                assert not re.search(r"\bnan\b", text)


def test_slow_work_gives_drafts_and_its_error_reaches_the_view():
    go_on = threading.Event()

    def work(_):
        yield "rough"
        go_on.wait()
        raise InputError("damaged")

    with run_of("sine", max_iterations=1) as run:
        while (answer := ask(Scene(run, 0, patience=0.01), "test", 1, work)) == (None, True):
            pass
        assert answer == ("rough", True)
        go_on.set()
        with pytest.raises(InputError, match="damaged"):
            ask(Scene(run, 0), "test", 1, work)


def landscape(run, at, size):
    scene = Scene(run, at, regions=True)
    return landscape_pane(scene, Camera.on(run).aim([scene]))(*size)


@pytest.mark.parametrize("half", [5.12, 16.5, 82.5])  # the last two have whole waves to a cell
def test_rastrigins_valley_is_around_its_minimum_and_follows_the_zoom(half):
    problem = module_of(lambda x: sum(x * x - 10 * np.cos(2 * np.pi * x)), [[-half, half]] * 2)
    with run_of(problem, bound="centered") as run:
        for size in ((35, 13), (36, 14), (62, 24)):
            glyphs = landscape(run, run.last, size).glyphs[1:-1, 1:-1]
            lowest = (np.argwhere(glyphs == palette.HEIGHTS[0]) + 0.5) / glyphs.shape
            assert abs(lowest - 0.5).max() < 0.3
            assert lowest.mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.07)
        assert "zoomed in" in str(landscape(run, run.last - 5, (35, 13)))
