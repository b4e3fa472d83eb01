"""What is lent to pandas itself, whose own tables may come to hold stand-ins, as from `apply`.

pandas keeps those as objects. Most of its methods do to objects what they do to numbers, and run as
they are. But `round` leaves objects alone, `numeric_only` drops them, `count` sees no NaN in them,
and `sum` does not count truth values. Such calls go to our `Table`, or are refused.
"""

import operator
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

from gbb_tui.graph.expr import Expr
from gbb_tui.loading.faults import is_users_file
from gbb_tui.tracing.library import missing_data
from gbb_tui.tracing.library.tables import as_table
from gbb_tui.tracing.recording import Recording
from gbb_tui.tracing.stand_ins import StandIn, Traced
from gbb_tui.tracing.values import NUMBERS, holds_stand_in, leaves

_FOR_NUMBERS_ONLY = ("round", "select_dtypes", "describe")
_REDUCTIONS = ("sum", "mean", "var", "std", "min", "max", "median")
_OUR_OPTIONS = {"axis", "skipna", "ddof"}


def replacements(recording: Recording, pandas: Any) -> Iterator[tuple[type, str, Any]]:
    """A class, the name of one of its methods, and what to put in its place."""
    for kind in (pandas.Series, pandas.DataFrame):

        def dot(table: Any, other: Any, plain: Any = kind.dot) -> Any:
            if isinstance(other, StandIn):
                return recording.call(operator.matmul, (table, other), {})
            return plain(table, other)

        def attribute(table: Any, name: str) -> Any:
            is_method = hasattr(type(table), name) and not name.startswith("_")
            by_user = is_method and is_users_file(sys._getframe(1).f_code.co_filename)
            if by_user and holds_stand_in(table):
                return _method(recording, table, name)
            return object.__getattribute__(table, name)

        yield kind, "dot", dot
        yield kind, "__getattribute__", attribute

    # Every `numeric_only` comes down to this, a group's too.
    blocks = _class_of_blocks(pandas)
    if plain_numeric_data := getattr(blocks, "get_numeric_data", None):

        def numeric_data(manager: Any, *args: Any, **options: Any) -> Any:
            if holds_stand_in([block.values for block in manager.blocks]):
                recording.refuse("numeric_only would drop what depends on x; name the columns")
            return plain_numeric_data(manager, *args, **options)

        yield blocks, "get_numeric_data", numeric_data


def _method(recording: Recording, table: Any, name: str) -> Any:
    if name in _FOR_NUMBERS_ONLY or (recording.has_nan and any(map(_may_be_nan, leaves(table)))):
        if not _is_numeric(table):
            recording.refuse(f"we cannot follow .{name} on this table; take its columns one by one")
        return getattr(as_table(recording, table), name)
    plain = object.__getattribute__(table, name)
    if name not in _REDUCTIONS or not _is_numeric(table):
        return plain

    def reduction(*args: Any, **options: Any) -> Any:
        is_ours = len(args) < 2 and _OUR_OPTIONS.issuperset(options)
        return (getattr(as_table(recording, table), name) if is_ours else plain)(*args, **options)

    return reduction


def _is_numeric(table: Any) -> bool:
    return all(type(cell) in NUMBERS or type(cell) is Traced for cell in table.to_numpy().flat)


@cache
def _class_of_blocks(pandas: Any) -> type:
    return type(getattr(pandas.DataFrame(), "_mgr", None))


def _may_be_nan(leaf: Any) -> bool:
    is_real = type(leaf) is Traced and type(leaf.cell) is Expr
    return is_real and not missing_data.split(leaf.cell)[0].equals(0)
