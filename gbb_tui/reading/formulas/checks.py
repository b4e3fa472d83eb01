"""Checking that a formula, --box and the other flags belong together."""

import difflib
from collections.abc import Collection, Mapping, Sequence

from gbb_tui.errors import InputError
from gbb_tui.reading.formulas.clauses import Clauses
from gbb_tui.reading.formulas.functions import FUNCTIONS
from gbb_tui.reading.formulas.mistakes import FormulaError, mistake
from gbb_tui.reading.formulas.parser import Formula
from gbb_tui.reading.formulas.tokens import NO_INDEX

Sides = Mapping[str, Sequence[float]]


def check_kind(formula: Formula, clauses: Clauses, has_data: bool | None) -> None:
    """Raise unless an equation or a sum has data, and any other formula has none."""
    if formula.equals_at is not None and has_data is False:
        cause = "An equation is a fit, and needs --data FILE. To minimise, give one side alone."
        raise mistake(formula.text, formula.equals_at, cause)
    if formula.sum_at is not None and has_data is False:
        raise mistake(formula.text, formula.sum_at, "sum(...) goes over the rows of --data FILE.")
    if formula.sum_at is not None and formula.sides[0].by_row:
        cause = "This has a value for each row. Put every column inside sum(...)."
        raise mistake(formula.text, 0, cause)
    if not formula.needs_data and has_data:
        cause = "With --data, give an equation to fit, as in y = a*x + b, or a sum(...) over rows."
        raise mistake(formula.text, 0, cause)
    if formula.groups and not formula.needs_data:
        at = min(group.at for group in formula.groups.values())
        raise mistake(formula.text, at, f"A formula cannot have '['. {NO_INDEX}")
    if clauses.sigma and formula.equals_at is None:
        advice = " In sum(...), divide by the column yourself." * formula.needs_data
        raise InputError(f"--sigma goes with an equation to fit, as in y = a*x + b.{advice}")
    if clauses.where and not formula.needs_data:
        raise InputError("--where chooses the rows of a fit. For a constraint, use --subject-to")


def check_names(formula: Formula, clauses: Clauses, constrained: Collection[str]) -> None:
    """Raise unless the names in --box are the formula's variables, or else `constrained`."""
    sides: Sides = {name: (low, high) for name, low, high in clauses.sides}
    free = [name for name in formula.places if name not in sides]
    unused = [name for name in sides if name not in formula.places and name not in constrained]
    if not formula.needs_data and free:
        raise mistake(formula.text, formula.places[free[0]], _without_side(free, sides, unused))
    if unused:
        raise _without_use(unused[0], sides, free)
    if not sides:
        cause = "This has no variable. Name each in --box, as in --box=a=0:5,b=-1:1."
        if formula.needs_data:
            cause = "Name the parameters to fit in --box, as in --box=a=0:5,b=-1:1."
        raise mistake(formula.text, 0, cause)
    if formula.needs_data and not free:
        cause = "Every name has a side, so none is a column. Give --box the parameters alone."
        raise mistake(formula.text, 0, cause)
    for name in clauses.integer:
        if name not in sides:
            raise InputError(f"--integer names {name}, but --box has only {', '.join(sides)}")


def _without_side(free: list[str], sides: Sides, unused: list[str]) -> str:
    name = free[0]
    if name in FUNCTIONS:
        advice = f"If it is the function, write {name}(...)."
    elif len(name) > 1 and all(letter in sides for letter in name):
        advice = f"To multiply, write {'*'.join(name)}."
    elif near := _nearest(name, unused or [other for other in sides if len(other) > 1]):
        advice = f"Did you mean {near}?"
    else:
        wanted = [*map(_side_text, sides.items()), *(f"{other}=LOW:HIGH" for other in free)]
        advice = f"Name each variable with its ends: --box={','.join(wanted)}"
    return f"{name} has no side in --box. {advice}"


def _without_use(name: str, sides: Sides, free: list[str]) -> FormulaError:
    items = [_side_text(item) for item in sides.items()]
    at = len("--box=") + sum(len(item) + 1 for item in items[: list(sides).index(name)])
    near = _nearest(name, free)
    advice = f"Did you mean {near}?" if near else "Remove that side, or use it."
    cause = f"--box has a side for {name}, which the formula does not use. {advice}"
    return mistake(f"--box={','.join(items)}", at, cause)


def _nearest(name: str, names: Sequence[str]) -> str | None:
    lowered = {other.lower(): other for other in names}
    return next((lowered[near] for near in difflib.get_close_matches(name.lower(), lowered)), None)


def _side_text(item: tuple[str, Sequence[float]]) -> str:
    name, (low, high) = item
    return f"{name}={tidy(low)}:{tidy(high)}"


def tidy(number: float) -> float:
    """A number to write out: an integer if that says the same, so that it shows no `.0`."""
    return int(number) if abs(number) < 1e9 and number == int(number) else float(number)
