"""Reading what `subject_to` returns: a list of (left, sign, right)."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

SIGNS = ("<=", ">=", "==")
_FORM = 'subject_to must return a list of triples such as [(x[0] + x[1], "<=", 1)]'
_LONGEST_TEXT = 70


class BadConstraint(Exception):
    """`subject_to` returned something else."""


class Excess(NamedTuple):
    """One constraint, with its sides moved together. It holds where `amount` <= 0, or == 0."""

    amount: Any
    is_equality: bool


def excesses(returned: Any) -> list[Excess]:
    """For plain numbers and for stand-ins alike. A list as a side must be an array by now."""
    return [
        Excess(right - left if sign == ">=" else left - right, sign == "==")
        for left, sign, right in returned
    ]


def triples(returned: Any) -> list[tuple[Any, str, Any]]:
    if isinstance(returned, Iterator):
        returned = list(returned)
    if _is_triple(returned):
        returned = [returned]
    if not isinstance(returned, list | tuple):
        raise BadConstraint(f"{_FORM}, not {_kind(returned)}")
    for number, item in enumerate(returned, 1):
        if not _is_triple(item):
            raise BadConstraint(f"{_FORM}, but its item {number} is {_kind(item)}")
        if item[1] not in SIGNS:
            raise BadConstraint(
                f'constraint {number} has the sign "{item[1]}"; use "<=", ">=" or "=="'
            )
    return [tuple(item) for item in returned]


def _is_triple(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 3 and isinstance(item[1], str)


def _kind(value: Any) -> str:
    if isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "") == "b":
        return "a bare comparison, which says only true or false"
    return "nothing" if value is None else f"of the type {value.__class__.__name__}"


def wordings(function: Callable[..., Any], count: int) -> list[str]:
    """Each constraint as its source has it, or "" where a loop or another function made it."""
    if len(given := getattr(function, "_wordings", ())) == count:  # `minimize` words its own
        return list(given)
    with suppress(OSError, TypeError, SyntaxError):
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        written = [
            f"{ast.unparse(node.elts[0])} {sign.value} {ast.unparse(node.elts[2])}"
            for node in sorted(
                (n for n in ast.walk(tree) if isinstance(n, ast.Tuple | ast.List)),
                key=lambda node: (node.lineno, node.col_offset),
            )
            if len(node.elts) == 3
            and isinstance(sign := node.elts[1], ast.Constant)
            and sign.value in SIGNS
        ]
        # Only in one plain list is the order in the source sure to be the order of the results.
        returns = [node.value for node in ast.walk(tree) if isinstance(node, ast.Return)]
        is_plain = len(returns) == 1 and isinstance(returns[0], ast.List | ast.Tuple)
        if len(written) == count and (count == 1 or (is_plain and _lists_all(returns[0], count))):
            return [textwrap.shorten(text, _LONGEST_TEXT, placeholder=" ...") for text in written]
    return [""] * count


def _lists_all(node: Any, count: int) -> bool:
    return len(node.elts) == count and all(isinstance(e, ast.Tuple | ast.List) for e in node.elts)
