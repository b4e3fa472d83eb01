"""Restating a branch whose two sides meet, as those of Huber's loss do, by way of `max`.

Let the test be v <= 0. Each side must be a quadratic in v, but for terms that both have. Then the
branch is a sum of v, max(-v, 0), its square and that of max(v, 0). Whatever does not fit this is
enclosed on X, and must be as small as rounding.
"""

from collections.abc import Callable

import numpy as np

from gbb_tui.method.bounds.convexity import sums
from gbb_tui.method.bounds.convexity.quadratics import as_squares, square
from gbb_tui.method.bounds.convexity.sums import LEFTOVER, ONE, Atom, Sum, Unreadable
from gbb_tui.numerics.graph.branches import clamps
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, nodes_under, substituted
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, TINY
from gbb_tui.numerics.kernels.program import Number

_ROUNDING = 1e-14  # as a share of the terms' sizes


def without_branch(node: Expr, read: Callable[[Expr], Sum], whole: Enclosures) -> Sum:
    """The sum that a `where` equals. `read` gives that of any other node."""
    test, yes, no = node.args
    if test.op not in ("lt", "le"):
        raise Unreadable("a branch")
    v = as_squares(sums.minus(*map(read, test.args)))
    below, above = (sums.atom("max", [side, {}]) for side in (sums.negative(v), v))
    (first, first_bend), (second, second_bend) = (
        _straightened(side, test, is_met, read) for side, is_met in ((yes, True), (no, False))
    )
    difference = sums.minus(first, second)
    sizes = _sizes(test, read, whole)
    slope = _ratio(difference, v)
    if np.all(abs(slope) <= _ROUNDING * abs(_ratio(second, v))):
        slope = 0.0  # the sides meet smoothly
    rest = sums.minus(difference, sums.scaled(ia.point(slope), v))
    jump = _magnitude(rest, sizes)
    size = sum(
        _magnitude({t: side[t] for t in sizes if t in side}, sizes) for side in (first, second)
    )
    if not np.all((jump <= _ROUNDING * size + 1e10 * TINY) & (jump < INF)):
        raise Unreadable("a branch whose sides do not meet")
    parts: list[Sum] = [second, {LEFTOVER: Interval(-jump, jump)}]
    parts += [sums.scaled(ia.point(-slope), below)] if np.any(slope) else []
    for bend, part in ((first_bend, below), (second_bend, above)):
        parts += [sums.scaled(bend, square(part))] if bend else []
    return sums.plus(*parts)


def as_branch(node: Expr, factor: Expr) -> Expr | None:
    """A product as a `where`, if one test alone moves this factor, as in r * (t - (r < 0))."""
    tests = [each for each in nodes_under(factor) if each.op in ("lt", "le") and each.variables]
    if len(tests) != 1:
        return None
    sides = [substituted(factor, {tests[0]: node.graph.constant(truth)}) for truth in (1.0, 0.0)]
    if any(side.variables for side in sides):
        return None
    return tests[0].to("where", *[substituted(node, {factor: side}) for side in sides])


def _straightened(
    side: Expr, test: Expr, is_met: bool, read: Callable[[Expr], Sum]
) -> tuple[Sum, Interval | None]:
    """One side less its multiple of v^2, and that multiple."""
    side = substituted(side, {held: free for free, held in clamps(test, is_met).items()})
    a, b = test.args if test.args[0].variables else test.args[::-1]
    if b.variables:
        return read(side), None
    if b.equals(0):  # the test tells the sign of a
        side = substituted(side, {abs(a): -a if is_met == (a is test.args[0]) else a})
    result, squared = dict(read(side)), (a.args[0] if a.op == "abs" else a) ** 2
    (term,) = read(squared) if len(read(squared)) == 1 else (None,)
    if not isinstance(term, Atom) or not term.is_square or term not in result:
        return result, None
    bend = result.pop(term)  # a^2 = v^2 + 2ab - b^2
    return sums.plus(result, sums.scaled(bend, read(b * (2 * a - b)))), bend


def _ratio(a: Sum, v: Sum) -> Number:
    """About the multiple of v that is nearest to `a`, by their moving terms."""
    middles = [
        (ia.middle(weight), ia.middle(a[term]) if term in a else 0.0)
        for term, weight in v.items()
        if term not in (ONE, LEFTOVER)
    ]
    length = sum(x * x for x, _ in middles) + TINY
    ratio = sum(x * y for x, y in middles) / length
    ratio = ratio + sum(x * (y - ratio * x) for x, y in middles) / length  # for the last bits
    return ratio if np.ndim(ratio) else float(ratio)


def _sizes(test: Expr, read: Callable[[Expr], Sum], whole: Enclosures) -> dict[sums.Term, Number]:
    """The largest magnitudes on X of the atoms that the test compares."""
    sizes: dict[sums.Term, Number] = {ONE: 1.0, LEFTOVER: 1.0}
    for node in nodes_under(*test.args):
        if node.variables and [w is sums.UNIT for w in read(node).values()] == [True]:
            sizes[next(iter(read(node)))] = ia.magnitude(whole[node])
    return sizes


def _magnitude(a: Sum, sizes: dict[sums.Term, Number]) -> Number:
    """At least its largest magnitude on X."""
    parts = [ia.magnitude(weight) * sizes.get(term, INF) for term, weight in a.items()]
    return 1.01 * sum(parts) + TINY
