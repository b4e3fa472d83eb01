"""The values that a workbook has saved for its formulas, and whether to believe them.

A program that cannot calculate, such as XlsxWriter, saves 0 for every formula unless it is told
the value. A formula whose value we do not believe keeps its text, and is refused if it is read.
"""

from collections import Counter
from typing import Any

from gbb_tui.reading.datafiles.table import listing
from gbb_tui.reading.datafiles.typed import as_cell

Rows = dict[int, list[str]]  # the cells of each row, by its number


def spread_array_formula(rows: Rows, area: str, text: str) -> None:
    """Put an array formula in all the cells that it fills. A workbook has it in the first."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    for number in range(top, min(bottom, next(reversed(rows))) + 1):
        cells = rows.get(number, [])
        for k in range(left - 1, min(right, len(cells))):
            cells[k] = text if cells[k] else ""


def fill_in(rows: Rows, sheet: Any, *, calculated: bool) -> list[str]:
    """Replace formulas by their values in `sheet`, and return warnings.

    `calculated` is False if the workbook asks to be calculated when it is next opened.
    """
    saved = _saved_values(rows, sheet)
    zeros = [place for place, value in saved.items() if value == 0]
    all_zero = len(zeros) == len(saved)
    formulas_in, zeros_in = Counter(k for _, k in saved), Counter(k for _, k in zeros)
    doubtful = []
    for (number, k), value in saved.items():
        if value == 0 and not calculated:
            if all_zero or zeros_in[k] == formulas_in[k] > 1:
                continue
            doubtful.append((number, k))  # its neighbours have values, so this may be a true 0
        rows[number][k] = as_cell(value)
    if calculated and all_zero and len(zeros) > 1:  # saved again by a program that kept the zeros
        doubtful = zeros
    if not doubtful:
        return []
    from openpyxl.utils import get_column_letter

    cells = listing([f"{get_column_letter(k + 1)}{number}" for number, k in doubtful])
    return [
        f"The saved value is 0 for the formulas in {cells}, which may never have been calculated. "
        "If 0 is wrong, recalculate the workbook and save it again."
    ]


def _saved_values(rows: Rows, sheet: Any) -> dict[tuple[int, int], Any]:
    sheet.reset_dimensions()
    return {
        (number, k): cell.value
        for number, cells in enumerate(sheet.iter_rows(), 1)
        for k, cell in enumerate(cells if number in rows else ())
        # With the type "str" and no value, the result is an empty text.
        if rows[number][k].startswith("=") and (cell.value is not None or cell.data_type == "str")
    }
