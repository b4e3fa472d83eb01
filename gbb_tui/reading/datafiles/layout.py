"""Find the table among the rows of a file: titles, then a header, then the points."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_gap, is_number, meant_as_number
from gbb_tui.reading.datafiles.hints import is_height, reads_as_header
from gbb_tui.reading.datafiles.limits import check_shape
from gbb_tui.reading.datafiles.names import Wanted, has_names, is_label, rejoin
from gbb_tui.reading.datafiles.shape import Shape, counts_rows, sample
from gbb_tui.reading.datafiles.surroundings import (
    MOST_SUBHEADERS,
    TOTAL,
    Surroundings,
    is_units,
    may_be_units,
)
from gbb_tui.reading.datafiles.table import Grid, Row, listing, quote, rows_text

COMMENT = ("#", "%", "//", "```")
_TOP = 200  # rows in which the table must begin


def find_grid(
    rows: Sequence[Row], wanted: Wanted, comments: Sequence[Row] = (), separator: str = ""
) -> Grid:
    """Find the header and the rows of points, and give them column by column."""
    check_shape(0, max((len(cells) for _, cells in rows), default=0))
    rows, comments = _restore_rows(rows, comments)
    around = Surroundings(rows, wanted)
    preamble, rows, log = rows[: around.start], rows[around.start : around.end], rows[around.end :]
    shape = _shape_of_points(rows, wanted)
    at, names = _find_header(rows, shape, wanted, separator)
    start = at + 1 if names else _skip_titles(rows, shape)
    titles = [*preamble, *rows[: at if names else start]]
    valued = around.valued if wanted.is_fit else []
    subheaders = _subheaders(rows[start:], names, shape, valued) if names else []
    start += len(subheaders)
    body = rows[start:]
    if not body:
        last = f" (row {rows[-1][0]} is {quote(' '.join(rows[-1][1]))})" if rows else ""
        raise InputError(f"no row holds plain numbers{last}. Give each point a row.")
    unfilled: list[str] = []
    if names:
        unsure = separator == " " and _may_be_title(rows[at], body[0][0])
        _refuse_second_table(rows[at][1], body)
        if wanted.is_fit and separator != " ":
            names, unfilled = _as_far_as_filled(names, body)
        names = _over_body(rows[at][0], names, body, shape)
    else:
        above = [cells for number, cells in comments if number < body[0][0]]
        names = _commented_header(above[-_TOP:], shape, wanted, separator) or [""] * shape.width
        words = re.findall(r"\w+", " ".join(above[-1])) if above else []
        unsure = not any(names) and len(words) == shape.width
    check_shape(len(body), len(names))
    columns = _columns(body, names, shape)
    _refuse_totals(body)
    remarks, warnings = _about_skipped(titles, subheaders, log)
    if unfilled:
        warnings.append(f"The rows end before the last headers, {listing(unfilled)}.")
    hidden = [n for n, cells in comments if _is_commented_point(cells, shape)]
    if hidden:
        warnings.append(f"Skipped as comments, though they look like points: {rows_text(hidden)}.")
    if not any(names) and _may_be_numbered_header(body):
        warnings.append(
            f"Row {body[0][0]} was read as a point. If it only numbers the columns, remove it."
        )
    numbers = [number for number, _ in body]
    grid = Grid(names, columns, numbers, separator, tuple(remarks), tuple(warnings), unsure)
    return replace(grid, subheaders=[cells for _, cells in subheaders])


def _about_skipped(
    titles: Sequence[Row], subheaders: Sequence[Row], log: Sequence[Row]
) -> tuple[list[str], list[str]]:
    """Remarks and warnings on the rows that are no points."""
    remarks, warnings = [], []
    if titles:
        remarks.append(f"Skipped {_span(titles)} above the points.")
    for number, cells in subheaders:
        remarks.append(f"Row {number} ({quote(' '.join(cells))}) is part of the header.")
    if log:
        remarks.append(f"Skipped {_span(log)} below the points, from {quote(' '.join(log[0][1]))}.")
    # Settings have a name first, and most have one number.
    above = [n for n, cells in titles if is_number(cells[0]) and any(map(is_number, cells[1:]))]
    below = [n for n, cells in log if sum(map(is_number, cells)) > (n != log[0][0])]
    for place, numbers in (("above", above), ("below", below)):
        if numbers:
            warnings.append(f"Not read: the numbers {place} the table, in {rows_text(numbers)}.")
    return remarks, warnings


def _span(rows: Sequence[Row]) -> str:
    numbers = [number for number, _ in rows]
    return f"rows {numbers[0]} to {numbers[-1]}" if len(numbers) > 3 else rows_text(numbers)


def _may_be_title(row: Row, first_point: int) -> bool:
    """Whether a header that was cut at its spaces may be a title with just as many words."""
    number, words = row
    return number + 1 < first_point or not {"of", "the", "for", "and", "our"}.isdisjoint(
        word.lower() for word in words
    )


def _restore_rows(
    rows: Sequence[Row], comments: Sequence[Row]
) -> tuple[Sequence[Row], Sequence[Row]]:
    """Take back the rows that only look like comments: #N/A is a cell, and #12 may be a name."""
    if not comments:
        return rows, comments
    named = 0 not in Shape(rows).numeric
    restored, left = list(rows), []
    for number, cells in comments:
        first = cells[0].strip()
        numbers = any(map(is_number, cells[1:]))
        error = is_gap(first) and (first.strip("#") or (numbers and all(map(is_number, cells[1:]))))
        if error or (named and numbers and re.match(r"#\d", first)):
            restored.append((number, cells))
        else:
            left.append((number, cells))
    return sorted(restored, key=lambda row: row[0]), left


