"""Shrinking a box to the part that the constraints leave possible.

Enclosures go forward from the variables to each constraint. Then what the constraint demands goes
backward: if a + b <= 0 and b >= 2, then a <= -2. An empty interval anywhere rules the box out.
"""

from collections.abc import Callable

import numpy as np

from gbb_tui.constraints.condition import Condition
from gbb_tui.graph.evaluate import Enclosures, any_box
from gbb_tui.graph.expr import Expr, nodes_under
from gbb_tui.interval import arithmetic as ia
from gbb_tui.interval import elementary
from gbb_tui.interval.arithmetic import ENTIRE, Interval
from gbb_tui.interval.rounding import INF
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Number, Program
from gbb_tui.loading.model import Problem


@np.errstate(all="ignore")
def contraction_kernel(problem: Problem, conditions: list[Condition], engine: Engine) -> Kernel:
    """From boxes to smaller boxes, with a last row that is 1 where nothing is left."""
    program = Program()
    box = any_box(program, problem.box)
    forward, demands = Enclosures(box), dict[Expr, Interval]()

    def demand(node: Expr, wanted: Interval, rows: int) -> None:
        if rows and not node.rows:  # every row of the loop demands it
            wanted = Interval(
                num.over_rows("most", wanted.low, rows), num.over_rows("least", wanted.high, rows)
            )
        if node.variables:
            demands[node] = ia.intersection(demands.get(node) or forward[node], wanted)

    for condition in conditions:
        demand(condition.amount, Interval(0.0 if condition.is_equality else -INF, 0.0), 0)
    is_empty: Number = 0.0
    for node in reversed(nodes_under(*[condition.amount for condition in conditions])):
        if node not in demands:
            continue
        result = demands[node]
        empty = num.where(result.low > result.high, 1.0, 0.0)
        is_empty = num.maximum(
            is_empty, num.over_rows("most", empty, node.rows) if node.rows else empty
        )
        if node.op == "var":
            box[node.detail] = result
        elif rule := _BACKWARD.get(node.op):
            operands = [demands.get(arg, forward[arg]) for arg in node.args]
            for arg, wanted in zip(node.args, rule(result, *operands, node.detail), strict=True):
                demand(arg, wanted, node.rows)
    for i in problem.integers:
        box[i] = Interval(-num.floor(-box[i].low), num.floor(box[i].high))
        is_empty = num.maximum(is_empty, num.where(box[i].low > box[i].high, 1.0, 0.0))
    return engine.kernel(
        program, [side.low for side in box] + [side.high for side in box] + [is_empty]
    )


def _factor(product: Interval, other: Interval) -> Interval:
    """If both may be 0, the factor may be anything."""
    if num.known_range(other.low)[0] > 0 or num.known_range(other.high)[1] < 0:
        return ia.div(product, other)
    free = (ia.mignitude(product) <= 0.0) & (ia.mignitude(other) <= 0.0)
    return ia.choose(free, ENTIRE, ia.div(product, other))


def _with_size(size: Interval, a: Interval) -> Interval:
    """What is left of `a`, if |a| lies in `size`."""
    low = num.where(a.low > -size.low, size.low, -size.high)
    return Interval(low, num.where(a.high < size.low, -size.low, size.high))


def _root(y: Interval, exponent: Interval) -> Interval:
    return elementary.power(y, ia.reciprocal(exponent))


def _of_whole_power(y: Interval, a: Interval, exponent: int) -> tuple[Interval]:
    if exponent == 0:
        return (ENTIRE,)
    if exponent % 2 == 0:
        return (
            _with_size(ia.sqrt(y) if exponent == 2 else _root(y, ia.point(float(exponent))), a),
        )
    above, below = (_root(part, ia.point(float(exponent))) for part in (y, ia.neg(y)))
    low = num.where(y.low >= 0.0, above.low, -below.high)
    return (Interval(low, num.where(y.high <= 0.0, -below.low, above.high)),)


def _of_real_power(
    y: Interval, _: Interval, exponent: Interval, __: None
) -> tuple[Interval, Interval]:
    is_fixed = type(exponent.low) is float and exponent.low == exponent.high != 0
    return _root(y, exponent) if is_fixed else ENTIRE, ENTIRE


def _of_norm(y: Interval, *rest: Interval) -> list[Interval]:
    parts = rest[:-1]
    squares, wanted = [ia.integer_power(part, 2) for part in parts], []
    for at, part in enumerate(parts):
        left = ia.integer_power(y, 2)
        for other in squares[:at] + squares[at + 1 :] if len(parts) <= 4 else ():  # or n^2 steps
            left = ia.sub(left, other)
        wanted.append(
            _with_size(ia.sqrt(left if len(parts) <= 4 else Interval(0.0, left.high)), part)
        )
    return wanted


# From the interval of the result, those of the operands and the node's detail, to what each
# operand must lie in. Other operations demand nothing.
_BACKWARD: dict[str, Callable[..., tuple[Interval, ...] | list[Interval]]] = {
    "add": lambda y, a, b, _: (ia.sub(y, b), ia.sub(y, a)),
    "sub": lambda y, a, b, _: (ia.add(y, b), ia.sub(a, y)),
    "neg": lambda y, *_: (ia.neg(y),),
    "mul": lambda y, a, b, _: (_factor(y, b), _factor(y, a)),
    "recip": lambda y, *_: (ia.reciprocal(y),),
    "ipow": _of_whole_power,
    "pow": _of_real_power,
    "sqrt": lambda y, *_: (ia.integer_power(y, 2),),
    "abs": lambda y, a, _: (_with_size(y, a),),
    "norm": _of_norm,
    "exp": lambda y, *_: (elementary.log(y),),
    "log": lambda y, *_: (elementary.exp(y),),
    "max": lambda y, *_: (Interval(-INF, y.high),) * 2,
    "min": lambda y, *_: (Interval(y.low, INF),) * 2,
    "most": lambda y, *_: (Interval(-INF, y.high),),
    "least": lambda y, *_: (Interval(y.low, INF),),
}
