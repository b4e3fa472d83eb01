"""`gbb stop`, `gbb delete` and `gbb runs WORD...`, and runs that move while they are written."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from gbb_tui import open_run, solve
from gbb_tui.cli import gbb
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.folder import stop_run
from gbb_tui.running.storage.lock import WriterLock
from gbb_tui.running.storage.presence import is_present
from gbb_tui.running.storage.summary import summarise
from gbb_tui.running.workers.pool import Pool
from tests.helpers import ENDLESS, GBB, query, write_module
from tests.terminal import wait_until


def command(*words, answer=None):
    done = CliRunner().invoke(gbb, [str(word) for word in words], answer, catch_exceptions=False)
    return done.exit_code, done.output


def status(path):
    return summarise(path).result.status


@contextmanager
def solving(tmp_path, text=ENDLESS):
    """A `gbb solve` that would not end by itself, and its file."""
    path = tmp_path / "my run.sqlite"
    words = [*GBB, "solve", write_module(tmp_path, text), "--out", path]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: is_present(path), "it never began")
            yield process, path
        finally:
            process.kill()


def test_stop_reaches_the_writer_by_any_name_and_never_through_a_copy(tmp_path):
    with solving(tmp_path) as (process, path):
        (tmp_path / "copies").mkdir()
        for file in (path, tmp_path / f".{path.name}.lock"):
            shutil.copy(file, tmp_path / "copies")
        code, said = command("stop", tmp_path / "copies" / path.name)
        assert code == 2 and "is not running" in said
        (tmp_path / "soft").symlink_to(path), (tmp_path / "hard").hardlink_to(path)
        for name in (path, tmp_path / "soft", tmp_path / "hard"):
            assert status(name) == "running"
            assert "being written" in command("delete", name, "--yes")[1]
            assert WriterLock.acquire(name, tries=1) is None
        assert command("stop", tmp_path / "soft")[0] == 0
        assert status(path) == "interrupted" and process.wait() == 130
        last_line = process.stdout.read().splitlines()[-1]
    assert shlex.split(last_line) == ["go", "on", "gbb", "resume", str(path)]


def test_stop_cuts_into_an_f_that_hangs(tmp_path):
    hung = tmp_path / "hung"
    hang = f"open({str(hung)!r}, 'w'); time.sleep(600)"
    text = ENDLESS.replace("time.sleep(0.0002)", f"if calls > 3000: {hang}")
    with solving(tmp_path, text) as (process, path):
        wait_until(hung.exists, "it never hung")
        assert command("stop", path)[0] == 0 and process.wait() == 130


def test_a_killed_search_is_not_running_and_a_strangers_cannot_be_stopped(tmp_path):
    with solving(tmp_path) as (process, path):
        process.kill(), process.wait()
    (tmp_path / f".{path.name}.lock").write_text(str(os.getpid()))
    assert "is not running" in command("stop", path)[1]
    lock = WriterLock.acquire(path)  # all that shows of another host's or user's search
    code, said = command("stop", path)
    lock.release()
    assert code == 2 and "another machine" in said


def test_stop_ends_a_search_inside_a_program_without_a_signal(tmp_path, monkeypatch):
    path = tmp_path / "inside.sqlite"
    monkeypatch.setattr(signal, "pthread_kill", None)

    def stop():
        wait_until(lambda: is_present(path), "it never began")
        stop_run(path)

    threading.Thread(target=stop).start()
    assert solve(write_module(tmp_path, ENDLESS), out=path, time_limit=60).status == "interrupted"
    assert not is_present(path)


def test_the_rest_of_a_sweep_goes_on_when_one_run_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("gbb_tui.running.workers.pool.cores", lambda: 1)
    with Pool([Job(write_module(tmp_path, ENDLESS)), Job("sine")]) as pool:
        stop_run(wait_until(lambda: (pool.poll(), pool.paths[0])[1], "it never began"))
        assert [result.status for _, result in pool.finished()] == ["interrupted", "optimal"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells where a file has gone")
def test_a_run_goes_on_where_its_file_or_folder_is_moved_to(tmp_path):
    options = {"seed": 7, "max_iterations": 40}
    solver = Job("weber", Options(out=tmp_path / "a/one.sqlite", **options)).begin(Interrupts())
    solver.log.lock.announce(everywhere=True)
    with open_run(solver.path) as follower:
        for old, new in (("a/one.sqlite", "a/two.sqlite"), ("a", "b")):
            (tmp_path / old).rename(tmp_path / new)
            assert follower.result.status == "running"
            solver.advance(), solver.save()
            assert f"{solver.path}" in command("runs", "running")[1]
    result = solver.run()
    assert os.listdir(tmp_path / "b") == ["two.sqlite"] == [Path(result.run).name]
    assert query(result.run) == query(solve("weber", **options).run)
    assert "two" not in command("runs")[1]


def test_delete_lists_and_asks_and_takes_side_files_along(runs_folder):
    solve("sine"), solve("sine")
    for answer, code in (("n\n", 0), ("\n", 0), ("", 2)):
        done = command("delete", "sine-001", "sine-002", answer=answer)
        assert done[0] == code and "sine-002  sine" in done[1] and "Delete 2 runs" in done[1]
    assert len(os.listdir(runs_folder)) == 2
    for side in (".sine-001.sqlite.lock", "sine-001.sqlite-journal", ".sine-001.sqlite.new"):
        (runs_folder / side).touch()
    assert command("delete", "sine-001", runs_folder / "sine-001.sqlite", answer="y\n")[0] == 0
    assert os.listdir(runs_folder) == ["sine-002.sqlite"]
    os.truncate(runs_folder / "sine-002.sqlite", 5000)
    assert command("delete", "sine-002", "--yes")[0] == 0 and not os.listdir(runs_folder)


def test_delete_takes_nothing_if_one_name_is_no_run(tmp_path, runs_folder):
    run, other = Path(solve("sine").run), runs_folder / "addresses.db"
    query(other, "create table people (name)")
    for name in (other, write_module(tmp_path, ""), tmp_path, "nothing", ""):
        assert command("delete", run, name, "--yes")[0] == 2
    assert run.exists() and other.exists()


def test_runs_filters_by_words():
    solve("sine"), solve("weber", seed=4321, set={"points": 12}, max_iterations=3)
    for words in (["WEBER", "limit"], ["points=12"], ["seed=4321"], ["own limit"]):
        said = command("runs", *words)[1]
        assert "weber-001" in said and "sine" not in said
    assert command("runs", "sine", "limit", "--json") == (0, "[]\n")
