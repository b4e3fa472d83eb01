"""Decide which columns of a table are the ones that the problem asks for."""

from collections.abc import Sequence
from itertools import zip_longest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_gap, is_number
from gbb_tui.reading.datafiles.choice import assigned_columns, flag_for, listed_columns
from gbb_tui.reading.datafiles.counting import counted, with_types
from gbb_tui.reading.datafiles.faulty import read_numbers
from gbb_tui.reading.datafiles.geography import degree_warnings, is_wkt_point, split_points
from gbb_tui.reading.datafiles.guess import (
    coordinate_pair,
    guess_columns,
    id_warnings,
    numbers_points,
)
from gbb_tui.reading.datafiles.hints import is_amount, is_height
from gbb_tui.reading.datafiles.names import WEIGHT, Wanted, candidates, is_label, key
from gbb_tui.reading.datafiles.shape import counts_rows, mostly, sample
from gbb_tui.reading.datafiles.table import Grid, Table, listing, quote, summary


def pick_columns(grid: Grid, wanted: Wanted) -> Table:
    """Read the columns that the problem wants, with notes on what was read.

    We go by the user's choice, or else by the header's names, or else by a careful guess.
    """
    doubts: list[str] = []
    if wanted.is_listed:
        grid, chosen = listed_columns(grid, wanted)
    elif wanted.names:
        grid, chosen, doubts = _find(grid, wanted)
    else:
        chosen = _numeric_columns(grid, wanted)
        if chosen and not grid.names[chosen[0]]:
            doubts = id_warnings(grid, wanted, chosen)
    if not chosen:
        raise InputError("no column holds numbers, apart from names and ids. Add the coordinates.")
    grid = counted(with_types(grid, chosen, grid), chosen)
    values = read_numbers(grid, chosen)
    warnings = [*degree_warnings(grid, wanted, chosen, values), *doubts, *grid.warnings]
    read = zip_longest(wanted.names[: len(chosen)], map(grid.label, chosen), fillvalue="")
    return Table(values, (summary(len(values), read, grid.unread(chosen), grid.remarks), *warnings))


def _find(grid: Grid, wanted: Wanted) -> tuple[Grid, list[int], list[str]]:
    named, numeric = _by_name(grid, wanted), _numeric_columns(grid, wanted)
    pair: tuple[int, ...] = ()
    doubts: list[str] = []
    if wanted.are_places and not any(name in ("x", "y") for name, _ in wanted.choice):
        pair = coordinate_pair(grid, numeric)
        by_name = {named.get("x"), named.get("y")}
        wkt = [k for k, cells in enumerate(grid.columns) if mostly(is_wkt_point, cells)]
        # In `X,lon,lat`, which R writes, the pair is right and X only numbers the rows.
        if pair and (None in by_name or len(by_name & set(pair)) == 1):
            named = {name: k for name, k in named.items() if name not in ("x", "y")}
            if wanted.required > 2 and all(name in named for name in wanted.names[2:]):
                named |= dict(zip("xy", pair, strict=True))  # nothing is left to guess
            doubts += [
                f"{grid.label(k)} holds points too. To read those, use {flag_for(grid, [k])}."
                for k in wkt
            ]
        elif None in by_name and len(wkt) == 1:
            grid, axes = split_points(grid, wkt[0], wanted)
            named |= dict(zip("xyz", axes, strict=False))
    if not named or any(name not in named for name in wanted.names[: wanted.required]):
        named, assumed = guess_columns(grid, wanted, named, numeric, pair)
        doubts += assumed
    chosen = _leading(named, wanted)
    unused = [k for k in numeric if k not in chosen and grid.names[k]]
    unused = [k for k in unused if k > min(chosen, default=0) or not numbers_points(grid, k)]
    return grid, chosen, [*doubts, *_unused_warnings(grid, wanted, len(chosen), unused)]


def _by_name(grid: Grid, wanted: Wanted) -> dict[str, int]:
    named = assigned_columns(grid, wanted)
    for name in [name for name in wanted.names if name not in named]:
        # A column that bears one wanted name exactly is no synonym of another.
        taken = {k for k, other in enumerate(grid.names) if other != name and other in wanted.names}
        found = candidates(name, grid.names, taken | set(named.values()))
        if len(found) > 1:
            both = " and ".join(f"{k + 1} ({quote(grid.names[k])})" for k in found[:2])
            raise InputError(
                f"columns {both} could both be {name}. "
                f"Choose one, as in {flag_for(grid, found[:1], name)}."
            )
        if found:
            named[name] = found[0]
    return named


def _leading(named: dict[str, int], wanted: Wanted) -> list[int]:
    for name in wanted.names[: len(named)]:
        if name not in named:
            later = next(other for other in reversed(wanted.names) if other in named)
            raise InputError(f"there is a column {later} but none for {name}. Add it.")
    return [named[name] for name in wanted.names[: len(named)]]


def _numeric_columns(grid: Grid, wanted: Wanted) -> list[int]:
    """The columns that are meant to hold numbers, whether or not every cell does."""
    numeric: list[int] = []
    for k, (name, column) in enumerate(zip(grid.names, grid.columns, strict=True)):
        cells = sample(list(filter(str.strip, column)))
        index = k == 0 and not name and any(grid.names)
        if not cells or index or is_label(name, counts_rows(column)):
            continue
        numbers = sum(map(is_number, cells))
        words = sum(not is_number(cell) and not is_gap(cell) for cell in cells)
        formulas = cells[0].startswith("=")
        # A name may be a number now and then. But names come first, or when all else is there.
        expected = bool(numeric) and (not wanted.names or len(numeric) < len(wanted.names))
        if formulas or (numbers and (numbers >= words or expected)) or (not words and expected):
            numeric.append(k)
    return numeric


def _unused_warnings(grid: Grid, wanted: Wanted, read: int, unused: Sequence[int]) -> list[str]:
    weights = [grid.label(k) for k in unused if key(grid.names[k]) in WEIGHT]
    if weights and not any(key(name) in WEIGHT for name in wanted.names):
        return [f"This problem has no weights, so {listing(weights)} is not used."]
    if not unused or read == len(wanted.names):
        return []
    absent = wanted.names[read]
    likeliest = max(unused, key=lambda k: (is_amount(grid.names[k]), not is_height(grid.names[k])))
    return [
        f"No column is named {absent}. If {grid.label(likeliest)} holds it, "
        f"add {flag_for(grid, [likeliest], absent)}."
    ]
