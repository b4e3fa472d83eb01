"""Which columns a fit reads. An equation says what each one means, so nothing is guessed."""

import difflib
import re
import shlex
from collections.abc import Container, Sequence
from itertools import takewhile

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_number
from gbb_tui.reading.datafiles.choice import assigned_replicates, listed_columns
from gbb_tui.reading.datafiles.names import (
    FILE,
    FORMS,
    UnclearName,
    Wanted,
    has_names,
    loosely_without_unit,
)
from gbb_tui.reading.datafiles.shape import mostly
from gbb_tui.reading.datafiles.table import Grid, listing, quote

Found = dict[str, list[int]]  # for each name its column, or one for each replicate

# What may stand over a replicate, under its merged header: nothing, or a number or letter.
_REPLICATE = re.compile(r"(.*?)[\W_]*(\d+|\b[A-Z]|\b[IVX]+)\W*|")


def find_columns(grid: Grid, wanted: Wanted) -> tuple[Found, list[str]]:
    """The columns for each name that a fit needs, and warnings. `FILE` may have none."""
    if wanted.is_listed:
        if len(wanted.every) > 1:
            raise InputError(_without_order(wanted))
        found = {wanted.names[0]: listed_columns(grid, wanted)[1]}
    else:
        found = _by_header(grid, wanted)
    several = {name: len(columns) for name, columns in found.items() if len(columns) > 1}
    if len(set(several.values())) > 1:
        sizes = ", ".join(f"{name} has {size}" for name, size in several.items())
        raise InputError(
            f"replicates pair in order, but {sizes}. Give each as many columns, or one."
        )
    chosen = [k for columns in found.values() for k in columns]
    _refuse_constants(grid, wanted, chosen)
    warnings = _check_parameters(grid, wanted, chosen) + _check_sides(grid, wanted, chosen)
    return found, warnings + _check_unnamed(grid, found, chosen)


def _without_order(wanted: Wanted) -> str:
    """The refusal of a plain list in --columns. Its example has the left side last."""
    left = wanted.sides[0] if wanted.sides else wanted.names[:1]
    names = sorted(wanted.every, key=lambda name: name in left)
    items = [column for _, column in wanted.choice]
    if len(items) != len(names) or not all(item.isdecimal() for item in items):
        items = [str(k + 1) for k in range(len(names))]
    example = ",".join(f"{name}={item}" for name, item in zip(names, items, strict=True))
    return (
        "the columns of an equation have no order, so say which is which, as in "
        f"--columns {shlex.quote(example)}"
    )


