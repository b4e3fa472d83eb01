"""Find the columns when the header lacks the problem's own names, or refuse to guess."""

from collections.abc import Sequence
from itertools import pairwise

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import hints
from gbb_tui.reading.datafiles.cells import is_number
from gbb_tui.reading.datafiles.choice import flag_for
from gbb_tui.reading.datafiles.faulty import read_numbers
from gbb_tui.reading.datafiles.geography import is_angle, is_shape
from gbb_tui.reading.datafiles.names import WEIGHT, Wanted, is_label, key
from gbb_tui.reading.datafiles.shape import counts_rows, mostly, sample
from gbb_tui.reading.datafiles.table import Grid, listing, quote


def coordinate_pair(grid: Grid, numeric: Sequence[int]) -> tuple[int, ...]:
    """The columns of x and y, if the header has just one pair of names such as `E,N`."""
    pairs = [pair for pair in hints.axis_pairs(grid.names) if set(pair) & set(numeric)]
    if len(pairs) != 1:
        return ()
    x, y = pairs[0]  # if one of them lacks numbers, reading it will say so
    # In a table of errors or energies, N is a count.
    if len(numeric) == 2 and key(grid.names[y]) == "n" and _whole(grid, y) and not _whole(grid, x):
        return ()
    return x, y


def guess_columns(
    grid: Grid, wanted: Wanted, named: dict[str, int], numeric: Sequence[int], pair: Sequence[int]
) -> tuple[dict[str, int], list[str]]:
    """A column for each name that can have one, and warnings about what was assumed."""
    optional = {name: named[name] for name in wanted.names[wanted.required :] if name in named}
    names = [name for name in wanted.names if name not in optional]
    free = [k for k in numeric if k not in optional.values()]
    geometric = "x" in names or "ax" in names
    if geometric:  # a weight is never a coordinate
        free = [k for k in free if key(grid.names[k]) not in WEIGHT]
    if pair:
        named = named | dict(zip("xy", pair, strict=True))
        if len(free) > wanted.required or tuple(free[:2]) != tuple(pair):
            free = [*pair, *_beside_pair(grid, names, pair, free)]
    else:
        if geometric:
            _refuse_coordinates_in_text(grid, numeric)
        if len(free) > max(wanted.required, 1) and _starts_with_index(grid, free, names):
            del free[0]
    if len(free) < wanted.required:
        _blame_cell(grid, free)
    placed = dict(zip(names, free, strict=False)) | optional
    agree = all(placed.get(name) == column for name, column in named.items())
    if not (wanted.required <= len(free) <= len(names) and agree):
        raise _cannot_tell(grid, wanted, named, free)
    warnings = _doubts_about_order(grid, wanted, named, free)
    for name in [name for name in names[: len(free)] if name not in named]:
        column = placed[name]
        # Before x and y stands a time or a label more often than a z or a weight.
        if pair and column < min(pair) and not _may_lead(grid.names[column]):
            raise _cannot_tell(grid, wanted, named, free)
        if key(name) in WEIGHT and (geometric or name in wanted.optional):
            if wanted.are_places and not _may_weigh(grid, free, column, name in wanted.optional):
                raise _cannot_tell(grid, wanted, named, free)
            warnings += _weight_warnings(grid, wanted, placed, name)
    return placed, warnings


def _beside_pair(
    grid: Grid, names: Sequence[str], pair: Sequence[int], free: Sequence[int]
) -> list[int]:
    """The columns beside x and y that could still be something that the problem asks for."""
    left = [
        k
        for k in free
        if k not in pair
        and not numbers_points(grid, k)
        and not hints.is_description(grid.names[k])
        and ("z" in names or not hints.is_height(grid.names[k]))
    ]
    # Two more columns might be the real coordinates, but one cannot be.
    return [] if len(left) == 1 and len(names) == 2 else left


def _may_lead(name: str) -> bool:
    return hints.is_height(name) or hints.is_amount(name)


def _whole(grid: Grid, column: int) -> bool:
    return all(map(_is_whole, grid.columns[column]))


def _is_whole(cell: str) -> bool:
    return cell.strip().removesuffix(".0").isdecimal()


def numbers_points(grid: Grid, column: int) -> bool:
    """Whether a column holds the points' numbers, among which may be a few such as 12A."""
    return hints.is_numbering(grid.names[column]) and mostly(_is_whole, grid.columns[column])


def _may_weigh(grid: Grid, free: Sequence[int], column: int, optional: bool) -> bool:
    """Whether a column that is not named as the weight is still likely to be it."""
    heading = grid.names[column]
    if hints.is_height(heading):
        return False
    if numbers_points(grid, free[0]) and key(grid.names[free[0]]) not in ("x", "p", "row"):
        return False  # the last column is then y
    says_nothing = grid.unsure_header or hints.are_placeholders([grid.names[k] for k in free])
    return hints.is_amount(heading) or says_nothing or not optional


