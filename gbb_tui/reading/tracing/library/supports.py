"""Formulas that hold in part of their range, as a density does on its support.

A branch costs the bounds their slopes, so these leave out each test that X or the data decide.
"""

import math
from functools import reduce
from typing import cast

import numpy as np

from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.library.elementwise import Rule, select
from gbb_tui.reading.tracing.recording import Recording


def worked_out(node: Expr) -> Expr:
    """The node as a constant if it is made of data alone, in floats as the plain call has it."""
    path = cast(Recording, node.graph).path
    if node.variables or not node.args or not path.is_defined(node):
        return node
    value = Values([])[node]
    return node.graph.column(np.asarray(value)) if node.rows else node.graph.constant(float(value))


def decided(test: Expr) -> Expr:
    """The test, or its answer if that does not depend on x."""
    if not test.variables:
        return worked_out(test)
    answer = cast(Recording, test.graph).path.settled(test)
    return test if answer is None else test.graph.constant(float(answer))


def is_possible(*tests: Expr) -> bool:
    """Might they all hold, in one row of the data?"""
    together = reduce(lambda a, b: a.to("min", b), map(decided, tests))
    return cast(Recording, together.graph).path.range_of(together)[1] > 0


def choose(test: Expr, yes: Expr | float, no: Expr | float) -> Expr:
    """`where`, without the branch that X or the data rule out."""
    test, branches = decided(test), [test.graph.lift(yes), test.graph.lift(no)]
    if test.variables:
        branches = [_barrier(node) if node.equals(-math.inf) else node for node in branches]
    return select(test, *branches)


def _barrier(node: Expr) -> Expr:
    """-inf, enclosed below -1e154. Sums of its usual enclosure overflow, and bound nothing."""
    return -node.graph.constant(math.inf).to("sqrt")


def above_zero(y: Expr, formula: Rule, otherwise: Expr | float) -> Expr:
    """`formula(y)` where y is above 0."""
    test = decided(y.graph.constant(0.0).to("lt", y))
    if not test.equals(1):  # the branch stays defined where it is not taken
        y = y.to("max", math.ulp(0)) if y.variables else choose(test, y, 1.0)
    return choose(test, formula(y), otherwise)


def times_log(count: Expr, chance: Expr) -> Expr:
    """count * log(chance), for two that are not negative. It is 0 where the count is."""
    product = above_zero(chance, lambda chance: count.to("mul", chance.to("log")), -math.inf)
    return choose(count.to("le", 0), 0.0, product) if product.op != "mul" else product


def exp_of(log: Expr) -> Expr:
    """exp of a log density, branch by branch, so that no infinity is left where it gives 0."""
    if log.op == "where":
        return select(log.args[0], exp_of(log.args[1]), exp_of(log.args[2]))
    is_zero = log.equals(-math.inf) or log is _barrier(log)
    return log.graph.constant(0.0) if is_zero else log.to("exp")
