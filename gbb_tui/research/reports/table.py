"""A summary as data, and as CSV, Markdown or LaTeX. In each, a name from a user stays text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gbb_tui.common.text import aligned, printable, spreadsheet_text

Row = dict[str, Any]
_TIMEABLE = 0.5  # seconds


class Column(NamedTuple):
    """One column of a table. `text` gives its cell in a row."""

    title: str
    text: Callable[[Row], str]
    is_number: bool = True


class Table(NamedTuple):
    """A summary, to print or to write to a file.

    CSV gets the rows as they are, with every digit. The other forms show the columns.
    """

    rows: list[Row]
    columns: list[Column]
    notes: Sequence[str] = ()

    def cells(self) -> list[list[str]]:
        """The text of the header and of each row."""
        body = [[printable(column.text(row)) for column in self.columns] for row in self.rows]
        return [[printable(column.title) for column in self.columns], *body]

    def lines(self) -> list[str]:
        """The table as aligned lines, for a terminal."""
        return aligned(self.cells(), [at for at, c in enumerate(self.columns) if c.is_number])


def about_seconds(quickest: float) -> list[str]:
    """A note for a table whose quickest run is too short to time."""
    note = f"Times under {_TIMEABLE:g} s are mostly set-up and noise; compare such runs by boxes."
    return [note] * (quickest < _TIMEABLE)


def as_csv(table: Table) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.rows[0])
    writer.writerows([_csv_cell(value) for value in row.values()] for row in table.rows)
    return file.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return spreadsheet_text(value) if isinstance(value, str) else value


def as_markdown(table: Table) -> str:
    header, *body = [[_markdown_text(cell) for cell in row] for row in table.cells()]
    rule = ["--:" if column.is_number else "---" for column in table.columns]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
    return lines + "".join(f"\n{_markdown_text(printable(note))}\n" for note in table.notes)


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)


def as_latex(table: Table) -> str:
    """A `tabular` to `\\input`, which needs no package. The notes are comments, for a caption."""
    header, *body = table.cells()
    writers = [_latex_number if column.is_number else _latex_text for column in table.columns]
    rows = [[write(cell) for write, cell in zip(writers, row, strict=True)] for row in body]
    first, *others = [" & ".join(row) + r" \\" for row in ([*map(_latex_title, header)], *rows)]
    shape = "".join("r" if column.is_number else "l" for column in table.columns)
    lines = [f"% {printable(note)}" for note in table.notes]
    lines.append(r"{\footnotesize\setlength{\tabcolsep}{3pt}%")  # so that it fits a page's width
    lines += [rf"\begin{{tabular}}{{{shape}}}", r"\hline", first, r"\hline", *others, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}}", ""])


_LATEX = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # they would be read as part of the \\ above
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_LATEX |= {
    sign: f"$\\{name}$"
    for sign, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
_KNOWN_TO_LATEX = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčŁłŘřŠšŽžŒœ°µ±×"


def _latex_text(text: str) -> str:
    """Text escaped for LaTeX. A character that would stop pdfLaTeX is given by its number."""
    pieces = (
        _LATEX.get(c, c if c.isascii() or c in _KNOWN_TO_LATEX else f"U+{ord(c):04X}")
        for c in unicodedata.normalize("NFC", text)
    )
    return re.sub(r"(?<=-)(?=-)", "{}", "".join(pieces))  # two hyphens would make a dash


def _latex_title(text: str) -> str:
    """A column's title, on two lines if it has several words."""
    words = list(map(_latex_text, text.split(maxsplit=1)))
    return r"\shortstack[r]{" + r"\\".join(words) + "}" if len(words) > 1 else "".join(words)


def _latex_number(text: str) -> str:
    """A number for LaTeX, with a true minus sign, a power of ten, and a dash in a range."""
    if number := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text):
        power = rf"\cdot10^{{{int(number[2])}}}" if number[2] else ""
        return f"${number[1]}{power}$"
    return re.sub(r"(?<=[\dkM])-(?=\d)", "--", _latex_text(text))


FORMATS = {".csv": as_csv, ".md": as_markdown, ".tex": as_latex}
