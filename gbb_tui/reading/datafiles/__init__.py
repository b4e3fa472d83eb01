"""Data files: in comes a table, workbook, array or picture, and out go its numbers and notes.

Read `reader.py` first, which picks the format, then `columns.py`, which picks the columns.
"""

from gbb_tui.reading.datafiles.reader import check_array, read_table
from gbb_tui.reading.datafiles.table import Table

__all__ = ["Table", "check_array", "read_table"]
