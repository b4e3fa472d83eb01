"""Points that have their types already: .npy files, arrays, frames, dicts and nested lists.

They give a grid if there are columns to choose, and else the table itself.
"""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbb_tui.common.arrays import Floats
from gbb_tui.common.quiet import warnings_ignored
from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.counting import counted
from gbb_tui.reading.datafiles.labelled import dict_columns, frame_columns, labels_differ
from gbb_tui.reading.datafiles.limits import check_shape
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.table import Grid, Table, listing, quote
from gbb_tui.reading.datafiles.typed import Number, as_cell


def from_npy(content: bytes, wanted: Wanted) -> Grid | Table:
    """Read the bytes of a .npy file. Pickles are never loaded."""
    file = io.BytesIO(content)
    try:
        with warnings_ignored():
            if np.lib.format.read_magic(file) == (1, 0):
                shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            else:
                shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    except Exception:  # the header is Python source, and its parser fails in many ways
        raise InputError("the header of this .npy file is damaged. Save it again.") from None
    if dtype.hasobject:
        raise InputError("holds pickled objects, which are never loaded. Save an array of floats.")
    _check_dimensions(shape)
    size = math.prod(shape)
    if not 0 < size * dtype.itemsize <= len(content) - file.tell() or dtype.shape:
        raise InputError("this .npy file is cut short or damaged. Save it again.")
    array = np.frombuffer(content, dtype, size, file.tell())
    return _from_array(array.reshape(shape, order="F" if fortran else "C"), wanted)


def from_object(values: Any, wanted: Wanted) -> Grid | Table:
    """Read an array, a frame, nested lists or, for a fit, a dict."""
    if hasattr(values, "columns") and hasattr(values, "to_numpy"):  # a data frame
        if all(isinstance(name, str) for name in values.columns):
            _check_dimensions(values.shape)
            return _grid(list(values.columns), frame_columns(values))
        if wanted.choice:  # 1 could be a label or a position
            raise InputError(
                "this frame's labels are not all text. Select its columns with frame[[...]] "
                "in place of columns=."
            )
        return _from_array(np.asarray(values.to_numpy()), wanted)
    if wanted.is_fit and isinstance(values, Mapping) and values:
        columns, doubts = dict_columns(values)
        _check_dimensions(columns[0].shape)
        return replace(_grid(list(map(str, values)), columns), warnings=doubts)
    if isinstance(values, np.ma.MaskedArray):
        return _from_array(values, wanted)
    if isinstance(values, list | tuple):
        return _from_array(_from_lists(values), wanted)
    if not hasattr(values, "__array__"):
        raise InputError(f"a {type(values).__name__} is no table. Pass an array or a list of rows.")
    return _from_array(np.asarray(values), wanted)


def _check_dimensions(shape: Sequence[int]) -> None:
    if len(shape) not in (1, 2):
        raise InputError(f"the array has shape {tuple(shape)}. Give it one row for each point.")
    if min(shape) <= 0:
        raise InputError("there are no points. Give the array one row for each.")
    check_shape(*shape)


def _is_row(item: object) -> bool:
    return isinstance(item, list | tuple) or bool(getattr(item, "shape", ()))


def _from_lists(rows: Sequence[Any]) -> NDArray[Any]:
    check_shape(len(rows))
    if labels_differ(rows):
        raise InputError(
            "the rows are Series that differ in their labels or their order. "
            "Pass pandas.DataFrame(rows), which pairs them by label."
        )
    widths = [len(row) if _is_row(row) else -1 for row in rows]
    for i, width in enumerate(widths):
        if width != widths[0]:
            raise InputError(
                f"row {i + 1} has {count(abs(width), 'value')} and row 1 has {abs(widths[0])}. "
                "Give every point as a row of the same length."
            )
    flat = not rows or widths[0] < 0
    shape = (len(rows),) if flat else (len(rows), widths[0])
    _check_dimensions(shape)
    cells = rows if flat else (cell for row in rows for cell in row)
    return np.fromiter(cells, object, math.prod(shape)).reshape(shape)


