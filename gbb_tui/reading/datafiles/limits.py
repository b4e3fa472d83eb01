"""How large a data file may be. Each limit is checked before the memory is spent."""

from gbb_tui.errors import InputError

MEGABYTE = 1_000_000
MAX_BYTES = 128 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_LINE = 100_000  # characters
MAX_UNPACKED = 64 * MEGABYTE  # the XML inside a workbook
MAX_PIXELS = 64_000_000


def check_shape(rows: int, columns: int = 1) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if rows > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows. Use a sample of the points.")
    if columns > MAX_COLUMNS:
        raise InputError(
            f"more than the limit of {MAX_COLUMNS:,} columns. Put each point in a row of its own."
        )
    check_cells(rows * columns)


def check_cells(cells: int) -> None:
    """Refuse a table with too many cells."""
    if cells > MAX_CELLS:
        raise InputError(
            f"more than the limit of {MAX_CELLS:,} cells. Remove the columns that are not needed."
        )
