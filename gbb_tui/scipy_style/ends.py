"""The lb and ub of SciPy's constraints, and how they pair with the values that they limit.

SciPy pairs them by position. Where labels, a mask or a shape say otherwise, we cannot tell which
was meant, and refuse.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.loading.constraints import BadConstraint, labels_of
from gbb_tui.scipy_style.wrappers import Limit

_BY_POSITION = "Put them in one order with reindex, or pair them by position with to_numpy"


def read_ends(name: str, low: Any, high: Any) -> Floats:
    """Check a constraint's lb and ub, and stack them. A column or a row counts as a plain list."""
    if np.ma.is_masked(low) or np.ma.is_masked(high):
        raise InputError(
            f"lb or ub of {name} has masked values. Fill them with -inf or inf for none"
        )
    if _labels_clash(low, high):
        raise InputError(f"lb and ub of {name} differ in their labels' order. {_BY_POSITION}")
    try:
        sides = [np.asarray(side, dtype=np.float64) for side in (low, high)]
        is_list = all(side.squeeze().ndim <= 1 for side in sides)
        if is_list and len({side.size for side in sides} - {1}) <= 1:
            sides = [side.ravel() for side in sides]
        ends = np.array(np.broadcast_arrays(*sides))
    except (TypeError, ValueError):
        raise InputError(f"lb and ub of {name} must be numbers, or as many of each") from None
    if not ((ends[0] < np.inf) & (ends[1] > -np.inf)).all():
        raise InputError(
            f"lb and ub of {name} must be numbers, with lb = -inf or ub = inf for none"
        )
    if (ends[0] > ends[1]).any():
        raise InputError(f"{name} has an lb above its ub, so no point could meet it")
    return ends


def checking_pairs(
    name: str, fun: Callable[..., Any], low: Any, high: Any, shape: tuple[int, ...]
) -> Callable[..., Any]:
    """`fun`, made to refuse values whose labels or shape are at odds with those of lb and ub."""
    if len(shape) == 1 and not (labels_of(low) or labels_of(high)):
        return fun

    def checked(x: Any) -> Any:
        values = fun(x)
        if _labels_clash(values, low) or _labels_clash(values, high):
            raise BadConstraint(
                f"{name} returns labels in another order than its lb or ub has. {_BY_POSITION}"
            )
        returned = getattr(values, "shape", ())
        if len(shape) > 1 and len(returned) > 1 and returned != shape:
            raise BadConstraint(f"{name} returns the shape {returned}, but lb and ub have {shape}")
        return values

    vars(checked)["__wrapped__"] = fun  # so that messages can name its line
    return checked


def _labels_clash(one: Any, other: Any) -> bool:
    """Would pairing these two by label differ from pairing them by position?

    Labels that have none in common, as names and pandas' own 0, 1, ... do, say nothing.
    """
    ours, theirs = labels_of(one), labels_of(other)
    if len(ours) == len(theirs) == 2:  # two frames may also be each other's transpose
        same = all(a.equals(b) for a, b in zip(ours, theirs, strict=True))
        return not same and any(set(a) & set(b) for a in ours for b in theirs)
    pairs = [(a, b) for a in ours for b in theirs if min(len(a), len(b)) > 1]
    return any(set(a) & set(b) and not a.equals(b) for a, b in pairs)


def as_limits(name: str, low: Floats, high: Floats) -> list[Limit]:
    """The comparisons that lb and ub stand for: == where they are equal, and none at infinity."""
    kinds = [("==", low, low == high), (">=", low, low != high), ("<=", high, low != high)]
    limits: list[Limit] = []
    for sign, ends, applies in kinds:
        rows = np.flatnonzero(applies & np.isfinite(ends))
        if not rows.size:
            continue
        is_same = (ends[rows] == ends[rows[0]]).all()
        right = f"{ends[rows[0]]:g}" if is_same else "ub" if sign == "<=" else "lb"
        if rows.size == len(ends):
            limits.append((None, sign, ends, f"{name} {sign} {right}"))
        else:
            which = np.array2string(rows, separator=", ", threshold=6)
            limits.append((rows, sign, ends[rows], f"{name}{which} {sign} {right}"))
    return limits
