"""f as a graph, checked against f as a function."""

import math
from functools import cached_property

import numpy as np

from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr, Untraceable
from gbb_tui.graph.fold import fold
from gbb_tui.graph.rewrite import rewrite
from gbb_tui.graph.tracing.scalar import Recording
from gbb_tui.graph.tracing.tracer import trace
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

    @cached_property
    def _outcome(self) -> Expr | str:
        problem, graph = self.problem, Recording()
        variables = [graph.variable(i) for i in range(problem.dimension)]
        try:
            traced = trace(graph, problem.f, variables[0] if problem.is_scalar else variables)
            f = rewrite(fold(traced)[0])
            self._verify(f)
        except Untraceable as reason:
            return str(reason)
        return f

    def _verify(self, f: Expr) -> None:
        for point, plain in zip(*self.problem.probes, strict=True):
            traced = float(Values(point.tolist())[f])
            if math.isnan(plain) or math.isclose(traced, plain, rel_tol=1e-12):
                continue
            low, high = Enclosures.at(point.tolist())[f]
            # The allowance is wide enough for an f that works in single precision.
            allowance = 8 * (high - low) + 1e-6 * min(abs(plain), abs(low), abs(high))
            if np.isfinite(plain) and not low - allowance <= plain <= high + allowance:
                raise Untraceable(
                    f"at x = {point_text(point)} it returns {plain!r}, but its recorded steps give "
                    f"{traced!r}; does it draw random numbers, keep state or test the type of x?"
                )
