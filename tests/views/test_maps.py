"""The maps read truly: boxes stay apart, ground says why it is gone, and the end is the answer."""

import itertools
import math
import re

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.ascii import to_ascii
from gbb_tui.research.studies.regions import candidates
from gbb_tui.running.storage.stories import box_at
from gbb_tui.screens.views import inspector
from gbb_tui.screens.views.box_map import Camera, draw_map, progress_text
from gbb_tui.screens.views.ground import draw_ground
from gbb_tui.screens.views.plane_map import PlaneMap
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.snapshot import draw_screen
from tests.helpers import module_of


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


CAMEL = module_of(camel, [[-3, 3], [-2, 2]], variable_names=["width", "depth"])
RING = module_of(
    lambda x: (x[0] - 0.1) ** 2 + x[1] ** 2,
    [[-2, 2], [-2, 2]],
    1e-3,
    subject_to=lambda x: [(x[0] ** 2 + x[1] ** 2, ">=", 1)],
    plot_problem=lambda y: 1 / 0,
)
EMPTY = module_of(
    lambda x: x[0],
    [[-2, 2], [-2, 2]],
    subject_to=lambda x: [(np.sin(3 * x[0]) * np.cos(3 * x[0]) + x[1] * np.sin(x[1]), "<=", -0.6)],
)
WHOLE = module_of(
    lambda x: np.sin(3 * x[0]) * x[0] + np.cos(2 * x[1]) * x[1] + np.sin(x[0] * x[1]),
    [[1, 6], [0, 4]],
    integer_variables=[0, 1],
)


def run_of(problem, **options):
    return open_saved(solve(problem, seed=7, **options).run)


def screen(runs, at=None, width=80, height=23):
    return str(draw_screen(runs, at, width, height))


def whole_map(scene, size, *, framed):
    return PlaneMap(scene, (0, 1), [scene.extent(0), scene.extent(1)], size, framed=framed).canvas


def test_boxes_of_mixed_sizes_can_be_counted_at_80_by_24():
    with run_of(CAMEL, bound="natural", split="bisect", max_iterations=60) as run:
        sizes = set()
        for at in range(20, 61):
            scene = Scene(run, at)
            canvas = whole_map(scene, (37, 13), framed=False)
            # A lid is the top row of one box. Brackets stand in gaps, and x* may cover a cell.
            text = str(canvas).replace(palette.BEST_MARK, "?")
            lids = re.findall(f"\\??[{palette.TILES}][{palette.TILES}?]*", text)
            assert abs(len(lids) - scene.frame.open_boxes) <= 1
            sizes |= set(map(len, lids))
        assert len(sizes) > 2


def test_a_frame_is_never_eaten_and_all_maps_of_a_comparison_are_drawn_alike():
    options = {"split": "all", "max_iterations": 45}
    with run_of(CAMEL, bound="natural", **options) as a, run_of(CAMEL, **options) as b:
        styles = set()
        for at, size in itertools.product(range(0, 45, 4), [(45, 15), (52, 24), (90, 40)]):
            scenes = [Scene(a, at), Scene(b, at)]
            aim = Camera.on(a).aim(scenes)
            maps = [str(draw_map(scene, aim, *size)[0]) for scene in scenes]
            (tiled,) = {bool(set(palette.TILES) & set(text)) for text in maps}
            styles.add(tiled)
            for text in [] if tiled else maps:
                assert not re.search("[─┌└├┬┴┼][▓▒░]|[▓▒░][─┐┘┤┬┴┼]", text)
        assert styles == {True, False}


def test_the_last_frame_marks_both_minimisers_of_the_camel_by_name():
    with run_of(CAMEL) as run, run_of(CAMEL, bound="centered") as other:
        text = screen([run])
        assert "2 regions with a minimiser" in text
        assert re.search(r" -0\.09, 0\.713? ", text) and re.search(r" 0\.09, -0\.713? ", text)
        assert all(words in text for words in ("─ width ─", "│depth ", "\n width -3 ├"))
        both = screen([run, other])
        assert both.count("(◆)") == 2 and both.count("(●)") == 3  # one is in the legend
        assert "promising" not in screen([run], 5, 200, 50)