def _refuse_constants(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> None:
    for name in wanted.constants:
        if header := _header_like(name, grid, chosen):
            number = "exp(1)" if name == "e" else "acos(-1)"
            raise UnclearName.about(
                name,
                f"{name} is both a column and a number. Write '{name}' in quotes for the column "
                f"{quote(header)}, or {number} for the number.",
            )


def _check_parameters(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> list[str]:
    """A warning for each parameter that is named like a column which the fit does not read."""
    warnings = []
    without_data = [side for side in wanted.sides if set(side) <= set(wanted.parameters)]
    for name in wanted.parameters:
        if header := _header_like(name, grid, chosen):
            both = f"{name} is in --box, so it is fitted and the column {quote(header)} is not used"
            advice = f"To use the column, take {name} out of --box."
            if any(name in side for side in without_data):
                raise UnclearName.about(
                    name,
                    f"{both}, which leaves one side of the equation without data. {advice} "
                    "To fit it, give it another name.",
                )
            warnings.append(f"{both}. {advice}")
    return warnings


def _check_sides(grid: Grid, wanted: Wanted, chosen: Sequence[int]) -> list[str]:
    """A warning for each side of the equation that has parameters alone.

    That may be a radius, or a column that was put in --box by mistake.

    Only the user can tell which, so this warns, and only if the file has such a column to spare.
    """
    unread = [k for k in range(len(grid.names)) if k not in chosen]
    spare = listing([grid.label(k) for k in unread if mostly(is_number, grid.columns[k])])
    return [
        f"The {place} side has no data, as --box names {listing(side)}, and the fit does not read "
        f"{spare}. If one of these names is a column, take it out of --box and add "
        "--columns NAME=COLUMN."
        for place, side in zip(("left", "right"), wanted.sides, strict=False)
        if spare and side and set(side) <= set(wanted.parameters)
    ]


def _header_like(name: str, grid: Grid, taken: Container[int]) -> str | None:
    """The header that this name would find, if it stood for a column."""
    for form, of_name in FORMS:
        for k, header in enumerate(grid.names):
            if k not in taken and of_name(name) and form(header) == of_name(name):
                return header
    return None


def _check_unnamed(grid: Grid, found: Found, chosen: Sequence[int]) -> list[str]:
    """A warning for numbers with no header beside a column that is read, as a merged one leaves."""

    def is_unnamed(k: int) -> bool:
        return k not in chosen and not grid.names[k] and mostly(is_number, grid.columns[k])

    warnings = []
    for name, (first, *others) in found.items():
        beside = list(takewhile(is_unnamed, range(first + 1, len(grid.names))))
        if beside and grid.names[first] and not others:
            warnings.append(
                f"Not read: the numbers with no header beside {grid.label(first)}. If they are "
                f"replicates, add {_as_replicates(name, [first, *beside])}"
            )
    return warnings


def _as_replicates(name: str, columns: Sequence[int]) -> str:
    return f"--columns {shlex.quote(','.join(f'{name}={k + 1}' for k in columns))}"


def _by_header(grid: Grid, wanted: Wanted) -> Found:
    found = assigned_replicates(grid, wanted)
    # Two names of the equation are two columns, but a flag may spell one of them otherwise.
    own = [name for name in wanted.names if name not in wanted.sigmas]
    for form, of_name in FORMS:
        for name in [name for name in wanted.every if name not in found and of_name(name)]:
            taken = {k for other in own for k in found.get(other, ())} if name in own else set()
            columns = [k for k, header in enumerate(grid.names) if form(header) == of_name(name)]
            columns = [k for k in columns if k not in taken]
            if len(columns) > 1 and not _are_replicates(grid, columns):
                raise UnclearName.about(name, _ambiguity(grid, name, columns))
            if columns:
                found[name] = columns
    absent = [name for name in wanted.every if name not in found]
    if absent := [name for name in absent if name != FILE or name in wanted.names]:
        raise UnclearName.about(absent[0], _absence(absent, grid, wanted))
    return {name: found[name] for name in wanted.every if name in found}


def _are_replicates(grid: Grid, columns: Sequence[int]) -> bool:
    """Do the columns share one merged header, with nothing like `mean` and `SD` below it?"""
    if tuple(columns) not in grid.merged:
        return False
    for cells in map(set, zip(*map(grid.below, columns), strict=False)):
        matches = [_REPLICATE.fullmatch(cell[:100]) for cell in cells]
        if len(cells - {""}) > 1 and (None in matches or len({m and m[1] for m in matches}) > 1):
            return False
    return True


def _ambiguity(grid: Grid, name: str, columns: Sequence[int]) -> str:
    both = " or ".join(f"{k + 1} ({quote(grid.names[k])})" for k in columns[:2])
    cause = f"{name} could be column {both}. Choose one, as in --columns {name}={columns[0] + 1}."
    if len({grid.names[k] for k in columns}) == 1:
        cause += f" If they are replicates, give {_as_replicates(name, columns)}"
    return cause


def _absence(absent: Sequence[str], grid: Grid, wanted: Wanted) -> str:
    name = absent[0]
    if len(wanted.names) > 1 and has_names([grid.names[0], *grid.columns[0][:1000]], wanted):
        return (
            "the names stand down the first column. Transpose the table, so that each has a column."
        )
    if not any(grid.names):
        example = ",".join(f"{other}=N" for other in wanted.every)
        return f"no header says which column is {name}. Give positions: --columns {example}"
    spellings = {loosely_without_unit(header): header for header in grid.names if header}
    spellings |= {other.casefold(): other for other in wanted.parameters}
    if near := difflib.get_close_matches(name.casefold(), spellings, 1):
        meant = spellings[near[0]]
        advice = f"Did you mean {meant if meant.isidentifier() else repr(meant)}?"
    elif name not in wanted.names or name in wanted.sigmas:
        advice = f"If it is a column, add --columns {name}=N."
        if name not in (*wanted.groups, *wanted.sigmas):
            advice += f" Text goes in quotes: '{name}'."
    elif (
        wanted.sides and name in wanted.sides[0] and not set(wanted.sides[0]) & {*wanted.parameters}
    ):
        example = ",".join(f"{other}=N" for other in absent)
        advice = f"Say which column it is, by position or header: --columns {shlex.quote(example)}."
    else:
        advice = (
            f"To fit it, add {name}=LOW:HIGH to --box. If it is a column, add --columns {name}=N."
        )
    headers = listing([grid.label(k) for k in range(len(grid.names))])
    is_own = name in wanted.names and name not in wanted.sigmas
    fault = "neither a column nor a side of --box" if is_own else "not a column"
    return f"{name} is {fault}. {advice} The columns are {headers}."
