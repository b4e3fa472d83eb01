"""What the reader returns, and the form that every tabular format is brought to first."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import count, printable
from gbb_tui.errors import InputError

Row = tuple[int, Sequence[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The data that were read: finite values, one point a row.

    The first note says what was read, and the rest warn.
    """

    values: Floats
    notes: tuple[str, ...]
    rows: Sequence[int | str] = ()  # for a fit, each row's number in the file, or `7 of a.csv`
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the values of each


@dataclass(frozen=True)
class Grid:
    """The body of a table, column by column. A cell is text, unless it is `Typed`."""

    names: Sequence[str]  # empty where a column has none
    columns: Sequence[Sequence[str]]
    rows: Sequence[int | str]  # the number of each row in the file
    separator: str = ""
    remarks: tuple[str, ...] = ()  # join the first note
    warnings: tuple[str, ...] = ()
    unsure_header: bool = False  # the row above the points could be a header or a title
    from_wkt: tuple[int, ...] = ()  # the columns that were made from WKT points
    sheet: str = ""  # of a workbook
    subheaders: Sequence[Sequence[str]] = ()  # the rows between header and points, such as units
    merged: Container[tuple[int, ...]] = ()  # the columns under each merged header

    def within(self, source: str) -> str:
        """Where the grid is, as messages say it: the file, and any sheet."""
        return f"{source}: sheet {quote(self.sheet)}" if self.sheet else source

    def below(self, column: int) -> list[str]:
        """What stands between a column's header and its values, such as its unit."""
        return [row[column].strip() for row in self.subheaders if column < len(row)]

    def unread(self, chosen: Container[int]) -> list[str]:
        """The labels of the other columns that hold anything."""
        return [
            self.label(k)
            for k, column in enumerate(self.columns)
            if k not in chosen and (self.names[k] or "".join(column).strip())
        ]

    def label(self, column: int) -> str:
        """A column as messages name it: by its header, or else by its position."""
        name = self.names[column]
        return shorten(name) if name else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        """A cell as messages name it: `row 7, column x`."""
        name = self.names[column]
        return f"row {self.rows[row]}, column {shorten(name) if name else column + 1}"


@contextmanager
def blame(source: str) -> Iterator[None]:
    """Within this, each refusal starts with the source."""
    try:
        yield
    except InputError as error:
        error.args = (printable(f"{source}: {error}"),)  # it keeps its class
        raise error from None
    except MemoryError:
        message = f"{source}: too large for the memory that is free. Use a smaller file."
        raise InputError(printable(message)) from None


def summary(
    points: int, read: Iterable[tuple[str, str]], left: Sequence[str], remarks: Iterable[str]
) -> str:
    """A table's first note. `read` pairs each of the problem's names with a column's label."""
    items = [
        label if name.casefold() in ("", label.casefold()) else f"{name} from {label}"
        for name, label in read
    ]
    text = f"Read {count(points, 'point')}: {listing(items)}."
    return " ".join([text, *([f"Left out: {listing(left)}."] if left else []), *remarks])


def rows_text(numbers: Iterable[int | str], most: int = 10) -> str:
    """Rows as messages name them: `row 3`, or `rows 3, 7`."""
    items = [str(number) for number in dict.fromkeys(numbers)]
    return f"row{'s' * (len(items) > 1)} {listing(items, most)}"


def shorten(text: str) -> str:
    """A user's text on one line of at most 40 characters, for a message."""
    text = " ".join(text[:200].split())
    return text if len(text) <= 40 else text[:37] + "..."


def quote(text: str) -> str:
    """A user's text, shortened and in quotes."""
    return f'"{shorten(text)}"'


def listing(items: Sequence[str], most: int = 10) -> str:
    """The items with commas between them. Of too many, the last are only counted."""
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 2])} and {len(items) - most + 2:,} more"
