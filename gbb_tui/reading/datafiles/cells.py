"""Turn cells into numbers. Those that are text must share one decimal mark."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.geography import is_angle
from gbb_tui.reading.datafiles.table import Grid, quote
from gbb_tui.reading.datafiles.typed import Number

# Not NFKC, which would turn 10² into 102.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | {"\uff0e": ".", "\uff0b": "+", "\u2019": "'"}
)


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d++|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d++|\.)?|[{mark}]\d++)(?:[eE][+-]?\d++)?")


_POINT = _spelling(".", ",")
_COMMA = _spelling(",", ".")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GAP = re.compile(
    r"[+-]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|missing|[-?.—]{1,2}|#{2,}|=[^=].*"
    r"|#(n/a|nv|[a-z/0]+[!?])",
    re.IGNORECASE,
)
_DAMAGED = re.compile(r"[(\[~<>$€£]? ?[+-]?[.,]?\d(?!.*[^\W\d]{3})")


def plain(cell: str) -> str:
    """The cell without spaces around it, and with ASCII for typographic signs such as a minus."""
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip()


def is_number(cell: str) -> bool:
    """Is the cell a finite number, with either a decimal point or a decimal comma?"""
    if isinstance(cell, Number):
        return math.isfinite(cell.value)
    cell = plain(cell)
    return bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell))


def is_gap(cell: str) -> bool:
    """Is the cell what programs write where a number is missing, such as NaN or n/a?"""
    return bool(_GAP.fullmatch(plain(cell)))


def meant_as_number(cell: str) -> bool:
    """Is it a number, a gap or a damaged number such as 1.2.3, and so no title or name?"""
    return bool(_DAMAGED.match(plain(cell))) or is_gap(cell)


def read_numbers(grid: Grid, chosen: Sequence[int]) -> Floats:
    """The numbers in the chosen columns. A cell that holds none is an error, which names it."""
    values = _read_simple(grid, chosen)
    if values is None:
        mark = _decimal_mark(grid, chosen)
        spelling = str.maketrans({" ": "", "'": "", ".": "", ",": ""} | {mark: "."})
        values = np.empty((len(grid.rows), len(chosen)))
        for k, column in enumerate(chosen):
            values[:, k] = [
                cell.value if isinstance(cell, Number) else float(plain(cell).translate(spelling))
                for cell in grid.columns[column]
            ]
    if not np.isfinite(values).all():
        row, k = np.argwhere(~np.isfinite(values))[0]
        cell = quote(grid.columns[chosen[k]][row])
        raise InputError(
            f"{grid.place(row, chosen[k])}: {cell} is not a finite number. "
            "Correct it or remove the row."
        )
    return values


def _read_simple(grid: Grid, chosen: Sequence[int]) -> Floats | None:
    """Read the columns quickly if they have ungrouped digits and one kind of mark; else None."""
    columns = [grid.columns[column] for column in chosen]
    texts = [cell for column in columns for cell in column if not isinstance(cell, Number)]
    text = "".join(texts)
    if "_" in text:  # float() would read the label 1_2 as 12
        return None
    if "," in text:
        marked = [cell for cell in texts if "," in cell]
        if "." in text or all(_EITHER.fullmatch(plain(cell)) for cell in marked):
            return None
        if any(cell.rstrip().endswith(",") for cell in marked):
            return None
        columns = [
            [cell if isinstance(cell, Number) else cell.replace(",", ".") for cell in column]
            for column in columns
        ]
    values = np.empty((len(grid.rows), len(chosen)))
    try:
        for k, column in enumerate(columns):
            values[:, k] = np.fromiter(map(float, column), np.float64, len(column))
    except ValueError:
        return None
    return values


def _text_cells(grid: Grid, chosen: Sequence[int]) -> Iterator[tuple[int, int, str]]:
    for row in range(len(grid.rows)):
        for column in chosen:
            if not isinstance(cell := grid.columns[column][row], Number):
                yield row, column, plain(cell)


def _decimal_mark(grid: Grid, chosen: Sequence[int]) -> str:
    """Check every cell of text, and find the one mark under which all of them are numbers."""
    proof: dict[str, str] = {}  # a mark, and the first cell that needs it to be the decimal one
    unclear: dict[str, str] = {}  # a mark, and the first cell like 1,234 that has it
    grouped = False
    for row, column, cell in _text_cells(grid, chosen):
        point = _POINT.fullmatch(cell)
        if point and "." in proof and "," not in cell:
            continue  # nothing new
        comma = _COMMA.fullmatch(cell)
        match = point or comma
        if not match:
            raise InputError(f"{grid.place(row, column)}: {_fault(cell, grid.names[column])}")
        if point and comma and not _EITHER.fullmatch(cell):
            continue
        if point and comma:
            found, mark = unclear, "," if "," in cell else "."
        else:
            found, mark = proof, "." if point else ","
            grouped = grouped or match["group"] in (".", ",")
        if mark not in found:
            found[mark] = f"{grid.place(row, column)}: {quote(cell)}"
    if len(proof) == 2:
        first, second = proof.values()
        raise InputError(
            f"{second} and {first} have different decimal marks. Use the same one throughout."
        )
    usual = "," if grid.separator == ";" and "," in unclear else "."
    mark = next(iter(proof), usual)
    other = "," if mark == "." else "."
    # Excel groups thousands with commas in the same files that it separates with commas.
    settled = grouped or (grid.separator == "," and "." in proof)
    if other in unclear and not settled:
        raise InputError(
            f"{unclear[other]} could have a decimal mark or a thousands separator. "
            "Write the numbers with decimal points and no thousands separators."
        )
    return mark


def _fault(cell: str, name: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in or remove the row."
    if cell.startswith("="):
        return (
            f"the formula {quote(cell)} has no saved value. "
            "It was never calculated. Open the file in a spreadsheet program, recalculate it "
            "(in LibreOffice, Ctrl+Shift+F9) and save it again."
        )
    if is_angle(cell, name):
        return (
            f"{quote(cell)} is not a number. Write angles in decimal degrees, as plain "
            "numbers: degrees + minutes/60 + seconds/3600, negative for south and west."
        )
    return f"{quote(cell)} is not a number. Correct it, or remove the row or start it with #."
