"""NaN in the data, followed exactly.

A value that is NaN in some rows is kept in the form where(gaps, nan, rest), so `isnan` can read
the answer off. A NaN that comes from f's own steps, as from the root of -1, is another matter:
there f counts as undefined.
"""

from functools import reduce
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.library.elementwise import Rule, equal_to, select, truth

# What each test gives for a NaN.
_ANSWERS: dict[Any, float] = {
    **dict.fromkeys([np.less, np.less_equal, np.greater, np.greater_equal, np.equal], 0.0),
    **{np.not_equal: 1.0, np.isnan: 1.0, np.isinf: 0.0, np.isfinite: 0.0},
}
# These may give a number for a NaN, by rules that we do not follow: f then counts as undefined.
_IRREGULAR = {
    np.copysign, np.heaviside, np.logical_and, np.logical_or, np.logical_xor, np.logical_not,
}  # fmt: skip


def split(node: Expr) -> tuple[Expr, Expr]:
    """A node in two parts: 1 where it is missing, and its value elsewhere."""
    graph = node.graph
    if node.op == "nan" and node.detail is None:
        return graph.constant(1.0), graph.constant(1.0)
    if node.op == "where" and node.args[1].op == "nan" and node.args[1].detail is None:
        return node.args[0], node.args[2]
    return graph.constant(0.0), node


def apply_around_gaps(function: Any, rule: Rule, nodes: list[Expr]) -> Expr:
    """Apply a function's rule, and give what numpy does in the rows where an operand is NaN."""
    graph = nodes[0].graph
    gaps, rests = map(list, zip(*map(split, nodes), strict=True))
    zero, one, nan = graph.constant(0.0), graph.constant(1.0), graph.constant(np.nan)
    if all(gap is zero for gap in gaps) or function in _IRREGULAR:
        return rule(*nodes)
    if function is np.where:  # a NaN counts as true
        test = select(gaps[0], one, truth(rests[0]))
        return select(select(test, gaps[1], gaps[2]), nan, select(test, rests[1], rests[2]))
    result = rule(*rests)
    if function in (np.fmin, np.fmax):
        result = select(gaps[0], rests[1], select(gaps[1], rests[0], result))
        return select(select(gaps[0], gaps[1], zero), nan, result)
    if function in (np.power, np.float_power):  # nan ** 0 and 1 ** nan are 1
        base_is_one = select(gaps[0], zero, equal_to(rests[0], 1.0))
        exponent_is_zero = select(gaps[1], zero, equal_to(rests[1], 0.0))
        gaps = [select(exponent_is_zero, zero, gaps[0]), select(base_is_one, zero, gaps[1])]
    missing = reduce(lambda a, b: b if a is zero else a if b is zero else select(a, one, b), gaps)
    return select(missing, graph.constant(_ANSWERS.get(function, np.nan)), result)
