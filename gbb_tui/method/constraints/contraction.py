"""Shrinking a box to the part that the constraints leave possible.

Enclosures go forward from the variables to each constraint. Then what the constraint demands goes
backward: if a + b <= 0 and b >= 2, then a <= -2. An empty interval anywhere rules the box out.
"""

import numpy as np

from gbb_tui.method.constraints.condition import Condition
from gbb_tui.numerics.graph.evaluate import Enclosures, any_box
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.graph.operations import OPERATIONS, with_detail
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Number, Program
from gbb_tui.reading.loading.model import Problem


@np.errstate(all="ignore")
def contraction_kernel(
    problem: Problem, conditions: list[Condition], engine: Engine, f: Expr | None = None
) -> Kernel:
    """The kernel that shrinks boxes. Its last row is 1 where nothing is left.

    With f, it takes one more input, and also cuts off what lies above that.
    """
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
    roots = [condition.amount for condition in conditions]
    if f is not None:
        demand(f, Interval(-INF, program.input(-INF, INF)), 0)
        roots.append(f)
    is_empty: Number = 0.0
    for node in reversed(nodes_under(*roots)):
        if node not in demands:
            continue
        result = demands[node]
        empty = num.where(result.low > result.high, 1.0, 0.0)
        is_empty = num.maximum(
            is_empty, num.over_rows("most", empty, node.rows) if node.rows else empty
        )
        if node.op == "var":
            box[node.detail] = result
        elif rule := OPERATIONS[node.op].backward:
            operands = [demands.get(arg, forward[arg]) for arg in node.args]
            found = rule(result, *with_detail(node, operands))
            each = [found] if isinstance(found, Interval) else found
            for arg, wanted in zip(node.args, each, strict=True):
                demand(arg, wanted, node.rows)
    for i in problem.integers:
        box[i] = Interval(-num.floor(-box[i].low), num.floor(box[i].high))
        is_empty = num.maximum(is_empty, num.where(box[i].low > box[i].high, 1.0, 0.0))
    return engine.kernel(
        program, [side.low for side in box] + [side.high for side in box] + [is_empty]
    )
