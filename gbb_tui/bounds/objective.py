"""f as a graph, checked against f as a function."""

import math
from functools import cached_property, reduce

from gbb_tui.arrays import Floats
from gbb_tui.errors import ProblemError
from gbb_tui.graph.domain import doubtful_nodes
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr, Untraceable
from gbb_tui.graph.fold import fold
from gbb_tui.graph.rewrite import rewrite
from gbb_tui.graph.tracing.scalar import Recording
from gbb_tui.graph.tracing.tracer import IN_TRY, trace
from gbb_tui.problem.model import Problem
from gbb_tui.text import point_text


class Objective:
    """Traces f when first asked, and remembers the graph or why there is none."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def graph(self) -> Expr:
        if isinstance(self._outcome, str):
            raise Untraceable(self._outcome)
        return self._outcome

    def mismatch(self, point: Floats) -> str | None:
        """How f and its graph disagree at a point, if they do."""
        return _mismatch(self.problem, self.graph, point)

    @cached_property
    def _outcome(self) -> Expr | str:
        problem, graph = self.problem, Recording()
        variables = [
            graph.variable(i) if low < high else graph.constant(low)
            for i, (low, high) in enumerate(problem.box.tolist())
        ]
        try:
            traced = trace(graph, problem.f, variables[0] if problem.is_scalar else variables)
            f = rewrite(fold(traced)[0])
            if graph.tried and not self._cannot_raise(list(graph.tried)):
                return f"{next(iter(graph.tried.values()))}: {IN_TRY}"
        except Untraceable as reason:
            return str(reason)
        # What a record can miss, such as a handler or a test of type, tends to show at X's ends.
        points = [*problem.probes[0], *problem.box.T]
        return next(filter(None, (_mismatch(problem, f, point) for point in points)), f)

    def _cannot_raise(self, nodes: list[Expr]) -> bool:
        total = rewrite(fold([reduce(lambda a, b: a.to("add", b), map(abs, nodes))])[0])
        whole = Enclosures.on(self.problem.box)
        return whole[total].high < math.inf and not doubtful_nodes(total, whole)


def _mismatch(problem: Problem, f: Expr, point: Floats) -> str | None:
    traced = float(Values(point.tolist())[f])
    try:
        with problem.calling():
            plain = problem.value(point)
    except ProblemError as error:
        # Where the graph is undefined too, the hunt for such points names the operation. And an
        # overflow on the way is no gap in f.
        return None if not math.isfinite(traced) or "OverflowError" in str(error) else str(error)
    if not math.isfinite(plain) or math.isclose(traced, plain, rel_tol=1e-12):
        return None
    low, high = Enclosures.at(point.tolist())[f]
    # Wide enough for an f that works in single precision.
    allowance = 8 * (high - low) + 1e-6 * min(abs(plain), abs(low), abs(high))
    if low - allowance <= plain <= high + allowance:
        return None
    return (
        f"At x = {point_text(point)} f returns {plain!r}, but its recorded steps give {traced!r}. "
        "It may draw random numbers, keep state, or depend on the type of a value"
    )
