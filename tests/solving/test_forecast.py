"""The forecast of the work that is left: about right, harmless, and kept in the run file."""

from pathlib import Path

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.cli import output
from gbb_tui.running.solving import forecast, solver
from gbb_tui.running.storage.outlook import Outlook
from gbb_tui.running.storage.reader import Reader
from tests.benchmarks.forecast import GEARS, IN_A_BALL
from tests.helpers import module_of, query, whole_log
from tests.solving.test_resume import resumed

WEBER = {"seed": 1, "bound": "natural", "epsilon": 1e-2}


@pytest.fixture(autouse=True)
def ample_time(monkeypatch):
    monkeypatch.setattr(forecast, "_AT_A_LIMIT", 600.0)


@pytest.mark.parametrize(
    ("problem", "options"), [("weber", WEBER), ("sine", {"epsilon": 1e-8}), (GEARS, {})]
)
def test_at_a_tenth_of_the_way_it_is_about_right(problem, options):
    whole = solve(problem, **options)
    tenth = solve(problem, max_iterations=whole.iterations // 10, **options)
    assert 0.5 < tenth.iterations_left / (whole.iterations - tenth.iterations) < 2
    assert "a proof may take roughly" in tenth.message and whole.iterations_left is None


@pytest.mark.parametrize(
    ("problem", "options"),
    [("weber", WEBER), ("two_median", {"seed": 1}), (GEARS, {}), (IN_A_BALL, {})],
)
def test_it_changes_no_iteration(monkeypatch, problem, options):
    monkeypatch.setattr(forecast, "_AT_A_LIMIT", 0.0)
    monkeypatch.setattr(forecast, "_USUAL_SIZE", 64)
    monkeypatch.setattr(solver, "_BATCH_BOXES", 128)
    runs = []
    for share in (0.0, 1000.0):
        monkeypatch.setattr(forecast, "_SHORT_RUN", 0.0)
        monkeypatch.setattr(forecast, "_SHARE", share)
        runs.append(solve(problem, max_iterations=400, **options).run)
    assert [bool(query(run, "select * from forecasts")) for run in runs] == [False, True]
    assert whole_log(runs[0], 100) == whole_log(runs[1], 100)
    halvings = "select total(length(halvings)) from sides"
    assert query(runs[0], halvings) == query(runs[1], halvings)


def test_a_search_without_hope_says_so():
    ridge = module_of(lambda x: np.sin(x.sum()) * np.cos(x.sum()), [[0, 3]] * 4, 1e-8)
    result = solve(ridge, bound="natural", max_iterations=100)
    assert result.iterations_left >= 1e14 and "out of reach" in result.message


def test_there_is_none_after_a_few_iterations():
    assert solve("weber", max_iterations=3).to_dict()["iterations_left"] is None


def test_the_file_keeps_it_until_the_run_goes_on():
    result = solve("weber", max_iterations=500, **WEBER)
    with Reader(Path(result.run)) as run:
        assert run.result.iterations_left == result.iterations_left
        assert round(run.history.outlook(500).left) == result.iterations_left
        assert run.history.outlook(10).left is None
        resumed(run.path)
        run.refresh()
        assert run.result.iterations_left is None is run.history.outlook(run.last).left
        assert run.history.outlook(600).left == pytest.approx(result.iterations_left - 100, abs=1)


@pytest.mark.parametrize(
    ("outlook", "text"),
    [
        (Outlook(0.31, None, None), "0.3 s"),
        (Outlook(47.9, 3_417, 160_000), "47 s, 3,400/s, about a minute to go"),
        (Outlook(185, 2.04, 1e6), "3 min 05 s, 2/s, days to go"),
        (Outlook(7_830, 1e6, 1e15), "2 h 10 min, 1,000,000/s, years to go"),
    ],
)
def test_its_words_are_rough(outlook, text):
    assert str(outlook) == text


def test_without_a_terminal_a_line_is_written_ever_less_often(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(output.time, "monotonic", lambda: now[0])
    line = output.ProgressLine(is_logged=True)
    for now[0] in range(80):
        line.update(str(now[0]))
    assert tuple(capsys.readouterr()) == ("", "5\n15\n35\n75\n")
