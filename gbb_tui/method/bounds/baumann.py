"""Baumann's form: the centered form about the point that makes its lower end highest."""

from gbb_tui.method.bounds.scope import Bound, Scope
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number


def baumann(scope: Scope) -> Bound:
    origin = scope.point({i: _best_origin(scope.box[i], g) for i, g in scope.gradient.items()})
    return Bound(scope.mean_value_form(origin), origin)


def _best_origin(side: Interval, slope: Interval) -> Number:
    """Where the steepest descents to the two ends of the side lose the same."""
    share = num.unless_nan(num.divide(slope.high, slope.high - slope.low), 0.5)
    share = num.clip(share, 0.0, 1.0)
    inside = num.clip(share * side.low + (1.0 - share) * side.high, *side)
    return num.where(slope.low >= 0.0, side.low, num.where(slope.high <= 0.0, side.high, inside))
