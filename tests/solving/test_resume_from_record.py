"""A run from Python has no module's text, so it goes on from the record of f."""

import os

import numpy as np
import pytest

from gbb_tui import InputError, minimize, solve
from gbb_tui.running.storage import record
from tests.helpers import module_of, query, whole_log
from tests.mixed_problems import Mixed
from tests.solving.test_resume import resumed

T = np.linspace(0.1, 3, 30)
A = np.sin(np.arange(12.0).reshape(4, 3))


def waves(x):
    return np.sum((x[0] * np.sin(x[1] * T + x[2]) - np.cos(2 * T)) ** 2)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"bound": "centered", "split": "bisect", "integrality": [0, 1, 0]},
        {"constraints": {"type": "ineq", "fun": lambda x: 0.7 - A @ x}},
        {"constraints": {"type": "eq", "fun": lambda x: x @ x - 3}, "feasibility": 1e-6},
    ],
)
def test_minimize_resumes_to_the_same_log(tmp_path, more):
    def run(name, most):
        return minimize(waves, [(0, 3)] * 3, out=tmp_path / name, max_iterations=most, **more)

    whole, part = run("whole.sqlite", 200), run("part.sqlite", 1)
    resumed(tmp_path / "part.sqlite", max_iterations=whole.iterations // 2)
    last = resumed(tmp_path / "part.sqlite", max_iterations=200)
    assert whole_log(part.run, 20) == whole_log(whole.run, 20)
    assert last.status == whole.status and "was not called again" in " ".join(last.notes)


def test_so_do_problems_with_steps_gaps_and_equalities(tmp_path):
    compared = 0
    for seed in range(int(os.environ.get("GBB_TEST_SEEDS", 8))):
        problem, path = Mixed(seed), tmp_path / f"{seed}.sqlite"
        whole = solve(problem.module(), max_iterations=100, **problem.options)
        if whole.iterations > 1:
            solve(problem.module(), max_iterations=0, out=path, **problem.options)
            assert resumed(path, max_iterations=100).status == whole.status, seed
            assert query(path) == query(whole.run), seed
            compared += 1
    assert compared


def test_a_bound_of_its_own_or_a_missing_record_is_refused(tmp_path, monkeypatch):
    own = module_of(lambda x: x * x, [-1, 2], LB=lambda Y: -(Y[1] - Y[0]))
    solve(own, max_iterations=2, out=tmp_path / "own.sqlite")
    with pytest.raises(InputError, match="cannot hold its LB"):
        resumed(tmp_path / "own.sqlite")
    monkeypatch.setattr(record, "LARGEST_RECORD", 10)
    minimize(waves, [(0, 3)] * 3, max_iterations=2, out=tmp_path / "vast.sqlite")
    with pytest.raises(InputError, match="no record of f"):
        resumed(tmp_path / "vast.sqlite")
