"""A concave function on a box, held as its values at the vertices.

Values m(v) stand for a minorant of g if sum(l_v m(v)) <= g(sum(l_v v)) for all convex weights l.
Then the least m(v) is a lower bound. Sums, positive multiples and minima keep that property.

Rounding each value outward would triple the work. So they are plain floats, and one bound covers
them all: each is within `steps * ULP * size` of an exact one, and `size` bounds their magnitude.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number

UNDERFLOW = 2.0**-940  # a size whose rounding error is more than any lost to underflow


class Minorant(NamedTuple):
    """A concave function below a node, by its values at the vertices of the box."""

    variables: tuple[int, ...]  # the only ones that the values depend on
    values: list[Number]  # bit j of the position says which end variable j is at
    size: Number
    steps: int
    affine: bool = False  # these are the values of g itself, so their negatives serve for -g


def constant(value: Number, *, affine: bool = False) -> Minorant:
    """The minorant that has this value all over the box."""
    return Minorant((), [value], abs(value), 0, affine)


def combine(
    function: Callable[..., Number], parts: Sequence[Minorant], size: Number, steps: int
) -> Minorant:
    """Apply a function vertex by vertex, which adds so many steps of rounding."""
    variables = tuple(sorted({i for part in parts for i in part.variables}))
    columns = []
    for part in parts:
        positions = [0]
        for i in variables:
            step = 1 << part.variables.index(i) if i in part.variables else 0
            positions += [position + step for position in positions]
        columns.append([part.values[position] for position in positions])
    values = [function(*row) for row in zip(*columns, strict=True)]
    return Minorant(variables, values, size, max(part.steps for part in parts) + steps)


def add(a: Minorant, b: Minorant) -> Minorant:
    """A minorant of the sum."""
    total = combine(lambda x, y: x + y, (a, b), a.size + b.size, 1)
    if total.steps == 1 and len(total.values) <= 4:
        # Exact operands, as in x - a: the error is that of the result, however large they are.
        total = total._replace(size=num.most(map(abs, total.values)))
    return total._replace(affine=a.affine and b.affine)


def times(factor: Number, a: Minorant, *, at_most_one: bool = False) -> Minorant:
    """A minorant of a multiple. The factor must not be negative unless `a` is affine."""
    values = [factor * value for value in a.values]
    if type(factor) is float and abs(factor) == 1:
        return a._replace(values=values)
    size = a.size if at_most_one else abs(factor) * a.size
    return a._replace(values=values, size=size + UNDERFLOW, steps=a.steps + 1)


def smaller(a: Minorant, b: Minorant) -> Minorant:
    """A minorant of the lesser of two."""
    return combine(num.minimum, (a, b), num.maximum(a.size, b.size), 0)


def choose(condition: Number, yes: Minorant, no: Minorant) -> Minorant:
    """`yes if condition else no`, for a condition that may not be known yet."""
    size = num.where(condition, yes.size, no.size)
    return combine(lambda x, y: num.where(condition, x, y), (yes, no), size, 0)


def over_rows(op: str, a: Minorant, rows: int) -> Minorant:
    """A minorant of the `sum` or `least` over a loop."""
    values = [num.over_rows(op, value, rows) for value in a.values]
    size = num.over_rows("sum" if op == "sum" else "most", a.size, rows)
    steps = rounding.sum_ulps(rows) // 2 + 1 if op == "sum" else 0
    return Minorant(a.variables, values, size, a.steps + steps, a.affine and op == "sum")


def lowest(a: Minorant) -> tuple[Number, dict[int, Number]]:
    """A rigorous lower bound, and for each variable whether the least vertex is at its high end."""
    error = a.size * ((a.steps + 1) * rounding.ULP)
    lower = num.unless_nan(rounding.add_down(num.least(a.values), -error), -rounding.INF)
    values, at_high_end = a.values, {}
    for i in reversed(a.variables):
        lows, highs = values[: len(values) // 2], values[len(values) // 2 :]
        at_high_end[i] = num.least(highs) < num.least(lows)
        values = [num.where(at_high_end[i], y, x) for x, y in zip(lows, highs, strict=True)]
    return lower, at_high_end
