"""Old SQLite, other programs' locks, and long paths."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from gbb_tui import InputError, open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.summary import list_runs
from tests.helpers import DATA, query, whole_log


def test_a_run_is_written_without_serialize(monkeypatch):
    class Old(sqlite3.Connection):
        @property
        def serialize(self):
            raise AttributeError("serialize")

    expected = whole_log(solve("sine").run, every=100)
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=Old))
    assert whole_log(solve("sine").run, every=100) == expected


def test_what_an_old_sqlite_cannot_do_is_said(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with open_run(solve("sine").run) as run:
        assert len(query(run.result.run)) == run.result.iterations + 1
    with pytest.raises(InputError, match=r"needs SQLite 3\.9\.0 .* has 3\.7\.17"):
        open_run(DATA / "format-1.sqlite")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 15))
    with pytest.raises(InputError, match="--no-log"):
        solve("sine")
    assert solve("sine", no_log=True).status == "optimal"


def test_opening_a_run_leaves_the_locks_of_this_process_in_place():
    path = Path(solve("weber", seed=7, max_iterations=3).run)

    def is_locked():
        script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('begin exclusive')"
        done = subprocess.run([sys.executable, "-c", script, path], capture_output=True)
        return b"locked" in done.stderr

    with closing(sqlite3.connect(path)) as reader:
        reader.execute("begin").execute("select * from run")
        open_run(path).close()
        list_runs()
        solver = Job(resume=path).begin(Interrupts())
        assert is_locked()
    assert not is_locked()
    assert solver.run().status == "optimal"


def test_a_writer_killed_between_the_header_and_the_new_pages_is_undone(tmp_path):
    path = Path(solve("sine").run)
    expected, size = query(path), path.stat().st_size
    script = """if True:
        import os, sqlite3, sys
        db = sqlite3.connect(sys.argv[1])
        db.execute("pragma cache_size = 1")
        db.execute("insert into samples values (-1, zeroblob(500000), 0)")
        os._exit(0)"""
    subprocess.run([sys.executable, "-c", script, path], check=True)
    with path.open("r+b") as file:
        file.truncate(size)
        file.seek(28)  # the header's count of pages
        file.write((500).to_bytes(4))
    with open_run(path) as run:
        assert run.result.iterations + 1 == len(expected)


def path_of_length(folder, size):
    while size - len(bytes(folder)) > 150:
        folder /= "é" * 50
    return folder / ("r" * (size - len(bytes(folder)) - 1))


def test_the_longest_path_works_and_a_longer_one_is_refused_with_nothing_left(tmp_path):
    tmp_path = tmp_path.resolve()
    for size in (505, 600, 5000):
        with pytest.raises(InputError, match=f"has {size} bytes"):
            solve("sine", out=path_of_length(tmp_path, size))
    assert not list(tmp_path.iterdir())
    saved = Path(solve("sine", out=path_of_length(tmp_path, 504)).run)
    assert len(query(saved)) > 5
    with pytest.raises(InputError, match="has 505 bytes"):
        open_run(saved.rename(f"{saved}r"))


@pytest.mark.parametrize("name", ["n" * 250, "n" * 300, "n" * 300 + "/run"])
def test_a_name_that_the_system_cannot_take_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setenv("GBB_RUNS", str(tmp_path / ("n" * 300)))
    for attempt in (lambda: solve("sine", out=tmp_path / name), lambda: solve("sine")):
        with pytest.raises(InputError, match="too long"):
            attempt()
    with pytest.raises(InputError):
        open_run(name)