def _shape_of_points(rows: Sequence[Row], wanted: Wanted) -> Shape:
    """The shape of the rows below the header. In a short table, those above could outvote them."""
    at = next((i for i, (_, cells) in enumerate(rows[:20]) if has_names(cells, wanted)), -1)
    return Shape(rows[at + 1 :] or rows)


def _find_header(
    rows: Sequence[Row], shape: Shape, wanted: Wanted, separator: str
) -> tuple[int, list[str]]:
    """Where the header is and its names, or no names."""
    top = rows[:_TOP]
    for i, (_, row) in enumerate(top if wanted.is_fit else ()):
        # An equation may name headers that look like numbers, such as '2020'.
        header = [cell.strip() for cell in row]
        if set(wanted.names) <= set(header) and any(map(meant_as_number, header)):
            return i, header
    first = next((i for i, (_, cells) in enumerate(top) if shape.is_point(cells)), len(top))
    # pandas calls unnamed columns 0, 1, ... and leaves the cell over its index empty.
    cells = [cell.strip() for cell in top[0][1]] if top else []
    if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:
        return 0, ["index"] + [""] * (len(cells) - 1)
    above = []
    for i, (_, row) in enumerate(top[:first]):
        if 0 in shape.numeric and len(row) == shape.width > 1 and is_number(row[0]):
            break
        above.append((i, [cell.strip() for cell in row]))
    if separator == " ":
        above = [(i, rejoin(cells, shape.width)) for i, cells in above]
    for i, cells in reversed(above):
        if has_names(cells, wanted) and not all(map(meant_as_number, cells)):
            return i, cells
    for i, cells in reversed(above):
        # Of two full rows of words the upper is the header, and the lower units or a fault.
        upper = above[i - 1][1] if i and top[i - 1][0] + 1 == top[i][0] else []
        full = separator != " " and all(upper) and not any(map(meant_as_number, upper))
        full = full and len(set(upper)) == len(upper)  # a merged title repeats its word
        if len(upper) == len(cells) > 1 and (full or is_units(cells)):
            continue
        if any(map(meant_as_number, shape.at_numbers(cells))) or not shape.numeric:
            continue
        over = [cells[k] for k in shape.numeric if 0 < k < len(cells)] or cells[:1]
        fits = len(cells) == shape.width and all(over) and (len(cells) == 1 or any(cells[1:]))
        if fits or (len(cells) > 1 and _lacks_label(cells, rows[first:], shape)):
            return i, cells
    return 0, []


def _skip_titles(rows: Sequence[Row], shape: Shape) -> int:
    start = next((i for i, (_, c) in enumerate(rows) if shape.may_be_point(c)), len(rows))
    # Benchmark files often begin with their number of points.
    stated = [cell.strip() for _, cells in rows[start : start + 1] for cell in cells]
    return start + (shape.width > 1 and stated == [str(len(rows) - start - 1)])


def _subheaders(
    rows: Sequence[Row], names: Sequence[str], shape: Shape, valued: Sequence[int]
) -> list[Row]:
    """The first rows, as far as they have units or a name that was merged down from the header.

    A fit gives the `valued` columns, over which any words will do.
    """

    def extends_header(row: Row) -> bool:
        pairs = zip(shape.at_numbers(row[1]), shape.at_numbers(names), strict=True)
        merged = any(name and cell == name and not meant_as_number(name) for cell, name in pairs)
        return merged or is_units(row[1]) or may_be_units(row[1], valued)

    return list(takewhile(extends_header, rows[:MOST_SUBHEADERS]))