def _weight_warnings(grid: Grid, wanted: Wanted, placed: dict[str, int], name: str) -> list[str]:
    """A warning that a column is taken as the weight, though the header does not say so."""
    if not any(grid.names) and not grid.unsure_header:
        return []
    fix = "choose with --columns"
    if name in wanted.optional:
        before = [placed[other] for other in wanted.names[: wanted.names.index(name)]]
        fix = f"read the file with {flag_for(grid, before)}"
    label = grid.label(placed[name])
    return [f"No column is named {name}, so {label} is the weight. If it is not, {fix}."]


def _doubts_about_order(
    grid: Grid, wanted: Wanted, named: dict[str, int], free: Sequence[int]
) -> list[str]:
    if hints.are_placeholders([grid.names[k] for k in free]):
        return id_warnings(grid, wanted, free)
    if not wanted.are_places:
        return []
    x, y = (grid.label(k) for k in free[:2])
    if free[0] > free[1]:
        flag = f"--columns x={free[1] + 1},y={free[0] + 1}"
        return [f"{x} is x, though it comes after {y}. To keep the file's order, use {flag}."]
    if "x" in named or "y" in named:
        return []
    return [
        f"No columns are named x and y, so {x} and {y} are taken for them. "
        "If they are something else, choose with --columns."
    ]


def id_warnings(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> list[str]:
    """A warning if the first column rises like a row number and the problem can do without it."""
    if len(chosen) <= max(wanted.required, 1) or len(grid.rows) < 3 or not _whole(grid, chosen[0]):
        return []
    cells = grid.columns[chosen[0]]
    rising = all(float(a) < float(b) for a, b in pairwise(cells))
    # Row numbers may have lost some rows, but hardly more than half.
    if not rising or float(cells[-1]) - float(cells[0]) >= 2 * len(cells):
        return []
    return [
        f"Column {chosen[0] + 1} was read as data, though it rises like a row number. "
        f"If it is one, read the file with {flag_for(grid, chosen[1:])}."
    ]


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
        f"could be an index or {names[0]}: the columns are either "
        f"{','.join(['id', *names[: len(free) - 1]])} or {','.join(names[: len(free)])}. "
        f"Choose with {flag_for(grid, free[1:])} or {flag_for(grid, free)}."
    )


def _refuse_coordinates_in_text(grid: Grid, numeric: Sequence[int]) -> None:
    """Refuse if the places are in a column of text, since the numbers are then something else."""
    for k, (name, cells) in enumerate(zip(grid.names, grid.columns, strict=True)):
        if k in numeric:
            continue
        if key(name) in ("wkt", "geometry", "geom") and not "".join(cells).strip():
            raise InputError(f"{grid.label(k)} is empty. Fill it in, or choose with --columns.")
        if mostly(is_shape, cells):
            raise InputError(
                f"{grid.label(k)} seems to hold the places, as in {quote(cells[0])}. Give x and y "
                "a column each, or export WKT points. If they have one, choose with --columns."
            )
        if not is_number(cells[0]) and is_angle(cells[0].strip(), name) and _has_minutes(cells[0]):
            read_numbers(grid, [k])  # raises, and asks for decimal degrees


def _has_minutes(cell: str) -> bool:
    """Whether anything follows the degrees. A plain `20°` may be a temperature or a slope."""
    return not cell.strip().endswith("°")


def _blame_cell(grid: Grid, free: Sequence[int]) -> None:
    """Raise an error for a bad cell, if a column was left out only for having too many words."""
    for k, column in enumerate(grid.columns):
        if k not in free and not is_label(grid.names[k]) and any(map(is_number, sample(column))):
            read_numbers(grid, [k])


def _cannot_tell(
    grid: Grid, wanted: Wanted, named: dict[str, int], free: Sequence[int]
) -> InputError:
    """The refusal, with flags that the user can copy."""
    likely = [k for k in free if not numbers_points(grid, k)]
    fix = ""
    if len(likely) >= wanted.required:
        fix = f"the columns, as in {flag_for(grid, likely[: wanted.required])}"
        if len(likely) > wanted.required and wanted.optional:
            longer = flag_for(grid, likely[: wanted.required + 1])
            fix += f", or {longer} to give {wanted.optional[0]} too"
    if any(grid.names):
        missing = [name for name in wanted.names[: wanted.required] if name not in named]
        found = listing([grid.label(k) for k in range(len(grid.names))])
        advice = f"Choose {fix}" if fix else "Add what is missing, or choose with --columns"
        return InputError(
            f"no column is named {' or '.join(missing or wanted.optional[:1])}; there are {found}. "
            f"The problem takes {wanted}. {advice}."
        )
    advice = f"Add a header, or choose {fix}."
    if not fix:
        advice = "Give each point a row, with commas, semicolons, tabs or spaces between numbers."
    return InputError(
        f"from row {grid.rows[0]} on there {'is' if len(free) == 1 else 'are'} "
        f"{count(len(free), 'column')} of numbers, but the problem takes {wanted}. {advice}"
    )
