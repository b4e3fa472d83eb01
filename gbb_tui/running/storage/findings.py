"""The fields of a result that are worked out as a run ends, as the table `findings` holds them."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gbb_tui.running.storage import schema

if TYPE_CHECKING:
    from sqlite_utils import Database

# Each field of `Result` that is kept, with what checks it and reads it back from JSON.
_FIELDS: dict[str, Callable[[Any], Any]] = {"iterations_left": int}


def read_findings(db: "Database") -> dict[str, Any]:
    """The fields that a file has. One that only a later release knows is passed over."""
    rows = schema.select_if_kept(db, "findings", "limit 1")
    found = dict(json.loads(rows[0][1])) if rows else {}
    return {name: read(found[name]) for name, read in _FIELDS.items() if name in found}
