"""Refusing the cells that hold no number, such as BLQ or <0.05, all in one message."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import as_label, is_number, numbers_or_nan, plain
from gbb_tui.reading.datafiles.geography import is_angle
from gbb_tui.reading.datafiles.names import Wanted, where_flag
from gbb_tui.reading.datafiles.table import Grid, listing, quote, rows_text
from gbb_tui.reading.datafiles.typed import Date, Number, Time

_MOST_LISTED = 40  # texts of a column, and rows of a text
_MOST_TESTS = 4  # beyond these, one comparison with a number is easier to read
_ONE_CELL = "Correct it, or remove the row or start it with #."

Texts = dict[str, list[int]]  # the rows in which each faulty text of a column stands


def read_numbers(grid: Grid, chosen: Sequence[int]) -> Floats:
    """The numbers in the chosen columns. Cells that hold none are an error, which names them."""
    values = numbers_or_nan(grid, chosen)
    if (faulty := np.isnan(values)).any():
        names = [grid.names[k] or str(k + 1) for k in chosen]
        part = replace(grid, names=names, columns=[grid.columns[k] for k in chosen])
        raise refusal(part, values, faulty, None)
    return values


def refusal(grid: Grid, values: Floats, faulty: Mask, fit: Wanted | None) -> InputError:
    """The error for the faulty cells among a grid's first columns, which gave these values."""
    places = np.argwhere(faulty).tolist()
    texts: dict[int, Texts] = {}
    for row, k in places:
        texts.setdefault(k, {}).setdefault(as_label(grid.columns[k][row]), []).append(row)
    row, k = places[0]
    fault, fix = _fault(grid.columns[k][row], grid.names[k], grid.columns[k])
    words = [f"{grid.place(row, k)}: {fault}."]
    if len(places) > 1:
        lists = ". ".join(_listed(grid, k, texts[k]) for k in sorted(texts))
        words.append(f"There are {len(places):,} such cells. {lists}.")
    if fit and not fix and np.isnan(values[:, k]).all():  # then no --where would leave a row
        fix = (
            "A date needs its year, as in 2021-03-25, and a unit goes in the header. "
            f"If the column names groups, write a parameter as a[{_as_written(fit.names[k])}]."
        )
        words[1:] = ["Nor is any other cell of that column."]
    elif fit and not fix:
        tests = [_without(fit.names[k], texts[k], values[:, k]) for k in sorted(texts)]
        fix = "No cell is guessed at: correct each, or leave out its row with "
        fix += where_flag(fit, tests)
    elif len(places) > 1:
        fix = fix or "Correct them, or remove their rows or start those with #."
    return InputError(" ".join([*words, fix or _ONE_CELL]))


def _as_written(name: str) -> str:
    """A column's name as --where must have it."""
    is_plain = name.isidentifier() and name.lower() not in ("and", "or", "e", "pi", "π")
    return name if is_plain else _in_quotes(name) or name


def _in_quotes(text: str) -> str | None:
    marks = [mark for mark in "'\"`" if mark not in text]
    is_intact = text.isprintable() and len(text) <= 200  # as the message will show it
    return f"{marks[0]}{text}{marks[0]}" if marks and is_intact else None


def _without(name: str, texts: Texts, values: Floats) -> str:
    """The test that leaves these cells out, and keeps every number."""
    quoted = [_in_quotes(text) for text in list(texts)[: _MOST_TESTS + 1]]
    if len(quoted) <= _MOST_TESTS and all(quoted):
        return " and ".join(f"{_as_written(name)} != {text}" for text in quoted)
    return f"{_as_written(name)} >= {np.floor(np.nanmin(values, initial=0)):.17g}"


def _listed(grid: Grid, k: int, texts: Texts) -> str:
    items = [
        f"{quote(text) if text else 'nothing'} in "
        + rows_text([grid.rows[row] for row in rows], _MOST_LISTED)
        for text, rows in texts.items()
    ]
    return f"Column {grid.label(k)} has {listing(items, _MOST_LISTED)}"


def _fault(cell: str, name: str, column: Sequence[str]) -> tuple[str, str]:
    """What is wrong with a cell, and what to do if that is not the usual."""
    text = plain(cell)
    if not text:
        return "the cell is empty", "Fill it in or remove the row."
    if text.startswith("="):
        return f"the formula {quote(text)} has no saved value", (
            "It was never calculated. Open the file in a spreadsheet program, recalculate it "
            "(in LibreOffice, Ctrl+Shift+F9) and save it again."
        )
    if is_angle(text, name):
        return f"{quote(text)} is not a number", (
            "Write angles in decimal degrees, as plain numbers: degrees + minutes/60 + "
            "seconds/3600, negative for south and west."
        )
    kind = next((other.kind for other in column if isinstance(other, Date | Time)), "a number")
    if isinstance(cell, Number) or is_number(text) or re.fullmatch(r"(?i)[+-]?(nan|inf\w*)", text):
        kind = "a finite number"
    return f"{quote(text)} is not {kind}", ""
