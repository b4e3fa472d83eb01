"""Nothing on a screen misleads someone who sees it for the first time."""

import itertools
import re

import numpy as np
import pytest

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.ascii import to_ascii
from gbb_tui.research.studies.regions import Region, joined
from gbb_tui.running.storage.stories import box_at, story
from gbb_tui.screens.views import inspector
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.chrome import draw_header
from gbb_tui.screens.views.line_map import draw_line_map
from gbb_tui.screens.views.scene import Scene
from gbb_tui.screens.views.viewport import Range
from tests.helpers import module_of, write_module
from tests.views.test_maps import CAMEL, EMPTY, run_of, screen, whole_map

WAVE = module_of(lambda x: np.sin(3 * x) + x**2 / 9, [-4, 4])


def test_the_header_shows_a_fact_whole_or_not_at_all():
    formula, facts = "4*x^2-2.1*x^4+x^6/3+x*y-4*y^2+4*y^4", ["  bound auto", "  seed 92544"]
    for width in range(40, 100):
        text = str(draw_header([formula, *facts], ["paused"], width))
        assert ("seed" in text) == ("seed 92544 " in text)
        assert ("bound" in text) == ("bound auto " in text)
        name = text.split()[0]
        assert name == formula or (width < 60 and formula.startswith(name.removesuffix("...")))
    assert "seed 92544" in text


def test_crumbs_join_their_cluster_and_distinct_minimisers_do_not():
    sides = [(0.3, 0.3001), (0.3004, 0.30041), (0.32, 0.320001), (0.3205, 0.320501)]
    found = [Region(np.array([side]), -float(at)) for at, side in enumerate(sides)]
    domain = np.array([[0.0, 1.0]])
    assert len(joined(found, domain)) == 3
    assert [(region.box.tolist(), region.bound) for region in joined(found, domain, 1e-3)] == [
        ([[0.32, 0.320501]], -3),
        ([[0.3, 0.30041]], -1),
    ]


def test_the_legend_has_the_lids_and_ascii_marks_are_not_specks():
    marks = to_ascii(palette.SHADES + palette.TILES)
    assert len(set(marks)) == 6 and not set(marks) & set(".:-,")
    with run_of(CAMEL, max_iterations=40) as run:
        assert "#=%~+^ open" in to_ascii(screen([run], 40))


def test_the_curve_shows_over_every_open_box_and_the_row_of_ub_says_ub():
    with run_of(WAVE) as run:
        for at in range(min(run.last, 7)):
            scene = Scene(run, at)
            up = Camera.on(run).aim([scene]).ranges[1]
            x = np.mean(scene.span(scene.boxes, 0), axis=0)
            assert (np.sin(3 * x) + x**2 / 9 <= up.high).all()
        (row,) = [line for line in screen([run]).splitlines() if "UB╌" in line]
        assert "-0.97 UB" in row


def test_the_panel_gives_the_epsilon_in_effect():
    with run_of(module_of(lambda x: x * x + 500, [-1, 2]), relative_epsilon=1e-3) as run:
        assert "epsilon 0.5 " in screen([run])


def test_the_last_frame_keeps_the_warnings(tmp_path):
    text = "X = [-1, 2]\nepsilon = 1e-3\ndef f(x): return x * x\nconstraints = [lambda x: x - 1]"
    with run_of(write_module(tmp_path, text)) as run:
        assert "which the search ignores" in screen([run], width=120)


def test_an_infeasible_run_has_no_scale_that_nothing_uses():
    with run_of(EMPTY) as run:
        text = screen([run], width=120, height=40)
        assert "and so no gap" in text
        assert not any(words in text for words in ("nan", " high ", "for its LB"))


def test_a_landscape_stands_in_for_a_picture_that_needs_a_point():
    problem = module_of(
        lambda x: x[0] + x[1],
        [[-2, 2], [-2, 2]],
        subject_to=lambda x: [((x[0] - 1) ** 2 + x[1] ** 2, "<=", -1e-3)],
        plot_problem=lambda y: None,
    )
    with run_of(problem) as run:
        assert "Landscape of f" in screen([run], 0)


def test_a_comparison_has_a_legend_at_80_by_24():
    with run_of(CAMEL, max_iterations=40) as run:
        for runs in (2, 3, 5):
            assert "just discarded" in screen([run] * runs, 40)


def test_the_last_frame_inspects_and_marks_the_boxes_of_the_answer():
    with run_of(CAMEL) as run:
        end = Scene(run, run.last)
        chosen, marked = inspector.neighbour(end, 0), set()
        assert "{◆}" in str(whole_map(Scene(run, run.last, chosen=chosen), (37, 13), framed=False))
        assert "may still hold a minimiser" in inspector.fate_of(end, story(run, chosen))[1]
        seen = set()
        while chosen not in seen:
            seen.add(chosen)
            scene = Scene(run, run.last, chosen=chosen)
            text = str(whole_map(scene, (37, 13), framed=False))
            assert all(mark in text for mark in "{}◆●")
            marked |= set(re.findall("{([◆●])}", text))
            chosen = inspector.neighbour(scene, 1)
        assert seen >= set(end.boxes.numbers.tolist()) and marked == {"◆", "●"}