def _grid(names: Sequence[str], columns: Sequence[NDArray[Any]]) -> Grid:
    check_shape(len(columns[0]), len(columns))
    return Grid(names, [_cells(column) for column in columns], range(1, len(columns[0]) + 1))


def _cells(column: NDArray[Any]) -> list[str]:
    values = np.asarray(column)
    # `tolist` is quicker, but would make whole numbers of times in nanoseconds.
    cells = list(map(as_cell, values if values.dtype.kind in "mM" else values.tolist()))
    for row in np.flatnonzero(np.ma.getmask(column)):
        cells[row] = ""
    return cells


def _unnamed(array: NDArray[Any]) -> Grid:
    columns = list(array.reshape(len(array), -1).T)
    return _grid([""] * len(columns), columns)


def _fields(array: NDArray[Any], fields: Sequence[str]) -> tuple[list[str], list[NDArray[Any]]]:
    """The names and columns of a structured array. `("pos", float, 2)` gives pos_1 and pos_2."""
    check_shape(len(array), sum(math.prod(array[name].shape[1:]) for name in fields))
    names: list[str] = []
    columns: list[NDArray[Any]] = []
    for name in fields:
        parts = array[name].reshape(len(array), math.prod(array[name].shape[1:])).T
        names += [name] if len(parts) == 1 else [f"{name}_{k + 1}" for k in range(len(parts))]
        columns += list(parts)
    if not columns:
        raise InputError("the fields of this array are empty. Give it real numbers.")
    return names, columns


def _from_array(array: NDArray[Any], wanted: Wanted) -> Grid | Table:
    _check_dimensions(array.shape)
    if fields := array.dtype.names:
        return _grid(*_fields(array.ravel(), fields))
    if wanted.choice or wanted.is_fit:
        return _unnamed(array)
    if array.ndim == 1:
        array = array[:, None] if wanted.fits(1) or not wanted.fits(len(array)) else array[None, :]
    remarks: tuple[str, ...] = ()
    if array.dtype == object and all(isinstance(value, float) for value in array.flat):
        array = array.astype(np.float64)  # the usual list of rows, which needs no cells
    if array.dtype.kind in "ObmM" or np.ma.is_masked(array):
        grid = counted(_unnamed(array), range(array.shape[1]))
        array, remarks = _numbers(grid), grid.remarks
    if array.dtype.kind not in "fiu":
        raise InputError(f"the array holds {array.dtype.name} values. Give it real numbers.")
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array(array, dtype=np.float64, order="C")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"row {row + 1}, column {column + 1}: {values[row, column]} is not a finite number. "
            "Correct it or remove the row."
        )
    rows, width = values.shape
    left = ""
    if not wanted.fits(width):
        counts = rows > 1 and values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all()
        if not (counts and wanted.fits(width - 1)):
            fix = (
                "Transpose it." if wanted.fits(rows) and width > rows else "Choose with --columns."
            )
            raise InputError(
                f"the array has {count(width, 'column')}, but the problem takes {wanted}. {fix}"
            )
        values, left = values[:, 1:].copy(), " Left out: column 1, an index."
    read = listing(wanted.names[: values.shape[1]]) or count(width, "column")
    return Table(values, (" ".join([f"Read {count(rows, 'point')}: {read}.{left}", *remarks]),))


def _numbers(grid: Grid) -> Floats:
    """The numbers of a grid without a header. Text is refused, even if it reads as a number."""
    for k, column in enumerate(grid.columns):
        for row, cell in enumerate(column):
            if not isinstance(cell, Number):
                fault = f"{quote(cell)} is not a real number" if cell else "the value is missing"
                raise InputError(f"{grid.place(row, k)}: {fault}. Correct it or remove the row.")
    return np.array([list(map(float, column)) for column in grid.columns]).T
