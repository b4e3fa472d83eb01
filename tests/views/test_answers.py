"""The last frames: regions that are answers, islands, and a fit's report and residuals."""

import re

import numpy as np
import pytest

from gbb_tui.running.solving.recorded import Recorded
from gbb_tui.running.solving.witness import BoundAudit
from gbb_tui.running.storage.export import box_records
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.fit_axes import FitView, viewed
from gbb_tui.screens.views.panel import draw_stage
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.terrain import answer_terrain, terrain
from tests.helpers import DATA, gbb, gbb_json, module_of
from tests.views.test_maps import run_of, screen

WELLS = "(x^2 - 1)^2 + (y - x)^2 + 0.1*x"


def test_a_weak_bound_leaves_crumbs_that_are_no_answers():
    with run_of(DATA / "cases/race/three_bounds.py", bound="near") as run:
        assert sum(region.point is not None for region in Scene(run, run.last).answer.regions) == 1
        assert "1 region with a minimiser" in screen([run])
        assert len(gbb_json("show", run.path)["regions"]) == 1


def test_without_a_record_other_regions_are_only_not_ruled_out():
    module = module_of(lambda x: (float(x) ** 2 - 1) ** 2, [-2, 2.3], 1e-3)
    module.LB = lambda Y: module.f(sum(Y) / 2) - 40 * (Y[1] - Y[0]) / 2
    with run_of(module, local_search=False) as run:
        run.has_record = False
        del run.history.improvements[1:-1]
        ground = answer_terrain(Scene(run, run.last))
    assert (len(ground.found), len(ground.regions) > 1) == (1, True)


def test_a_proof_in_one_step_is_refined_to_its_minimiser():
    rastrigin = "20 + x^2 - 10*cos(2*pi*x) + y^2 - 10*cos(2*pi*y)"
    with run_of(rastrigin, box="x=-5.12:5.12,y=-5.12:5.12") as run:
        (region,) = answer_terrain(Scene(run, run.last)).regions
        assert run.last == 1 and abs(region.box).max() < 0.05 and "(◆) 0, 0" in screen([run])
        assert "1 region with a point that is known" in gbb("show", run.path).stdout


