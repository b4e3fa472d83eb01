"""The points on the first sheet of a workbook that has any."""

import io
import re
import zipfile
from contextlib import closing
from dataclasses import replace
from itertools import takewhile
from typing import Any

from gbb_tui.common.quiet import warnings_ignored
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_number
from gbb_tui.reading.datafiles.formulas import fill_in, spread_array_formula
from gbb_tui.reading.datafiles.geography import is_wkt_point
from gbb_tui.reading.datafiles.layout import COMMENT, find_grid
from gbb_tui.reading.datafiles.limits import MAX_UNPACKED, MEGABYTE, check_cells, check_shape
from gbb_tui.reading.datafiles.merged import Merged, fill_merged
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.table import Grid, Row, blame, listing, quote
from gbb_tui.reading.datafiles.typed import Typed, as_cell

# Strict Open XML is the usual format under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# How a program that cannot calculate says so.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")


def read_workbook(content: bytes, wanted: Wanted) -> Grid:
    """Find the table in the bytes of an .xlsx file."""
    try:
        with warnings_ignored():  # about styles, which are of no use here
            title, rows, notes = _first_sheet(_unpack(content), wanted)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise InputError("this workbook is damaged. Save it again, as .xlsx or CSV.") from None
    comments = [row for row in rows if row[1][0].startswith(COMMENT)]
    rows = [row for row in rows if not row[1][0].startswith(COMMENT)]
    with blame(f"sheet {quote(title)}"):
        grid = find_grid(rows, wanted, comments)
    return replace(grid, sheet=title, warnings=(*grid.warnings, *notes), merged=_merged(rows, grid))


def _merged(rows: list[Row], grid: Grid) -> set[tuple[int, ...]]:
    """The columns under each header that is merged."""
    spans: dict[int, list[int]] = {}  # the cells of a merged area are one object
    for _, cells in takewhile(lambda row: row[0] != grid.rows[0], rows):
        for k, (cell, name) in enumerate(zip(cells, grid.names, strict=False)):
            if isinstance(cell, Merged) and cell == name and k not in spans.get(id(cell), ()):
                spans.setdefault(id(cell), []).append(k)
    return {tuple(columns) for columns in spans.values()}


def _unpack(content: bytes) -> io.BytesIO:
    """A copy of the workbook, uncompressed so that no part can grow past its declared size."""
    stored = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stored, "w") as target:
        if "xl/workbook.xml" not in source.namelist():
            raise InputError(
                "this ZIP archive (perhaps .ods or .npz) is no .xlsx workbook. "
                "Save the points as .xlsx, .npy or CSV."
            )
        parts = [part for part in source.infolist() if part.filename.endswith((".xml", ".rels"))]
        if sum(part.file_size for part in parts) > MAX_UNPACKED:
            raise InputError(
                f"unpacks to more than the limit of {MAX_UNPACKED // MEGABYTE} MB. "
                "Save the sheet as CSV."
            )
        tags = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with source.open(part) as file:
                xml = file.read(part.file_size)
            if b"<!ENTITY" in xml:  # no spreadsheet writes them, and they too can multiply
                raise zipfile.BadZipFile
            check_cells(tags := tags + xml.count(b"<"))
            target.writestr(part.filename, _STRICT.sub(_USUAL, xml))
    return stored


def _first_sheet(file: io.BytesIO, wanted: Wanted) -> tuple[str, list[Row], list[str]]:
    """The title and the rows of the first sheet that has points, and warnings."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            "reading .xlsx needs openpyxl. Run `pip install openpyxl`, or save the sheet as CSV."
        ) from None
    with zipfile.ZipFile(file) as archive:
        calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
    options = {"read_only": True, "keep_links": False}
    with closing(load_workbook(file, **options)) as book:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for i, sheet in enumerate(sheets):
            rows, formulas = _read_sheet(sheet)
            notes = []
            if formulas:
                with closing(load_workbook(file, data_only=True, **options)) as saved:
                    notes += fill_in(rows, saved[sheet.title], calculated=calculated)
            if formulas or any(_has_point(cells, wanted) for cells in rows.values()):
                if others := [quote(other.title) for other in sheets[i + 1 :] if _has_cells(other)]:
                    notes.append(
                        f"Only the sheet {quote(sheet.title)} was read, not {listing(others)}. "
                        "To read another, move it to the front."
                    )
                return sheet.title, _rectangle(rows, sheet, file), notes
        # No sheet has a whole point; the first one with anything on it will show why.
        for sheet in filter(_has_cells, sheets):
            return sheet.title, _rectangle(_read_sheet(sheet)[0], sheet, file), []
    raise InputError("the workbook is empty. It needs a row for each point.")


def _has_point(cells: list[str], wanted: Wanted) -> bool:
    least = min(2, max(1, wanted.required))
    # A fit may well be over dates, but the places of other problems are not.
    values = sum(is_number(cell) or (wanted.is_fit and isinstance(cell, Typed)) for cell in cells)
    return values >= least or any(map(is_wkt_point, cells))


def _has_cells(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, max_col=100, values_only=True)
    return any(value is not None for row in rows for value in row)


def _read_sheet(sheet: Any) -> tuple[dict[int, list[str]], bool]:
    """The rows that hold anything, with formulas as their text, and whether there are any."""
    sheet.reset_dimensions()  # the stated size is often wrong, and would cut rows off
    rows: dict[int, list[str]] = {}
    arrays = []
    total = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        check_shape(number)
        check_cells(total := total + len(values))
        cells = [_cell(value) for value in values]
        if any(cells):
            rows[number] = cells
            arrays += [value for value in values if hasattr(value, "ref")]
    for formula in arrays:
        spread_array_formula(rows, formula.ref, _cell(formula))
    return rows, any(cell.startswith("=") for cells in rows.values() for cell in cells)


def _cell(value: object) -> str:
    if hasattr(value, "ref"):  # an array formula
        return str(getattr(value, "text", None) or "=TABLE()")
    return as_cell(value)


def _rectangle(rows: dict[int, list[str]], sheet: Any, file: io.BytesIO) -> list[Row]:
    """The sheet's rows, all of one width and with merged cells filled in.

    A sheet leaves out empty cells at the end of a row, and formats some that hold nothing.
    """
    with zipfile.ZipFile(file) as archive:  # a sheet that is read row by row does not list merges
        fill_merged(rows, archive.read(sheet._worksheet_path))
    rows = {number: cells for number, cells in rows.items() if any(cells)}
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
    width = max(map(len, rows.values()), default=0)
    check_shape(len(rows), width)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows.items()]
