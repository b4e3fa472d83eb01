"""Which variable of a box the `smear` rule halves.

The smear of variable i is |G_i| x width_i, with G the enclosure of the gradient: the most that
this variable can move f on the box. Each variable gets a score, and the highest wins.

- Usually the score is the smear.
- If LB is far below what the smears explain, something other than slopes holds it back, such as a
  variable that occurs twice. The score is then the side's share of X, so that none starves.
- If a slope is infinite, as at a jump, the smears say nothing. Variables with such a slope score
  their share s. Along the jump f is smooth and its bound errs by s^2, so the others score that.
- At a pole or an overflow, only the variables that lead there are worth a split.
"""

import math

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds.scope import Scope
from gbb_tui.graph.derivatives import derivative
from gbb_tui.graph.expr import Expr
from gbb_tui.graph.losses import fit_in
from gbb_tui.interval.rounding import MAX
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Number

# A bound from slopes lies half the sum of the smears below f(centre). Eight times that is loose.
_LOOSE = 4.0
# The bound `loss` is exact in a linear weight but for its Gauss-Newton step, so such a variable
# needs few splits. Its score counts this much, which leaves it six halvings behind the others.
_LINEAR = 1 / 64


def smear_kernel(
    f: Expr, domain: Floats, engine: Engine, *, only_used: bool, by_loss: bool = False
) -> Kernel:
    """From a box and its LB to the variable to halve, or -1 if none can be.

    Unless `only_used`, that may be one that f ignores: a module's own LB may not.
    `by_loss` says that the bound is `loss`.
    """
    scope = Scope(f, domain, rigorous=False)
    lower = scope.program.input(-math.inf, math.inf)
    free = [i for i, (low, high) in enumerate(domain) if low < high]
    with np.errstate(all="ignore"):
        found = scores(scope, lower, scope.moving if only_used else free)
        for i in _linear_weights(scope) if by_loss else ():
            found[i] = found[i] * _LINEAR
        choice = highest(scope, found)
    return engine.kernel(scope.program, [choice])


def _linear_weights(scope: Scope) -> list[int]:
    """The variables of a sum of squares that each residual has only with a constant factor."""
    fit = fit_in(scope.f)
    return [
        i
        for i in (scope.moving if fit.is_least_squares else ())
        if not any(derivative(each.residual, i).variables for each in fit.losses)
    ]


def scores(scope: Scope, lower: Number, variables: list[int]) -> dict[int, Number]:
    steepness: dict[int, Number] = dict.fromkeys(variables, 0.0)
    smears = steepness.copy()
    for i, slope in scope.gradient.items():
        steepness[i] = num.unless_nan(num.maximum(-slope.low, slope.high), math.inf)
        smears[i] = steepness[i] * num.minimum(scope.box[i].high - scope.box[i].low, MAX)
    has_jump = num.most([0.0, *steepness.values()]) >= math.inf
    gap = num.unless_nan(scope.at_centre[scope.f] - lower, math.inf)
    slopes_explain = num.negate(has_jump) & (gap <= _LOOSE * num.total(smears.values()))
    has_pole = has_jump & ((lower <= -math.inf) | (scope.enclosures[scope.f].high >= math.inf))
    result = {}
    for i, smear in smears.items():
        share = share_of_x(scope, i)
        along_the_jump = num.where(has_pole, 0.0, share * share)
        share = num.where(has_jump & (steepness[i] < math.inf), along_the_jump, share)
        result[i] = num.where(slopes_explain, smear, share)
    return result


def share_of_x(scope: Scope, i: int) -> Number:
    (low, high), whole = scope.box[i], float(scope.domain[i, 1] / 2 - scope.domain[i, 0] / 2)
    return num.unless_nan(num.divide(0.5 * high - 0.5 * low, whole), 0.0)  # halved against overflow


def highest(scope: Scope, scores: dict[int, Number]) -> Number:
    best, choice = -1.0, -1.0
    for i, score in scores.items():
        (low, high), middle = scope.box[i], scope.centre[i]
        better = (score > best) & (low < middle) & (middle < high)
        best, choice = num.where(better, score, best), num.where(better, float(i), choice)
    return choice
