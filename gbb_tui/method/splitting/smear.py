"""Which variable of a box the `smear` rule halves.

The smear of variable i is |G_i| x width_i, with G the enclosure of a gradient: the most that this
variable can move the function on the box. Each variable gets a score, and the highest wins.

- Usually the score is the smear.
- If LB is far below what f's smears explain, something other than slopes holds it back, such as a
  variable that occurs twice. The score is then the side's share of X, so that none starves.
- If a slope is infinite, as at a jump, the smears say nothing. Variables with such a slope score
  their share s. Along the jump f is smooth and its bound errs by s^2, so the others score that.
- Where f may be infinite they score s^4, and where LB is -inf nothing, as only the variables that
  lead to a pole are worth a split.

Where constraints are in doubt, f and each of them share one vote among the variables by their
smears, and a second by width(G) x width, which is how much each keeps a plane from fitting. If
a linear program has given multipliers, the bends times those, which are what holds LB down, get as
many votes again.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.method.splitting import shapes
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.graph.linear_parts import quotients, separation
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.numerics.interval.rounding import MAX, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Number

Scores = dict[int, Number]  # by variable

# A bound from slopes lies half the sum of the smears below f(centre). Eight times that is loose.
_LOOSE = 4.0
# The bound `loss` is exact in a linear weight but for its Gauss-Newton step, so such a variable
# needs few splits. Its score counts this much, which leaves it six halvings behind the others.
_LINEAR = 1 / 64


class _Effects(NamedTuple):
    """What each side of the box does to one function."""

    smears: Scores
    bends: Scores


@np.errstate(all="ignore")
def smear_kernel(
    f: Expr,
    conditions: Sequence[Condition],
    domain: Floats,
    engine: Engine,
    *,
    only_used: bool,
    has_multipliers: bool = False,
    fit_bound: str | None = None,
) -> Kernel:
    """The rule as a kernel: from a box and its LB to the variable to halve, or -1 if none can be.

    Unless `only_used`, that may be one that f ignores: a module's own LB may not.
    If it `has_multipliers`, it takes one more input for each condition.
    `fit_bound` names the bound for fits that is in use, if one is.
    """
    scope = Scope(f, domain, rigorous=False)
    lower = scope.program.input(-math.inf, math.inf)
    if not conditions and (spared := _sparing_weights(scope, fit_bound)):
        return engine.kernel(scope.program, [_highest(scope, spared)])
    free = [i for i, (low, high) in enumerate(domain) if low < high]
    of_f = _effects(scope, scope.f)
    scores = _scores(scope, of_f.smears, lower, scope.moving if only_used else free)
    for i in _linear_weights(scope) if fit_bound and not conditions else ():
        scores[i] = scores[i] * _LINEAR
    if not only_used:  # f's own splits narrow a flat one down, and a module's LB gains no more
        conditions = [c for c in conditions if not _is_flat_within(c.amount, scope.f, free)]
    if conditions:
        multipliers = [scope.program.input(0.0, MAX) for _ in conditions if has_multipliers]
        scores = _with_votes(scope, scores, of_f, conditions, multipliers)
    return engine.kernel(scope.program, [_highest(scope, scores)])


def _sparing_weights(scope: Scope, fit_bound: str | None) -> Scores | None:
    """The scores for a bound that needs no splits of linear parameters, if that is in use."""
    if fit_bound not in ("projection", "rational"):
        return None
    fit, shares = fit_in(scope.f), {i: _share_of_x(scope, i) for i in scope.moving}
    if fit_bound == "projection" and (parts := separation(fit, scope.domain)):
        return shapes.by_shapes(scope, parts, shares)
    ratios = quotients(fit, scope.domain) if fit_bound == "rational" else None
    if ratios and all(each.is_of_polynomials for each in ratios):
        return shapes.by_divisors(scope, ratios, shares)
    return None


def _effects(scope: Scope, node: Expr, counts: Number = True) -> _Effects:
    """The smears and bends of a node. Of a loop, they are the largest of the rows that count."""

    def gathered(value: Number) -> Number:
        value = num.where(counts, num.unless_nan(value, math.inf), 0.0)
        return num.over_rows("most", value, node.rows) if node.rows else value

    smears, bends = {}, {}
    for i, (low, high) in enumerate(scope.domain):
        if low < high and node.variables >> i & 1:
            slope = scope.enclosures[derivative(node, i)]
            width = num.minimum(scope.box[i].high - scope.box[i].low, MAX) + TINY
            smears[i] = gathered(num.maximum(-slope.low, slope.high) * width)
            bends[i] = (
                0.0 if slope.low is slope.high else gathered((slope.high - slope.low) * width)
            )
    return _Effects(smears, bends)


def _scores(scope: Scope, smears: Scores, lower: Number, variables: list[int]) -> Scores:
    """The variables' scores by f alone, without the constraints."""
    has_jump = num.most([0.0, *smears.values()]) >= math.inf
    gap = num.unless_nan(scope.at_centre[scope.f] - lower, math.inf)
    slopes_explain = num.negate(has_jump) & (gap <= _LOOSE * num.total(smears.values()))
    has_barrier = scope.enclosures[scope.f].high >= math.inf
    scores = {}
    for i in variables:
        smear, share = smears.get(i, 0.0), _share_of_x(scope, i)
        along_the_jump = share * share * num.where(has_barrier, share * share, 1.0)
        along_the_jump = num.where(lower <= -math.inf, 0.0, along_the_jump)
        share = num.where(has_jump & (smear < math.inf), along_the_jump, share)
        scores[i] = num.where(slopes_explain, smear, share)
    return scores


