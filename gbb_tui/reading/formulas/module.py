"""Checking a formula's names against --box, and writing the module that it stands for."""

import difflib
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template

from gbb_tui.reading.formulas.functions import FUNCTIONS
from gbb_tui.reading.formulas.mistakes import FormulaError, mistake
from gbb_tui.reading.formulas.parser import Formula, Part

ACCURACY = 1e-6  # absolute or relative, unless the user asks for another
Sides = Mapping[str, Sequence[float]]

_IMPORTS = {"math.": "import math\n\n", "np.": "import numpy as np\n"}
_IMPORTS |= {"special.": "from scipy import special\n"}


def module_text(formula: Formula, sides: Sides, *, has_data: bool | None = None) -> str:
    """The problem module for a formula. `has_data` is None where the data may come later."""
    _check_kind(formula, has_data)
    _check_names(formula, sides)
    variables = [formula.identifiers[name] for name in sides]
    fields = {
        "title": _docstring(formula.text),
        "box": repr([[_tidy(end) for end in side] for side in sides.values()]),
        "names": _strings(list(sides)),
        "variables": _targets(variables),
    }
    if formula.equals_at is None:
        body = _filled("formula", fields | {"expression": formula.sides[0].code})
    else:
        body = _fit(formula, sides, fields)
    imports = [line for use, line in _IMPORTS.items() if re.search(rf"\b{re.escape(use)}\w", body)]
    return _filled("head", fields | {"imports": "".join(imports)}).rstrip() + "\n\n" + body


def _fit(formula: Formula, sides: Sides, fields: dict[str, str]) -> str:
    def columns_of(part: Part) -> list[str]:
        return [name for name in part.names if name not in sides]

    def unpacking(names: Sequence[str]) -> str:
        lines = [f"{formula.identifiers[name]} = rows[:, {columns.index(name)}]" for name in names]
        return "".join(f"    {line}\n" for line in lines)

    columns = [name for name in formula.places if name not in sides]
    left, right = formula.sides
    texts = [formula.text[: formula.equals_at], formula.text[(formula.equals_at or 0) + 1 :]]
    fields = fields | {"columns": _strings(columns), "refusal": "", "refusing": ""}
    if formula.on_data:
        steps = [
            f"{_string(part.code.replace('np.', ''))}: {part.code}" for part in formula.on_data
        ]
        reading = unpacking([n for n in columns if any(n in p.names for p in formula.on_data)])
        fields["refusal"] = _filled("refusal", {"reading": reading, "steps": ", ".join(steps)})
        fields["refusing"] = "    refuse_undefined_rows(data)\n"
    known = [bool(part.names) and columns_of(part) == list(part.names) for part in (left, right)]
    if not any(known):
        residual = f"({left.code}) - ({right.code})"
        return _filled("implicit", fields | {"residual": residual, "reading": unpacking(columns)})
    measured, model = (left, right) if known[0] else (right, left)
    label, predictors = texts[not known[0]].strip(), columns_of(model)
    fields |= {
        "measured": measured.code,
        "reading_measured": unpacking(columns_of(measured)),
        "model": model.code,
        "reading_model": unpacking(predictors),
    }
    if len(predictors) == 1:
        picture = {"column": str(columns.index(predictors[0]))}
        picture["head"] = _string(f"{label} against {predictors[0]}")
        return _filled("fit", fields) + _filled("curve", picture)
    picture = {"head": _string(f"{label}, measured against fitted")}
    return _filled("fit", fields) + _filled("diagonal", picture)


def _check_kind(formula: Formula, has_data: bool | None) -> None:
    if formula.equals_at is not None and has_data is False:
        cause = "An equation is a fit, and needs --data FILE. To minimise, give one side alone."
        raise mistake(formula.text, formula.equals_at, cause)
    if formula.equals_at is None and has_data:
        cause = "With --data, give an equation to fit, as in y = a*x + b."
        raise mistake(formula.text, 0, cause)


def _check_names(formula: Formula, sides: Sides) -> None:
    free = [name for name in formula.places if name not in sides]
    unused = [name for name in sides if name not in formula.places]
    if formula.equals_at is None and free:
        raise mistake(formula.text, formula.places[free[0]], _without_side(free, sides, unused))
    if unused:
        raise _without_use(unused[0], sides, free)
    if not sides:
        cause = "This has no variable. Name each in --box, as in --box=a=0:5,b=-1:1."
        if formula.equals_at is not None:
            cause = "Name the parameters to fit in --box, as in --box=a=0:5,b=-1:1."
        raise mistake(formula.text, 0, cause)
    if formula.equals_at is not None and not free:
        cause = "Every name has a side, so none is a column. Give --box the parameters alone."
        raise mistake(formula.text, 0, cause)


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
    return f"{name}={_tidy(low)}:{_tidy(high)}"


def _tidy(number: float) -> float:
    """A number to write out: an integer if that says the same, so that it shows no `.0`."""
    return int(number) if abs(number) < 1e9 and number == int(number) else float(number)


def _targets(identifiers: Sequence[str]) -> str:
    return ", ".join(identifiers) if len(identifiers) > 1 else f"({identifiers[0]},)"


# The user's own text enters a module through these three alone, and only as a string.


def _string(text: str) -> str:
    return repr(text) if "'" in text or '"' in text else f'"{repr(text)[1:-1]}"'


def _strings(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _docstring(text: str) -> str:
    literal = _string(" ".join(text.split()))
    return f'""{literal}""' if literal.startswith('"') else literal


def _filled(template: str, fields: Mapping[str, str]) -> str:
    text = (
        files("gbb_tui.reading.formulas")
        .joinpath("templates", f"{template}.txt")
        .read_text("utf-8")
    )
    return Template(text).substitute(fields)