def _lacks_label(names: Sequence[str], body: Sequence[Row], shape: Shape) -> bool:
    """Whether the header is one name short, since R writes none over its row labels."""
    if len(names) != shape.width - 1 or not body or not names[0] or is_label(names[0]):
        return False
    if not any(cells[-1].strip() for _, cells in sample(body)):
        return False
    return 0 not in shape.numeric or counts_rows([cells[0] for _, cells in body])


def _as_far_as_filled(names: list[str], body: Sequence[Row]) -> tuple[list[str], list[str]]:
    """The header without the names that no row reaches, as a logger's `Comment`, and those."""
    widest = max(len(cells) for _, cells in body)
    return names[:widest], list(filter(None, names[widest:]))


def _refuse_second_table(header: Sequence[str], body: Sequence[Row]) -> None:
    for number, cells in body:
        if cells == header and not any(map(is_number, cells)):
            raise InputError(
                f"row {number} repeats the header, so the file holds several tables. Give each a "
                "file, or make them one, with a column that tells them apart."
            )


def _over_body(number: int, names: list[str], body: Sequence[Row], shape: Shape) -> list[str]:
    if _lacks_label(names, body, shape):
        return ["row label", *names]
    if shape.numeric and shape.numeric[-1] >= len(names):
        raise InputError(
            f"row {number} has {count(len(names), 'name')}, but the rows below have "
            f"{shape.width} cells. Name every column; with decimal commas, separate by semicolons."
        )
    named = max((k + 1 for k, name in enumerate(names) if name), default=0)
    if named > (widest := max(len(cells) for _, cells in body)):
        raise InputError(
            f"row {number} has {named} names, but the rows below have {count(widest, 'cell')}. "
            "Give each column one name; if the row is a title, start it with #."
        )
    return names


def _commented_header(
    comments: Sequence[Sequence[str]], shape: Shape, wanted: Wanted, separator: str
) -> list[str]:
    """The names of a header that stands in a comment, where numpy and gnuplot put it."""
    for cells in reversed(comments):
        text = (separator or ",").join(cells).lstrip("#%/ ").rpartition(":")[2]
        text = re.sub(r" ?[(\[][^()\[\]]*[)\]]", "", text)
        bare = re.split(r"[,;|\t]", text) if re.search(r"[,;|\t]", text) else text.split()
        for names in (bare, cells):
            telling = reads_as_header(names, wanted) or (
                wanted.are_places and len(names) > 2 and is_height(names[-1])
            )
            if len(names) == shape.width and telling:
                return [name.strip() for name in names]
    return []


def _columns(body: Sequence[Row], names: Sequence[str], shape: Shape) -> list[Sequence[str]]:
    width = len(names)
    # A row may stop before a last column of remarks. Any other lack could have shifted its cells.
    rows = [cells for _, cells in body]
    for i in [i for i, cells in enumerate(rows) if len(cells) != width]:
        number, cells = body[i]
        short = len(cells) < width and not shape.is_point(cells)
        if short or "".join(cells[width:]).strip():
            fix = "Fill it in" if short else "Check its separators"
            raise InputError(
                f"row {number} ({quote(' '.join(cells))}) has {count(len(cells), 'cell')} where "
                f"the table has {width}. {fix}, or remove the row or start it with #."
            )
        rows[i] = (*cells[:width], *[""] * (width - len(cells)))
    return [[cells[k] for cells in rows] for k in range(width)]


def _refuse_totals(body: Sequence[Row]) -> None:
    for number, cells in body[1:][-3:]:
        word = next((cell for cell in cells if cell.strip()), "")
        if TOTAL.fullmatch(word.strip()):
            raise InputError(
                f"row {number}: {quote(word)} looks like a summary, not a point. "
                "Remove the row, or rename it if it is a point."
            )


def _is_commented_point(cells: Sequence[str], shape: Shape) -> bool:
    cells = [cells[0].lstrip("#%/ "), *cells[1:]]
    if len(cells) == shape.width + 1 and not cells[0]:
        del cells[0]
    return len(cells) == shape.width and shape.is_point(cells)


def _may_be_numbered_header(body: Sequence[Row]) -> bool:
    """Whether the first point may be the 0, 1, ... that pandas writes over unnamed columns."""
    first = list(body[0][1])
    numbered = len(first) > 1 and first == [str(k) for k in range(len(first))]
    return numbered and len(body) > 1 and all("." in cell for cell in body[1][1])
