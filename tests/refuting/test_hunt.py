"""A false bound of a module's own is shown false, and a true one never is."""

import re
from dataclasses import replace

import numpy as np
import pytest

from gbb_tui import open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.method.refuting.hunt import Hunt
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.loading.sources import bundled_names, find_source
from gbb_tui.research.studies.sweep import plan, saved_result
from gbb_tui.running.solving import witness
from gbb_tui.running.solving.verdicts import cross_examined
from gbb_tui.running.solving.verdicts import tested as after_the_test
from gbb_tui.running.workers.grid import Choices
from tests.helpers import NEEDLE, RACE, problem_of, write_module

WRONG = RACE / "wrong_bounds.py"


@pytest.fixture
def no_hunt_in_a_run(monkeypatch):
    monkeypatch.setattr(witness, "SHARE", 0)
    monkeypatch.setattr(witness, "_HUNT_AT_THE_END", 0)


def bears_out(problem, bound, message):
    """The box and the point that the message names."""
    box_words, point_words = re.search(r"box (.*), but f is \S+ at x = (.*) in", message).groups()
    box = np.array([eval(side) for side in box_words.split(" x ")], dtype=float)
    point = np.array(eval(point_words), dtype=float, ndmin=1)
    inside = ((box[:, 0] <= point) & (point <= box[:, 1])).all()
    return inside and problem.lower_bound(bound, box) > problem.value(point)


@pytest.mark.parametrize("bound", ["short", "raised", "corners", "corner_of_x", "square", "large"])
def test_each_kind_of_false_bound_ends_as_an_error_in_its_file_too(bound, no_hunt_in_a_run):
    problem = load(WRONG, Options(seed=1))
    result = after_the_test(solve(WRONG, seed=1, bound=bound), problem, Interrupts())
    assert result.status == "error" and bears_out(problem, bound, result.message)
    if result.run:
        with open_run(result.run) as run:
            assert (run.result.status, run.result.message) == ("error", result.message)


def test_the_one_false_vertex_among_thousands_is_found():
    def LB(Y):
        return Y[:, 0].sum() + 1e-3 * (Y[0, 1] - Y[0, 0])

    assert "not a lower bound" in Hunt(problem_of(np.sum, [[0, 1]] * 12, LB=LB), "own").in_full()


@pytest.mark.parametrize("name", bundled_names())
def test_no_bundled_bound_is_shown_false(name, monkeypatch):
    monkeypatch.setattr("gbb_tui.method.refuting.hunt._BOXES", 40)
    problem = load(name, Options(seed=3, epsilon=1e-12))
    for bound in problem.operations:
        hunt = Hunt(problem, bound)
        assert hunt.in_full() is None and hunt.other_fault is None


def test_a_single_run_hunts_too(monkeypatch):
    monkeypatch.setattr(witness, "_HUNT_AT_THE_END", 4)  # however busy the machine is
    result = solve(RACE / "false_bound.py", seed=1, bound="tangent")
    assert result.status == "error" and "LB_tangent is not a lower bound" in result.message


def test_a_fault_that_the_search_did_not_meet_is_only_a_note(tmp_path):
    text = "X = [0, 1]\nepsilon = 0.3\nf = abs\ndef LB(I): return {0: 0, 0.5: 0.5}[float(I[0])]"
    path = write_module(tmp_path, text)
    result = after_the_test(solve(path), load(path, Options()), Interrupts())
    assert result.status == "optimal" and "KeyError" in result.notes[-1]


def test_another_runs_point_shows_what_no_sample_would(tmp_path):
    path = write_module(tmp_path, NEEDLE)
    results = [solve(path, bound=bound, seed=1) for bound in ("own", "natural")]
    assert cross_examined(results, ["one", "another"]) == results
    own, derived = cross_examined(results, ["same", "same"])
    assert own.status == "error" and derived == results[1]
    assert bears_out(load(path, Options()), "own", own.message)


def test_a_sweep_tests_a_finished_run_that_was_never_tested(tmp_path, no_hunt_in_a_run):
    choices = Choices(["short", "tangent"])
    tasks = plan([find_source(WRONG)], [], [1], choices, Options(), tmp_path)
    for task, status in zip(tasks, ["error", "optimal"], strict=True):
        untested = task.job.begin(Interrupts()).run()
        assert untested.status == "optimal" and saved_result(task) is None
        again = replace(task.job, resume=task.path).begin(Interrupts())
        assert (again.status, again.iterations) == (status, untested.iterations)
        assert saved_result(task) == again


def test_a_run_that_is_stopped_before_its_test_is_not_optimal():
    (interrupts := Interrupts()).requested = True
    result = after_the_test(solve("sine"), load("sine", Options()), interrupts)
    assert result.status == "interrupted"
