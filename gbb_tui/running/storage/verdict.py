"""Adding to a finished run what was found out about it afterwards."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from gbb_tui.errors import InputError
from gbb_tui.method.search.records import Stop
from gbb_tui.running.storage import opening, schema
from gbb_tui.running.storage.lock import WriterLock


def write_verdict(path: Path, notes: dict[str, str], stop: Stop | None = None) -> None:
    """Add closing notes by topic. With a `stop`, the run ends so instead, with these alone."""
    try:
        lock = WriterLock.acquire(path)
        if lock is None:
            raise InputError(f"{path} is being written by another process")
        try:
            _write(path, notes, stop)
        finally:
            lock.release()
    except (OSError, sqlite3.Error, schema.Damaged) as error:
        raise InputError(f"cannot write {path}: {error}") from None


def _write(path: Path, notes: dict[str, str], stop: Stop | None) -> None:
    with closing(opening.connect(path, patience=60)) as db, db.atomic():
        if stop:
            number, _, _, *figures = schema.select(db, "progress")[0]
            message = stop.message.encode(errors="replace").decode()
            schema.insert(db, "progress", [(number, stop.status, message, *figures)])
            if "findings" in schema.tables_of(db):
                schema.insert(db, "findings", [(1, "{}")])
        for number, earlier in schema.select_if_kept(db, "notes", ""):
            kept = {} if stop else json.loads(earlier)
            schema.insert(db, "notes", [(number, json.dumps(kept | notes))])
