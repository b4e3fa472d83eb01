"""The reader behind `--data`: a file of points becomes a table of floats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.text import count


@dataclass(frozen=True)
class Table:
    values: Floats
    notes: tuple[str, ...]


def read_table(path: Path, columns: Sequence[str] | None = None) -> Table:
    try:
        lines = path.read_text().splitlines()
        skip = 1 if lines and lines[0][:1].isalpha() else 0
        return check_array(np.loadtxt(lines, delimiter=",", skiprows=skip, ndmin=2), columns)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def check_array(values: object, columns: Sequence[str] | None = None) -> Table:
    array = np.array(values, dtype=np.float64, order="C")
    if array.ndim != 2 or not np.isfinite(array).all():
        raise InputError("data: expected rows of finite numbers")
    if columns and not sum(not c.endswith("?") for c in columns) <= array.shape[1] <= len(columns):
        raise InputError(f"data: expected the columns {', '.join(columns)}")
    return Table(array, (f"Read {count(len(array), 'point')}.",))
