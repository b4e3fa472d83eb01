"""Pointing at the place of a mistake in a formula."""

import unicodedata

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError

_AROUND = 32  # characters on each side of the place, so that the line fits in a dialog


class FormulaError(InputError):
    """A mistake in a formula.

    Its text has three lines, each safe to print: the cause, the formula, and a caret.
    """


def mistake(formula: str, at: int, cause: str) -> FormulaError:
    """The error that points at character `at` of the formula."""
    before, after = printable(formula[:at]), printable(formula[at:])
    if len(before + after) > 2 * _AROUND:
        before = before if len(before) <= _AROUND else f"...{before[3 - _AROUND :]}"
        after = after if len(after) <= _AROUND else f"{after[: _AROUND - 3]}..."
    indent = " " * sum(map(_width, before))
    return FormulaError(f"{printable(cause)}\n  {before}{after}\n  {indent}^")


def _width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1
