"""Is epsilon small beside the values of f that matter? If not, any point could pass as optimal.

We tighten a default before the search. An epsilon that the user chose is kept, with a warning.
"""

import math
from dataclasses import replace

import numpy as np

from gbb_tui.common.arrays import Floats, between, even_shares
from gbb_tui.common.notes import Note, option
from gbb_tui.method.local.descent import Goal, descend
from gbb_tui.method.local.search import method_for
from gbb_tui.method.search.records import State, Tolerance
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.reading.loading.model import Problem
from gbb_tui.running.solving.strategy import Strategy

_SHARE = 1e-6  # of the size that matters, for a tightened epsilon
_TOO_COARSE_A_DEFAULT = 1e-3  # likewise, from which on we tighten
_WORTH_A_WARNING = 0.1  # likewise
_SAMPLES = 256
_SMALL_MOVE = 1e-5  # as a share of each variable
_AS_GOOD_AS_ZERO = 1e-9  # a value with less than this share of f's spread on X


def tightened(strategy: Strategy, upper: float, point: Floats, lower: float) -> Problem | None:
    """The problem with a finer accuracy, if its default is too coarse beside this good point."""
    problem = strategy.objective.problem
    size = _size_below(strategy, upper, point, lower, _TOO_COARSE_A_DEFAULT)
    if size is None:
        return None
    # Floats must be able to deliver it, also where f is a large constant and a small rest.
    wanted = max(_SHARE * size, 1e-12 * abs(upper) if upper < math.inf else 0.0)
    finer = float(f"1e{math.floor(math.log10(wanted))}")
    epsilon, relative = min(finer, problem.epsilon), problem.relative_epsilon
    if "relative_epsilon" in problem.defaults and math.inf > relative * abs(upper) > 1000 * wanted:
        epsilon, relative = finer, 0.0
    if (epsilon, relative) == (problem.epsilon, problem.relative_epsilon):
        return None
    note = f"Epsilon is {epsilon:.3g}, as what matters of f is only about {size:.1g} in size."
    notes = (
        *[each for each in problem.notes if each.topic != "tightened"],
        Note("tightened", note),
    )
    return replace(problem, epsilon=epsilon, relative_epsilon=relative, notes=notes)


def coarse_epsilon_note(strategy: Strategy, state: State, lower: float) -> str:
    """The warning for a finished search whose proof says little. `lower` is LB(X)."""
    upper = state.upper
    size = _size_below(strategy, upper, state.point, lower, _WORTH_A_WARNING)
    if size is None:
        return ""
    return (
        f"Epsilon is {_accuracy(strategy.objective.problem, upper):.3g}, but what matters of f is "
        f"only about {size:.1g} in size, so x* may say little. Try a much smaller "
        + option("epsilon")
        + "."
    )


@np.errstate(all="ignore")
def _size_below(
    strategy: Strategy, upper: float, point: Floats, lower: float, share: float
) -> float | None:
    """The size that matters, if the accuracy is more than this share of it.

    That is how much f varies on X, or the minimum itself if it is smaller and clearly not 0.
    """
    problem, land = strategy.objective.problem, strategy.landscape
    limit = _accuracy(problem, upper) / share
    spread = _spread([upper, *problem.probes[1]])
    if spread < limit and strategy.objective.is_traced:  # three points may all lie on a plateau
        shares = even_shares(problem.dimension, 0, _SAMPLES)
        samples = land.values(problem.rounded(between(land.low, land.high, shares)))
        # And all may miss a narrow well, which the lower bound on X does not.
        depth = (upper - lower) / 1000 if math.isfinite(upper - lower) else 0.0
        spread = max(_spread([upper, *samples.tolist()]), spread, depth)
    sizes = [spread] if 0 < spread < limit else []
    if 0 < abs(upper) < limit and strategy.objective.is_traced:
        least = abs(_least_nearby(strategy, point))
        # The far tail of a bell curve is as good as 0, but a tiny sum of squares is tiny data.
        if least < limit and (least > _AS_GOOD_AS_ZERO * spread or (least and land.residuals)):
            sizes.append(least)
    return max(min(sizes), 1e-290) if sizes else None


def _least_nearby(strategy: Strategy, point: Floats) -> float:
    """The local minimum that this point leads to; 0 if a small move of x could make it so."""
    land, reach = strategy.landscape, np.zeros((len(point), 1))
    goal = Goal(-math.inf, lambda values: _SHARE * abs(values), 100 if land.is_quick else 0)
    end, (value,) = descend(land, method_for(land), point[:, None], goal)
    reach[land.free] = _SMALL_MOVE * abs(end[land.free])
    low, high = Enclosures.on(land.inside(end + reach * [-1, 1]))[strategy.objective.graph]
    return float(value) if high - low < abs(value) / 2 else 0.0


def _accuracy(problem: Problem, upper: float) -> float:
    tolerance = Tolerance(problem.epsilon, problem.relative_epsilon)
    return tolerance.at(upper if upper < math.inf else 0.0)


def _spread(values: list[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return max(finite) - min(finite) if finite else 0.0