def test_the_last_frame_marks_each_minimiser_of_one_variable():
    with run_of(module_of(np.cos, [0, 17])) as run:
        (line,) = [line for line in screen([run]).splitlines() if "(◆)" in line]
        assert line.count("(●)") == 2


def test_the_share_ruled_out_is_that_of_the_open_boxes():
    with run_of(CAMEL) as run:
        for at in (0, 20, 60, run.last - 5):
            scene = Scene(run, at)
            volume = np.diff(scene.frame.ends(scene.frame.boxes)).prod(axis=1).sum()
            assert scene.share_open == pytest.approx(volume / 24)
        assert progress_text(Scene(run, 0)) == "0% ruled out"
        assert progress_text(scene) == f"{volume / 24:.0e} of X left"


def test_ground_is_hatched_just_where_a_constraint_ruled_it_out():
    with run_of(RING, bound="natural", split="all") as run:
        for at in (12, 40):
            scene = Scene(run, at)
            ground = draw_ground(scene, (0, 1), [scene.extent(0), scene.extent(1)], 21, 15)
            for row, column in np.ndindex(15, 21):
                point = np.array([(column + 0.5) / 21 * 4 - 2, 2 - (row + 0.5) / 15 * 4])
                is_hatched = ground.glyphs[row, column] == palette.INFEASIBLE_MARK
                if point.all():  # a point on a cut is in two boxes
                    assert is_hatched == bool(run.causes(np.array([box_at(run, at, point)]))[0])
                assert not is_hatched or math.hypot(*point) < 1
        assert (ground.glyphs == palette.INFEASIBLE_MARK).sum() > 20
        assert "/ infeasible" in to_ascii(screen([run], 40))


def test_without_a_feasible_point_there_is_no_best_point_and_no_picture():
    with run_of(RING, bound="natural", local_search=False, max_iterations=5) as run:
        assert run.picture(0) is None
        for text in (screen([run], 0), screen([run, run], 0), screen([run], 0, 200, 50)):
            assert "no feasible point yet" in text
            assert palette.BEST_MARK not in text and "plot_problem" not in text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("box", [[[-2, 2], [-2, 2]], [[-2, 2], [0, 0]]])
def test_an_infeasible_run_ends_with_no_region(box):
    with run_of(EMPTY, bound="natural", box=box) as run:
        assert run.result.status == "infeasible" and not candidates(run).size
        for height in (23, 25, 50):
            text = screen([run], height=height)
            assert "all of X is infeasible" in text and "yet" not in text
            assert not re.search(r"\b(inf|nan)\b", text)
        assert "no feasible point" in screen([run, run])


def test_a_whole_number_has_a_cell_of_its_own_that_can_be_picked():
    with run_of(WHOLE, bound="natural", split="bisect", local_search=False) as run:
        points = 0
        for at in range(run.last):
            scene = Scene(run, at)
            sizes = np.diff(scene.frame.ends(scene.frame.boxes)) + 1
            assert scene.share_open == pytest.approx(sizes.prod(axis=1).sum() / 30)
            points += (sizes == 1).sum()
            canvas, _ = draw_map(scene, Camera.on(run).aim([scene]), 45, 15)
            assert ".5" not in str(canvas).splitlines()[-1]
            clicks = [canvas.action_at(x, y) for x in range(0, 45, 3) for y in range(15)]
            cells = {tuple(click[1].items()) for click in clicks if click}
            picked = {inspector.box_under(scene, dict(cell)) for cell in cells}
            assert picked >= set(scene.frame.boxes.numbers.tolist())
        assert points


def test_local_search_is_on_the_timeline_and_a_comparison_shows_its_early_ub():
    with run_of("weber", local_search=True) as on, run_of("weber", local_search=False) as off:
        assert "▼" in screen([on]).splitlines()[-1]
        assert not set(palette.LOCAL_SEARCH_MARKS) & set(screen([off]))
        text = screen([on, off], 3)
        assert "UB above the best" in text and "UB above the best" not in screen([off, off])
        first, second = map(float, re.findall(r"iteration 3  UB (\S+)", text))
        assert first < second
