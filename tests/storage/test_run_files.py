import json
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import InputError, open_run, solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.running.storage import chunks, schema
from gbb_tui.running.storage.export import box_records, iteration_records, state_record
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.stories import box_at, story
from gbb_tui.running.storage.summary import list_runs
from tests.helpers import DATA, ROOT, gbb, query, whole_log, write_module
from tests.storage.make_format_3 import contents


@pytest.fixture
def saved():
    return Path(solve("weber", seed=7).run)


def change(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


def test_plain_sqlite_gives_every_iteration(saved, runs_folder):
    rows, frames = whole_log(saved)
    assert [row[0] for row in rows] == list(range(len(rows)))
    keys = ("iteration", "ub", "lower_bound", "open_boxes", "x")
    assert [(*row[:4], json.loads(row[4])) for row in rows] == [
        tuple(frame[key] for key in keys) for frame in frames
    ]
    assert list(runs_folder.iterdir()) == [saved]
    assert query(saved, "pragma user_version") == [(schema.VERSION,)]
    assert query(saved, "pragma journal_mode") == [("delete",)]


def test_chunks_do_not_show(saved, monkeypatch):
    monkeypatch.setattr(chunks, "FLOATS_A_CHUNK", 1)
    assert whole_log(solve("weber", seed=7).run) == whole_log(saved)


def test_a_run_never_overwrites_a_file(saved):
    before = saved.read_bytes()
    assert solve("weber", seed=7).run != str(saved)
    with pytest.raises(InputError, match="never overwrites"):
        solve("weber", out=saved)
    assert saved.read_bytes() == before


def test_runs_are_found_by_name_or_unique_prefix(saved):
    solve("weber"), solve("sine")
    for name, problem in (("weber-001", "weber"), ("si", "sine"), (saved, "weber")):
        with open_run(name) as run:
            assert run.result.problem == problem
    with pytest.raises(InputError, match="any of 2 runs"):
        open_run("web")


def test_the_file_is_small_and_stores_what_repeats_once():
    result = solve("two_median", data=DATA / "two_median-20.csv", split="bisect")
    assert Path(result.run).stat().st_size < 100 * result.iterations
    assert Path(solve("weber", data=DATA / "weber-10000.csv").run).stat().st_size < 600_000


def test_every_box_has_a_story_that_fits_the_frames(saved):
    with Reader(saved) as run:
        alive = [set(run.frame(at).boxes.numbers.tolist()) for at in range(run.last + 1)]
        for number in range(run.result.bounded_boxes):
            life = story(run, number)
            end = life.split or life.discarded
            assert [at for at, open_ in enumerate(alive) if number in open_] == [
                *range(life.made, end)
            ]
        for at in (0, 9, run.last):
            life = story(run, box_at(run, at, np.array([0.24, 0.33])))
            assert life.made <= at and not 0 < life.split <= at


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("x,y\n1,2\n"), "not a gbb run file"),
        (lambda path: (path.unlink(), change(path, "create table t (a)")), "not a gbb run file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-3000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20000]), "damaged"),
        (lambda path: change(path, "pragma user_version = 99"), "newer"),
        (lambda path: change(path, "update improvements set ub = ub - 1"), "changed"),
        (lambda path: change(path, "update splits set bounds = zeroblob(8)"), "changed"),
        (lambda path: change(path, "delete from chunks where first > 0"), "missing"),
        (lambda path: change(path, "update lower_bounds set lower_bound = 3"), "changed"),
        (lambda path: change(path, "delete from sides"), "missing"),
        (lambda path: change(path, "drop table run; create view run as select 1"), "tables"),
    ],
)
def test_a_bad_file_gets_one_line_and_is_left_alone(saved, spoil, words):
    solve("sine")
    spoil(saved)
    before = saved.read_bytes() if saved.exists() else None
    with pytest.raises(InputError, match=words) as refusal:
        open_saved(str(saved))
    assert "\n" not in str(refusal.value)
    assert (saved.read_bytes() if saved.exists() else None) == before
    assert "sine" in [run.setup.problem for run in list_runs()[0]]


