"""How much each variable can move f on a box, which is what the `smear` rule splits by."""

import math

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds.scope import Scope
from gbb_tui.graph.expr import Expr
from gbb_tui.interval.rounding import MAX
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Number

# A bound this many times looser than f varies is held back by something other than slopes.
_LOOSE = 4.0


def smear_kernel(f: Expr, domain: Floats, engine: Engine, *, only_used: bool) -> Kernel:
    """From a box and its LB to the variable to bisect, or -1 if none can be.

    That is the variable with the largest |G| x width. Where that says nothing, it is the widest
    as a share of X. As smears shrink while the gap of an open box cannot, none starves.
    Unless `only_used`, the widest may be one that f ignores: a module's own LB may not.
    """
    scope = Scope(f, domain, rigorous=False)
    lower = scope.program.input(-math.inf, math.inf)
    free = [i for i, (low, high) in enumerate(domain) if low < high]
    with np.errstate(all="ignore"):
        smears: dict[int, Number] = dict.fromkeys(scope.moving if only_used else free, 0.0)
        steepness = smears.copy()
        for i, slope in scope.gradient.items():
            steepness[i] = num.unless_nan(num.maximum(-slope.low, slope.high), math.inf)
            width = num.minimum(scope.box[i].high - scope.box[i].low, MAX)
            smears[i] = steepness[i] * width
        sheer = num.most([0.0, *steepness.values()]) >= math.inf
        gap = num.unless_nan(scope.at_centre[scope.f] - lower, math.inf)
        trusted = num.negate(sheer) & (gap <= _LOOSE * num.total(smears.values()))
        # At a pole or an overflow, only the variables that lead there are worth a split.
        unbounded = sheer & ((lower <= -math.inf) | (scope.enclosures[scope.f].high >= math.inf))
        best, choice = -1.0, -1.0
        for i, smear in smears.items():
            low, high = scope.box[i]
            whole = float(domain[i, 1] / 2 - domain[i, 0] / 2)
            share = num.unless_nan(num.divide(0.5 * high - 0.5 * low, whole), 0.0)
            # Along a jump f is smooth, so the root of the width across it is narrow enough.
            lagging = num.where(unbounded, 0.0, share * share)
            share = num.where(sheer & (steepness[i] < math.inf), lagging, share)
            score = num.where(trusted, smear, share)
            better = (score > best) & (low < scope.centre[i]) & (scope.centre[i] < high)
            best, choice = num.where(better, score, best), num.where(better, float(i), choice)
    return engine.kernel(scope.program, [choice])
