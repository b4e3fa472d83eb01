"""The fields of a result that are worked out as a run ends, as the table `findings` holds them."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gbb_tui.result import finite
from gbb_tui.running.storage import schema

if TYPE_CHECKING:
    from sqlite_utils import Database


def _numbers(values: Any) -> list[float | None]:
    return [None if value is None else finite(float(value)) for value in values]


# Each field of `Result` that is kept, with what checks it and reads it back from JSON.
_FIELDS: dict[str, Callable[[Any], Any]] = {
    "iterations_left": int,
    "standard_errors": _numbers,
    "ranges": lambda sides: [[float(low), float(high)] for low, high in sides],
    "correlations": lambda rows: list(map(_numbers, rows)),
    "_why_no_error": lambda reasons: list(map(str, reasons)),
}


def read_findings(db: "Database", dimension: int) -> dict[str, Any]:
    """The fields that a file has. One that only a later release knows is passed over."""
    rows = schema.select_if_kept(db, "findings", "limit 1")
    found = dict(json.loads(rows[0][1])) if rows else {}
    fields = {name: read(found[name]) for name, read in _FIELDS.items() if name in found}
    lists = [value for value in fields.values() if isinstance(value, list)]
    is_half = ("standard_errors" in fields) != ("_why_no_error" in fields)
    if is_half or any(len(each) != dimension for each in lists):
        raise schema.Damaged("its findings do not match its variables")
    return fields
