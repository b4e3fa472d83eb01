"""Affine arithmetic: each node as a plane over the box, and how far it can be from that plane.

With the box scaled to z in [-1, 1]^n, a node lies within `error` of centre + sum(slopes[i] z[i]).
Unlike an interval this remembers which variable moves it, so x - x is 0, and `error` shrinks with
the square of the box's size.

As in `vertex_values.py`, the numbers are plain floats and one term covers all their rounding: the
node is within error + steps * ULP * size of the plane, where `size` bounds all the magnitudes.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, post_order
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, ULP
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.lines import STEPS, Band, band_around, band_of_abs
from gbb_tui.numerics.relaxations.vertex_values import UNDERFLOW

_MOST_STEPS = 40  # of rounding in a product, before it is `settled`
_CANCELLED = 30.0  # a sum that is this much smaller than its terms is `settled` too


class Form(NamedTuple):
    """A plane over the box, and how far a node can be from it."""

    centre: Number
    slopes: dict[int, Number]
    error: Number
    size: Number
    steps: int

    @property
    def whole_error(self) -> Number:
        """`error` with rounding. The extra steps cover working this out, and one use of it."""
        return self.error + self.size * ((self.steps + len(self.slopes) + 3) * ULP)

    @property
    def reach(self) -> Number:
        """How far the node can be from `centre`."""
        return num.total(map(abs, self.slopes.values())) + self.whole_error

    @property
    def lowest(self) -> Number:
        """A rigorous lower bound on the node."""
        return num.unless_nan(rounding.add_down(self.centre, -self.reach), -INF)


def exactly(value: Number) -> Form:
    """The form of a number that is the same all over the box."""
    return Form(value, {}, 0.0, abs(value), 0)


def within(interval: Interval) -> Form:
    """The flat form of a number about which only this interval is known."""
    low, high = interval
    if low is high:
        return exactly(low)
    return Form(
        0.5 * low + 0.5 * high, {}, 0.5 * high - 0.5 * low, ia.magnitude(interval) + UNDERFLOW, 2
    )


def settled(a: Form) -> Form:
    """The same form with its rounding moved into `error`, so that the count starts again.

    `size` never shrinks, and in a recursion it would soon be far above any true magnitude.
    """
    return Form(a.centre, a.slopes, a.whole_error, abs(a.centre) + a.reach, len(a.slopes) + 2)


def add(a: Form, b: Form) -> Form:
    """The form of a + b."""
    slopes = {i: a.slopes.get(i, 0.0) + b.slopes.get(i, 0.0) for i in a.slopes | b.slopes}
    steps = max(a.steps, b.steps) + 1
    return Form(a.centre + b.centre, slopes, a.error + b.error, a.size + b.size, steps)


def negative(a: Form) -> Form:
    """The form of -a."""
    return a._replace(centre=-a.centre, slopes={i: -slope for i, slope in a.slopes.items()})


def scaled(factor: Number, a: Form) -> Form:
    """The form of factor * a."""
    slopes = {i: factor * slope for i, slope in a.slopes.items()}
    size = abs(factor) * a.size + UNDERFLOW
    return Form(factor * a.centre, slopes, abs(factor) * a.error, size, a.steps + 1)


def product(a: Form, b: Form) -> Form:
    """The form of a * b: (c + u)(d + v) = cd + cv + du + uv, with uv bounded by the reaches."""
    for fixed, other in ((a, b), (b, a)):
        if not fixed.slopes and num.is_zero(fixed.error) and not fixed.steps:
            return scaled(fixed.centre, other)
    slopes = {
        i: a.centre * b.slopes[i] + b.centre * a.slopes[i]
        if i in a.slopes and i in b.slopes
        else (a.centre * b.slopes[i] if i in b.slopes else b.centre * a.slopes[i])
        for i in a.slopes | b.slopes
    }
    reaches = [num.total(map(abs, form.slopes.values())) + form.error for form in (a, b)]
    error = abs(a.centre) * b.error + abs(b.centre) * a.error + reaches[0] * reaches[1]
    steps = a.steps + b.steps + len(slopes) + 4
    return Form(a.centre * b.centre, slopes, error, a.size * b.size + UNDERFLOW, steps)


def choose(condition: Number, yes: Form, no: Form) -> Form:
    """`yes if condition else no`, for a condition that may not be known yet."""
    slopes = {
        i: num.where(condition, yes.slopes.get(i, 0.0), no.slopes.get(i, 0.0))
        for i in yes.slopes | no.slopes
    }
    centre, error, size = (
        num.where(condition, getattr(yes, name), getattr(no, name))
        for name in ("centre", "error", "size")
    )
    return Form(centre, slopes, error, size, max(yes.steps, no.steps))


def over_rows(a: Form, rows: int) -> Form:
    """The form of a sum over a loop."""
    slopes = {i: num.over_rows("sum", slope, rows) for i, slope in a.slopes.items()}
    centre, error, size = (num.over_rows("sum", x, rows) for x in (a.centre, a.error, a.size))
    return Form(centre, slopes, error, size, a.steps + rounding.sum_ulps(rows) // 2 + 1)


def along(band: Band, operands: Sequence[Form]) -> Form:
    """The form of a function of these operands that stays within the band."""
    offset = within(band.offset)._replace(size=ia.magnitude(band.offset) + band.size, steps=STEPS)
    return reduce(add, [scaled(slope, operands[i]) for i, slope in band.slopes.items()], offset)


class Forms:
    """The form of each node on the box of these enclosures. Index it with a node."""

    def __init__(self, enclosures: Enclosures, moving: Sequence[int]) -> None:
        self._range, self._done = enclosures, dict[Expr, Form]()
        self._repeats: dict[Expr, bool] = {}
        self.moving = list(moving)
        self._mask = sum(1 << i for i in self.moving)
        box = enclosures.variables
        self.centre = [ia.middle(side) for side in box]
        self.radius = {
            i: rounding.up(num.maximum(self.centre[i] - box[i].low, box[i].high - self.centre[i]))
            for i in self.moving
        }

    def __getitem__(self, root: Expr) -> Form:
        def operands(node: Expr) -> list[Expr]:
            return [arg for arg in self._operands(node) if arg not in self._done]

        for node in post_order([root], operands) if root not in self._done else ():
            self._repeats[node] = repeats(node) or any(map(self._repeats.get, node.args))
            form = self._rule(node)
            is_long = form.steps > _MOST_STEPS + 3 * len(form.slopes)
            is_due = (is_long and node.op == "mul") or self._cancels(node, form)
            self._done[node] = settled(form) if is_due else form
        return self._done[root]

    def _cancels(self, node: Expr, form: Form) -> bool:
        """Is it a small difference of large numbers on all of X, as t - t0 is in Unix seconds?"""
        most = max(map(abs, num.known_range(form.centre)))
        return node.op in ("add", "sub") and _CANCELLED * most < num.known_range(form.size)[0]

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """The nodes from whose forms this node's is made."""
        if not node.variables & self._mask or node.op == "var":
            return ()
        if node.op == "where":
            return node.args[1:]
        if node.op == "norm":
            squares = (part.to("ipow", detail=2) for part in node.args)
            return [sum(squares, node.graph.constant(0.0)).to("sqrt")]
        if node.op == "pow" and all(arg.variables & self._mask for arg in node.args):
            return [node.args[1].to("mul", node.args[0].to("log")).to("exp")]
        is_smooth = OPERATIONS[node.op].slope is not None
        return node.args if is_smooth or node.op in ("sum", "min", "max") else ()

    def _rule(self, node: Expr) -> Form:
        op, operands = node.op, self._operands(node)
        forms = [self._done[operand] for operand in operands]
        if op == "var" and node.variables & self._mask:
            centre, radius = self.centre[node.detail], self.radius[node.detail]
            return Form(centre, {node.detail: radius}, 0.0, abs(centre) + radius, 0)
        if not operands:
            return within(self._range[node])
        if op in ("add", "sub"):
            return add(forms[0], forms[1] if op == "add" else negative(forms[1]))
        if op == "neg":
            return negative(forms[0])
        if op == "mul":
            return product(*forms)
        if op == "sum":
            return over_rows(forms[0], node.detail)
        if op == "where":
            test = self._range[node.args[0]]
            either = choose(test.high > 0.0, within(self._range[node]), forms[1])
            return choose(test.low > 0.0, forms[0], either)
        if op in ("min", "max"):
            return self._extreme(node, *forms)
        if operands[0] not in node.args:  # it was restated
            return choose(forms[0].size < INF, forms[0], within(self._range[node]))
        moving = [i for i, arg in enumerate(node.args) if arg.variables & self._mask]
        band = band_around(node, [self._span(arg) for arg in node.args], moving)
        return self._or_interval(node, along(band, forms))

    def _span(self, node: Expr) -> Interval:
        """An interval for the node. Where a variable occurs twice, its form often narrows that."""
        if not self._repeats[node]:
            return self._range[node]
        form = self._done[node]
        return ia.intersection(self._range[node], Interval(form.lowest, -negative(form).lowest))

    def _extreme(self, node: Expr, a: Form, b: Form) -> Form:
        """The form of a min or max, by max(a, b) = (a + b + |a - b|) / 2 unless one always wins."""
        first, second = (self._range[arg] for arg in node.args)
        difference = add(a, negative(b))
        span = Interval(difference.lowest, -negative(difference).lowest)
        span = ia.intersection(span, ia.sub(first, second))
        distance = along(band_of_abs(span), [difference])
        both = scaled(0.5, add(add(a, b), distance if node.op == "max" else negative(distance)))
        larger, smaller = (a, b) if node.op == "max" else (b, a)
        both = choose(span.high <= 0.0, smaller, self._or_interval(node, both))
        return choose(span.low >= 0.0, larger, both)

    def _or_interval(self, node: Expr, form: Form) -> Form:
        """The form, or the plain enclosure where that is tighter, as on a wide box."""
        plain = within(self._range[node])
        return choose((form.error <= plain.error) & (form.size < INF), form, plain)


def repeats(node: Expr) -> bool:
    """Do two of its operands depend on the same variable?"""
    return sum(arg.variables.bit_count() for arg in node.args) > node.variables.bit_count()
