"""Turn cells into numbers. Those that are text must share one decimal mark."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.table import Grid, quote
from gbb_tui.reading.datafiles.typed import Date, Number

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


def as_label(cell: str) -> str:
    """The cell as the name of a group. A typed 2.0 is 2, as a spreadsheet shows it."""
    if isinstance(cell, Number):
        return cell.removesuffix(".0")
    return cell.removesuffix(" 00:00:00") if isinstance(cell, Date) else cell.strip()


def numbers_or_nan(grid: Grid, chosen: Sequence[int]) -> Floats:
    """The finite numbers in the chosen columns, and NaN for every other cell."""
    values = _read_simple(grid, chosen)
    if values is None:
        columns, nothing = list(grid.columns), Number.of("", math.nan)
        for k in chosen:
            columns[k] = [cell if is_number(cell) else nothing for cell in columns[k]]
        grid = replace(grid, columns=columns)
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
    values[np.isinf(values)] = math.nan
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
    """The one mark under which all the cells of text are numbers."""
    proof: dict[str, str] = {}  # a mark, and the first cell that needs it to be the decimal one
    unclear: dict[str, str] = {}  # a mark, and the first cell like 1,234 that has it
    grouped = False
    for row, column, cell in _text_cells(grid, chosen):
        point = _POINT.fullmatch(cell)
        if point and "." in proof and "," not in cell:
            continue  # nothing new
        comma = _COMMA.fullmatch(cell)
        match = point or comma
        if not match or (point and comma and not _EITHER.fullmatch(cell)):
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
