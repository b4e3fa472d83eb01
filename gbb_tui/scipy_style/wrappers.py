"""The f and `subject_to` that `minimize` puts around the user's functions.

The tracer follows this file as it does the user's own, so `np` here takes stand-ins.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.reading.loading.constraints import BadConstraint

# The rows that it applies to or None for all, the sign, the right side, and its wording.
Limit = tuple[Ints | None, str, Floats, str]
# A name, the function, its further arguments, the number of its lb and ub, and its limits.
Rule = tuple[str, Callable[..., Any], tuple[Any, ...], int, list[Limit]]


def with_args(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Any], Any]:
    """`fun` as a function of x alone."""

    def f(x: Any) -> Any:
        return fun(x, *args)

    vars(f)["__wrapped__"] = fun  # so that messages can name its line
    return f


def as_subject_to(rules: list[Rule]) -> Callable[[Any], Any]:
    """The `subject_to` of a problem module that imposes these rules."""

    def subject_to(x: Any) -> list[tuple[Any, str, Any]]:
        return [triple for rule in rules for triple in _triples(rule, x)]

    vars(subject_to)["_wordings"] = [limit[-1] for rule in rules for limit in rule[-1]]
    if len(rules) == 1:
        vars(subject_to)["__wrapped__"] = rules[0][1]  # so that messages can name its line
    return subject_to


def _triples(rule: Rule, x: Any) -> list[tuple[Any, str, Any]]:
    name, function, args, size, limits = rule
    returned = function(x.copy(), *args)  # a copy, since it may change its argument
    if returned is None:
        raise BadConstraint(f"{name} returns nothing")
    values = np.ravel(np.asarray(returned))
    if values.dtype == bool:
        raise BadConstraint(f"{name} returns true or false; return a number, as in 1 - x[0]")
    if size not in (1, len(values)):
        raise BadConstraint(f"{name} has {size} of lb and ub, but returns {len(values)}")
    if np.ma.is_masked(returned):  # the reader takes a masked limit for none
        hidden = np.ma.getmaskarray(returned).ravel()
        limits = [_masked(limit, hidden) for limit in limits]
    return [(values if rows is None else values[rows], sign, end) for rows, sign, end, _ in limits]


def _masked(limit: Limit, hidden: Mask) -> Limit:
    rows, sign, end, wording = limit
    mask = hidden if rows is None else hidden[rows]
    return rows, sign, np.ma.array(end + np.zeros(mask.shape), mask=mask), wording
