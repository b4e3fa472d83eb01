"""Atoms, and weighted sums of them. Each weight is an interval that holds the true one."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, ULP
from gbb_tui.numerics.kernels.program import Number


class Unreadable(Exception):
    """The graph has something whose curvature we have no rule for. The message names it."""


class Atom:
    """A variable, or one operation on sums.

    `max`, `lse` (log-sum-exp), `norm` and `sum` take any number of operands: row by row if the atom
    has `rows`, and otherwise all their rows together. A `curve` is the operation of `node`, as a
    function of its operand `index`, while `fixed` holds the others.
    """

    def __init__(self, kind: str, operands: Sequence["Sum"] = (), *, joins_rows: bool = False):
        self.kind, self.operands = kind, list(operands)
        self.rows: int = max(map(rows_of, operands)) if operands and not joins_rows else 0
        self.node: Expr | None = None
        self.index = 0  # of a variable too
        self.fixed: list[Interval] = []
        self.size = INF  # of a variable: the largest magnitude that it takes on X

    @property
    def is_square(self) -> bool:
        """Is it the square of its operand?"""
        return self.node is not None and self.node.op == "ipow" and self.node.detail == 2


# A term is an atom, or the product of two variables until `quadratics.py` has dealt with that.
Term: TypeAlias = Atom | tuple[Atom, Atom]
Sum: TypeAlias = dict[Term, Interval]

ONE = Atom("one")
# It is 1 too. Its weights hold what rounding has left over, which Newton's method passes by.
LEFTOVER = Atom("one")
UNIT, _MINUS = ia.point(1.0), ia.point(-1.0)


def atom(kind: str, operands: Sequence[Sum], *, joins_rows: bool = False) -> Sum:
    """The sum whose one term is a new atom."""
    return {Atom(kind, operands, joins_rows=joins_rows): UNIT}


def curve(node: Expr, operand: Sum, index: int = 0, fixed: Sequence[Interval] = ()) -> Sum:
    """The node's operation on this operand. `fixed` has an entry for every operand, or none."""
    made = Atom("curve", [operand])
    made.node, made.index, made.fixed = node, index, list(fixed)
    made.rows = max([made.rows, *[_length(each) for each in fixed]])
    return {made: UNIT}


def rows_of(a: Sum) -> int:
    """The length of the loop that it lives in, or 0."""
    return max((max(_rows_of_term(term), _length(w)) for term, w in a.items()), default=0)


def is_affine(a: Sum) -> bool:
    """Is it made of variables and constants alone?"""
    return all(isinstance(term, Atom) and term.kind in ("one", "var") for term in a)


def plus(a: Sum, *others: Sum) -> Sum:
    """Their sum."""
    result = dict(a)
    for other in others:
        for term, weight in other.items():
            result[term] = ia.add(result[term], weight) if term in result else weight
            if type(result[term].low) is float and result[term].low == result[term].high == 0:
                del result[term]
    return result


def minus(a: Sum, b: Sum) -> Sum:
    """a - b."""
    return plus(a, negative(b))


def negative(a: Sum) -> Sum:
    """-a."""
    return {
        term: UNIT if w is _MINUS else _MINUS if w is UNIT else ia.neg(w) for term, w in a.items()
    }


def scaled(factor: Interval, a: Sum) -> Sum:
    """factor * a."""
    return {term: times(factor, weight) for term, weight in a.items()}


def over_rows(a: Sum, rows: int) -> Sum:
    """Its sum over a loop."""
    inside = {term: weight for term, weight in a.items() if _rows_of_term(term)}
    result = atom("sum", [inside], joins_rows=True) if inside else {}
    for term in filter(lambda term: term not in inside, a):
        ends = Interval(*[np.broadcast_to(end, rows) for end in a[term]])
        result[term] = Interval(*[end.item() for end in totals(np.zeros(rows, int), ends, 1)])
    return result


def sign_of(weights: Iterable[Interval]) -> int:
    """1 if none of them can be negative, -1 if none can be positive, and else 0."""
    ends = [(np.min(low), np.max(high)) for low, high in weights]
    return 1 if all(low >= 0 for low, _ in ends) else -1 if all(h <= 0 for _, h in ends) else 0


def times(a: Interval, b: Interval) -> Interval:
    """a * b. Unlike `ia.mul`, it keeps each row's sign and exact zeros, which decide curvature."""
    if a is UNIT or b is UNIT:
        return b if a is UNIT else a
    low, high = ia.mul(a, b)
    if type(low) is float and type(high) is float:
        return Interval(low, high)
    (a_up, a_down), (b_up, b_down) = ((each.low >= 0, each.high <= 0) for each in (a, b))
    is_zero = (a_up & a_down) | (b_up & b_down)
    low = np.where(is_zero | (a_up & b_up) | (a_down & b_down), np.maximum(low, 0.0), low)
    high = np.where(is_zero | (a_up & b_down) | (a_down & b_up), np.minimum(high, 0.0), high)
    is_one, is_minus_one = ((a.low == unit) & (a.high == unit) for unit in (1, -1))
    return ia.choose(is_one, b, ia.choose(is_minus_one, ia.neg(b), Interval(low, high)))


def totals(groups: Ints, terms: Interval, count: int) -> Interval:
    """The sum of each group's terms, within a unit or two of the result however they cancel."""
    return Interval(
        _totals_down(groups, terms.low, count), -_totals_down(groups, -terms.high, count)
    )


def _totals_down(groups: Ints, terms: Floats, count: int) -> Number:
    # Adding and taking away a large power of two leaves a coarse part, whose sum is exact.
    def added(values: Floats) -> Floats:
        return np.bincount(groups, values, count)  # type: ignore[return-value]

    size = added(abs(terms))
    large = np.ldexp(4.0, np.frexp(size)[1])[groups]
    coarse = (terms + large) - large
    fine = terms - coarse
    error = added(abs(fine)) * (np.bincount(groups, minlength=count) * (2 * ULP))
    result = added(coarse) + (added(fine) - error)
    result = np.where(error > 0, rounding.down(result), result)
    # Beside overflow that fails, and only a sign is left to know.
    return np.where(size < 1e300, result, np.where(added(np.minimum(terms, 0.0)) == 0, 0.0, -INF))


def _rows_of_term(term: Term) -> int:
    return term.rows if isinstance(term, Atom) else max(term[0].rows, term[1].rows)


def _length(weight: Interval) -> int:
    return max(0 if isinstance(end, float) else np.size(end) for end in weight)
