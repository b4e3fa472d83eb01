"""What an entry says about a function.

A `Shorthand` is only written with other operations. A `Function` is an operation of its own, with
an enclosure and a slope. Either kind counts once it has a name in the file of its family.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, LIBRARY_ULPS, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.library import ALL_NUMBERS, Routine
from gbb_tui.numerics.kernels.program import Number

# An `Expr` of graph/expr.py. It has + - * abs and whole powers, and `a.to("op", b)` is op(a, b).
Node: TypeAlias = Any

RISES, FALLS = 1, -1
# The sign of the second derivative, below 0 and above it.
CONVEX, CONCAVE = (1, 1), (-1, -1)
CONVEX_THEN_CONCAVE, CONCAVE_THEN_CONVEX = (1, -1), (-1, 1)

_DERIVED: Any = None  # left out, to be worked out from the other fields


@dataclass(eq=False)
class Operation:
    """The rules for one kind of node. They get its operands, and then its detail if it has one."""

    value: Callable[..., Number] | None
    # From intervals of the operands, to one that holds every value that it takes on them.
    enclose: Callable[..., Interval] | None = None
    # The partial derivatives, from the node itself and its operands. Some bounds differentiate
    # them again, so each operation that they use needs a slope too.
    slope: Callable[..., Any] | None = None
    # An expression that is positive where the operation is defined, or also zero if `closed`.
    margin: Callable[..., Node] | None = None
    closed: bool = False
    # Might it be discontinuous on these intervals?
    jumps: Callable[..., Number] | None = None
    name: str = ""  # in messages, if its key will not do
    # From intervals of the result and the operands, to one that each operand must lie in.
    backward: Callable[..., Any] | None = None

    # Its shape. graph/curves.py derives from the slope what is not stated here.
    domain: tuple[float, float] = ALL_NUMBERS  # of the first operand, with no gap inside
    direction: int = 0  # RISES or FALLS, if it does so on its whole domain, in each operand
    curvature: tuple[int, int] | None = None  # CONVEX and so on, in the same way
    # From a slope and an interval, to about where it has that slope. Lines are tightest there.
    parallel_at: Callable[[Number, Interval], Number] | None = None

    is_positive: bool = False  # even where floats underflow to 0
    keeps_sign: bool = False  # of its first operand
    is_periodic: bool = False  # so it has no value at infinity
    can_overflow: bool = False  # which raises an error in `math`
    # The library has values below our `domain`, so those points may not be skipped as undefined.
    library_goes_on: bool = False


@dataclass(eq=False, kw_only=True)
class Entry:
    """A function that f may call, with the names under which users know it."""

    called: str = ""  # in Python: any of np.NAME, special.NAME (SciPy), math.NAME and cmath.NAME
    in_formulas: str = ""  # a formula calls its function in numpy or SciPy
    operands: int = 1  # further arguments of a call must keep their defaults
    gives_complex: bool = False  # the library's result has that type even where it is real
    on_complex: Callable[..., Any] | None = None  # its rule on pairs from complex_parts.py

    def names_in(self, home: str) -> list[str]:
        """Those of its names that begin with `np`, `special`, `math` or `cmath`."""
        return [name for name in self.called.split() if name.startswith(f"{home}.")]

    def node(self, *operands: Node) -> Node:
        """What tracing records for a call."""
        raise NotImplementedError


@dataclass(eq=False, kw_only=True)
class Shorthand(Entry):
    """A function that is written with other operations, and so needs no rules of its own."""

    written_as: Callable[..., Node]

    def node(self, *operands: Node) -> Node:
        return self.written_as(*operands)


@dataclass(eq=False, kw_only=True)
class Function(Entry, Operation):
    """A function with rules of its own.

    One that rises or falls needs only `called`, `direction` and `slope`, and its `domain` if it
    has one. Its value then comes from the library, and its enclosure from the values at the ends.
    """

    library: str = _DERIVED  # the routine that computes it: the first name in `called`
    op: str = _DERIVED  # its name in graphs: that of the routine
    value: Callable[..., Number] = _DERIVED
    enclose: Callable[..., Interval] = _DERIVED
    image: tuple[float, float] = ALL_NUMBERS  # holds all its values

    # The routine's error, in units of the last place. Allow eight times the worst that you measure.
    ulps: int = LIBRARY_ULPS
    further_error: Callable[[Number, Number], Number] | None = None  # from operand and value
    exact_at: float | None = None  # an operand at which it has none
    # For tests: its true value, from mpmath and the operands, if mpmath has no function `op`.
    precise: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if self.value is _DERIVED:
            self.library = self.library or self.called.split()[0]
            routine = Routine(self.library, self.domain, self.image, self.direction)
            self.value = partial(num.call, routine)
            self.can_overflow = INF in map(abs, self.image)
        self.op = self.op or (self.library or self.called.split()[0]).partition(".")[2]
        if self.enclose is _DERIVED:
            assert self.direction, f"{self.op} needs a `direction`, or a rule to `enclose` it"
            self.enclose = self.between_ends
        if self.margin is None and self.domain != ALL_NUMBERS:
            self.margin = self._distance_from_edge

    def node(self, *operands: Node) -> Node:
        return operands[0].to(self.op, *operands[1:])

    def at(self, *operands: Number) -> Interval:
        """Enclose the true value at a point: the library's, give or take its error."""
        value = self.value(*operands)
        if type(value) is float and operands[0] == self.exact_at:
            return ia.point(value)
        result = Interval(
            rounding.down(value, self.ulps, TINY), rounding.up(value, self.ulps, TINY)
        )
        if self.further_error is None:
            return result
        error = self.further_error(operands[0], value)
        return ia.add(result, Interval(-error, error))

    def between_ends(self, a: Interval) -> Interval:
        """The enclosure on an interval where it rises, or falls if that is its `direction`."""
        a = ia.clip(a, *self.domain)
        first, last = a[::-1] if self.direction == FALLS else a
        return ia.clip(Interval(self.at(first).low, self.at(last).high), *self.image)

    def _distance_from_edge(self, a: Node, *_: Node) -> Node:
        low, high = self.domain
        if high == INF:
            return a - low
        return high - abs(a) if low == -high else (a - low).to("min", high - a)
