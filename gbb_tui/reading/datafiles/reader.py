"""Tell a file's format by its content, and hand it to the reader of that format.

Those readers are imported when needed, as most runs have no data file.
"""

import codecs
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError
from gbb_tui.options import paths_in
from gbb_tui.reading.datafiles.limits import MAX_BYTES, MAX_LINE, MEGABYTE, check_shape
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.table import Grid, Table, blame, listing

_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV.",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "a compressed file. Unpack it first.",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded. Save the points as CSV or .npy.",
    rb"GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|....ftyp": (
        "a kind of picture that is not read. Save it as PNG or JPEG."
    ),
    rb"%PDF-": "a PDF document. Save the points as CSV.",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON, which is not read. Save the points as CSV.",
    rb"(?i)\s*<(\?xml|!doctype|html|svg)": "HTML or XML. Save the points as CSV.",
}


def read_table(
    path: Path, columns: Sequence[str] | None = None, choice: Sequence[str] = ()
) -> Table:
    """The points in a file, with `columns` in that order; a name ending in ? is optional.

    `choice` holds the items of `--columns`.
    """
    wanted = _wanted(str(path), columns, choice)
    with blame(str(path)):
        found = _read(_content(path), wanted)
    return _picked(found, str(path), wanted)


def check_array(
    values: object, columns: Sequence[str] | None = None, choice: Sequence[str] = ()
) -> Table:
    """The points in an array or in nested lists, checked as those of a file are."""
    wanted = _wanted("data", columns, choice)
    return _picked(_from_object(values, wanted), "data", wanted)


def with_the_last_alone(table: Table, data: object, advice: str = "") -> Table:
    """The table of the last file in `data`, with a warning if there were others."""
    *others, last = [printable(str(path)) for path in paths_in(data)] or [""]
    warning = (
        f"--data is given more than once; the last counts: {last}. Not read: {listing(others)}."
    )
    return replace(table, notes=(*table.notes, warning + advice)) if others else table


def read_for_fit(data: object, wanted: Wanted) -> Table:
    """The columns of a fit, from one or more paths, or from an object whose columns have names."""
    from gbb_tui.reading.datafiles.for_fits import fit_table

    grids = {}
    for path in paths_in(data):
        with blame(str(path)):
            if str(path) in grids:
                raise InputError("--data names this file twice.")
            grids[str(path)] = _read(_content(path), wanted)
    grids = grids or {"data": _from_object(data, wanted)}
    return _fit_to_show(fit_table(cast(dict[str, Grid], grids), wanted))  # no fit gets a Table


def _wanted(source: str, columns: Sequence[str] | None, choice: Sequence[str]) -> Wanted:
    with blame(source):
        return Wanted.of(columns, choice)


def _from_object(values: object, wanted: Wanted) -> Grid | Table:
    from gbb_tui.reading.datafiles.matrix import from_object

    with blame("data"):
        return from_object(values, wanted)


def _picked(found: Grid | Table, source: str, wanted: Wanted) -> Table:
    from gbb_tui.reading.datafiles.columns import pick_columns

    if isinstance(found, Table):
        return _fit_to_show(found)
    with blame(found.within(source)):
        return _fit_to_show(pick_columns(found, wanted))


def _fit_to_show(table: Table) -> Table:
    return replace(table, notes=tuple(map(printable, table.notes)))


def _content(path: Path) -> bytes:
    """The bytes of a file, read once and in pieces: a pipe cannot be rewound, and has no size."""
    pieces: list[bytes] = []
    try:
        with open(path, "rb") as file:
            size, stated = 0, Path(path).stat().st_size
            while max(size, stated) <= MAX_BYTES:
                pieces.append(file.read(MEGABYTE))
                size += len(pieces[-1])
                if len(pieces[-1]) < MEGABYTE:
                    return b"".join(pieces)
    except FileNotFoundError:
        raise InputError("no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file of points in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    raise InputError(
        f"larger than the limit of {MAX_BYTES // MEGABYTE} MB. Use a sample of the points."
    )


def _read(content: bytes, wanted: Wanted) -> Grid | Table:
    if content.startswith(b"\x93NUMPY"):
        from gbb_tui.reading.datafiles.matrix import from_npy

        return from_npy(content, wanted)
    if content.startswith((b"\x89PNG", b"\xff\xd8\xff")):
        if wanted.is_fit:
            raise InputError("this is a picture, and a fit needs a table with headers.")
        from gbb_tui.reading.datafiles.image import read_edges

        return read_edges(content, wanted)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from gbb_tui.reading.datafiles.excel import read_workbook

        return read_workbook(content, wanted)
    for start, what in _FOREIGN.items():
        if re.match(start, content[:200], re.DOTALL):
            raise InputError(f"this is {what}")
    return _read_text(_lines(_decode(content)), wanted)


def _read_text(lines: list[str], wanted: Wanted) -> Grid:
    from gbb_tui.reading.datafiles import aligned, delimited, tsplib
    from gbb_tui.reading.datafiles.layout import find_grid

    if tsplib.recognises(lines):
        return tsplib.read_nodes(lines, numbered=bool(wanted.choice))
    rows, comments, separator = delimited.split_lines(lines)
    if separator == delimited.SPACES:
        rows, comments = aligned.cut_anew(rows, comments, lines, wanted)
    lines.clear()  # a large file would otherwise be held twice
    return find_grid(rows, wanted, comments, separator)


def _decode(content: bytes) -> str:
    start = content[:2000]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[1::2].count(0) > len(start) / 4 > 4 * start[::2].count(0):
        encoding = "utf-16-le"
    elif start[::2].count(0) > len(start) / 4 > 4 * start[1::2].count(0):
        encoding = "utf-16-be"
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            return content.decode()
        except UnicodeDecodeError:
            # Code pages agree on digits and separators, so a wrong one only garbles names.
            encoding = "cp1252"
    return content.decode(encoding, "replace")


def _lines(text: str) -> list[str]:
    start = text[:2000]
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > max(2, len(start) / 20):
        raise InputError("not text, .xlsx, .npy, PNG or JPEG. Save the points as CSV.")
    # Joined files carry byte-order marks inside; DOS ends a file with Ctrl+Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    for ending in ("\r\r\n", "\r\n", "\r", "\u2028"):
        text = text.replace(ending, "\n")
    if not text or text.isspace():
        raise InputError("the file is empty. It needs a row for each point.")
    check_shape(text.count("\n") - 1)
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE:
        number = next(i for i, line in enumerate(lines, 1) if len(line) > MAX_LINE)
        raise InputError(
            f"row {number} is longer than the limit of {MAX_LINE:,} characters. "
            "Put each point in a row of its own."
        )
    return lines
