"""A run's setup and result, read without its iterations."""

import json
import os
import re
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gbb_tui.common.notes import Note
from gbb_tui.errors import InputError
from gbb_tui.method.search.records import State, Stop
from gbb_tui.result import Result
from gbb_tui.running.storage import opening, schema
from gbb_tui.running.storage.findings import read_findings
from gbb_tui.running.storage.folder import run_files
from gbb_tui.running.storage.lock import has_writer
from gbb_tui.running.storage.setup import Setup

if TYPE_CHECKING:
    from sqlite_utils import Database

_STATUSES = ("optimal", "infeasible", "error", "limit", "precision", "interrupted", "running")
_KILLED = Stop("interrupted", "The run was cut off before it ended; `gbb resume` goes on with it.")


class Summary(NamedTuple):
    """How a run stands, which is enough to list it."""

    path: Path
    setup: Setup
    state: State
    result: Result
    closing_notes: dict[str, Note]  # by topic; the result has them too

    @property
    def sweep(self) -> str:
        """What the runs of one sweep share, or "". In older files only the name shows a sweep."""
        has_its_name = re.fullmatch(r".+-s\d+-[0-9a-f]{8}", self.path.stem)
        return self.setup.sweep or self.setup.problem * bool(has_its_name)


def read_setup(db: "Database", path: Path) -> Setup:
    """Check a file's tables, and read its setup."""
    opening.check_tables(db, path)
    return Setup.from_json(schema.select(db, "run")[0][1])


def read_summary(db: "Database", path: Path, setup: Setup) -> Summary:
    """Read how a run stands.

    Call it within a transaction: a writer cannot then finish between our two looks.
    """
    progress = schema.select(db, "progress")[0]
    _, status, message, seconds, *counts, lower, least, generation_end = progress
    _, upper, point, _ = schema.select(db, "improvements", "order by iteration desc limit 1")[0]
    iteration, open_boxes, peak = map(int, counts)
    if status not in _STATUSES:
        raise schema.Damaged("its status is unknown")
    best = np.array(json.loads(point), dtype=np.float64).reshape(len(setup.box))
    state = State(
        iteration, float(upper), best, float(lower), open_boxes, peak, float(least), generation_end
    )
    newest = "order by iteration desc limit 1"
    began = [int(generation_end) // setup.children]
    for _, earlier, *_ in schema.select(
        db, "improvements", f"where iteration <= ? {newest}", began
    ):
        state.generation_upper = float(earlier)
    for searched, _ in schema.select_if_kept(db, "local_searches", newest):
        state.last_local_search = int(searched)
    for _, violation in schema.select_if_kept(db, "violations", newest):
        state.violation = float(violation)
    stop = _KILLED if status == "running" and not has_writer(path) else Stop(status, str(message))
    result = setup.result(state, stop, float(seconds), str(path))
    notes = _closing_notes(db)
    findings = read_findings(db, len(setup.box))
    result = replace(result, notes=[*result.notes, *notes.values()], **findings)
    return Summary(path, setup, state, result, notes)


def _closing_notes(db: "Database") -> dict[str, Note]:
    if "notes" not in schema.tables_of(db):
        return {}
    return {
        topic: Note(topic, str(note))
        for topic, note in dict(json.loads(schema.select(db, "notes")[0][1])).items()
    }


def summarise(path: Path) -> Summary:
    """Open a run file just long enough to read its summary."""
    opening.check_header(path)
    with opening.reading(path), closing(opening.connect(path, patience=2)) as db, db.atomic():
        return read_summary(db, path, read_setup(db, path))


def list_runs() -> tuple[list[Summary], dict[Path, str]]:
    """The readable runs, newest first, and what is wrong with each of the others."""
    return Catalogue().read()


class Catalogue:
    """Lists the runs again and again, and reads only the files that have changed."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[tuple[int, ...], Summary | str]] = {}

    def read(self, newest: int | None = None) -> tuple[list[Summary], dict[Path, str]]:
        """As `list_runs`; with `newest`, only so many of the files that were changed last.

        A run outside the runs folder stays listed after its search has ended.
        """
        known, paths = self._known, [*run_files(), *self._known]
        stamps = {path: _stamp(path) for path in paths if os.path.lexists(path)}
        fresh = {}
        for path in sorted(stamps, key=stamps.__getitem__, reverse=True)[:newest]:
            stamp, run = known.get(path, ((), ""))
            if stamp != stamps[path] or isinstance(run, str) or run.result.status == "running":
                try:
                    run = summarise(path)
                except InputError as error:
                    run = str(error)
            fresh[path] = (stamps[path], run)
        self._known = fresh
        good = [run for _, run in fresh.values() if isinstance(run, Summary)]
        good.sort(key=lambda run: (run.setup.created, run.path.name), reverse=True)
        return good, {path: why for path, (_, why) in sorted(fresh.items()) if isinstance(why, str)}


def _stamp(path: Path) -> tuple[int, ...]:
    """What changes whenever a file does, with the time first."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size, status.st_ino
    return (0,)