def test_random_damage_is_refused_or_harmless(saved, tmp_path):
    def read(path):
        with open_saved(str(path)) as run:
            frames = [run.frame(at).to_dict() for at in range(0, run.last + 1, 20)]
            return frames, [run.picture(gain.iteration) for gain in run.history.improvements]

    chance, original, expected, refused = random.Random(0), saved.read_bytes(), read(saved), 0
    used = [at for at, byte in enumerate(original) if byte]
    for trial in range(400):
        content = bytearray(original)
        for _ in range(chance.choice([1, 1, 20])):
            content[chance.choice(used if trial % 2 else range(200))] = chance.randrange(256)
        (copy := tmp_path / "copy.sqlite").write_bytes(content)
        try:
            assert read(copy) == expected
        except InputError:
            refused += 1
        assert copy.read_bytes() == content
    assert refused > 150


def test_reading_runs_no_code_and_needs_no_other_file(tmp_path):
    mark = tmp_path / "ran"
    text = f"open({str(mark)!r}, 'w')\nX = [0, 1]\nepsilon = 1e-3\ndef f(x): return x"
    module = write_module(tmp_path, text)
    moved = shutil.move(solve(module).run, tmp_path / "elsewhere")
    module.unlink(), mark.unlink()
    with open_saved(str(moved)) as run:
        assert len(run.samples()) > 100
        assert run.frame(run.last).upper == 0
    assert not mark.exists()


def test_a_run_opens_in_a_folder_that_cannot_be_written(saved):
    script = """if True:
        import os, sys
        from gbb_tui import open_run
        open_run(sys.argv[2]).at(5)  # loads all the code, which another user may not read
        if os.getuid() == 0:  # whom permissions do not bind
            os.setuid(65534)
        print(open_run(sys.argv[1]).at(5)["iteration"])"""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(saved, folder))
        copy.chmod(0o444), copy.parent.chmod(0o555)
        assert subprocess.check_output([sys.executable, "-c", script, copy, saved]).strip() == b"5"


def test_a_file_of_format_1_opens_whole():
    expected = json.loads((DATA / "format-1.json").read_text())
    with open_saved(str(DATA / "format-1.sqlite")) as run:
        assert [run.frame(at).to_dict() for at in range(run.last + 1)] == expected
        assert run.picture(run.last).layers


def test_a_file_of_format_2_opens_whole_and_resumes(tmp_path):
    expected = json.loads((DATA / "format-2.json").read_text())
    with open_saved(str(DATA / "format-2.sqlite")) as run:
        run.verify()
        assert [state_record(run, at) for at in range(run.last + 1)] == expected["states"]
        assert list(iteration_records(run, run.last)) == expected["iterations"]
        assert list(box_records(run, None)) == expected["boxes"]
        result = run.result.to_dict() | {"run": None}
        assert result == dict.fromkeys(result) | expected["result"]  # later keys are null
        assert run.imports() == {"prices.py": b"PRICE = 900\n"} and len(run.landscapes) == 6
    copy = shutil.copy(DATA / "format-2.sqlite", tmp_path)
    done = gbb("resume", copy, "--stored-module", "--max-iterations", 50, "--json")
    assert json.loads(done.stdout)["iterations"] == 50


@pytest.mark.parametrize("name", ["format-3", "format-3-ranges"])
def test_a_file_of_format_3_opens_whole_and_resumes(name, tmp_path):
    expected = json.loads((DATA / f"{name}.json").read_text())
    with open_saved(str(DATA / f"{name}.sqlite")) as run:
        found = contents(run)
    assert found.pop("values") == pytest.approx(expected.pop("values"), rel=1e-12)
    assert found.pop("result").items() >= expected.pop("result").items()
    assert found == expected
    copy = shutil.copy(DATA / f"{name}.sqlite", tmp_path)
    assert json.loads(gbb("resume", copy, "--json").stdout)["status"] == "optimal"


def test_the_sample_runs_are_of_one_instance():
    first, second = (open_saved(str(path)) for path in sorted(ROOT.glob("runs/sample-*.sqlite")))
    with first, second:
        assert first.setup.has_instance(second.setup.box, second.setup.fingerprint)
        assert first.setup.bound != second.setup.bound
