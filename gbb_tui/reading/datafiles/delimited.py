"""Split lines of text into cells: find the separator, honour quotes, set comments aside."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_number, meant_as_number
from gbb_tui.reading.datafiles.dates import looks_like_date
from gbb_tui.reading.datafiles.geography import is_wkt_point
from gbb_tui.reading.datafiles.layout import COMMENT
from gbb_tui.reading.datafiles.limits import check_cells
from gbb_tui.reading.datafiles.shape import mostly, sample
from gbb_tui.reading.datafiles.table import Row

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*', re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_UNSPLIT = re.compile(r"(?=.*\d)(?=.*[,;|\s])[-+\d.,;|\seE]+")
_AROUND_NAME = re.compile(r"\d[-+\deE]*+\s.*\s[-+]?\d+")  # the middle of `1,5 Ulm 2,5`
_REMARK = re.compile(r"([-+\d.,;\seE]+\s)#.*")
# A unit in brackets stays with its name, and a no-break space with the digits that it groups.
_WORD = re.compile(
    r'"([^"]*)"|((?:\S|(?<=\d)[\u00a0\u202f](?=\d{3}(?!\d)))+(?: [(\[][^\d()\[\]]{1,20}[)\]])?)'
)
_NOT_JUST_SPACES = re.compile(r'["(\[\u00a0\u202f]')
# A quote opens a cell only at its start: the one in 5'11" does not. The group is the closing one.
_QUOTED = re.compile(r'(?:^|[,;|\t]) *"(?:[^"]++|"")*+("?)')

Line = tuple[int, str]


def split_lines(lines: Sequence[str]) -> tuple[list[Row], list[Row], str]:
    """Split a file's lines into the rows that hold anything, the comments, and the separator."""
    kept: list[Line] = []
    comments: list[Line] = []
    in_quotes = False
    for number, line in enumerate(lines, 1):
        start = line.lstrip()
        if in_quotes:  # the rest of a cell, whatever it looks like
            kept.append((number, line))
            in_quotes = _leaves_quote_open('"' + line)
        elif start.startswith(COMMENT):
            comments.append((number, start))
        elif start:
            remark = "#" in line and _REMARK.fullmatch(line)
            kept.append((number, remark[1] if remark else line))
            in_quotes = '"' in line and _leaves_quote_open(kept[-1][1])
    declared = kept and _DECLARED.fullmatch(kept[0][1].rstrip(" "))
    if declared:
        del kept[0]
    separator = declared[1] if declared else _find_separator(kept, comments)
    if separator == '"':
        raise InputError("a quote cannot separate cells. Remove the line that starts with sep=.")
    check_cells(_count_cells(lines, separator))
    rows = _split_words(kept) if separator == SPACES else _split_cells(kept, separator)
    if separator == "\t" and _aligned_by_tabs(rows):
        rows = [(number, [cell for cell in cells if cell.strip()]) for number, cells in rows]
    return rows, [(number, _cells(line, separator)) for number, line in comments], separator


def _leaves_quote_open(line: str) -> bool:
    return "" in _QUOTED.findall(line)


def _count_cells(lines: Sequence[str], separator: str) -> int:
    if separator == SPACES:
        return sum(len(line.split()) for line in lines)
    return sum(line.count(separator) + 1 for line in lines)


def _cells(line: str, separator: str) -> list[str]:
    if separator != SPACES:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if _NOT_JUST_SPACES.search(line):
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return line.split()


