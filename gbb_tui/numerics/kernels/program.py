"""Building a program: shared terms are made once, and terms that cannot matter drop out.

Every value knows the range it can take while the inputs stay in X. Rules elsewhere can so be
written for the general case, with guards against overflow and NaN, and cost nothing where the
range shows that a guard or a branch is idle.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import option
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.kernels import ranges
from gbb_tui.numerics.kernels.ranges import Range

# A float or bool, a column of them (one for each row of a loop over data), or a Value.
Number: TypeAlias = Any

MAX_VALUES = 400_000
REDUCTIONS = ("sum", "least", "most")

_COMMUTATIVE = {"add", "mul", "min", "max", "and", "or", "eq"}


def strands(rows: int) -> int:
    """In how many interleaved parts a sum over so many rows is taken.

    A sum in s strands adds rows i, i + s, ... for each i, and then those totals in order.

    numpy and compiled code can both keep that order, and its error grows as the root of the rows.
    """
    return 1 if rows <= 256 else math.isqrt(rows)


class ProgramTooLarge(ProblemError):
    """A bound needs more operations than we are willing to build."""


class Value:
    """A float, or a truth value, that differs from box to box."""

    __slots__ = ("args", "detail", "index", "op", "program", "range", "rows")
    __array_ufunc__ = None  # so that `column * value` comes to us

    def __init__(
        self,
        program: Program,
        op: str,
        args: tuple[Value, ...],
        detail: Any,
        known: Range,
        rows: int,
    ) -> None:
        self.program, self.op, self.args, self.detail = program, op, args, detail
        self.range = known
        self.rows = rows  # the length of the loop that it lives in, or 0
        self.index = len(program.values)

    def __add__(self, other: Number) -> Number:
        return self.program.apply("add", self, other)

    def __sub__(self, other: Number) -> Number:
        return self.program.apply("sub", self, other)

    def __rsub__(self, other: Number) -> Number:
        return self.program.apply("sub", other, self)

    def __mul__(self, other: Number) -> Number:
        return self.program.apply("mul", self, other)

    def __neg__(self) -> Number:
        return self.program.apply("neg", self)

    def __abs__(self) -> Number:
        return self.program.apply("abs", self)

    def __lt__(self, other: Number) -> Number:
        return self.program.apply("lt", self, other)

    def __le__(self, other: Number) -> Number:
        return self.program.apply("le", self, other)

    def __gt__(self, other: Number) -> Number:
        return self.program.apply("lt", other, self)

    def __ge__(self, other: Number) -> Number:
        return self.program.apply("le", other, self)

    def __and__(self, other: Number) -> Number:
        return self.program.apply("and", self, other)

    def __or__(self, other: Number) -> Number:
        return self.program.apply("or", self, other)

    def __bool__(self) -> bool:
        raise TypeError(
            "a value of a program has no truth until the program runs; "
            "use minimum, maximum or where from kernels/numbers.py"
        )

    __radd__, __rmul__, __rand__, __ror__ = __add__, __mul__, __and__, __or__


class Program:
    """The float operations that a kernel is to run on each box, as the values made so far.

    With `rigorous` off, interval rules skip their outward rounding.
    """

    def __init__(self, *, rigorous: bool = True) -> None:
        self.rigorous = rigorous
        self.values: dict[object, Value] = {}
        self.inputs = 0
        self.first_step: Callable[[Any], Callable[[Floats], Floats]] | None = None

    def input(self, low: float, high: float) -> Number:
        """The next input, which the caller promises to keep within [low, high]."""
        self.inputs += 1
        if low == high:
            return low
        position = self.inputs - 1
        return self._make(("input", position), "input", (), position, (low, high, False), 0)

    def point_in(self, box: Floats) -> list[Number]:
        """The next inputs, one for each side of the box."""
        return [self.input(*side) for side in box.tolist()]

    def from_step(
        self, make: Callable[[Any], Callable[[Floats], Floats]], ranges: Floats
    ) -> list[Number]:
        """The last inputs, which a step in numpy works out from all the others, within `ranges`.

        That suits linear algebra, which would make a program huge. `make` builds the step, given
        the `Engine`.
        """
        assert self.first_step is None
        self.first_step = make
        return self.point_in(ranges)

    def value(self, number: Number) -> Value:
        """Any number as a value of this program."""
        if type(number) is Value:
            return number
        if isinstance(number, np.ndarray) and number.ndim:
            return self._column(number)
        constant = float(number)
        if constant != constant:
            return self._make("nan", "const", (), constant, ranges.ANYTHING, 0)
        known = self.values.get(constant)
        if known is not None:
            return known
        return self._make(constant, "const", (), constant + 0.0, (constant, constant, False), 0)

    def apply(self, op: str, *operands: Number, detail: Any = None) -> Number:
        """The result of an operation: a known number or an earlier value if possible."""
        args = tuple([a if type(a) is Value else self.value(a) for a in operands])
        if op in _COMMUTATIVE and args[0].index > args[1].index:
            args = (args[1], args[0])
        key = (op, args, detail)
        found = self.values.get(key)
        if found is not None:
            return found
        simpler = _simplify(op, args)
        if simpler is not None:
            return _unwrap(simpler)
        known = ranges.of_result(op, args, detail)
        if known[0] == known[1] and not known[2]:
            return bool(known[0]) if op in ranges.TRUTHS else known[0]
        rows = 0 if op in REDUCTIONS else max([a.rows for a in args])
        return self._make(key, op, args, detail, known, rows)

    def _column(self, column: np.ndarray[Any, Any]) -> Value:
        data = np.ascontiguousarray(column, dtype=np.float64)
        low, high = float(data.min()), float(data.max())
        if low == high:
            return self.value(low)
        known = ranges.ANYTHING if math.isnan(low) else (low, high, False)
        made = self._make(data.tobytes(), "column", (), data, known, len(data))
        return self.value(made > 0.0) if column.dtype == np.bool_ else made

    def _make(
        self, key: object, op: str, args: tuple[Value, ...], detail: Any, known: Range, rows: int
    ) -> Value:
        made = self.values.get(key)
        if made is None:
            if len(self.values) >= MAX_VALUES:
                raise ProgramTooLarge(
                    f"the bound needs more than {MAX_VALUES:,} operations for each box; "
                    "write f's repeated terms as a loop or an array, or try "
                    + option("bound", "natural")
                )
            made = self.values[key] = Value(self, op, args, detail, known, rows)
        return made


def _unwrap(number: Number) -> Number:
    return number.detail if type(number) is Value and number.op == "const" else number


def _is(value: Value, constant: float) -> bool:
    return value.op == "const" and bool(value.detail == constant)


def _simplify(op: str, args: tuple[Value, ...]) -> Number | None:
    """An equal and cheaper value, if there is one. Only the sign of a zero may differ."""
    a, b = args[0], args[-1]
    if op == "add":
        for one, other in ((a, b), (b, a)):
            if _is(one, 0):
                return other
            if one.op == "neg":
                return other - one.args[0]
    elif op == "sub":
        if _is(b, 0):
            return a
        if _is(a, 0):
            return -b
        if b.op == "neg":
            return a + b.args[0]
    elif op == "mul":
        for one, other in ((a, b), (b, a)):
            if _is(one, 1):
                return other
            if _is(one, -1):
                return -other
            if one.op == "neg":
                return -(one.args[0] * other)
    elif op == "div":
        if b.op == "const" and b.detail in (1, 2, 4, 8):
            return a * (1 / b.detail)
    elif op == "neg":
        if a.op == "neg":
            return a.args[0]
    elif op == "abs":
        if a.op == "neg":
            return abs(a.args[0])
        if a.range[0] >= 0:
            return a
        if a.range[1] <= 0:
            return -a
    elif op in ("min", "max"):
        return _simplify_extreme(op, a, b)
    elif op in ("and", "or"):
        for one, other in ((a, b), (b, a)):
            if one is other or _is(one, op == "and"):
                return bool(other.detail) if other.op == "const" else other
    elif op == "select":
        if a.op == "const":
            return args[1] if a.detail else b
        if args[1] is b:
            return b
    elif op == "lt" and _is(a, 0) and b.op == "select" and _is(b.args[1], 1) and _is(b.args[2], 0):
        return b.args[0]  # a truth value that went through a number
    elif op in ("least", "most") and not a.rows:
        return a
    return None


def _simplify_extreme(op: str, a: Value, b: Value) -> Number | None:
    if a is b:
        return a
    for small, large in ((a, b), (b, a)):
        kept, dropped = (small, large) if op == "min" else (large, small)
        if small.range[1] <= large.range[0] and not dropped.range[2]:
            return kept
        if op == "max" and small.op == "neg" and small.args[0] is large:
            return abs(large)
    return None
