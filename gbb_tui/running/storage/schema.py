"""The format of a run file, and its rows."""

from __future__ import annotations

import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"gbbt")
VERSION = 3
LARGEST_RECORD = 32_000_000  # bytes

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
    "local_searches": "iteration integer primary key, found real",
    "violations": "iteration integer primary key, violation real",
    "causes": "first integer primary key, causes blob",
    "landscapes": "across integer, up integer, x text, columns integer, levels blob",
    "record": "id integer primary key, graph text, numbers blob",
    "forecasts": "iteration integer primary key, iterations_left real",
    "findings": "id integer primary key, findings text",
    "islands": "iteration integer primary key, within real, level real, islands text",
}
# A file keeps the format that it was made in, also when it is resumed, so it may lack these.
_SINCE_FORMAT = dict.fromkeys(
    ["imports", "notes", "local_searches", "violations", "causes", "landscapes"], 2
) | dict.fromkeys(["record", "forecasts", "findings", "islands"], 3)

# As `Setup.has_point`. SQLite reads 9e999 as infinity.
_HAS_POINT = "ub < 9e999 or (select json_array_length(setup, '$.constraints') from run) = 0"

# A row an iteration would cost more than the search. UB, x* and the lower bound change rarely,
# so only their changes are stored, and this view spells every iteration out. The table
# `lower_bounds` is there for it alone: it repeats `chunks.lower`, which loads much faster.
# SQLite before 3.9 cannot parse `json_each(...)`, and would refuse the whole file for it, so the
# function gets its argument through `where`.
_ITERATIONS = f"""
create view iterations as
select
  step.iteration,
  (select case when {_HAS_POINT} then ub end from improvements where iteration <= step.iteration
   order by iteration desc limit 1) as ub,
  (select lower_bound from lower_bounds where iteration <= step.iteration
   order by iteration desc limit 1) as lower_bound,
  step.open_boxes,
  (select case when {_HAS_POINT} then x end from improvements where iteration <= step.iteration
   order by iteration desc limit 1) as x
from (
  select chunks.first + counts.key as iteration, counts.value as open_boxes
  from chunks cross join json_each as counts where counts.json = chunks.open_boxes
) as step
"""

Row = tuple[Any, ...]


class Damaged(Exception):
    """The contents do not hold together."""


def create(db: Database) -> None:
    """Make the tables of a run in an empty database."""
    db.execute(f"pragma application_id = {APPLICATION_ID}")
    db.execute(f"pragma user_version = {VERSION}")
    for name, columns in TABLES.items():
        db.execute(f"create table {name} ({columns}, checksum integer)")
    db.execute("create table lower_bounds (iteration integer primary key, lower_bound real)")
    if sqlite3.sqlite_version_info >= (3, 9):
        db.execute(_ITERATIONS)
    else:  # it will not create a view that it cannot run, but keeps one for other machines
        db.execute("pragma writable_schema = on")
        row = ["view", "iterations", "iterations", 0, _ITERATIONS.strip()]
        db.execute("insert into sqlite_master values (?, ?, ?, ?, ?)", row)


def tables_of(db: Database) -> list[str]:
    """Those of `TABLES` that this file's format has."""
    (version,) = db.execute("pragma user_version").fetchone()
    return [name for name in TABLES if _SINCE_FORMAT.get(name, 1) <= version]


def insert(db: Database, table: str, rows: Iterable[Row]) -> None:
    """Write rows, each with its checksum, in place of any with the same key."""
    whole = [(*row, checksum(row)) if table in TABLES else row for row in rows]
    if whole:
        marks = ", ".join("?" * len(whole[0]))
        db.conn.executemany(f"insert or replace into {table} values ({marks})", whole)


def select(db: Database, table: str, rest: str = "", values: Sequence[Any] = ()) -> list[Row]:
    """Read rows, and raise Damaged if a checksum is wrong. `rest` is the end of the query."""
    rows = db.execute(f"select * from {table} {rest}", values).fetchall()
    if any(checksum(row[:-1]) != row[-1] for row in rows):
        raise Damaged(f"a row of `{table}` has been changed")
    return [row[:-1] for row in rows]


def select_if_kept(db: Database, table: str, rest: str, values: Sequence[Any] = ()) -> list[Row]:
    """Like `select`, but with no rows if the file's format has no such table."""
    return select(db, table, rest, values) if table in tables_of(db) else []


def checksum(row: Row) -> int:
    total = 0
    for value in row:
        if isinstance(value, float):
            value = (value + 0.0).hex()  # SQLite does not keep the sign of zero
        total = zlib.crc32(value if isinstance(value, bytes) else f"{value}|".encode(), total)
    return total
