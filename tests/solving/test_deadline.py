"""The time limit and Ctrl+C, while f is traced and its bounds are built."""

import gc
import math
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gbb_tui import solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.running.solving import deadline
from gbb_tui.running.solving.jobs import Job
from tests.helpers import gbb_json, module_of, write_module

# Quick on numbers, and never done with a stand-in.
NEVER_TRACED = """
    import os
    X = [0, 8]
    epsilon = 1e-6
    def f(x):
        while "Traced" in object.__repr__(x) and not os.environ.get("BE_QUICK"):
            pass
        return math.sin(x)
"""


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(deadline, "_LEAST_CPU_SECONDS", 0.05)


def test_the_limit_holds_on_any_thread_and_leaves_all_as_it_was(tmp_path, impatient, runs_folder):
    module = write_module(tmp_path, NEVER_TRACED)
    with ThreadPoolExecutor(1) as thread:
        results = [
            solve(module, time_limit=0.1),
            thread.submit(solve, module, time_limit=0).result(),
        ]
        assert thread.submit(solve, "sine", no_log=True).result().status == "optimal"
    assert [(r.status, r.x, r.run) for r in results] == [("limit", None, None)] * 2
    assert "--time-limit" in results[0].message and results[0].seconds >= 0.1
    assert sys.modules["gbb_problem_problem"].math is math and gc.isenabled()
    assert not runs_folder.exists()


@pytest.mark.parametrize(("options", "status"), [({"time_limit": 0}, "limit"), ({}, "interrupted")])
def test_nothing_comes_of_an_f_that_swallows_the_stop(impatient, options, status):
    swallowed = []

    def f(x):
        while "Traced" in object.__repr__(x) and len(swallowed) < 2:
            try:
                if status == "interrupted" and not swallowed:
                    signal.raise_signal(signal.SIGINT)
                while True:
                    math.sqrt(2)
            except BaseException as stop:
                swallowed.append(stop)
        return x

    result = solve(module_of(f, [0, 1]), **options)
    assert (result.status, result.x, len(swallowed)) == (status, None, 2)


def test_a_resume_that_runs_out_of_time_leaves_its_file_alone(tmp_path, impatient, monkeypatch):
    monkeypatch.setenv("BE_QUICK", "1")
    first = solve(write_module(tmp_path, NEVER_TRACED), max_iterations=2)
    monkeypatch.delenv("BE_QUICK")
    before = Path(first.run).read_bytes()
    result = Job(options=Options(time_limit=0), resume=Path(first.run)).begin(Interrupts())
    assert (result.status, result.iterations, result.x) == ("limit", 2, first.x)
    assert Path(first.run).read_bytes() == before


def test_the_limit_holds_in_a_sweeps_worker(tmp_path):
    module = write_module(tmp_path, NEVER_TRACED)
    (result,) = gbb_json("sweep", module, "--seeds", 1, "--time-limit", 0.1)
    assert (result["status"], result["x"]) == ("limit", None)


def test_a_small_problem_gets_to_iteration_0_under_any_limit():
    result = solve("weber", seed=7, bound="auto", time_limit=0)
    assert (result.status, result.iterations, len(result.x)) == ("limit", 0, 2)
    assert Path(result.run).exists()
