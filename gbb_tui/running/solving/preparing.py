"""From a problem to a search at iteration 0, with an accuracy that suits the problem."""

import math

from gbb_tui.common.arrays import Floats
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.records import Tolerance
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.search.soundness import Slack
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.model import Problem
from gbb_tui.running.solving.accuracy import tightened
from gbb_tui.running.solving.strategy import Strategy, make_strategy

_ROUNDS = 3  # of tightening, as a finer epsilon lets local search find a lower value
_MOST_SCOUTING = 300  # iterations


def prepare(
    problem: Problem, bound: str | None, split: str | None, engine: Engine
) -> tuple[Strategy, Search]:
    """Trace f, build its bounds and bound X. The strategy has the problem as it will be solved."""
    strategy = make_strategy(problem, bound, split, engine)
    search = new_search(strategy)
    for _ in range(_ROUNDS if "epsilon" in problem.defaults else 0):
        upper, point = _good_point(strategy, search)
        if not (finer := tightened(strategy, upper, point, search.root_bound)):
            break
        strategy = make_strategy(finer, bound, split, engine)
        search = new_search(strategy)
    return strategy, search


def new_search(strategy: Strategy) -> Search:
    """A search at iteration 0, made of a strategy's parts."""
    problem = strategy.objective.problem
    by_magnitude = strategy.split == "smear" and problem.subject_to is not None
    sides = Sides(problem.box, problem.integers, cuts_by_magnitude=by_magnitude)
    tolerance = Tolerance(problem.epsilon, problem.relative_epsilon)
    return Search(sides, strategy.parts, tolerance, Slack.of(problem.epsilon, problem.probes[1]))


def _good_point(strategy: Strategy, search: Search) -> tuple[float, Floats]:
    """The best value and point that can be had for little work. The search is left as it is."""
    state, local = search.state, strategy.local_search
    found = [(state.upper, state.point)]
    if local and strategy.landscape.is_quick:
        found.append(local.first(state.lower))  # which iteration 1 would have called anyway
        if found[-1][0] == math.inf:
            scout = new_search(strategy)
            while scout.state.upper == math.inf and scout.state.iteration < _MOST_SCOUTING:
                if scout.stop or not (trial := scout.split(_MOST_SCOUTING)):
                    break
                scout.commit(trial, math.inf)
            found.append((scout.state.upper, scout.state.point))
    return min(found, key=lambda pair: pair[0])
