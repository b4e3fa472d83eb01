"""The columns that the user names with `--columns`."""

from collections.abc import Sequence

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.geography import is_wkt_point, split_points
from gbb_tui.reading.datafiles.names import Wanted, headed
from gbb_tui.reading.datafiles.shape import mostly
from gbb_tui.reading.datafiles.table import Grid, listing, quote


def listed_columns(grid: Grid, wanted: Wanted) -> tuple[Grid, list[int]]:
    """The columns that `--columns E,N` lists, and the grid with any WKT points split up.

    Such a list gives all that is read, in the problem's order.
    """
    columns: list[int] = []
    for k in _find_all(grid, [column for _, column in wanted.choice]):
        parts = [k]
        if mostly(is_wkt_point, grid.columns[k]):
            grid, parts = split_points(grid, k, wanted)
        columns += parts
    if not wanted.fits(len(columns)):
        raise InputError(
            f"--columns names {count(len(columns), 'column')}, but the problem takes {wanted}."
        )
    return grid, columns


def assigned_columns(grid: Grid, wanted: Wanted) -> dict[str, int]:
    """The column for each name in `--columns w=visits`. The others are left to be found."""
    assigned = assigned_replicates(grid, wanted)
    for name, columns in assigned.items():
        if len(columns) > 1:
            raise InputError(f"--columns gives {name} twice. Only a fit takes replicates.")
    return {name: columns[0] for name, columns in assigned.items()}


def assigned_replicates(grid: Grid, wanted: Wanted) -> dict[str, list[int]]:
    """The columns for each name in `--columns t=1,y=A1,y=A2`."""
    names = [name for name, _ in wanted.choice]
    if "" in names:
        raise InputError(
            "in --columns, write either every item as NAME=COLUMN or none. "
            f"A NAME is one of {listing(wanted.every)}."
        )
    assigned: dict[str, list[int]] = {}
    for name, k in zip(names, _find_all(grid, [item for _, item in wanted.choice]), strict=True):
        assigned.setdefault(name, []).append(k)
    return assigned


def flag_for(grid: Grid, columns: Sequence[int], name: str = "") -> str:
    """The flag that chooses these columns, ready to be pasted into a shell."""
    items = [
        grid.names[k]
        if grid.names[k].isidentifier() and headed(grid.names[k], grid.names) == [k]
        else str(k + 1)
        for k in columns
    ]
    return f"--columns {name}{'=' * bool(name)}{','.join(items)}"


def _find_all(grid: Grid, items: Sequence[str]) -> list[int]:
    columns = [_find(grid, item) for item in items]
    for k in columns:
        if columns.count(k) > 1:
            raise InputError(f"--columns names {grid.label(k)} twice.")
    return columns


def _find(grid: Grid, item: str) -> int:
    width = len(grid.names)
    positions = [str(k + 1) for k in range(width)]
    if item in positions:
        return positions.index(item)
    found = headed(item, grid.names)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} could both be {quote(item)}. "
            "Give --columns the position of one."
        )
    if item.lstrip("-").isdecimal():
        fault = f"positions run from 1 to {width}"
    elif any(grid.names):
        fault = f"the columns are {listing([grid.label(k) for k in range(width)])}"
    else:
        fault = f"there is no header. Give positions from 1 to {width}"
    problem = " Before an = goes one of the problem's data_columns." * ("=" in item)
    raise InputError(f"--columns asks for {quote(item)}, but {fault}.{problem}")
