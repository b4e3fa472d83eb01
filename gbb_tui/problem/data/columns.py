"""Decide which columns of a table are the ones that the problem asks for."""

from collections.abc import Sequence
from itertools import pairwise

from gbb_tui.errors import InputError
from gbb_tui.problem.data.cells import is_gap, is_number, read_numbers
from gbb_tui.problem.data.choice import assigned_columns, flag_for, listed_columns
from gbb_tui.problem.data.names import (
    LATITUDE,
    LONGITUDE,
    WEIGHT,
    Wanted,
    candidates,
    is_label,
    key,
)
from gbb_tui.problem.data.shape import counts_rows, sample
from gbb_tui.problem.data.table import Grid, Table, listing, quote
from gbb_tui.text import count


def pick_columns(grid: Grid, wanted: Wanted) -> Table:
    listed = bool(wanted.choice) and not any(name for name, _ in wanted.choice)
    named = {} if listed else _by_name(grid, wanted)
    numeric = [] if listed else _numeric_columns(grid, wanted)
    if listed:
        chosen = listed_columns(grid, wanted)
    elif not wanted.names:
        chosen = numeric
    elif named and all(name in named for name in wanted.names[: wanted.required]):
        chosen = _leading(named, wanted)
    else:
        chosen = _by_position(grid, wanted, named, numeric)
    if not chosen:
        raise InputError("no column holds numbers, apart from names and ids. Add the coordinates.")
    values = read_numbers(grid, chosen)
    warnings = _warnings(grid, wanted, chosen, numeric)
    return Table(values, (_summary(grid, wanted, chosen), *warnings, *grid.warnings))


def _by_name(grid: Grid, wanted: Wanted) -> dict[str, int]:
    named = assigned_columns(grid, wanted)
    for name in [name for name in wanted.names if name not in named]:
        # A column that bears one wanted name exactly is no synonym of another.
        taken = {k for k, other in enumerate(grid.names) if other != name and other in wanted.names}
        found = candidates(name, grid.names, taken | set(named.values()))
        if len(found) > 1:
            both = " and ".join(f"{k + 1} ({quote(grid.names[k])})" for k in found[:2])
            raise InputError(
                f"columns {both} could both be {name}. "
                f"Choose one, as in {flag_for(grid, found[:1], name)}."
            )
        if found:
            named[name] = found[0]
    return named


def _leading(named: dict[str, int], wanted: Wanted) -> list[int]:
    for name in wanted.names[: len(named)]:
        if name not in named:
            later = next(other for other in reversed(wanted.names) if other in named)
            raise InputError(f"there is a column {later} but none for {name}. Add it.")
    return [named[name] for name in wanted.names[: len(named)]]


def _numeric_columns(grid: Grid, wanted: Wanted) -> list[int]:
    """The columns that are meant to hold numbers, whether or not every cell does."""
    numeric: list[int] = []
    for k, (name, column) in enumerate(zip(grid.names, grid.columns, strict=True)):
        cells = sample(list(filter(str.strip, column)))
        index = k == 0 and not name and any(grid.names)
        if not cells or index or is_label(name, counts_rows(column)):
            continue
        numbers = sum(map(is_number, cells))
        words = sum(not is_number(cell) and not is_gap(cell) for cell in cells)
        formulas = cells[0].startswith("=")
        # A name may be a number now and then. But names come first, or when all else is there.
        expected = bool(numeric) and (not wanted.names or len(numeric) < len(wanted.names))
        if formulas or (numbers and (numbers >= words or expected)) or (not words and expected):
            numeric.append(k)
    return numeric