def test_the_best_point_shows_within_the_frame_of_its_box():
    bowl = module_of(lambda x: (x[0] - 0.251) ** 2 + (x[1] - 0.251) ** 2, [[0, 1], [0, 1]])
    with run_of(bowl, bound="centered", split="all", local_search=True) as run:
        scene = Scene(run, 2, chosen=box_at(run, 2, run.frame(2).point))
        assert scene.frame.point == pytest.approx([0.251, 0.251], abs=1e-4)
        for size in zip(range(30, 46), range(12, 28), strict=True):
            canvas = whole_map(scene, size, framed=True)
            frame = np.argwhere(canvas.styles == palette.CHOSEN)
            (best,) = np.argwhere(canvas.glyphs == palette.BEST_MARK)
            assert (frame.min(axis=0) <= best).all() and (best <= frame.max(axis=0)).all()


def test_an_answer_that_stays_coarse_says_why_it_is_large():
    plane = module_of(lambda x: (np.sum(x) - 1) ** 2, [[-2, 2]] * 9)
    switch = module_of(lambda x: (x - 0.9) ** 2, [0, 1], integer_variables=[0])
    with run_of(plane) as run:
        assert "only roughly" in screen([run]) and "only roughly" not in screen([run], 0)
    for problem in (CAMEL, switch):
        with run_of(problem) as run:
            assert "only roughly" not in screen([run])


def test_the_picture_of_a_fit_has_numbers_on_its_axes(tmp_path):
    data = tmp_path / "line.csv"
    data.write_text("t,v\n0,100\n50,150\n100,200\n")
    with run_of("v = a*t + b", data=data, box="a=0:2,b=0:300") as run:
        text = screen([run])
    assert "││206 " in text and "││ 94 " in text and re.search("─ -6 .* 106 ┘", text)


def test_the_last_frame_of_a_fit_says_how_good_it_is(tmp_path):
    data = tmp_path / "line.csv"
    data.write_text("t,v\n0,1\n1,3\n2,2\n")
    with run_of("v = a*t + b", data=data, box="a=0:2,b=0:3") as run:
        text = screen([run])
    assert "RMSE 0.7071" in text and "1 degree of freedom" in text
    assert re.search(r" 0\.5 +\+- 0\.866", text)


def test_the_split_box_is_as_in_the_legend_and_unlike_the_inspected_one_in_ascii():
    with run_of("weber") as run:
        assert "┏┓ just split" in screen([run], 3)
        text = to_ascii(str(whole_map(Scene(run, 3, chosen=3), (37, 13), framed=True)))
        assert re.search(r"\[=+]", text) and re.search("{=+}", text)


def test_with_one_variable_no_open_ground_is_dotted_and_the_step_at_lb_is_explained():
    with run_of(WAVE, bound="natural", max_iterations=20) as run:
        assert "━ its LB" in screen([run], 3)
        for at, width in itertools.product(range(1, 20), (40, 41)):
            scene = Scene(run, at)
            across, up = Camera.on(run).aim([scene]).ranges
            ground = draw_line_map(scene, across, up, width, 12).glyphs[-1]
            assert (
                palette.GROUND_MARK
                not in ground[across.covered(*scene.span(scene.boxes, 0), width)]
            )


def test_a_bound_above_the_scale_is_marked_whole_at_the_edge_of_the_map():
    with run_of(module_of(lambda x: x * x - x, [-8, 2]), bound="natural", max_iterations=9) as run:
        at = next(at for at in range(1, 9) if Scene(run, at).just_discarded.size)
        scene = Scene(run, at)
        (high,) = scene.span(scene.just_discarded, 0)[1]
        assert "LB↑" in str(draw_line_map(scene, Range(high - 0.01, 2), Range(-2, 5), 30, 12))


def test_a_comparison_lists_every_run_and_keeps_room_for_the_winners_map():
    with run_of(CAMEL, bound="centered") as slow, run_of(CAMEL) as quick:
        text = screen([slow] * 4 + [quick], 40)
        assert re.search(r"┌ A centered.*┌ E auto", text) and text.count("\n│") >= 9
        assert len(re.findall(r"\n [A-E] \w+ +optimal .*cert", text)) == 5
        assert len(re.findall(r"\n [A-Q] .*optimal", screen([slow] * 17, 40))) == 17
        assert "certified" in screen([quick], 3).splitlines()[0]
