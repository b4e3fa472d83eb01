import os
import random
import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from gbb_tui import InputError, open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.running.solving import limits
from gbb_tui.running.solving.jobs import Job
from tests.helpers import ENDLESS, GBB, gbb, gbb_json, query, whole_log, write_module
from tests.terminal import wait_until


def resumed(path, **options):
    begun = Job(options=Options(**options), resume=path).begin(Interrupts())
    return begun.run()


def iterations_in(path):
    try:
        with open_run(path) as run:
            return run.result.iterations
    except InputError:
        return -1


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("sine", {}),
        ("weber", {"bound": "centered", "split": "bisect", "relative_epsilon": 1e-6}),
        ("two_median", {"bound": "auto", "set": {"points": 12}, "box": "0:1,0:0.9,0:1,0.1:1"}),
        ("center", {"data": [[0, 0], [5, 1], [2, 7], [3, 3]]}),
        ("weber", {"epsilon": 1e-20}),
    ],
)
def test_stopping_at_limits_changes_nothing(tmp_path, problem, options):
    whole, path = solve(problem, seed=3, **options), tmp_path / "parts.sqlite"
    solve(problem, seed=3, out=path, max_iterations=0, **options)
    for stop in sorted(random.Random(0).sample(range(1, whole.iterations), 6)):
        assert resumed(path, max_iterations=stop).iterations == stop
    last = resumed(path)
    assert (last.status, last.peak_boxes) == (whole.status, whole.peak_boxes)
    every = 1 + whole.iterations // 60
    assert whole_log(path, every) == whole_log(whole.run, every)


def test_runs_killed_at_many_moments_resume_to_the_same_log(tmp_path):
    # Saving after every short batch, so that kills land inside commits as well as between them.
    script = """if True:
        import sys
        from gbb_tui.running.solving import solver
        solver._BATCH_BOXES = 32
        solver.Solver.advance = lambda s, go=solver.Solver.advance: (go(s), s.save())
        from gbb_tui.cli import main
        main()"""
    options = ["weber", "--seed", "7", "--bound", "natural", "--engine", "numpy"]
    whole = solve("weber", seed=7, bound="natural", max_iterations=30_000)
    chance, path = random.Random(1), tmp_path / "killed.sqlite"
    signals = [signal.SIGKILL] * 9 + [signal.SIGTERM, signal.SIGHUP, signal.SIGINT]
    for number in chance.sample(signals, len(signals)):
        words = (
            ["resume", path, "--engine", "numpy"]
            if path.exists()
            else ["solve", *options, "--out", path]
        )
        before = iterations_in(path)
        command = [GBB[0], "-c", script, *map(str, words), "--max-iterations", "30000"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            wait_until(lambda: iterations_in(path) > before or process.poll(), "no progress")  # noqa: B023
            time.sleep(chance.uniform(0, 0.05))
            process.send_signal(number)
        with open_run(path) as run:
            assert run.result.status in ("interrupted", "limit")
    assert gbb_json("resume", path, "--max-iterations", 30_000, status=3)["iterations"] == 30_000
    assert whole_log(path, 2_999) == whole_log(whole.run, 2_999)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_gives_the_result_so_far_and_only_one_writer_is_let_in(tmp_path, number):
    module, path = write_module(tmp_path, ENDLESS), tmp_path / "run.sqlite"
    command = [*GBB, "solve", module, "--out", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        wait_until(lambda: iterations_in(path) > 0, "nothing was saved")
        assert gbb_json("show", path)["status"] == "running"
        second = gbb("resume", path)
        process.send_signal(number)
        printed = process.communicate()[0]
    assert (second.returncode, "another process" in second.stderr) == (2, True)
    assert process.returncode == 130
    assert f"{iterations_in(path):,} iterations" in printed


def test_resume_wants_the_module_as_it_was(tmp_path):
    mark = tmp_path / "ran"
    module = write_module(tmp_path, ENDLESS + f"    open({str(mark)!r}, 'w')")
    path = solve(module, max_iterations=3).run
    mark.unlink()
    for spoil, words in ((lambda: module.write_text("X = 1"), "changed"), (module.unlink, "gone")):
        spoil()
        refusal = gbb("resume", path)
        assert refusal.returncode == 2
        assert words in refusal.stderr and "--stored-module" in refusal.stderr
    assert not mark.exists()
    assert (
        gbb_json("resume", path, "--stored-module", "--max-iterations", 9, status=3)["iterations"]
        == 9
    )


def test_resume_finds_a_module_that_moved_with_its_project(tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    solve(write_module(tmp_path / "old", ENDLESS), max_iterations=2, out=tmp_path / "run")
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    assert resumed(tmp_path / "run", max_iterations=4).iterations == 4


def test_resume_refuses_an_instance_that_the_seed_does_not_fix(tmp_path):
    text = "a = np.random.default_rng().random()\nX = [0, 1]\nepsilon = 1e-9\ndef f(x): return abs(x - a)"
    path = solve(write_module(tmp_path, text), max_iterations=1, out=tmp_path / "run")
    with pytest.raises(InputError, match="other values"):
        resumed(tmp_path / "run")
    assert len(query(path.run)) == 2


def test_a_full_disk_ends_the_run_with_a_file_that_resumes(tmp_path):
    def shrink_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    path, options = tmp_path / "run.sqlite", ["--seed", 7, "--bound", "natural"]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    result = gbb_json(
        "solve",
        "weber",
        *options,
        "--out",
        path,
        status=3,
        preexec_fn=shrink_the_disk,
        env=environment,
    )
    assert "disk is full" in result["message"]
    goal = iterations_in(path) + 50
    assert f"iteration {goal - 50:,}" in result["message"]
    resumed(path, max_iterations=goal)
    assert query(path) == query(solve("weber", seed=7, bound="natural", max_iterations=goal).run)


def test_a_reader_that_holds_the_file_only_delays_a_save(tmp_path):
    solver = Job("weber", Options(seed=7)).begin(Interrupts())
    with closing(sqlite3.connect(solver.path)) as nosy:
        nosy.execute("begin").execute("select * from run")
        solver.advance(1)
        solver.save()
        assert solver.has_unsaved_iterations()
    assert query(solver.run().run) == query(solve("weber", seed=7).run)


def test_by_default_a_runaway_search_stops_at_its_log_or_its_boxes(monkeypatch):
    monkeypatch.setattr(limits, "DEFAULT_MAX_BOXES", 5_000)
    assert "5,000 open boxes" in solve("weber", seed=7, bound="natural").message
    monkeypatch.setattr(limits, "MAX_LOG_BYTES", 100_000)
    assert "of log" in solve("weber", seed=7, bound="natural", max_boxes=10**9).message
