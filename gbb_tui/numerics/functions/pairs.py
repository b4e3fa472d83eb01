"""What stands behind IA: checking users' pairs, and sending them to the right arithmetic."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.angles import ARCTAN, COS, SIN
from gbb_tui.numerics.functions.exponentials import EXP, LOG
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import MAX
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

_RULES: dict[str, Callable[..., Interval]] = {
    "add": ia.add,
    "sub": ia.sub,
    "mult": ia.mul,
    "div": ia.div,
    "pow": ia.integer_power,
    "sqrt": ia.sqrt,
    "min": ia.minimum,
    "max": ia.maximum,
    "abs": ia.absolute,
    "exp": EXP.enclose,
    "log": LOG.enclose,
    "sin": SIN.enclose,
    "cos": COS.enclose,
    "atan": ARCTAN.enclose,
}

_searching = ContextVar("searching", default=False)


@contextmanager
def true_enclosures() -> Iterator[None]:
    """Make `div` and `log` across zero give what is true, and not Table 1's [0, 0]."""
    token = _searching.set(True)
    try:
        yield
    finally:
        _searching.reset(token)


def enclose(name: str, exponent: int | None, ends: list[Number]) -> Interval:
    """The true result of an IA function, given its operands' ends as one flat list."""
    operands = [
        ia.constant(low)
        if low is high
        else Interval(num.minimum(low, MAX), num.maximum(high, -MAX))
        for low, high in zip(ends[::2], ends[1::2], strict=True)
    ]
    return _RULES[name](*operands, *([] if exponent is None else [exponent]))


def apply(name: str, *pairs: Any, exponent: int | None = None) -> list[Any]:
    """Carry out the IA function of this name on a user's pairs."""
    ends: list[Any] = []
    for pair in pairs:
        try:
            low, high = pair
        except (TypeError, ValueError):
            raise TypeError(f"IA.{name} takes intervals [low, high], not {pair!r}") from None
        ends += (low, high)
    for end in ends:
        if hasattr(end, "record_interval"):  # LB is being traced
            return list(end.record_interval(name, exponent, ends))
    ends = [float(e) if np.isscalar(e) or not np.ndim(e) else np.asarray(e, float) for e in ends]
    for low, high in zip(ends[::2], ends[1::2], strict=True):
        if (ordered := low <= high) is not True and not np.all(ordered):
            raise ValueError(f"IA.{name} needs low <= high, but got [{low}, {high}]")
    with np.errstate(all="ignore"):
        result = enclose(name, exponent, ends)
    if name in ("div", "log") and not _searching.get():
        result = _as_in_the_paper(name, result, Interval(*ends[-2:]))
    return [result.low + 0.0, result.high + 0.0]


def _as_in_the_paper(name: str, result: Interval, last: Interval) -> Interval:
    if name == "log" and np.any(last.high < 0):
        raise ValueError(f"IA.log is undefined on [{last.low}, {last.high}]")
    across = (last.low <= 0) & (last.high >= 0)
    if np.any(across):
        warnings.warn(
            f"IA.{name} across zero gives [0, 0], as in the paper. That encloses nothing; "
            "during a search the true, unbounded interval is used instead.",
            RuntimeWarning,
            stacklevel=4,
        )
    return ia.choose(across, ia.point(0.0), result)
