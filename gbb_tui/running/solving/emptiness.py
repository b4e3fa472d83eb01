"""A search that discards every box has found no point. Are the constraints to blame, or is f?"""

from dataclasses import replace

from gbb_tui.common.text import place_text
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.records import Stop
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.loading.model import Problem
from gbb_tui.running.solving.preparing import prepare
from gbb_tui.running.solving.strategy import Strategy

_MOST_ITERATIONS = 50_000


def why_no_point(strategy: Strategy, infeasible: Stop) -> Stop:
    """How a run ends that has no box left and no point: as infeasible, or with an error.

    `infeasible` stands only if boxes were not also discarded because f has no value on them.
    """
    problem = strategy.objective.problem
    if not problem.skip_undefined:
        return infeasible
    search = _search_for_any_point(problem)
    if search.stop and search.stop.status == "infeasible":
        return infeasible
    words = "f is defined at no feasible point, so it has no minimum."
    if search.stop and search.stop.status == "optimal":
        place = place_text(search.state.point, problem.names)
        words += f" The constraints can be met, as at {place}."
    return Stop("error", words)


def _search_for_any_point(problem: Problem) -> Search:
    """A short search of the constraints alone, with f = 0."""
    flat = replace(
        problem, f=lambda _: 0.0, operations={}, local_search=True, epsilon=1.0, defaults=()
    )
    _, search = prepare(flat, "auto", "smear", Engine())
    while search.state.iteration < _MOST_ITERATIONS and (trial := search.split(1000)):
        search.commit(trial, _MOST_ITERATIONS)
    return search