def _find_separator(lines: Sequence[Line], comments: Sequence[Line]) -> str:
    """The sign that splits most lines alike and leaves the most numbers; failing that, spaces."""
    texts = [line[:2000] for _, line in sample(lines)]
    # If no line has digits, the points may have names such as #1.
    numeric = [line for line in texts if _DIGIT.search(line)]
    numeric = numeric or texts + [line[:2000] for _, line in sample(comments)]
    if numeric and all(map(is_wkt_point, numeric)):
        return "\t"  # one column, whose spaces separate nothing
    best, most = SPACES, 0
    for separator in _SEPARATORS:
        rows = [cells for line in numeric if len(cells := _cells(line, separator)) > 1]
        clean = [row for row in rows if not any(_unsplit(cell, separator) for cell in row)]
        headed = any(separator in line and not _DIGIT.search(line) for line in texts)
        if separator == "," and not headed and mostly(_date_and_number, numeric):
            continue
        if separator == "," and not headed:
            clean = [row for row in clean if not any(map(_AROUND_NAME.fullmatch, row[1:-1]))]
        numbers = sum(is_number(cell) for row in clean for cell in row)
        fits = 2 * len(clean) >= len(rows) and (headed or 2 * len(rows) >= len(numeric))
        # A comma in a title does not make the numbers below it comma-separated.
        if not fits or (2 * len(rows) < len(numeric) and numbers < 2):
            continue
        score = 2 * numbers + headed
        if score > most:
            best, most = separator, score
    return best


def _unsplit(cell: str, separator: str) -> bool:
    """Whether a cell holds several numbers, as `5;2` does when `1,5;2,5` is cut at its commas."""
    cell = cell.strip()
    if not _UNSPLIT.fullmatch(cell):
        return False
    return not is_number(cell) or (separator == "," and " " in cell and "," not in cell)


def _date_and_number(line: str) -> bool:
    """Whether spaces part a date from a number, whose comma is then a decimal one."""
    words = line.split()[:8]
    return any(
        is_number(words[k]) and looks_like_date(" ".join(words[:k])) for k in range(1, len(words))
    )


def _split_cells(lines: Sequence[Line], separator: str) -> list[Row]:
    texts = (line + "\n" for _, line in lines)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    start = 0
    try:
        for cells in reader:
            end = reader.line_num
            if end > start + 1 and _swallows_rows(lines[start:end], len(cells), separator):
                raise csv.Error
            if "".join(cells).strip():
                # The garbage collector stops tracking a tuple of strings, but never a list.
                rows.append((lines[start][0], tuple(cells)))
            start = end
    except csv.Error:
        raise InputError(
            f"row {lines[start][0]}: a quote opens here and is not closed. Close or remove it."
        ) from None
    return rows


def _swallows_rows(lines: Sequence[Line], width: int, separator: str) -> bool:
    """Whether a quoted cell hides whole points, and is not just a name with a line break."""
    whole = [line.count(separator) >= width - 1 and _DIGIT.search(line) for _, line in lines]
    return sum(map(bool, whole)) > 1


def _aligned_by_tabs(rows: Sequence[Row]) -> bool:
    """Whether tabs only line the cells up, so that two in a row are not an empty cell."""
    if len({len(cells) for _, cells in rows} - {1}) < 2:
        return False
    filled = [[k for k, cell in enumerate(c) if cell.strip()] for _, c in rows if len(c) > 1]
    ends = {places[-1] + 1 for places in filled}
    return len(ends) > 1 and len(set(map(len, filled))) == 1


def _split_words(lines: Sequence[Line]) -> list[Row]:
    split = ((number, tuple(_cells(line, SPACES))) for number, line in lines)
    rows: list[Row] = [row for row in split if any(row[1])]
    lower = sample(rows[len(rows) // 2 :])  # below the titles and the header
    if not any(_is_word(cell) for _, cells in lower for cell in cells):
        return rows
    joined: list[Row] = [(number, _join_words(cells)) for number, cells in rows]
    first = next((i for i, (_, cells) in enumerate(rows) if any(map(is_number, cells))), 0)
    header = max(first - 1, 0)
    return joined if _alike(joined[header:]) >= _alike(rows[header:]) else rows


def _alike(rows: Sequence[Row]) -> int:
    """The largest number of rows with the same width."""
    return max(Counter(len(cells) for _, cells in rows).values())


def _join_words(cells: Sequence[str]) -> Sequence[str]:
    """Make one cell of a name like New York, in a row that also has numbers."""
    runs = [(word, list(run)) for word, run in groupby(cells, _is_word)]
    if len(runs) == 1:
        return cells
    return [cell for word, run in runs for cell in ([" ".join(run)] if word else run)]


def _is_word(cell: str) -> bool:
    return not meant_as_number(cell)
