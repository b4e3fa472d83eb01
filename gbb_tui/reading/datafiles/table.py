"""What the reader returns, and the form that every tabular format is brought to first."""

from collections.abc import Sequence
from dataclasses import dataclass

from gbb_tui.common.arrays import Floats

Row = tuple[int, Sequence[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The data that were read: finite values, one point a row.

    The first note says what was read, and the rest warn.
    """

    values: Floats
    notes: tuple[str, ...]
    rows: Sequence[int] = ()  # for a fit, the number of each row in the file


@dataclass(frozen=True)
class Grid:
    """The body of a table, column by column. A cell is text, unless it is `Typed`."""

    names: Sequence[str]  # empty where a column has none
    columns: Sequence[Sequence[str]]
    rows: Sequence[int]  # the number of each row in the file
    separator: str = ""
    remarks: tuple[str, ...] = ()  # join the first note
    warnings: tuple[str, ...] = ()
    unsure_header: bool = False  # the row above the points could be a header or a title
    from_wkt: tuple[int, ...] = ()  # the columns that were made from WKT points

    def label(self, column: int) -> str:
        """A column as messages name it: by its header, or else by its position."""
        name = self.names[column]
        return shorten(name) if name else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        """A cell as messages name it: `row 7, column x`."""
        name = self.names[column]
        return f"row {self.rows[row]}, column {shorten(name) if name else column + 1}"


def shorten(text: str) -> str:
    """A user's text on one line of at most 40 characters, for a message."""
    text = " ".join(text[:200].split())
    return text if len(text) <= 40 else text[:37] + "..."


def quote(text: str) -> str:
    """A user's text, shortened and in quotes."""
    return f'"{shorten(text)}"'


def listing(items: Sequence[str]) -> str:
    """The items with commas between them. Of more than ten, the last are only counted."""
    if len(items) <= 10:
        return ", ".join(items)
    return f"{', '.join(items[:8])} and {len(items) - 8:,} more"
