"""What a run file keeps of a formula's flags and of the groups in its data, and reading it back."""

from collections.abc import Mapping, Sequence
from typing import Any

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import Table
from gbb_tui.reading.formulas.clauses import Clauses
from gbb_tui.reading.loading.model import Problem

_DAMAGED = "cannot resume: the run file is damaged, as its `clauses` are not those of a search"


def to_keep(problem: Problem) -> dict[str, Any]:
    """The clauses that were given, and the values of each group, fit for JSON."""
    given = problem.source.clauses._asdict() | {"groups": problem.namespace.get("_groups")}
    if not (problem.reads_headers and given["groups"]):
        given["groups"] = given["sides"] = None  # the run's names and box are its sides
    return {name: value for name, value in given.items() if value}


def kept(stored: Mapping[str, Any], names: Sequence[str], box: Sequence[list[float]]) -> Clauses:
    """The clauses of a saved formula, with these names and this box."""
    try:
        sides = stored.get("sides") or [(n, *side) for n, side in zip(names, box, strict=True)]
        return Clauses(
            tuple((_text(name), float(low), float(high)) for name, low, high in sides),
            subject_to=tuple(map(_text, stored.get("subject_to", ()))),
            integer=tuple(map(_text, stored.get("integer", ()))),
            sigma=_text(stored.get("sigma", "")),
            where=_text(stored.get("where", "")),
            columns=tuple(map(_text, stored.get("columns", ()))),
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError(_DAMAGED) from None


def kept_table(data: Floats, stored: Mapping[str, Any]) -> Table:
    """A saved run's data, with the values of its groups."""
    try:
        groups = dict(stored.get("groups", {}))
        return Table(data, (), (), {name: [*map(_text, groups[name])] for name in groups})
    except (TypeError, ValueError):
        raise InputError(_DAMAGED) from None


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value