def _with_votes(
    scope: Scope,
    alone: Scores,
    of_f: _Effects,
    conditions: Sequence[Condition],
    multipliers: list[Number],
) -> Scores:
    """The votes on a box where a constraint is in doubt, and elsewhere f's scores `alone`."""
    ballots, in_doubt = list(of_f), False
    for condition in conditions:
        doubt = condition.is_equality or num.negate(condition.holds_throughout(scope.enclosures))
        in_doubt = in_doubt | (condition.over_rows("most", num.where(doubt, 1.0, 0.0)) > 0.0)
        ballots += _effects(scope, condition.amount, doubt)
    votes: Scores = dict.fromkeys(sorted({*alone, *(i for each in ballots for i in each)}), 0.0)
    for ballot in ballots:
        _cast(scope, ballot, 1.0, votes)
    if multipliers:
        weighed: Scores = {}
        for weight, bends in zip([1.0, *multipliers], ballots[1::2], strict=True):
            for i, bend in bends.items():
                weighed[i] = weighed.get(i, 0.0) + weight * num.minimum(bend, MAX)
        _cast(scope, weighed, num.total(votes.values()), votes)
    return {
        i: num.where(in_doubt, vote * _lag(scope, i, bool(multipliers)), alone.get(i, 0.0))
        for i, vote in votes.items()
    }


def _cast(scope: Scope, ballot: Scores, count: Number, votes: Scores) -> None:
    """Share so many votes among the variables, by their amounts in the ballot."""
    # Where a slope is infinite, only such variables count, by their shares of X.
    is_sheer = num.total(ballot.values()) >= math.inf
    amounts = {
        i: num.where(is_sheer, num.where(each >= MAX / 100, _share_of_x(scope, i), 0.0), each)
        for i, each in ballot.items()
    }
    scale = num.divide(count, num.total(amounts.values()) + TINY)
    for i, amount in amounts.items():
        votes[i] = votes[i] + amount * scale


def _linear_weights(scope: Scope) -> list[int]:
    """The variables of a sum of squares that each residual has only with a constant factor."""
    fit = fit_in(scope.f)
    return [
        i
        for i in (scope.moving if fit.is_least_squares else ())
        if not any(derivative(each.residual, i).variables for each in fit.losses)
    ]


def _is_flat_within(node: Expr, f: Expr, free: list[int]) -> bool:
    """Is it linear, and in no other variables than f's?"""
    is_within = not node.variables & ~f.variables
    return is_within and not any(derivative(node, i).variables for i in free)


def _lag(scope: Scope, i: int, is_narrowed: bool) -> Number:
    """A weight that keeps a variable from being split for ever, as its votes do not shrink.

    It is the fourth root of the side's share of X, by orders of magnitude. Of the first, second
    and fourth roots, that one took the fewest boxes on Ibex's problems. On boxes that a linear
    program has narrowed, the second did.
    """
    low, high = (num.call("arcsinh", end) for end in scope.box[i])
    whole = float(np.diff(np.arcsinh(scope.domain[i]))[0])
    share = num.unless_nan(num.divide(num.maximum(high - low, 0.0), whole), 1.0)
    return num.sqrt(share if is_narrowed else num.sqrt(share)) + 1e-6


def _share_of_x(scope: Scope, i: int) -> Number:
    (low, high), whole = scope.box[i], float(scope.domain[i, 1] / 2 - scope.domain[i, 0] / 2)
    return num.unless_nan(num.divide(0.5 * high - 0.5 * low, whole), 0.0)  # halved against overflow


def _highest(scope: Scope, scores: Scores) -> Number:
    """The variable with the highest score, among those whose side can be halved."""
    best, choice = -1.0, -1.0
    for i, score in scores.items():
        (low, high), middle = scope.box[i], scope.centre[i]
        better = (score > best) & (low < middle) & (middle < high)
        best, choice = num.where(better, score, best), num.where(better, float(i), choice)
    return choice
