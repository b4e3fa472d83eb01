"""A problem read as atoms, and the least that f can be on one box of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.convexity import sums
from gbb_tui.method.bounds.convexity.barrier import Barrier
from gbb_tui.method.bounds.convexity.network import Layer, Relaxation, layers_of
from gbb_tui.method.bounds.convexity.plane import lowest, side_below
from gbb_tui.method.bounds.convexity.reading import Reader, lone_term
from gbb_tui.method.bounds.convexity.sums import Sum, Unreadable
from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.domain import without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, substituted
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.interval.rounding import INF, ULP
from gbb_tui.reading.tracing.constraints import Row

_TRIES = 4  # stages for which rounding may keep the plane too low
_SLACK = 300  # times the gap that was aimed for will still do
_ROUNDS_FOR_A_RATIO = 12


class Answer(NamedTuple):
    """A sure LB for a box, and the solver as it stands at the best point that it found."""

    lower: float
    barrier: Barrier


class _Goal(NamedTuple):
    """What is minimised: one part, or the ratio of two. f is `outer` of sign * that."""

    parts: list[Expr]
    outer: Expr  # a function of variable 0, which stays within `span`
    sign: int = 1
    span: Interval = ENTIRE


class ConvexProblem:
    """f and the constraints as atoms. Raises Unreadable if f has no such form.

    A constraint that has none is left out, which can only lower LB.
    """

    @np.errstate(all="ignore")
    def __init__(self, f: Expr, rows: Sequence[Row], domain: Floats) -> None:
        self._f, self._read = without_undefined_branches(f), Reader(domain)
        limits = [(amount, row.is_equality) for row in rows for amount in self._amounts(row)]
        self.has_every_constraint = len(limits) == len(rows)
        self._is_equality = np.array(
            [
                is_equality
                for amount, is_equality in limits
                for _ in range(sums.rows_of(amount) or 1)
            ],
            bool,
        )
        found: list[tuple[_Goal, Relaxation]] = []
        for goal in self._goals():
            try:
                layers = layers_of(
                    [*map(self._read, goal.parts), *[a for a, _ in limits]], len(domain)
                )
            except Unreadable as reason:
                refusal = reason
                continue
            for costs in ([1.0],) if len(goal.parts) == 1 else ([1.0, 1.0], [1.0, -1.0]):
                found.append((goal, self._relaxed(layers, domain, np.array(costs))))
            if any(relaxed.is_convex for _, relaxed in found):
                break
        if not found:
            raise refusal
        self._goal, self.on_x = max(found, key=lambda pair: pair[1].is_convex)

    @property
    def is_ratio(self) -> bool:
        """Is f minimised as a ratio, and so perhaps not convex itself?"""
        return len(self._goal.parts) == 2

    @property
    def is_f_itself(self) -> bool:
        """Is f minimised as it stands, and not by way of something that it rises with?"""
        return self._goal.parts == [self._f]

    @np.errstate(all="ignore")
    def solve(self, box: Floats, gap: Callable[[float], float], enough: float = INF) -> Answer:
        """Bound f to within `gap` of its least value, or until LB is `enough`.

        The box has a row for each variable.
        """
        if self.is_f_itself:
            return self._minimised(box, np.ones(1), gap, enough)

        def gap_within(value: float) -> float:
            step = 1e-6 * abs(value)
            rise = self._of_f(value + step) - self._of_f(value)
            return gap(self._of_f(value)) * step / rise if 0 < rise < INF else 0.0

        lower, barrier = (
            self._of_ratio(box, gap_within)
            if self.is_ratio
            else self._minimised(box, np.ones(1), gap_within)
        )
        return Answer(self._of_f(lower) if lower < INF else INF, barrier)

    def _of_f(self, lower: float) -> float:
        """From a bound on the goal to one on f."""
        _, outer, sign, span = self._goal
        known = Interval(lower, INF) if sign > 0 else Interval(-INF, -lower)
        return float(Enclosures([ia.clip(known, *span)])[outer].low)

    def _minimised(
        self, box: Floats, costs: Floats, gap: Callable[[float], float], enough: float = INF
    ) -> Answer:
        """Bound the goal's parts, weighted by `costs`."""
        relaxed = self._relaxed(self.on_x.layers, box, costs)
        barrier, tries = Barrier(relaxed, costs, self._is_equality), _TRIES
        lower, most = relaxed.range_of(costs)
        for value, expected, is_feasible in barrier.stages():
            wanted = max(gap(value), 16 * ULP * abs(value), 1e-30 * barrier.scale)
            is_close = is_feasible and expected <= wanted
            if is_close or not is_feasible or value - expected > enough:
                barrier.settle(1e-12 if is_close else 1e-3)
                plane, tries = barrier.plane(), tries - is_close
                lower = max(lower, lowest(plane, box))
                if lower > most:  # so no point of the box is feasible
                    return Answer(INF, barrier)
                if is_close and value - lower > _SLACK * wanted and tries == _TRIES - 1:
                    lower = max(lower, _on_less(barrier, plane, box, value, _SLACK * wanted))
                if lower >= enough or not tries or (is_close and value - lower <= _SLACK * wanted):
                    break
        return Answer(lower, barrier)

    def _of_ratio(self, box: Floats, gap: Callable[[float], float]) -> Answer:
        """N / D is at least t wherever N - t D is at least 0. Each t is just under the best yet."""
        t, margin, least, best = 0.0, 0.0, 0.0, -INF
        for _ in range(_ROUNDS_FOR_A_RATIO):
            lower, barrier = self._minimised(box, np.array([1.0, -t]), partial(_share_of, least))
            top, bottom = barrier.outputs[:2].tolist()
            ratio = top / bottom if bottom else INF
            best = INF if lower == INF else max(best, t) if lower >= 0 else best
            if best == INF or not abs(ratio) < INF or ratio - best <= 2 * margin:
                break
            is_stuck = margin > 0 and ratio >= t and lower < 0  # rounding is in the way
            margin = max(10 * gap(ratio), 1e-12 * abs(ratio), margin * (30 if is_stuck else 0))
            t, least = ratio - margin, margin * bottom
        return Answer(best, barrier)

    def _relaxed(self, layers: list[Layer], box: Floats, costs: Floats) -> Relaxation:
        signs = Interval(
            np.append(costs, -1.0 * self._is_equality),
            np.append(costs, np.ones(len(self._is_equality))),
        )
        return Relaxation(layers, box, signs)

    def _amounts(self, row: Row) -> Iterator[Sum]:
        """The row as a sum that is <= 0 or == 0, if it can be had."""
        amount = without_undefined_branches(row.amount)
        weight, product, least = lone_term(amount) or (amount, amount, amount)
        is_a_floor = not least.variables and all(map(self._read.is_positive, (least, -weight)))
        if is_a_floor and self._is_product(product):  # which is concave in logarithms
            amount = least.to("log") - (-weight).to("log") - product.to("log")
        with suppress(Unreadable):
            found = self._read(amount)
            if not row.is_equality or sums.is_affine(found):
                yield found

    def _is_product(self, node: Expr) -> bool:
        """Is it a product of factors that are never negative?"""
        return node.op == "mul" and all(self._read.is_positive(a, or_zero=True) for a in node.args)

    def _goals(self) -> Iterator[_Goal]:
        """f, and then what it rises or falls with: the sum under a root, a ratio, a logarithm."""
        core, sign, whole = self._f, 1, self._read.whole
        outer = value = core.graph.variable(0)
        yield _Goal([core], outer)
        while (term := lone_term(core)) and (way := sums.sign_of([whole[term[0]]])):
            weight, core, constant = term
            outer, sign = substituted(outer, {value: weight * value + constant}), sign * way
            inner = [i for i, arg in enumerate(core.args) if arg.variables]
            if len(inner) != 1 or not OPERATIONS[core.op].slope:
                break
            curve = Curve(core, [whole[arg] for arg in core.args], inner[0])
            if not (curve.rises or curve.falls):
                break
            step = substituted(core, {core.args[inner[0]]: value})
            outer, core = substituted(outer, {value: step}), core.args[inner[0]]
            sign = sign if curve.rises else -sign
            yield _Goal([sign * core], outer, sign, whole[core])
        for top, other in (core.args, core.args[::-1]) if core.op == "mul" else ():
            if other.op == "recip" and self._read.is_positive(other.args[0], or_zero=True):
                yield _Goal([sign * top, other.args[0]], outer, sign, whole[core])
        if sign < 0 and self._is_product(core):  # where it is 0, exp(-inf) stands for it
            yield _Goal([-core.to("log")], substituted(outer, {value: value.to("exp")}), sign)


def _share_of(least: float, value: float) -> float:
    """The gap for one round on a ratio, which need only tell the sign of the value."""
    return max(abs(value), least) / 1000


def _on_less(barrier: Barrier, plane: Interval, box: Floats, value: float, gap: float) -> float:
    """A higher LB, where the rounding of the plane's slopes adds up over very long sides.

    Two planes that are tilted a little show that all points below `value` lie on a short stretch of
    a side. The level plane need only be followed that far.
    """
    box, doubts = box.copy(), (plane.high - plane.low)[1:]
    losses = np.where(ia.mignitude(plane)[1:] < 100 * doubts, ia.magnitude(plane)[1:], 0.0)
    losses *= np.diff(box)[:, 0]
    for i in np.argsort(-losses, kind="stable"):
        if not losses[i] or value - lowest(plane, box) <= gap:
            break
        for way in (1, -1):
            tilt = way * (np.arange(len(box)) == i) * doubts[i] * 1e4 * losses.sum() / gap
            box[i] = side_below(barrier.plane(tilt), box, i, value)
    return min(value, lowest(plane, box))
