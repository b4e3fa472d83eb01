"""The `smear` rule where constraints are in doubt.

f and each such constraint share one vote among the variables by their smears |G| x width, and a
second by width(G) x width, which is how much each variable keeps a plane from fitting.
"""

import math

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds import smear
from gbb_tui.bounds.scope import Scope
from gbb_tui.constraints.condition import Condition
from gbb_tui.graph.derivatives import derivative
from gbb_tui.graph.expr import Expr
from gbb_tui.interval.rounding import MAX, TINY
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Number


@np.errstate(all="ignore")
def smear_kernel(
    f: Expr, conditions: list[Condition], domain: Floats, engine: Engine, *, only_used: bool
) -> Kernel:
    """Like `bounds.smear.smear_kernel`, which it agrees with on a box that meets them all."""
    scope = Scope(f, domain, rigorous=False)
    lower = scope.program.input(-math.inf, math.inf)
    used = scope.f.variables
    for condition in conditions:
        used |= condition.row.amount.variables
    free = [i for i, (a, b) in enumerate(domain) if a < b and (used >> i & 1 or not only_used)]
    votes, in_doubt = _votes(scope, scope.f, free, True), False
    for condition in conditions:
        on = scope.enclosures
        if not only_used and _is_flat_within(condition.amount, scope.f, free):
            continue  # f's own splits narrow it down, and a module's LB gains nothing from more
        doubt = num.negate(False if condition.is_equality else condition.holds_throughout(on))
        in_doubt = in_doubt | (condition.over_rows("most", num.where(doubt, 1.0, 0.0)) > 0.0)
        for i, vote in _votes(scope, condition.amount, free, doubt).items():
            votes[i] = votes[i] + vote
    votes = {i: vote * _lag(scope, i) for i, vote in votes.items()}
    alone = smear.scores(scope, lower, free if not only_used else scope.moving)
    scores = {i: num.where(in_doubt, votes[i], alone.get(i, 0.0)) for i in free}
    return engine.kernel(scope.program, [smear.highest(scope, scores)])


def _is_flat_within(node: Expr, f: Expr, free: list[int]) -> bool:
    return not node.variables & ~f.variables and not any(
        derivative(node, i).variables for i in free
    )


def _lag(scope: Scope, i: int) -> Number:
    """A vote does not shrink with the box, so without this a variable could be split for ever.

    It is the fourth root of the side's share of X, by orders of magnitude. Of the first, second
    and fourth roots, that one took the fewest boxes on Ibex's problems.
    """
    low, high = (num.call("arcsinh", end) for end in scope.box[i])
    whole = float(np.diff(np.arcsinh(scope.domain[i]))[0])
    return (
        num.sqrt(num.sqrt(num.unless_nan(num.divide(num.maximum(high - low, 0.0), whole), 1.0)))
        + 1e-6
    )


def _votes(scope: Scope, node: Expr, free: list[int], counts: Number) -> dict[int, Number]:
    def gathered(value: Number) -> Number:
        value = num.where(counts, num.unless_nan(value, math.inf), 0.0)
        return num.over_rows("most", value, node.rows) if node.rows else value

    smears, bends = {}, {}
    for i in [i for i in free if node.variables >> i & 1]:
        slope = scope.enclosures[derivative(node, i)]
        width = num.minimum(scope.box[i].high - scope.box[i].low, MAX) + TINY
        smears[i] = gathered(num.maximum(-slope.low, slope.high) * width)
        bends[i] = 0.0 if slope.low is slope.high else gathered((slope.high - slope.low) * width)
    votes: dict[int, Number] = dict.fromkeys(free, 0.0)
    for amounts in (smears, bends):
        # Where a slope is infinite, only such variables count, by their shares of X.
        is_sheer = num.total(amounts.values()) >= math.inf
        amounts = {
            i: num.where(
                is_sheer, num.where(amount >= MAX / 100, smear.share_of_x(scope, i), 0.0), amount
            )
            for i, amount in amounts.items()
        }
        scale = num.divide(1.0, num.total(amounts.values()) + TINY)
        for i, amount in amounts.items():
            votes[i] = votes[i] + amount * scale
    return votes
