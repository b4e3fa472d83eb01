"""The landscape of f in a file with no record: what is sampled, what it may cost, and how it comes back."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from gbb_tui import InputError, solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.running.pictures import illustrator
from gbb_tui.running.solving import jobs
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage import schema
from gbb_tui.running.storage.landscapes import INFEASIBLE, LEVELS, UNDEFINED, nearest
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.panel import draw_stage
from gbb_tui.screens.views.scene import Scene
from tests.helpers import module_of, query

SQUARE = [[-1, 1], [-1, 1]]
BOWL = module_of(
    lambda x: (x[0] - 0.5) ** 2 + (x[1] + x[2]) ** 2 + (x[2] - 0.7) ** 2, [[-1, 1]] * 3
)


@pytest.fixture(autouse=True)
def no_record_and_ample_time(monkeypatch):
    monkeypatch.setattr(jobs, "record_of", lambda *_: None)
    monkeypatch.setattr(illustrator, "_LANDSCAPE_ALLOWANCE", 60.0)
    monkeypatch.setattr(illustrator, "_LONGEST_STRETCH", 60.0)


def levels_of(problem, axes=(0, 1), **options):
    with open_saved(solve(problem, max_iterations=30, **options).run) as run:
        return nearest(run.landscapes, run.setup.domain, axes, run.frame(run.last).point).levels


def lowest(levels):
    """Across and up, in a square from -1 to 1."""
    places = (np.argwhere(levels == 0).mean(axis=0) + 0.5) / levels.shape
    return 2 * places[::-1] - 1


@pytest.mark.parametrize("axes", [(0, 1), (2, 0), (1, 2)])
def test_each_pair_of_axes_has_its_valley_at_the_best_point(axes):
    expected = np.array([0.5, -0.7, 0.7])[list(axes)]
    assert lowest(levels_of(BOWL, axes)) == pytest.approx(expected, abs=0.06)


def test_levels_are_spread_evenly_however_high_the_hills():
    levels = levels_of(module_of(lambda x: np.exp(300 * x[0] + 7 * x[1]), SQUARE))
    assert np.histogram(levels, 4, (0, LEVELS))[0] == pytest.approx(levels.size / 4, rel=0.05)


def test_infeasible_and_undefined_ground_are_told_apart():
    problem = module_of(
        lambda x: np.sqrt(x[0]) + x[1], SQUARE, subject_to=lambda x: [(x[1], "<=", 0)]
    )
    levels = levels_of(problem, skip_undefined=True)
    assert (levels[16:] == INFEASIBLE).all() and (levels[:16, :24] == UNDEFINED).all()
    assert (levels[:16, 24:] < LEVELS).all()


def test_an_equality_shows_as_its_curve():
    problem = module_of(lambda x: x[0], SQUARE, subject_to=lambda x: [(x @ x, "==", 0.49)])
    levels = levels_of(problem)
    y, x = ((np.argwhere(levels < LEVELS) + 0.5) / levels.shape * 2 - 1).T
    assert len(x) > 60 and np.hypot(x, y) == pytest.approx(0.7, abs=0.04)


def test_an_untraceable_f_is_sampled_at_whole_numbers_only():
    def f(x):
        return [3, 1, 2][int(str(x[0]).removesuffix(".0"))] + x[1]

    problem = module_of(f, [[0, 2], [0, 0.5]], LB=lambda Y: 0.0, integer_variables=[0])
    assert levels_of(problem)[0].argsort().tolist() == [1, 2, 0]


def test_it_changes_no_iteration_and_without_time_none_is_sampled(monkeypatch):
    sampled = solve(BOWL, seed=1).run
    monkeypatch.setattr(illustrator, "_LANDSCAPE_ALLOWANCE", -60.0)
    plain = solve(BOWL, seed=1).run
    assert query(sampled, "select * from iterations") == query(plain, "select * from iterations")
    assert query(sampled, "select x from landscapes") and not query(
        plain, "select x from landscapes"
    )


def test_it_waits_for_a_pause_and_then_follows_the_best_point():
    solver = Job(BOWL, Options(bound="natural", max_iterations=30)).begin(Interrupts())
    assert not query(solver.path, "select x from landscapes")
    with solver.clock.paused():
        assert query(solver.path, "select x from landscapes")
    with open_saved(solver.run().run) as run:
        assert len({tuple(relief.point) for relief in run.landscapes}) == 2
        for at in (0, run.last):
            assert "f through x*" in str(
                draw_stage(Scene(run, at), Camera((2, 0)), 80, 18, swap=False)
            )


def test_a_module_with_a_picture_gets_none():
    assert not query(solve("weber").run, "select x from landscapes")


@pytest.mark.parametrize("row", [(0, 7, "[0,0,0]", 1, b"a"), (0, 1, "[0,0,0]", 2, b"abc")])
def test_a_row_that_is_no_grid_is_damage(row):
    path = solve(BOWL).run
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("insert into landscapes values (?, ?, ?, ?, ?, ?)", (*row, schema.checksum(row)))
    with pytest.raises(InputError, match="damaged"):
        open_saved(path)
