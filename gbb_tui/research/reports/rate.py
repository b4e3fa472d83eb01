"""The summary of `gbb rate`: a row for each bound, and which of its figures explains a race."""

from collections.abc import Callable, Sequence

from gbb_tui.common.text import short
from gbb_tui.research.reports.labels import letter
from gbb_tui.research.reports.proof import CERTIFIED, ON_ITS_WORD, WORD_NOTE
from gbb_tui.research.reports.table import Column, Row, Table
from gbb_tui.research.studies.rate import Rate

_WHICH = (
    "q explains a race, since a box is discarded by its LB: with q = 1 boxes pile up around a "
    "smooth minimum, and with q = 2 they stay few. p also counts how far f(r) is above the least f."
)


def summary(rates: Sequence[Rate]) -> Table:
    """The table of these rates, with notes on how to read it."""

    def cell(key: str, text: Callable[[float], str]) -> Callable[[Row], str]:
        return lambda row: "-" if row[key] is None else text(row[key])

    def left_out(row: Row) -> str:
        return f"{1 - row['fitted_boxes'] / row['boxes']:.0%}" if row["boxes"] else "-"

    rows = [
        {"letter": letter(at), **rate.to_dict(), "proof": proof_of(rate)}
        for at, rate in enumerate(rates)
    ]
    columns = [
        Column("bound", lambda row: f"{row['letter']} {row['bound']}", is_number=False),
        Column("p", cell("p", "{:.2f}".format)),
        Column("C", cell("C", lambda constant: short(constant, 3))),
        Column("q", cell("q", "{:.2f}".format)),
        Column("D", cell("D", lambda constant: short(constant, 3))),
        Column("microsec. a box", cell("seconds_per_box", lambda seconds: f"{seconds * 1e6:,.3f}")),
        Column("left out", left_out),
        Column("proof", lambda row: row["proof"], is_number=False),
    ]
    notes = [_WHICH] * any(rate.boxes for rate in rates)
    if names := [rate.bound for rate in rates if rate.to_least.power - rate.to_r.power > 0.5]:
        notes.append(f"{', '.join(names)}: p is below q only because r is not where f is least.")
    for message in dict.fromkeys(rate.message for rate in rates if rate.message):
        notes.append(f"{', '.join(r.bound for r in rates if r.message == message)}: {message}")
    return Table(rows, columns, notes + [WORD_NOTE] * any(r["proof"] == ON_ITS_WORD for r in rows))


def proof_of(rate: Rate) -> str:
    """What a measured rate rests on, or else why there is none."""
    if rate.status != "measured":
        return rate.status
    return CERTIFIED if rate.certified else ON_ITS_WORD
