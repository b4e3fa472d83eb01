"""Opening a run file safely, and saying in one line why one cannot be opened.

Only SQLite may open the file. If a process closes any descriptor of a file, POSIX drops all its
locks on that file, also those that another thread's connection relies on. SQLite knows this, and
keeps its own descriptors open for as long as it must.
"""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gbb_tui.common.notes import Words, option, words
from gbb_tui.common.startup import hidden
from gbb_tui.errors import InputError
from gbb_tui.running.storage.schema import APPLICATION_ID, VERSION, Damaged, tables_of

if TYPE_CHECKING:
    from sqlite_utils import Database

_LONGEST_PATH = 512 - len("-journal")  # bytes; SQLite needs room for its journal's name too
_OLDEST_SQLITE = (3, 7, 17)  # brought `application_id`, the mark of a run file
_OLDEST_FOR_FORMAT_1 = (3, 9, 0)  # brought the syntax `json_each(...)`, which its view uses


def check_place(path: Path) -> None:
    """Raise unless this machine's SQLite can keep a run file here."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            words(
                "{}; {} needs none",
                _too_old("run files need", _OLDEST_SQLITE),
                option("no_log", True),
            )
        )
    if (size := len(os.fsencode(os.path.realpath(path)))) > _LONGEST_PATH:
        raise InputError(
            f"the full path of {path.name} has {size} bytes, and SQLite takes up to "
            f"{_LONGEST_PATH}. Keep runs in a folder with a shorter path "
            + Words("(--out or GBB_RUNS)", "(out)")
        )


@cache
def database_class() -> type[Database]:
    """The `Database` of sqlite-utils, loaded late so that the home screen comes up first.

    It would load pandas to learn its types, which takes longer than most searches.
    """
    with hidden("pandas"):
        from sqlite_utils import Database
    return Database


def connect(path: Path, *, patience: float = 10.0) -> Database:
    """Open an existing file; for writing if possible, so that a killed writer's save is undone."""
    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=patience, check_same_thread=False
    )
    return database_class()(connection, execute_plugins=False)


def check_header(path: Path) -> None:
    """Raise unless this is a run file in a format that we read.

    Call it before `connect`, with which SQLite might repair or convert someone else's file.
    """
    check_place(path)
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
        if not path.stat().st_size:
            raise InputError(f"{path} is empty, so it is not a run file")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not os.access(path, os.R_OK):
        raise InputError(f"cannot read {path}: Permission denied")
    with reading(path):
        application, version = _marks(path)
    if application != APPLICATION_ID:
        raise InputError(f"{path} is not a gbb run file")
    if version > VERSION:
        raise InputError(
            f"{path} has format {version}, newer than the {VERSION} that this gbb reads; "
            "upgrade gbb-tui"
        )
    if version < 1:
        raise InputError(f"{path} is damaged: it has no format version")
    if version == 1 and sqlite3.sqlite_version_info < _OLDEST_FOR_FORMAT_1:
        raise InputError(_too_old(f"{path} has format 1, which needs", _OLDEST_FOR_FORMAT_1))


def check_tables(db: Database, path: Path) -> None:
    """Raise unless the file is whole and has the tables of a run.

    A view in a table's place, or a trigger, would run the file's own SQL.
    """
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
    """Turn whatever goes wrong in reading this file into an InputError of one line."""
    try:
        yield
    except InputError:
        raise
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            raise InputError(f"{path} is not a gbb run file") from None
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


def _marks(path: Path) -> tuple[int, int]:
    """Whose file it is, and its format. `immutable` takes no lock and looks at no journal."""
    address = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as db:
        # In the middle of a save the header may count pages that are not there yet. This pragma
        # has SQLite put up with that; nothing can be written through this connection.
        db.execute("pragma writable_schema = on")
        (application,) = db.execute("pragma application_id").fetchone()
        (version,) = db.execute("pragma user_version").fetchone()
    return application, version


def _too_old(what_needs: str, version: tuple[int, ...]) -> str:
    wanted, found = (".".join(map(str, v)) for v in (version, sqlite3.sqlite_version_info))
    return f"{what_needs} SQLite {wanted} or later, and this Python has {found}"