def _by_position(
    grid: Grid, wanted: Wanted, named: dict[str, int], numeric: Sequence[int]
) -> list[int]:
    """Take the numeric columns in their order, unless something speaks against it."""
    optional = {name: named[name] for name in wanted.names[wanted.required :] if name in named}
    free = [k for k in numeric if k not in optional.values()]
    if any(name in ("x", "ax") for name in wanted.names):  # a weight is never a coordinate
        free = [k for k in free if key(grid.names[k]) not in WEIGHT]
    names = [name for name in wanted.names if name not in optional]
    if len(free) > wanted.required and _starts_with_index(grid, free, names):
        del free[0]
    if len(free) < wanted.required:
        _blame_cell(grid, free)
    placed = dict(zip(names, free, strict=False)) | optional
    agree = all(placed.get(name) == column for name, column in named.items())
    if wanted.required <= len(free) <= len(names) and agree:
        return _leading(placed, wanted)
    if any(grid.names):
        missing = [name for name in wanted.names[: wanted.required] if name not in named]
        found = listing([grid.label(k) for k in range(len(grid.names))])
        raise InputError(
            f"no column is named {' or '.join(missing)}; there are {found}. "
            f"Name the columns {wanted}."
        )
    fix = "Add a header that says which are which."
    if len(free) < wanted.required:
        fix = "Give each point a row, with commas, semicolons, tabs or spaces between its numbers."
    raise InputError(
        f"from row {grid.rows[0]} on there {'is' if len(free) == 1 else 'are'} "
        f"{count(len(free), 'column')} of numbers, but the problem takes {wanted}. {fix}"
    )


def _starts_with_index(grid: Grid, free: Sequence[int], names: Sequence[str]) -> bool:
    if len(grid.rows) < 2 or not counts_rows(grid.columns[free[0]]):
        return False
    parted = any(grid.columns[k][0].strip() for k in range(free[0] + 1, free[1]))
    if len(free) > len(names) or parted:  # names do not stand between x and y
        return True
    if all(cell.strip() in ("1", "1.0", "1,0") for cell in grid.columns[free[-1]]):
        return False  # unit weights
    column = grid.columns[free[0]]
    raise InputError(
        f"{grid.label(free[0])} counts from {column[0].strip()} to {column[-1].strip()}, so it "
        f"could be an index or {names[0]}. Head the columns either "
        f"{','.join(['id', *names[: len(free) - 1]])} or {','.join(names[: len(free)])}."
    )


def _blame_cell(grid: Grid, free: Sequence[int]) -> None:
    """A column may be missing only because words outnumber its numbers: then name one."""
    for k, column in enumerate(grid.columns):
        if k not in free and not is_label(grid.names[k]) and any(map(is_number, sample(column))):
            read_numbers(grid, [k])


def _summary(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> str:
    read = [grid.label(k) for k in chosen]
    for i, name in enumerate(wanted.names[: len(chosen)]):
        if read[i].casefold() != name.casefold():
            read[i] = f"{name} from {read[i]}"
    left = [
        grid.label(k)
        for k, column in enumerate(grid.columns)
        if k not in chosen and (grid.names[k] or "".join(column).strip())
    ]
    text = f"Read {count(len(grid.rows), 'point')}: {listing(read)}."
    return " ".join([text, *([f"Left out: {listing(left)}."] if left else []), *grid.remarks])


def _warnings(
    grid: Grid, wanted: Wanted, chosen: Sequence[int], numeric: Sequence[int]
) -> list[str]:
    warnings = []
    if any(key(grid.names[k]) in LONGITUDE | LATITUDE for k in chosen):
        roles = ", longitude being x" if "x" in wanted.names else ""
        warnings.append(
            f"Latitude and longitude are taken as plane coordinates{roles}. "
            "Distances are in degrees and distorted: project the points for true ones."
        )
    unused = [k for k in numeric if k not in chosen and grid.names[k]]
    weights = [grid.label(k) for k in unused if key(grid.names[k]) in WEIGHT]
    absent = wanted.names[len(chosen) :]
    if weights and not any(key(name) in WEIGHT for name in wanted.names):
        warnings.append(f"This problem has no weights, so {listing(weights)} is not used.")
    elif unused and absent:
        warnings.append(
            f"No column is named {absent[0]}. If {listing([grid.label(k) for k in unused])} "
            f"holds it, rename that column {absent[0]}."
        )
    first = chosen[0]
    spare = len(chosen) > max(wanted.required, 1)
    if spare and not wanted.choice and not grid.names[first] and _may_be_ids(grid.columns[first]):
        warnings.append(
            f"Column {first + 1} was read as data, though it rises like a row number. "
            "If it is one, add a header that calls it id."
        )
    return warnings


def _may_be_ids(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or not all(cell.strip().isdecimal() for cell in cells):
        return False
    rising = all(float(a) < float(b) for a, b in pairwise(cells))
    return rising and float(cells[-1]) - float(cells[0]) < 2 * len(cells)
