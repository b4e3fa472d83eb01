"""Files of earlier formats. Release 0.1.0 wrote those in data/: never regenerate them."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import InputError, open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.reading.loading import sources
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage import schema
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.summary import summarise
from tests.helpers import module_of, query

HERE = Path(__file__).parent / "data"


@pytest.fixture
def unfinished(tmp_path, monkeypatch):
    """Five iterations of `center`, whose bundled text has changed since."""
    (tmp_path / "center.py").write_text("X = [0, 1]")
    monkeypatch.setattr(sources, "bundled_path", lambda name: tmp_path / "center.py")
    return Path(shutil.copy(HERE / "format-1-unfinished.sqlite", tmp_path))


def test_a_released_run_resumes_to_the_same_log_and_keeps_its_format(unfinished):
    fixed = "select sql from sqlite_master union all select setup from run"
    before = query(unfinished, fixed)
    assert Job(resume=unfinished).begin(Interrupts()).run().status == "optimal"
    log = query(unfinished, "select iteration, ub, lower_bound, open_boxes from iterations")
    expected = json.loads((HERE / "format-1-finished.json").read_text())
    np.testing.assert_allclose(log[::49], expected, rtol=1e-13)
    assert len(log) == expected[-1][0] + 1
    assert query(unfinished, "pragma user_version") == [(1,)]
    assert query(unfinished, fixed) == before


def test_a_run_of_format_2_resumes_although_its_bundled_problem_has_changed(tmp_path):
    """75422cc wrote it, and reached this value when left alone."""
    path = Path(shutil.copy(HERE / "format-2-unfinished.sqlite", tmp_path))
    result = Job(resume=path).begin(Interrupts()).run()
    assert result.status == "optimal"
    assert result.ub == pytest.approx(1.776780777)


def test_other_code_under_a_bundled_name_is_not_trusted(unfinished):
    ((_, text, *rest, _),) = query(unfinished, "select * from inputs")
    row = (1, text + "\nprint('hello')", *rest)
    with closing(sqlite3.connect(unfinished)) as db, db:
        db.execute("replace into inputs values (?, ?, ?, ?, ?)", (*row, schema.checksum(row)))
    with pytest.raises(InputError, match="--stored-module"):
        Job(resume=unfinished).begin(Interrupts())


def test_a_field_that_a_file_lacks_has_its_default_and_a_bad_one_is_damage(unfinished):
    setup = summarise(unfinished).setup
    assert setup.skip_undefined is False
    assert Setup.from_json(json.dumps(asdict(setup) | {"skip_undefined": True})).skip_undefined
    with pytest.raises(schema.Damaged):
        Setup.from_json(json.dumps(asdict(setup) | {"skip_undefined": "yes"}))


def test_a_new_run_has_format_3_and_keeps_the_notes_of_its_ending():
    result = solve(module_of(abs, [-1, 2], plot_problem=lambda y: 1 / 0))
    assert query(result.run, "pragma user_version") == [(3,)]
    with open_run(result.run) as run:
        assert run.result.notes == result.notes != []
