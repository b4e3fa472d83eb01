"""Columns that are lined up with spaces, where a header, a date or a name has spaces of its own.

Such a file is first cut at every space. It is cut anew only if that finds the wanted headers, and
gives each of them a column.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from gbb_tui.reading.datafiles.cells import is_number
from gbb_tui.reading.datafiles.clocks import as_time
from gbb_tui.reading.datafiles.dates import looks_like_date
from gbb_tui.reading.datafiles.layout import COMMENT
from gbb_tui.reading.datafiles.names import Wanted, has_names, words_of
from gbb_tui.reading.datafiles.shape import sample
from gbb_tui.reading.datafiles.surroundings import TOP, is_value
from gbb_tui.reading.datafiles.table import Row

_MOST_WORDS = 7  # of a date, as in `Wed 10 Feb 2021 3:00 PM CET`
_TRIED = 20  # rows below a header that must bear it out

Cut = Callable[[str, Sequence[str]], Sequence[str]]  # from a line and its words, to its cells


def cut_anew(
    rows: list[Row], comments: list[Row], lines: Sequence[str], wanted: Wanted
) -> tuple[list[Row], list[Row]]:
    """The rows and the comments, with cells that have spaces in them made whole."""
    readings = list(_all_readings(rows, comments, lines, wanted))
    named = [reading for reading in readings if has_names(reading.names, wanted)]
    # A fit with a mistyped name is best told what the headers are.
    likely = [r for r in readings if r.names == _at_wide_gaps(lines[r.number - 1], ())]
    if not named and not (likely and wanted.is_fit and not wanted.choice):
        return rows, comments
    number, names, cut = (named or likely)[0]
    rows = [(n, cut(lines[n - 1], cells) if n > number else cells) for n, cells in rows]
    return _with(rows, number, names), _with(comments, number, names)


class _Reading(NamedTuple):
    """A header's row and its names, and how to cut the rows below."""

    number: int
    names: Sequence[str]
    cut: Cut


def _all_readings(
    rows: list[Row], comments: list[Row], lines: Sequence[str], wanted: Wanted
) -> Iterator[_Reading]:
    top = sorted([*rows[:TOP], *comments[:TOP]])
    for number, words in [row for row in top if _may_name(lines[row[0] - 1], wanted)][: 2 * _TRIED]:
        line = lines[number - 1]
        if line.lstrip().startswith(COMMENT):  # its sign takes up room, but is no name
            line = re.sub(r"^\s*[#%/]+", lambda sign: " " * len(sign[0]), line)
            words = line.split()
        below = [row for row in rows[: TOP + _TRIED] if row[0] > number][:_TRIED]
        body = [(lines[n - 1], cells) for n, cells in below if any(map(is_value, cells))]
        for names, cut in _readings(line, words, body):
            spans = _spans([text for text, _ in body], len(names))
            yield _Reading(number, names, partial(_with_blanks, cut, spans))


def _may_name(line: str, wanted: Wanted) -> bool:
    """A quick test that spares most lines the work: has it a word of what is wanted?"""
    asked = [*wanted.names, *(column for _, column in wanted.choice)]
    return any(word in line.casefold() for name in asked for word in words_of(name)[:1]) and (
        2 * sum(map(is_number, line.split())) < len(line.split())
    )


def _with(rows: list[Row], number: int, cells: Sequence[str]) -> list[Row]:
    return [(number, cells) if row[0] == number else row for row in rows]


def _readings(
    line: str, words: Sequence[str], body: Sequence[tuple[str, Sequence[str]]]
) -> Iterator[tuple[Sequence[str], Cut]]:
    """Each way to cut a header, with a way to cut the rows below into as many cells."""
    cuts: list[Cut] = [_as_it_is, _dates_apart_from_times, _whole_dates, _at_wide_gaps]
    widths = [_usual([len(cut(*row)) for row in body]) for cut in cuts]
    placed = _by_place(line, _spans([text for text, _ in body], widths[0]))
    for names in (_at_wide_gaps(line, words), words, placed if all(placed) else []):
        if len(names) > 1 and len(names) in widths:
            yield names, cuts[widths.index(len(names))]


def _usual(sizes: Sequence[int]) -> int:
    return Counter(sizes).most_common(1)[0][0] if sizes else 0


def _as_it_is(_: str, words: Sequence[str]) -> Sequence[str]:
    return words


def _at_wide_gaps(line: str, words: Sequence[str]) -> Sequence[str]:
    cells = re.split(r"\s{2,}|\t", line.strip())
    has_numbers_joined = any(
        len(p := cell.split()) > 1 and all(map(is_number, p)) for cell in cells
    )
    return words if has_numbers_joined or '"' in line else cells


def _whole_dates(_: str, words: Sequence[str]) -> Sequence[str]:
    return _joined(words, lambda text: looks_like_date(text) or as_time(text) is not None)


def _dates_apart_from_times(_: str, words: Sequence[str]) -> Sequence[str]:
    return _joined(
        words, lambda text: bool(as_time(text) if ":" in text else looks_like_date(text))
    )


def _joined(words: Sequence[str], belong: Callable[[str], bool]) -> Sequence[str]:
    """The words, with the longest runs that belong together as one cell each."""
    cells, at = [], 0
    while at < len(words):
        ends = range(min(at + _MOST_WORDS, len(words)), at + 1, -1)
        runs = (end for end in ends if not all(map(is_number, words[at:end])))
        end = next((end for end in runs if belong(" ".join(words[at:end]))), at + 1)
        cells.append(" ".join(words[at:end]))
        at = end
    return cells


def _spans(lines: Sequence[str], width: int) -> list[tuple[int, int]]:
    """Where each column starts and ends; nowhere, unless clear gaps run down between them all."""
    places = [[word.span() for word in re.finditer(r"\S+", line)] for line in sample(lines)]
    columns = zip(*[row for row in places if len(row) == width], strict=True)
    spans = [(min(start for start, _ in c), max(end for _, end in c)) for c in columns]
    are_apart = all(start > end + 1 for (_, end), (start, _) in pairwise(spans))
    return spans if are_apart else []


def _by_place(line: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    """A line's cells, with each word in the column that it stands nearest to."""
    cells: list[list[str]] = [[] for _ in spans]
    for word in re.finditer(r"\S+(?: [(\[][^)\]]*[)\]])?", line) if spans else ():
        distances = [max(start - word.end(), word.start() - end) for start, end in spans]
        cells[distances.index(min(distances))].append(word[0])
    return [" ".join(cell) for cell in cells]


def _with_blanks(
    cut: Cut, spans: Sequence[tuple[int, int]], line: str, words: Sequence[str]
) -> Sequence[str]:
    """A row's cells, with an empty one where its places show that a value was left blank."""
    cells = cut(line, words)
    if 1 < len(cells) < len(spans) and any(map(is_value, cells)):
        placed = _by_place(line, spans)
        ends = {place for span in spans for place in span}
        is_lined_up = all(ends & {*word.span()} for word in re.finditer(r"\S+", line))
        if is_lined_up and list(filter(None, placed)) == list(cells):
            return placed
    return cells
