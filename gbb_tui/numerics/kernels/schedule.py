"""The order in which a program runs: straight stretches, and loops over rows of data."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from gbb_tui.numerics.kernels.library import can_be_compiled
from gbb_tui.numerics.kernels.program import REDUCTIONS, Number, Program, Value


@dataclass(frozen=True)
class Loop:
    """The operations that run once for each row of data."""

    rows: int
    body: list[Value]  # in order, ending each reduction as soon as its term is known

    @property
    def reductions(self) -> list[Value]:
        """The sums and extremes over its rows, which are its results."""
        return [value for value in self.body if value.op in REDUCTIONS]


@dataclass(frozen=True)
class Schedule:
    """A program's operations in the order in which a kernel runs them."""

    steps: list[Value | Loop]
    outputs: list[Value]

    @property
    def size(self) -> int:
        """How many operations its code has."""
        return sum(len(step.body) if isinstance(step, Loop) else 1 for step in self.steps)

    @property
    def work(self) -> int:
        """How many operations it runs for one box, with each loop's counted once a row."""
        return sum(len(s.body) * s.rows if isinstance(s, Loop) else 1 for s in self.steps)

    @property
    def needs_python(self) -> bool:
        """Does it call a routine that compiled code cannot?"""
        values = (v for s in self.steps for v in (s.body if isinstance(s, Loop) else [s]))
        return any(value.op == "call" and not can_be_compiled(value.detail) for value in values)


def schedule(program: Program, results: Sequence[Number]) -> Schedule:
    """Put a program in order.

    Keep what the results need, and give one loop to all reductions that can share it.
    """
    outputs = [program.value(result) for result in results]
    stage: dict[Value, int] = {}
    straight: dict[int, list[Value]] = defaultdict(list)
    loops: dict[int, dict[int, list[Value]]] = defaultdict(lambda: defaultdict(list))
    for value in _in_order(outputs, lambda _: True):
        at = max([stage[arg] for arg in value.args], default=0)
        if value.op in REDUCTIONS:
            loops[at][value.detail].append(value)
            at += 1
        elif not value.rows:
            straight[at].append(value)
        stage[value] = at
    steps: list[Value | Loop] = []
    for at in range(max(stage.values()) + 1):
        steps += straight[at]
        for rows, reductions in loops[at].items():
            steps.append(Loop(rows, _in_order(reductions, lambda value: value.rows > 0)))
    return Schedule(steps, outputs)


def _in_order(roots: Iterable[Value], follow: Callable[[Value], bool]) -> list[Value]:
    """The values under the roots, operands first.

    It goes depth first, which uses a value soon after making it and so keeps few alive.
    """
    ordered: dict[Value, None] = {}
    stack = list(roots)[::-1]
    while stack:
        value = stack[-1]
        waiting = [arg for arg in value.args if arg not in ordered and follow(arg)]
        if waiting:
            stack += waiting[::-1]
        else:
            ordered[stack.pop()] = None
    return list(ordered)
