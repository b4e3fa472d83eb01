"""Finding each constraint in the source of `subject_to`, so that messages can quote it."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gbb_tui.reading.loading.constraints import SIGNS, BadConstraint
from gbb_tui.reading.loading.faults import place_of_function

_LONGEST_TEXT = 70


class _Written(NamedTuple):
    line: int
    text: str


def wordings(function: Callable[..., Any], count: int) -> list[str]:
    """Each constraint as its source has it, or "" where a loop or another function made it."""
    if len(given := getattr(function, "_wordings", ())) == count:  # `minimize` words its own
        return list(given)
    written, is_one_list = _in_source(function)
    is_sure = len(written) == count and (count == 1 or is_one_list)
    return [each.text for each in written] if is_sure else [""] * count


def explained(error: BadConstraint, function: Callable[..., Any]) -> str:
    """The message for a bad constraint: `plan.py, line 9: constraint 2 (A @ x <= b) has ...`."""
    place = place_of_function(function)
    if error.number is None:
        return f"{place}: {error}"
    written, is_one_list = _in_source(function)
    quoted = ""
    if is_one_list:
        line, text = written[error.number - 1]
        place, quoted = f"{Path(inspect.getfile(function)).name}, line {line}", f" ({text})"
    return f"{place}: constraint {error.number}{quoted} {error}"


def _in_source(function: Callable[..., Any]) -> tuple[list[_Written], bool]:
    """The triples in the source. Only if it returns them as one list is their order sure."""
    with suppress(OSError, TypeError, SyntaxError):
        lines, first = inspect.getsourcelines(function)
        nodes: list[Any] = list(ast.walk(ast.parse(textwrap.dedent("".join(lines)))))
        found = sorted(filter(_is_triple, nodes), key=lambda node: (node.lineno, node.col_offset))
        returns = [node.value for node in nodes if isinstance(node, ast.Return)]
        is_one_list = len(returns) == 1 and bool(found) and getattr(returns[0], "elts", 0) == found
        return [_written(node, first) for node in found], is_one_list
    return [], False


def _is_triple(node: ast.AST) -> bool:
    parts = node.elts if isinstance(node, ast.Tuple | ast.List) else []
    return len(parts) == 3 and isinstance(parts[1], ast.Constant) and parts[1].value in SIGNS


def _written(triple: Any, first_line: int) -> _Written:
    left, sign, right = triple.elts
    text = f"{ast.unparse(left)} {sign.value} {ast.unparse(right)}"
    short = textwrap.shorten(text, _LONGEST_TEXT, placeholder=" ...")
    return _Written(first_line + triple.lineno - 1, short)
