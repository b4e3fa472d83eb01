"""The inspector's table: several LBs, each held against UB."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span
from gbb_tui.common.text import cut_to, digits_to_tell, lower_text, short
from gbb_tui.method.search.records import Tolerance

_LONGEST_NAME = 14
_LONGEST_BAR = 16
_REMARK = 17  # columns for the words beside a bar


class Entry(NamedTuple):
    """A row of the table."""

    name: str
    lower: float | str  # or why there is none
    is_marked: bool = False  # it is the LB that the box has in this run


def draw_table(
    title: str,
    entries: Sequence[Entry],
    upper: float,
    tolerance: Tolerance,
    width: int,
    height: int,
) -> Canvas:
    """The entries under a title, in as few columns as this width and height allow."""
    names = [cut_to(entry.name, _LONGEST_NAME) for entry in entries]
    texts = [_lower_text(entry.lower, upper, tolerance.absolute) for entry in entries]
    name_size, text_size = max(map(len, names)), max(map(len, texts))
    most_columns = max(width // (name_size + text_size + 4), 1)
    columns = min(math.ceil(len(entries) / max(height - 1, 1)), most_columns)
    rows = math.ceil(len(entries) / columns)
    canvas, column_size = Canvas(width, rows + 1), width // columns
    canvas.write(1, 0, *_title(title))
    gaps = [math.nan if isinstance(e.lower, str) else upper - e.lower for e in entries]
    widest = max((gap for gap in gaps if 0 < gap < math.inf), default=1.0)
    ceiling = "UB" if tolerance.level is None else "level"
    bar_size = min(column_size - name_size - text_size - _REMARK - 6, _LONGEST_BAR)
    for place, (_, lower, is_marked) in enumerate(entries):
        discards = not isinstance(lower, str) and not tolerance.keeps_open(lower, upper)
        style = palette.CHOSEN if is_marked else palette.DISCARDED if discards else ""
        spans: list[Span] = [
            (f"{palette.DISCARDED_MARK if discards else ' '} ", palette.DISCARDED),
            (f"{names[place]:<{name_size}} {texts[place]:<{text_size}}", style),
        ]
        if bar_size > 0 and discards:
            spans.append(("  enough to discard", palette.DISCARDED))
        elif bar_size > 0 and 0 < (gap := gaps[place]) < math.inf:
            bar = palette.BAR_MARK * math.ceil(gap / widest * bar_size)
            spans += ["  ", (bar, palette.OPEN[-1]), f" {short(gap, 2)} below {ceiling}"]
        canvas.write(1 + place // rows * column_size, 1 + place % rows, *spans)
    return canvas


def _title(title: str) -> list[Span]:
    """A title in which the mark of a discard has its colour."""
    before, mark, after = title.partition(palette.DISCARDED_MARK)
    return [(before, palette.STRONG), (mark, palette.DISCARDED), after]


def _lower_text(lower: float | str, upper: float, epsilon: float) -> str:
    if isinstance(lower, str):
        return lower
    if lower == math.inf:
        return "no point"
    return lower_text(
        lower, digits_to_tell(lower, max(abs(upper - lower), epsilon), least=4, most=10)
    )