@pytest.mark.parametrize("more", [{}, {"subject_to": "x + y >= -2.2"}])
def test_what_is_painted_inside_is_and_no_good_point_is_left_unpainted(more):
    with run_of(WELLS, box="x=-3:2,y=-2:3", within=0.5, **more) as run:
        every, inside = (p.boxes for p in terrain(Scene(run, run.last), (0, 1)).patches)
        points = np.random.default_rng(0).uniform(-2, 2, (2, 4000))
        values = Recorded(run.setup, run.record()).values(points)
        text = screen([run], None, 140, 40)
    is_good = (values <= run.result.ub + 0.5) & (points.sum(axis=0) >= -2.2 - 9 * (not more))

    def in_any(boxes):
        low, high = np.vsplit(boxes[:, None], 2)
        return ((low <= points[:, :, None]) & (points[:, :, None] <= high)).all(axis=0).any(axis=1)

    assert in_any(every)[is_good].all() and is_good[in_any(inside)].all()
    assert in_any(inside).sum() > 0.85 * is_good.sum()
    assert all(words in text for words in ("within 0.5 of", "surely inside", "undecided rim", "▚"))


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (WELLS, {"box": "x=-3:2,y=-2:3"}),
        ("sine", {"bound": "lipschitz"}),
        ("(n - 2)^2 + (x - n)^2 + sin(3*y)", {"box": "n=0:5,x=0:5,y=0:4", "integer": "n"}),
    ],
)
def test_every_frame_of_the_ranges_can_be_shown_and_inspected(problem, options):
    with run_of(problem, within=0.4, **options) as run:
        end = run.history.end_of_proof
        assert "with a minimiser" in screen([run], end) and end < run.last
        assert "X is split again" in " ".join(screen([run], end + 1).split())
        for at in {end + 1, min(end + 2, run.last), (end + run.last + 1) // 2, run.last}:
            assert "level" in screen([run], at) and "Compare" in screen([run, run], at)
            scene = Scene(run, at, chosen=at * run.setup.children)
            assert "islands" in str(draw_stage(scene, Camera.on(run), 80, 18, swap=False))
        rows = list(box_records(run, None))
        middles = np.array([row["box"] for row in rows]).mean(axis=2).T
        values = Recorded(run.setup, run.record()).values(middles)
    assert sum(bool(row["split"]) for row in rows) == run.last - 1
    assert all(row["lb"] <= value for row, value in zip(rows, values, strict=True))


def test_the_last_frame_has_every_parameter_with_its_error_and_range():
    formula = "y = a*exp(-k*x) + b*exp(-m*x) + c*exp(-n*x)"
    box = "a=0:9,k=0.01:1,b=0:9,m=1:3,c=0:9,n=3:9"
    with run_of(formula, data=DATA / "fits/three_decays.csv", box=box, confidence=0.95) as run:
        text, small = screen([run]), screen([run], None, 70, 20)
    assert len(re.findall(r"\w = [\d.]+ +\+- ", small)) == 6 and "in Help" not in small
    assert len(re.findall(r"\w = [\d.]+ +\+- [\d.]+ +\[[\d.]+, [\d.]+\]", text)) == 6
    assert "74 degrees of freedom" in text and "a and k +0.970" in text


def points_in(picture):
    return np.vstack([x.shapes[:, :2] for x in picture.layers if x.kind in ("dot", "circle")])


def test_residuals_are_exact_and_go_by_group():
    t, group = np.tile(np.geomspace(0.01, 30, 8), 2), np.repeat(["p", "q"], 8)
    y = np.where(group == "p", 1, 3) * np.exp(-t) + 0.1 * np.sin(7 * np.arange(16))
    data = {"t": t, "y": y, "g": group}
    with run_of("y = a[g]*exp(-k*t)", data=data, box="a=0:9,k=0:3") as run:
        picture, (p, q, k) = run.picture(run.last), run.result.x
    found = viewed(picture, FitView(residuals=True))
    expected = y - np.where(group == "p", p, q) * np.exp(-k * t)
    assert found.is_log == (True, False)  # t spans decades
    np.testing.assert_allclose(points_in(found.picture), np.c_[np.log10(t), expected], atol=1e-12)


def test_log_axes_take_turns_and_count_what_they_cannot_show():
    t = np.arange(6.0)
    with run_of("y = a*exp(-k*t)", data={"t": t, "y": np.exp(-t)}, box="a=0:9,k=0:3") as run:
        views = [viewed(run.picture(run.last), FitView(turns=turns)) for turns in range(5)]
        scene, camera = Scene(run, run.last), Camera.on(run)
        text = str(draw_stage(scene, camera, 120, 24, swap=False, fit=FitView(turns=3)))
    assert [view.hidden for view in views] == [0, 1, 0, 1, 0]
    assert "log x, log y, 1 not shown" in text
    np.testing.assert_allclose(points_in(views[2].picture)[:, 1], -t / np.log(10))


def test_refining_exposes_a_false_bound_that_the_run_missed(monkeypatch):
    def f(x):
        return (x[0] + 1) ** 2 + x[1] ** 2 - 7 * np.exp(-900 * ((x[0] - 1.3) ** 2 + x[1] ** 2))

    monkeypatch.setattr(BoundAudit, "keep_up", lambda *_, **__: None)
    module = module_of(f, [[-2, 2], [-2, 2]], 1e-3, LB=lambda Y: -1e-4)
    module.r = lambda Y: np.clip([-1.0, 0.0], Y[:, 0], Y[:, 1])
    with run_of(module) as run:
        assert run.result.status == "optimal" and "LB is false" in screen([run])
        assert "LB is false" in gbb("show", run.path).stderr


def test_show_parts_minimisers_that_are_too_close_for_a_map_to():
    options = {"box": "x=0:10000,y=-1:1", "bound": "centered", "local_search": False}
    with run_of("((x - 1)*(x - 3))^2 + 0.001*y^2", **options) as run:
        assert "1 region with a minimiser" in screen([run])
        sides = sorted(region["box"][0] for region in gbb_json("show", run.path)["regions"])
    assert np.mean(sides, axis=1) == pytest.approx([1, 3], abs=0.01)
