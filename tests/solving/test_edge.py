"""The note that x* is on the edge of an X that was fitted to the data."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from gbb_tui import open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.running.solving.edge import edge_note
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.live import again
from gbb_tui.screens.views.snapshot import draw_screen
from tests.helpers import gbb, write_module

POINTS = [[1, 2], [5, 2], [3, 7]]
HULL = "global X; X = np.column_stack([data.min(axis=0), data.max(axis=0)])"
FAR = "(x[0] - 7) ** 2 + (x[1] - 3) ** 2"


def module(folder, f=FAR, init=HULL, top="", lb=""):
    return write_module(
        folder,
        f"{top}\nepsilon = 1e-6\ndef init_problem(data=None): {init}\ndef f(x): return {f}\n{lb}",
    )


def edge_notes(result):
    return [note for note in result.notes if "--box" in note]


def test_the_note_is_kept_and_the_box_that_it_offers_holds_the_answer(tmp_path):
    result = solve(module(tmp_path), data=POINTS)
    (note,) = edge_notes(result)
    assert "(x1 = 5)" in note and note.endswith("--box=1:9,2:7")
    with open_run(result.run) as run:
        assert run.result.notes == result.notes
    assert solve(module(tmp_path), data=POINTS, no_log=True).notes == result.notes
    wider = solve(module(tmp_path), data=POINTS, box=note.rpartition("=")[2])
    assert wider.x == pytest.approx([7, 3], abs=1e-2)


@pytest.mark.parametrize(
    ("parts", "options", "noted"),
    [
        ({"top": "X = None"}, {}, True),
        ({"top": "X = [[1, 9], [2, 7]]", "init": "X[0][1] = data[:, 0].max()"}, {}, True),
        ({"top": "X = []", "init": "X.extend([[1, data[1, 0]], [2, 7]])"}, {}, True),
        ({"init": "globals().update(X=[[1, data[1, 0]], [2, 7]])"}, {}, True),
        ({"top": "X = [[0, 1], [0, 1]]", "init": "globals()['X'] = [[1, 5], [2, 7]]"}, {}, True),
        ({"top": f"def fit(data): {HULL}", "init": "fit(data)"}, {}, True),
        # The user's own choice.
        ({"top": "X = np.array([[1, 5], [2, 7]])", "init": "pass"}, {}, False),
        ({}, {"box": "1:5,2:7"}, False),
        ({"top": "X = [[1, 5], [2, 7]]", "init": "X = data.copy(); X[0] = 1"}, {}, False),
        ({"init": "global X; X = [[1, 5], [2, 7]]"}, {"data": None}, False),
        # Close, but told apart from the edge; and not told apart.
        ({"f": "(x[0] - 4.99) ** 2 + (x[1] - 3) ** 2"}, {}, False),
        ({"f": "-x[0]", "lb": "def LB(Y): return -Y[0][1]"}, {"epsilon": 0.3}, True),
        # Fixed variables, a full turn, a size of 0; but 0 as the least of the data is no limit.
        ({"init": "global X; X = [[5, 5], [2, 7]]"}, {}, False),
        ({"init": "global X; X = [[0, 2 * np.pi], [2, 7]]"}, {}, False),
        ({"init": "global X; X = [0, data.max()]", "f": "x"}, {}, False),
        ({"init": "global X; X = [0, data.max()]", "f": "-x"}, {}, True),
        ({"f": "x[0] + (x[1] - 3) ** 2"}, {"data": [[0, 2], [5, 7]]}, True),
    ],
)
def test_when_it_is_said(tmp_path, parts, options, noted):
    result = solve(module(tmp_path, **parts), **{"data": POINTS} | options)
    assert (result.status, len(edge_notes(result))) == ("optimal", noted)


def test_a_valley_that_meets_the_edge_at_a_slant_is_followed():
    def note_with_floor(floor):
        def f(x):
            return 50 * abs(x[0] - x[1]) + floor(x[0])

        given = SimpleNamespace(f=f, X=[[1, 5], [1, 9]], epsilon=1, init_problem=lambda data: None)
        point = np.array([4.999, 4.999])
        return edge_note(load(given, Options(data=POINTS)), point, f(point) + 1e-4, final=True)

    assert "x1 = 5" in note_with_floor(lambda t: -t)
    assert note_with_floor(lambda t: abs(t - 4.999)) is None


def test_an_object_is_noted_each_time_that_it_is_solved():
    def init_problem(data):
        given.X = [data.min(), data.max()]

    given = SimpleNamespace(f=lambda x: x, epsilon=1e-6, init_problem=init_problem)
    assert [len(edge_notes(solve(given, data=POINTS))) for _ in "ab"] == [1, 1]


@pytest.mark.parametrize(
    ("problem", "data"),
    [
        ("center", [[0, 0], [1, 0], [0.5, 0.1], [0.5, 0.01]]),
        ("center", [[2, 2], [8, 2], [5, 3]]),
        ("weber", [[0, 0, 9], [1, 0, 1], [0, 1, 1]]),
        ("two_median", [[0, 0], [1, 1]]),
        ("rigid_body", [[2, 0, 2, 0], [4, 1, 4, 1], [3, -1, 3, -1]]),
    ],
)
def test_natural_limits_of_bundled_problems_are_not_noted(problem, data):
    assert edge_notes(solve(problem, data=data, max_iterations=3000)) == []


def test_a_resume_takes_back_or_adds_the_note(tmp_path):
    corner = "def LB(Y): return f(np.clip(GOAL, *Y.T))\ndef r(Y): return Y[:, 1]"
    f = "((x - GOAL) ** 2).sum()"
    inside = module(tmp_path, f, top="GOAL = np.array([4.2, 6.1])", lb=corner)
    early = solve(inside, data=POINTS, max_iterations=0)
    assert "so far" in edge_notes(early)[0]
    solver = Job(resume=Path(early.run)).begin(Interrupts())
    with open_run(early.run) as run:
        assert edge_notes(run.result) == []
        assert edge_notes(solver.run()) == edge_notes(run.result) == []

    early = solve(module(tmp_path), data=POINTS, max_iterations=0)
    job = Job(resume=Path(early.run))
    assert len(edge_notes(job.begin(Interrupts()).run())) == 1
    with Reader(job.resume) as run:
        assert len(edge_notes(again(job, run).begin(Interrupts()).run())) == 1


def test_screens_and_sweeps_show_it(tmp_path):
    def text(runs, at):
        canvas = draw_screen(runs, at, 80, 24)
        return " ".join("".join(t for t, _ in canvas.runs(row)) for row in range(canvas.height))

    with Reader(Path(solve(module(tmp_path), data=POINTS).run)) as run:
        assert "--box" in text([run], None) and "--box" in text([run, run], None)
        assert "--box" not in text([run], 0)
    np.savetxt(tmp_path / "points.csv", POINTS, delimiter=",")
    assert "--box=" in gbb("sweep", module(tmp_path), "--data", tmp_path / "points.csv").stdout


def test_variables_with_names_are_called_by_them(tmp_path):
    named = module(tmp_path, top="variable_names = ['east', 'north']")
    (note,) = edge_notes(solve(named, data=POINTS))
    assert "(east = 5)" in note and note.endswith("--box=east=1:9,north=2:7")
