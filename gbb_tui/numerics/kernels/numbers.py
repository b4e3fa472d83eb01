"""Operations on numbers of any kind: worked out at once if known, else added to their program.

Python's own `+ - * abs < <= & |` do the same for the rest.
"""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np

from gbb_tui.numerics.kernels.library import Routine, library_function
from gbb_tui.numerics.kernels.numpy_kernel import UFUNCS, reduce_rows
from gbb_tui.numerics.kernels.program import Number, Program, Value


def program_of(*numbers: Number) -> Program | None:
    """The program that any of them belongs to, or None if all are known."""
    for number in numbers:
        if type(number) is Value:
            return number.program
    return None


def known_range(number: Number) -> tuple[float, float]:
    """Ends that the number is sure to stay within, unless it is NaN."""
    if type(number) is Value:
        return number.range[0], number.range[1]
    if isinstance(number, np.ndarray):
        return float(number.min(initial=math.inf)), float(number.max(initial=-math.inf))
    return number, number


def is_zero(number: Number) -> bool:
    """Is it known to be exactly 0, before any program runs?"""
    return type(number) is float and number == 0


def minimum(a: Number, b: Number) -> Number:
    """The lesser of two, or NaN if either is."""
    if type(a) is float and type(b) is float:
        return a if a <= b or a != a else b
    return _apply("min", a, b)


def maximum(a: Number, b: Number) -> Number:
    """The greater of two, or NaN if either is."""
    if type(a) is float and type(b) is float:
        return a if a >= b or a != a else b
    return _apply("max", a, b)


def least(numbers: Iterable[Number]) -> Number:
    """The `minimum` of several."""
    return reduce(minimum, numbers)


def most(numbers: Iterable[Number]) -> Number:
    """The `maximum` of several."""
    return reduce(maximum, numbers)


def total(numbers: Iterable[Number]) -> Number:
    """The sum of several, added in their order."""
    return reduce(lambda a, b: a + b, numbers, 0.0)


def clip(number: Number, low: Number, high: Number) -> Number:
    """The number, moved into [low, high]."""
    return minimum(maximum(number, low), high)


def midpoint(low: Number, high: Number) -> Number:
    """The centre, as all code takes it. It lies between its ends even if their sum overflows."""
    with np.errstate(all="ignore"):
        both = low + high
        if type(both) is np.ndarray and np.isfinite(both).all():
            return 0.5 * both
        return where(abs(both) < math.inf, 0.5 * both, 0.5 * low + 0.5 * high)


def snap(x: Number, low: Number, high: Number) -> Number:
    """x, moved into [low, high] if only rounding can have put it outside."""
    inside = clip(x, low, high)
    return where(abs(x - inside) <= maximum(-low, high) * 2.0**-50, inside, x)


def where(condition: Number, yes: Number, no: Number) -> Number:
    """`yes if condition else no`, for a condition that may not be known yet."""
    if type(condition) is bool:
        return yes if condition else no
    return _apply("select", condition, yes, no)


def unless_nan(number: Number, instead: Number) -> Number:
    """The number, or `instead` where it is NaN."""
    return where(is_nan(number), instead, number)


def is_nan(number: Number) -> Number:
    return number != number if type(number) is float else _apply("isnan", number)


def negate(truth: Number) -> Number:
    """`not truth`."""
    return not truth if type(truth) is bool else _apply("not", truth)


def equal(a: Number, b: Number) -> Number:
    return _apply("eq", a, b)


def divide(a: Number, b: Number) -> Number:
    """a / b. Dividing by 0 gives an infinity or NaN, and raises nothing."""
    return _apply("div", a, b)


def sqrt(number: Number) -> Number:
    return _apply("sqrt", number)


def floor(number: Number) -> Number:
    return _apply("floor", number)


def rounded(number: Number) -> Number:
    """The nearest whole number. A half goes to the even one."""
    return call("rint", number)


def call(routine: Routine | str, *numbers: Number) -> Number:
    """The result of a library's function. One of numpy's may be given by its name alone."""
    routine = Routine(f"np.{routine}") if isinstance(routine, str) else routine
    program = program_of(*numbers)
    if program:
        return program.apply("call", *numbers, detail=routine)
    return _at_once(library_function(routine), *numbers)


def over_rows(op: str, number: Number, rows: int) -> Number:
    """The `sum`, `least` or `most` of a number over a loop of that many rows."""
    if type(number) is Value:
        return number.program.apply(op, number, detail=rows)
    with np.errstate(all="ignore"):
        if np.ndim(number) == 2:  # by point and row
            return reduce_rows(op, np.broadcast_to(number, (len(number), rows)), 1)[:, None]
        return float(reduce_rows(op, np.full((1, rows), number, dtype=np.float64), 1)[0])


def _apply(op: str, *numbers: Number) -> Number:
    program = program_of(*numbers)
    return program.apply(op, *numbers) if program else _at_once(UFUNCS[op], *numbers)


def _at_once(function: Callable[..., Any], *numbers: Number) -> Number:
    with np.errstate(all="ignore"):
        result = function(*numbers)
    return result if result.ndim else result.item()
