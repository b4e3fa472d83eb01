"""The format of a run file, and opening one safely."""

from __future__ import annotations

import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"gbbt")
VERSION = 2

# Every table ends with a column `checksum`, of the rest of its row.
TABLES = {
    "run": "id integer primary key, setup text",
    "inputs": "id integer primary key, source text, data_columns integer, data blob",
    "progress": """id integer primary key, status text, message text, seconds real,
        iteration integer, open_boxes integer, peak_boxes integer, lower_bound real,
        least_discarded real, generation_end integer""",
    "improvements": "iteration integer primary key, ub real, x text, picture text",
    "layers": "id integer primary key, kind text, labels text, numbers blob",
    "samples": "id integer primary key, points blob",
    "sides": "first integer primary key, halvings blob",
    "chunks": """first integer primary key, first_parent integer, clock blob, lower blob,
        open_boxes text""",
    "splits": "first integer primary key, parents blob, sides blob, axes blob, bounds blob",
    "imports": "id integer primary key, path text, content blob",
    "notes": "id integer primary key, notes text",
}
# A file keeps the format that it was made in, also when it is resumed, so it may lack these.
_SINCE_FORMAT = {"imports": 2, "notes": 2}

# A row an iteration would cost more than the search. UB, x* and the lower bound change rarely,
# so only their changes are stored, and this view spells every iteration out. The table
# `lower_bounds` is there for it alone: it repeats `chunks.lower`, which loads much faster.
_ITERATIONS = """
create view iterations as
select
  step.iteration,
  (select ub from improvements where iteration <= step.iteration
   order by iteration desc limit 1) as ub,
  (select lower_bound from lower_bounds where iteration <= step.iteration
   order by iteration desc limit 1) as lower_bound,
  step.open_boxes,
  (select x from improvements where iteration <= step.iteration
   order by iteration desc limit 1) as x
from (
  select chunks.first + counts.key as iteration, counts.value as open_boxes
  from chunks, json_each(chunks.open_boxes) as counts
) as step
"""

Row = tuple[Any, ...]


class Damaged(Exception):
    """The contents do not hold together."""


def create(db: Database) -> None:
    db.execute(f"pragma application_id = {APPLICATION_ID}")
    db.execute(f"pragma user_version = {VERSION}")
    for name, columns in TABLES.items():
        db.execute(f"create table {name} ({columns}, checksum integer)")
    db.execute("create table lower_bounds (iteration integer primary key, lower_bound real)")
    db.execute(_ITERATIONS)


def tables_of(db: Database) -> list[str]:
    """Those of `TABLES` that this file's format has."""
    (version,) = db.execute("pragma user_version").fetchone()
    return [name for name in TABLES if _SINCE_FORMAT.get(name, 1) <= version]


def connect(path: Path, *, patience: float = 10.0) -> Database:
    """Never makes a file. Writable if it can be, so that a killed writer's journal is undone."""
    from sqlite_utils import Database  # slow to load, so the home screen comes up first

    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=patience, check_same_thread=False
    )
    return Database(connection, execute_plugins=False)


def check_header(path: Path) -> None:
    """Before SQLite sees the file, which it might repair or convert."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not header:
        raise InputError(f"{path} is empty, so it is not a run file")
    if not header.startswith(b"SQLite format 3\0") or header[68:72] != b"gbbt":
        raise InputError(f"{path} is not a gbb run file")
    if (version := int.from_bytes(header[60:64])) > VERSION:
        raise InputError(
            f"{path} has format {version}, newer than the {VERSION} that this gbb reads; "
            "upgrade gbb-tui"
        )
    if version < 1 or len(header) < 100:
        raise InputError(f"{path} is damaged: it has no format version")


def check_tables(db: Database, path: Path) -> None:
    """A view in a table's place, or a trigger, would run the file's own SQL."""
    kinds = dict(db.execute("select name, type from sqlite_master").fetchall())
    if "trigger" in kinds.values() or any(
        kinds.get(name) != "table" for name in (*tables_of(db), "lower_bounds")
    ):
        raise Damaged("its tables are not those of a run")
    pages, size = (
        db.execute(f"pragma {name}").fetchone()[0] for name in ("page_count", "page_size")
    )
    if path.stat().st_size < pages * size:
        raise Damaged("it has been cut short")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever is wrong inside a file comes out as one line."""
    try:
        yield
    except InputError:
        raise
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_BUSY":
            raise InputError(f"{path} is locked by another program") from None
        if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
            raise InputError(
                f"cannot read {path} here: its writer was killed while saving. Copy it with its "
                "-journal file to a folder that you can write to"
            ) from None
        raise InputError(f"{path} is damaged or cut short: {error}") from None
    except (Damaged, ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        reason = error if isinstance(error, Damaged) else "its contents do not fit together"
        raise InputError(f"{path} is damaged: {reason}") from None


def insert(db: Database, table: str, rows: Iterable[Row]) -> None:
    whole = [(*row, checksum(row)) if table in TABLES else row for row in rows]
    if whole:
        marks = ", ".join("?" * len(whole[0]))
        db.conn.executemany(f"insert or replace into {table} values ({marks})", whole)


def select(db: Database, table: str, rest: str = "", values: Sequence[Any] = ()) -> list[Row]:
    rows = db.execute(f"select * from {table} {rest}", values).fetchall()
    if any(checksum(row[:-1]) != row[-1] for row in rows):
        raise Damaged(f"a row of `{table}` has been changed")
    return [row[:-1] for row in rows]


def checksum(row: Row) -> int:
    total = 0
    for value in row:
        if isinstance(value, float):
            value = (value + 0.0).hex()  # SQLite does not keep the sign of zero
        total = zlib.crc32(value if isinstance(value, bytes) else f"{value}|".encode(), total)
    return total
