"""Points that are numbers already: .npy files, arrays and nested lists."""

import io
import math
import numbers
import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbb_tui.datafiles.columns import pick_columns
from gbb_tui.datafiles.limits import check_shape
from gbb_tui.datafiles.names import Wanted
from gbb_tui.datafiles.table import Grid, Table, listing, quote
from gbb_tui.errors import InputError
from gbb_tui.text import count


def from_npy(content: bytes, wanted: Wanted) -> Table:
    file = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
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


def from_object(values: Any, wanted: Wanted) -> Table:
    if hasattr(values, "columns") and hasattr(values, "to_numpy"):  # a data frame
        array = np.asarray(values.to_numpy())
        if all(isinstance(name, str) for name in values.columns):
            _check_dimensions(array.shape)
            return _from_named(list(values.columns), list(array.T), wanted)
        if wanted.choice:  # 1 could be a label or a position
            raise InputError(
                "this frame's labels are not all text. Select its columns with frame[[...]] "
                "in place of columns=."
            )
        return _from_array(array, wanted)
    if wanted.is_fit and isinstance(values, Mapping) and values:
        columns: list[NDArray[Any]] = [np.ma.asarray(column, object) for column in values.values()]
        if any(column.ndim != 1 or column.shape != columns[0].shape for column in columns):
            raise InputError("each entry of a dict must be a column, and all of the same length.")
        _check_dimensions(columns[0].shape)
        return _from_named(list(map(str, values)), columns, wanted)
    if isinstance(values, np.ma.MaskedArray):
        if values.dtype.names:  # `tolist` gives None where a field is masked
            return _from_array(values, wanted)
        values = np.where(np.ma.getmaskarray(values), np.array(None), values.data)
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


def _from_named(names: Sequence[str], columns: Sequence[NDArray[Any]], wanted: Wanted) -> Table:
    check_shape(len(columns[0]), len(columns))
    # str keeps every bit of a float, so named arrays can share the rules of files.
    cells = [[str(value) for value in column.tolist()] for column in columns]
    return pick_columns(Grid(names, cells, range(1, len(cells[0]) + 1)), wanted)


def _fields(array: NDArray[Any], fields: Sequence[str]) -> tuple[list[str], list[NDArray[Any]]]:
    """A field that holds several numbers, such as `("pos", float, 2)`, gives pos_1 and pos_2."""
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


def _from_array(array: NDArray[Any], wanted: Wanted) -> Table:
    _check_dimensions(array.shape)
    if fields := array.dtype.names:
        return _from_named(*_fields(array.ravel(), fields), wanted)
    if wanted.choice or wanted.is_fit:
        columns = list(array.reshape(len(array), -1).T)
        return _from_named([""] * len(columns), columns, wanted)
    if array.ndim == 1:
        array = array[:, None] if wanted.fits(1) or not wanted.fits(len(array)) else array[None, :]
    if array.dtype == object:
        array = np.array([_number(cell, at) for at, cell in np.ndenumerate(array)]).reshape(
            array.shape
        )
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
    return Table(values, (f"Read {count(rows, 'point')}: {read}.{left}",))


def _number(cell: object, at: Sequence[int]) -> float:
    if isinstance(cell, float | numbers.Real | Decimal) and not isinstance(cell, bool):
        try:
            return float(cell)
        except (OverflowError, ValueError):
            return math.inf
    raise InputError(
        f"row {at[0] + 1}, column {at[1] + 1}: {quote(str(cell))} is a {type(cell).__name__}, "
        "not a real number. Correct it or remove the row."
    )
