"""Tracing a function down every path that its `if`s can take."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gbb_tui.graph.expr import Expr, Untraceable
from gbb_tui.graph.tracing.array import TracedArray, lift
from gbb_tui.graph.tracing.namespace import lend_tracing_names
from gbb_tui.graph.tracing.scalar import Recording, Traced
from gbb_tui.problem.faults import MODULE_FAULTS, describe, is_ours, place_of

IN_TRY = "this may raise into an `except`, which we cannot follow; test with `if` instead"
MAX_PATHS = 256
_MAX_TESTS_ON_A_PATH = 64
_TOO_MANY = (
    f"the tests on x here lead to more than {MAX_PATHS} paths; "
    "use min, max, abs or np.where in place of `if`"
)


def trace(
    graph: Recording, function: Callable[[Any], Any], argument: Any, size: int = 1
) -> list[Expr]:
    """The `size` results of a function whose argument is a node or nested lists of nodes."""
    with lend_tracing_names(graph, function) as lent, np.errstate(all="ignore"):
        return _Paths(graph, lent, argument, size).explore({})


class _Paths:
    def __init__(
        self, graph: Recording, function: Callable[[Any], Any], argument: Any, size: int
    ) -> None:
        self._graph, self._function, self._argument, self._size = graph, function, argument, size
        self._paths = 1

    def explore(self, given: dict[Expr, bool]) -> list[Expr]:
        """Run with these answers and "yes" to each new test; then go back for each "no"."""
        answers = dict(given)

        def decide(test: Expr) -> bool:
            if test not in answers:
                self._paths += 1
                if self._paths > MAX_PATHS or len(answers) >= _MAX_TESTS_ON_A_PATH:
                    self._graph.refuse(_TOO_MANY)
            return answers.setdefault(test, True)

        self._graph.decide = decide
        results = self._run()
        while len(answers) > len(given):
            test, _ = answers.popitem()
            others = self.explore({**answers, test: False})
            results = [
                yes if yes is no else test.to("where", yes, no)
                for yes, no in zip(results, others, strict=True)
            ]
        return results

    def _run(self) -> list[Expr]:
        graph = self._graph
        try:
            if (returned := self._function(_stand_in(graph, self._argument))) is None:
                raise Untraceable("on some path it ends without returning a value")
            result = lift(graph, returned)
        except Untraceable as error:
            raise Untraceable(
                graph.refusal or f"{place_of(error, self._function)}: {error}"
            ) from None
        except MODULE_FAULTS as error:
            unknown = f"{place_of(error)}: we cannot follow this call ({error})"
            raise Untraceable(
                graph.refusal or (unknown if is_ours(error) else describe(error, self._function))
            ) from None
        if graph.refusal:
            raise Untraceable(graph.refusal)
        if result.size != self._size:
            raise Untraceable(f"it returns {result.size} values, not {self._size}")
        cells = [result] if type(result) is Traced else np.asarray(result, dtype=object).flat
        return [c.expr if type(c) is Traced else graph.constant(float(c)) for c in cells]


def _stand_in(graph: Recording, nodes: Expr | Sequence[Any]) -> Any:
    """A fresh one each time, as the function may change it."""
    if isinstance(nodes, Expr):
        return Traced(nodes)
    return TracedArray(graph, np.frompyfunc(Traced, 1, 1)(np.array(nodes, dtype=object)))
