"""The table of a fit: its files and replicates as one, without the rows that are left out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import as_label, is_gap, numbers_or_nan, plain
from gbb_tui.reading.datafiles.counting import counted, earliest, with_types
from gbb_tui.reading.datafiles.faulty import refusal
from gbb_tui.reading.datafiles.headers import Found, find_columns
from gbb_tui.reading.datafiles.names import FILE, Wanted
from gbb_tui.reading.datafiles.selection import UNDECIDED, Columns
from gbb_tui.reading.datafiles.table import Grid, Table, blame, listing, rows_text, summary

_NOT_MISSING = re.compile(r"=.*|[+-]?(inf|infinity|∞)", re.IGNORECASE)  # these are faults
_NO_GROUP = ("", "NA", "<NA>", "NaN", "nan", "#N/A")  # but `none` may well be a treatment
_MOST_GROUPS = 64  # as many as a problem may have variables


class _File(NamedTuple):
    """What a fit takes from one file."""

    source: str  # as messages name it
    whole: Grid
    found: Found
    grid: Grid  # a column for each name, and a row for each replicate


def fit_table(grids: Mapping[str, Grid], wanted: Wanted) -> Table:
    """Read a fit's columns from the grid of each file, by the file's path.

    After the columns of `wanted.names` comes one for each group, which counts its values from 0.
    """
    tested = wanted.where.condition.numeric if wanted.where else ()
    numeric = [k for k, name in enumerate(wanted.every) if name in (*wanted.names, *tested)]
    own, files = range(len(wanted.names)), []
    for (path, grid), name in zip(grids.items(), _short_names(list(grids)), strict=True):
        with blame(source := grid.within(path)):
            found, warnings = find_columns(grid, wanted)
            if FILE in found and len(grids) > 1:
                raise InputError(f"it has a column {FILE} of its own. Give that another header.")
            stacked = _stacked(
                replace(grid, warnings=(*warnings, *grid.warnings)), found, wanted, name
            )
            files.append(_File(source, grid, found, with_types(stacked, own, grid, numeric)))
    sources = ", ".join(file.source for file in files)
    with blame(sources):
        # A column that only --where reads must not move the day 0 of the equation.
        parts = [file.grid for file in files]
        start = earliest(parts, own) or earliest(parts, numeric)
    values = []
    remarks: list[str] = []
    for file in files:
        with blame(file.source):
            grid = counted(file.grid, numeric, start)
            values.append(numbers_or_nan(grid, numeric))
            remarks += grid.remarks
    numbers = dict(zip([wanted.every[k] for k in numeric], np.concatenate(values).T, strict=True))
    with blame(sources):
        table = _chosen_rows(_joined(parts, [Path(path).name for path in grids]), numbers, wanted)
    first = _summary(files, wanted, len(table.values), [*remarks, *table.notes[:1]])
    return replace(table, notes=(first, *table.notes[1:]))


def _short_names(paths: Sequence[str]) -> Sequence[str]:
    """The values of the column `file`: as little of each path as tells them all apart."""
    for names in ([Path(path).stem for path in paths], [Path(path).name for path in paths]):
        if len(set(names)) == len(names):
            return names
    parts = [Path(path).absolute().parts for path in paths]
    shared = next((k for k, same in enumerate(zip(*parts, strict=False)) if len(set(same)) > 1), 0)
    return ["/".join(each[shared:]) for each in parts]


def _stacked(grid: Grid, found: Found, wanted: Wanted, file: str) -> Grid:
    times = max(map(len, found.values()))
    names, units, columns = [], [], []
    for name in wanted.every:
        places = found.get(name, ())
        own = [grid.columns[k] for k in places] or [[file] * len(grid.rows)]
        names.append((len(places) == 1 and grid.names[places[0]]) or name)
        units.append(" ".join(grid.below(places[0])) if places else "")
        rows = zip(*own * (times // len(own)), strict=True)
        columns.append(own[0] if times == 1 else [cell for row in rows for cell in row])
    numbers = [row for row in grid.rows for _ in range(times)]
    return replace(grid, names=names, columns=columns, rows=numbers, subheaders=[units])


def _joined(grids: Sequence[Grid], files: Sequence[str]) -> Grid:
    if len(grids) == 1:
        return grids[0]
    named = list(zip(grids, files, strict=True))
    return Grid(
        grids[0].names,
        [[cell for grid in grids for cell in grid.columns[k]] for k in range(len(grids[0].names))],
        [f"{row} of {file}" for grid, file in named for row in grid.rows],
        warnings=tuple(f"{file}: {warning}" for grid, file in named for warning in grid.warnings),
    )


def _chosen_rows(grid: Grid, numbers: Mapping[str, Floats], wanted: Wanted) -> Table:
    """The rows that meet --where and lack nothing. The first note says what --where left out."""
    cells = dict(zip(wanted.every, grid.columns, strict=True))
    warnings: list[str] = []
    kept, remark = np.ones(len(grid.rows), np.bool_), ""
    if wanted.where:
        truth = wanted.where.condition.truth(Columns(cells, numbers, warnings))
        kept = truth == 1
        if (truth == UNDECIDED).any():
            warnings.append(
                _skipped(grid, truth == UNDECIDED, "with no number for --where to test")
            )
        if not kept.any():
            raise InputError(" ".join([f"no row meets --where {wanted.where.text}.", *warnings]))
        remark = f"{kept.sum():,} of {len(kept):,} meet --where {wanted.where.text}."
    gaps = {name: _gaps(cells[name], numbers[name]) for name in wanted.names}
    missing = [gaps[name] for name in wanted.names if name not in wanted.sigmas]
    missing += [np.array([as_label(c) in _NO_GROUP for c in cells[name]]) for name in wanted.groups]
    if (skipped := kept & np.any(missing, axis=0)).any():
        warnings.append(_skipped(grid, skipped, "with a missing value"))
    kept = kept & ~skipped
    if not kept.any():
        cause = f"no row has a number in each of {listing(wanted.names)}."
        empty = [f"{name} has none at all." for name in wanted.names if gaps[name].all()]
        raise InputError(" ".join([cause, *empty, *grid.warnings]))
    values = np.column_stack([numbers[name] for name in wanted.names])
    faulty = np.isnan(values) & ~np.column_stack(list(gaps.values())) & kept[:, None]
    if faulty.any():
        raise refusal(grid, values, faulty, wanted)
    rows = np.flatnonzero(kept).tolist()
    groups = {name: _numbered(name, [cells[name][row] for row in rows]) for name in wanted.groups}
    return Table(
        np.column_stack([values[kept], *(codes for _, codes in groups.values())]),
        (remark, *warnings, *grid.warnings),
        [grid.rows[row] for row in rows],
        {name: labels for name, (labels, _) in groups.items()},
    )


def _gaps(cells: Sequence[str], numbers: Floats) -> Mask:
    gaps = np.isnan(numbers)
    for row in np.flatnonzero(gaps).tolist():
        cell = plain(cells[row])
        gaps[row] = cell in ("", "<NA>") or (is_gap(cell) and not _NOT_MISSING.fullmatch(cell))
    return gaps


def _skipped(grid: Grid, which: Mask, why: str) -> str:
    rows = [grid.rows[row] for row in np.flatnonzero(which).tolist()]
    if len(set(grid.rows)) < len(grid.rows):
        return f"Skipped {count(len(rows), 'replicate')} {why}, in {rows_text(rows)}."
    return f"Skipped {count(len(rows), 'row')} {why}: {listing([str(row) for row in rows])}."


def _numbered(name: str, cells: Sequence[str]) -> tuple[list[str], list[int]]:
    """A column's values in order of first appearance, and the place of each cell among them."""
    places: dict[str, int] = {}
    codes = [places.setdefault(as_label(cell), len(places)) for cell in cells]
    if len(places) > _MOST_GROUPS:
        raise InputError(
            f"{name} has {len(places):,} different values, and each would need a parameter; the "
            f"limit is {_MOST_GROUPS}. Choose some with --where."
        )
    return list(places), codes


def _origin(grid: Grid, columns: Sequence[int]) -> str:
    if len(columns) == 1:
        return grid.label(columns[0])
    return f"the replicates in columns {'+'.join(str(k + 1) for k in columns)}"


def _summary(files: Sequence[_File], wanted: Wanted, points: int, remarks: Sequence[str]) -> str:
    read, left = [], []
    for name in dict.fromkeys([*wanted.names, *wanted.groups]):
        labels = [_origin(file.whole, file.found[name]) for file in files if name in file.found]
        read.append((name, " or ".join(dict.fromkeys(labels)) or name))
    for file in files:
        left += file.whole.unread([k for columns in file.found.values() for k in columns])
    return summary(points, read, list(dict.fromkeys(left)), dict.fromkeys(filter(None, remarks)))
