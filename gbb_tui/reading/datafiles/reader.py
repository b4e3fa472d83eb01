"""Tell a file's format by its content, and hand it to the reader of that format.

Those readers are imported when needed, as most runs have no data file.
"""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.limits import MAX_BYTES, MAX_LINE, MEGABYTE, check_shape
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.table import Table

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
    with _blame(str(path)):
        table = _read(_content(path), Wanted.of(columns, choice))
    return _fit_to_show(table)


def check_array(
    values: object, columns: Sequence[str] | None = None, choice: Sequence[str] = ()
) -> Table:
    """The points in an array or in nested lists, checked as those of a file are."""
    from gbb_tui.reading.datafiles.matrix import from_object

    with _blame("data"):
        table = from_object(values, Wanted.of(columns, choice))
    return _fit_to_show(table)


def read_for_fit(data: object, wanted: Wanted) -> Table:
    """The columns of a fit, from a path or from an object whose columns have names."""
    from gbb_tui.reading.datafiles.matrix import from_object

    if isinstance(data, str | os.PathLike):
        with _blame(str(data)):
            return _fit_to_show(_read(_content(Path(data)), wanted))
    with _blame("data"):
        return _fit_to_show(from_object(data, wanted))


@contextmanager
def _blame(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (printable(f"{source}: {error}"),)  # it keeps its class
        raise error from None
    except MemoryError:
        message = f"{source}: too large for the memory that is free. Use a smaller file."
        raise InputError(printable(message)) from None


def _fit_to_show(table: Table) -> Table:
    return Table(table.values, tuple(map(printable, table.notes)), table.rows)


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


def _read(content: bytes, wanted: Wanted) -> Table:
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


def _read_text(lines: list[str], wanted: Wanted) -> Table:
    from gbb_tui.reading.datafiles import delimited, tsplib
    from gbb_tui.reading.datafiles.columns import pick_columns
    from gbb_tui.reading.datafiles.layout import find_grid

    if tsplib.recognises(lines):
        return pick_columns(tsplib.read_nodes(lines, numbered=bool(wanted.choice)), wanted)
    rows, comments, separator = delimited.split_lines(lines)
    lines.clear()  # a large file would otherwise be held twice
    return pick_columns(find_grid(rows, wanted, comments, separator), wanted)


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
