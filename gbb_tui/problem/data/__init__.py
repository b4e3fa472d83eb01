"""The reader behind `--data`: a file of points becomes a table of floats."""

from gbb_tui.problem.data.reader import check_array, read_table
from gbb_tui.problem.data.table import Table

__all__ = ["Table", "check_array", "read_table"]
