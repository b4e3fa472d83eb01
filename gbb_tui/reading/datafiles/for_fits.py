"""The columns of a fit. An equation says what each one means, so nothing is guessed."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import replace

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_gap, is_number, plain, read_numbers
from gbb_tui.reading.datafiles.choice import assigned_columns, listed_columns
from gbb_tui.reading.datafiles.counting import counted
from gbb_tui.reading.datafiles.names import UnclearName, Wanted
from gbb_tui.reading.datafiles.shape import mostly
from gbb_tui.reading.datafiles.table import Grid, Table, listing, quote

_UNIT = re.compile(r"(?<=\S)\s*[(\[].*[)\]]|\s+(/|in\s).*")
_NOT_MISSING = re.compile(r"=.*|[+-]?(inf|infinity|∞)", re.IGNORECASE)  # these are faults


def fit_columns(grid: Grid, wanted: Wanted) -> tuple[Grid, list[int], Table]:
    """Read the columns that an equation names, leaving out the rows with a missing value.

    Gives the grid as it was read, the columns that were chosen, and their table.
    """
    if wanted.is_listed:
        if len(wanted.names) > 1:
            raise InputError(_without_order(wanted))
        grid, chosen = listed_columns(grid, wanted)
    else:
        chosen = _by_header(grid, wanted)
    _refuse_constants(grid, wanted, chosen)
    warnings = _check_parameters(grid, wanted, chosen) + _check_sides(grid, wanted, chosen)
    grid = counted(grid, chosen)
    gaps = sorted({row for k in chosen for row in _gaps(grid.columns[k])})
    if len(gaps) == len(grid.rows):
        cause = f"no row has a number in each of {listing(wanted.names)}."
        raise InputError(" ".join([cause, *grid.warnings]))
    if gaps:
        numbers = listing([str(grid.rows[row]) for row in gaps])
        warnings.append(f"Skipped {count(len(gaps), 'row')} with a missing value: {numbers}.")
        grid = _without(grid, set(gaps))
    return grid, chosen, Table(read_numbers(grid, chosen), (*warnings, *grid.warnings), grid.rows)


def _without_order(wanted: Wanted) -> str:
    """The refusal of a plain list in --columns. Its example has the left side last."""
    left = wanted.sides[0] if wanted.sides else wanted.names[:1]
    names = sorted(wanted.names, key=lambda name: name in left)
    items = [column for _, column in wanted.choice]
    if len(items) != len(names) or not all(item.isdecimal() for item in items):
        items = [str(k + 1) for k in range(len(names))]
    example = ",".join(f"{name}={item}" for name, item in zip(names, items, strict=True))
    return (
        "the columns of an equation have no order, so say which is which, as in "
        f"--columns {shlex.quote(example)}"
    )


def _refuse_constants(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> None:
    for name in wanted.constants:
        if header := _header_like(name, grid, chosen):
            number = "exp(1)" if name == "e" else "acos(-1)"
            raise UnclearName.about(
                name,
                f"{name} is both a column and a number. Write '{name}' in quotes for the column "
                f"{quote(header)}, or {number} for the number.",
            )


def _check_parameters(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> list[str]:
    """A warning for each parameter that is named like a column which the fit does not read."""
    warnings = []
    without_data = [side for side in wanted.sides if set(side) <= set(wanted.parameters)]
    for name in wanted.parameters:
        if header := _header_like(name, grid, chosen):
            both = f"{name} is in --box, so it is fitted and the column {quote(header)} is not used"
            advice = f"To use the column, take {name} out of --box."
            if any(name in side for side in without_data):
                raise UnclearName.about(
                    name,
                    f"{both}, which leaves one side of the equation without data. {advice} "
                    "To fit it, give it another name.",
                )
            warnings.append(f"{both}. {advice}")
    return warnings


def _check_sides(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> list[str]:
    """A warning for each side of the equation that has parameters alone.

    That may be a radius, or a column that was put in --box by mistake.

    Only the user can tell which, so this warns, and only if the file has such a column to spare.
    """
    unread = [k for k in range(len(grid.names)) if k not in chosen]
    spare = listing([grid.label(k) for k in unread if mostly(is_number, grid.columns[k])])
    return [
        f"The {place} side has no data, as --box names {listing(side)}, and the fit does not read "
        f"{spare}. If one of these names is a column, take it out of --box and add "
        "--columns NAME=COLUMN."
        for place, side in zip(("left", "right"), wanted.sides, strict=False)
        if spare and side and set(side) <= set(wanted.parameters)
    ]


def _header_like(name: str, grid: Grid, taken: Container[int]) -> str | None:
    """The header that this name would find, if it stood for a column."""
    for form, of_name in _FORMS:
        for k, header in enumerate(grid.names):
            if k not in taken and of_name(name) and form(header) == of_name(name):
                return header
    return None


def _by_header(grid: Grid, wanted: Wanted) -> list[int]:
    named = assigned_columns(grid, wanted)
    for form, of_name in _FORMS:
        for name in [name for name in wanted.names if name not in named and of_name(name)]:
            found = [k for k, header in enumerate(grid.names) if form(header) == of_name(name)]
            found = [k for k in found if k not in named.values()]
            if len(found) > 1:
                both = " or ".join(f"{k + 1} ({quote(grid.names[k])})" for k in found[:2])
                advice = f"Choose one, as in --columns {name}={found[0] + 1}."
                raise UnclearName.about(name, f"{name} could be column {both}. {advice}")
            if found:
                named[name] = found[0]
    if absent := [name for name in wanted.names if name not in named]:
        raise UnclearName.about(absent[0], _absence(absent, grid, wanted))
    return [named[name] for name in wanted.names]


def _as_name(header: str) -> str:
    """A header as an equation would write it: `flow rate (l/s)` gives `flow_rate_l_s`."""
    return "_".join(re.findall(r"\w+", unicodedata.normalize("NFKC", header)))


def _without_unit(header: str) -> str:
    return _as_name(_UNIT.sub("", header[:200]))


def _loosely(header: str) -> str:
    return _as_name(header).casefold()


def _loosely_without_unit(header: str) -> str:
    return _without_unit(header).casefold()


# How a header and a name are compared. Closest matches come first, so that t cannot take the
# column T from a name that is T.
_FORMS = (
    (str.strip, str.strip),
    (_as_name, _as_name),
    (_without_unit, _as_name),  # a name keeps its unit, so 'T (K)' is never T (C)
    (_loosely, _loosely),
    (_loosely_without_unit, _loosely),
)


def _absence(absent: Sequence[str], grid: Grid, wanted: Wanted) -> str:
    name = absent[0]
    if not any(grid.names):
        example = ",".join(f"{other}=N" for other in wanted.names)
        return f"no header says which column is {name}. Give positions: --columns {example}"
    spellings = {_loosely_without_unit(header): header for header in grid.names if header}
    spellings |= {other.casefold(): other for other in wanted.parameters}
    if near := difflib.get_close_matches(name.casefold(), spellings, 1):
        meant = spellings[near[0]]
        advice = f"Did you mean {meant if meant.isidentifier() else repr(meant)}?"
    elif (
        wanted.sides and name in wanted.sides[0] and not set(wanted.sides[0]) & {*wanted.parameters}
    ):
        example = ",".join(f"{other}=N" for other in absent)
        advice = f"Say which column it is, by position or header: --columns {shlex.quote(example)}."
    else:
        advice = (
            f"To fit it, add {name}=LOW:HIGH to --box. If it is a column, add --columns {name}=N."
        )
    headers = listing([grid.label(k) for k in range(len(grid.names))])
    return f"{name} is neither a column nor a side of --box. {advice} The columns are {headers}."


def _gaps(cells: Sequence[str]) -> list[int]:
    return [
        row
        for row, cell in enumerate(map(plain, cells))
        if cell in ("", "<NA>") or (is_gap(cell) and not _NOT_MISSING.fullmatch(cell))
    ]


def _without(grid: Grid, gaps: set[int]) -> Grid:
    kept = [row for row in range(len(grid.rows)) if row not in gaps]
    columns = [[column[row] for row in kept] for column in grid.columns]
    return replace(grid, columns=columns, rows=[grid.rows[row] for row in kept])
