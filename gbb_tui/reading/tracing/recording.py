"""The graph that a function is being traced into, and what we notice on the way."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NoReturn, Self

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.domain import doubtful_margin, doubtful_nodes
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, Graph, Untraceable, nodes_under
from gbb_tui.numerics.graph.fold import fold
from gbb_tui.numerics.graph.infinities import may_clash
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.graph.rewrite import rewrite
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.arrays.cells import Pool
from gbb_tui.reading.tracing.frames import current_place, is_in_try
from gbb_tui.reading.tracing.path import Path

_CAN_BE_UNDEFINED = {op for op, operation in OPERATIONS.items() if operation.margin}
_CAN_RAISE = _CAN_BE_UNDEFINED | {op for op, rules in OPERATIONS.items() if rules.can_overflow}


class Recording(Graph):
    """A graph that is being traced, with the ways in which it might differ from the function."""

    def __init__(self, box: Floats) -> None:
        """`box` has the range of each variable."""
        super().__init__()
        self.box, self.pool, self.path = box, Pool(), Path(box)
        # The tracer sets these: how a call on stand-ins is made, and how an `if` is answered.
        self.call: Callable[[Any, Sequence[Any], dict[str, Any]], Any]
        self.decide: Callable[[Expr], bool]
        self.is_running = self.skips_gaps = False
        self.started_over()

    def started_over(self) -> Self:
        """Make it ready for another function. The nodes stay, so that functions share them."""
        # With this on, the module's own arrays are stand-ins too, so that f can write x into them.
        self.wraps_data = False
        self.wants_data_wrapped = False
        self.refusal: str | None = None
        # Plain arrays that were added to in place, and that something may still refer to.
        self.stale: dict[int, tuple[object, str]] = {}
        # Nodes, with their places, that could raise into an `except`.
        self.tried: dict[Expr, str] = {}
        # Nodes that f can do without where they are undefined, and why.
        self.optional: dict[Expr, str] = {}
        self.raises: dict[Expr, bool] = {}  # where it is undefined, as `math` does; numpy gives NaN
        self.not_to_skip: str | None = None  # why points that we take for undefined may not be
        self.single_precision: str | None = None  # the first place that computes in float32
        return self

    @classmethod
    def of(cls, problem: Problem) -> "Recording":
        """A new recording, for a function of the problem's x."""
        recording = cls(problem.box)
        recording.names, recording.integers = problem.names, problem.integers
        recording.skips_gaps = problem.may_have_gaps
        return recording

    def make(self, op: str, args: tuple[Expr, ...], detail: Any = None) -> Expr:
        """Make a node, and note its place in the source if it could fail there."""
        node = super().make(op, args, detail)
        if op in _CAN_RAISE and self.is_running:
            if op in _CAN_BE_UNDEFINED and node not in self.places:
                self.places[node] = current_place()
            if is_in_try():
                self.tried[node] = current_place()
        return node

    def argument_of(self, problem: Problem) -> Any:
        """The nodes that stand for x. A fixed variable is a constant."""
        nodes = [
            self.variable(i) if low < high else self.constant(low)
            for i, (low, high) in enumerate(problem.box.tolist())
        ]
        return nodes[0] if problem.is_scalar else nodes

    def why_unsafe(self, results: list[Expr], *, skips_gaps: bool) -> str | None:
        """Why the function might differ from its graph where one has no value, or None."""
        whole = Enclosures.on(self.box)
        if self.tried:
            total = rewrite(fold([reduce(lambda a, b: a.to("add", b), map(_size, self.tried))])[0])
            if whole[total].high == np.inf or doubtful_nodes(total, whole):
                return f"{next(iter(self.tried.values()))}: {IN_TRY}"
        if may_clash(results, whole):
            return (
                "An infinite constant or data value, such as the logarithm of 0, can meet 0 * inf "
                "or inf - inf, which have no value; leave out the rows that hold one"
            )
        if not skips_gaps:
            return None
        if self.not_to_skip:
            return self.not_to_skip
        for node in nodes_under(*results):
            operation = OPERATIONS.get(node.op)
            if operation and operation.library_goes_on:
                edge = operation.domain[0]
                if np.min(whole[node.args[0]].low) < edge:
                    return (
                        f"{self.places.get(node)}: this is {operation.name}; make X smaller, "
                        f"or write max(a, {math.ceil(edge * 1e4) / 1e4:g}) for the argument"
                    )
        return None

    def drops(self) -> dict[str | None, str]:
        """By the place of each operation that may give a NaN, the later step that would drop it."""
        whole = Enclosures.on(self.box)
        return {
            self.places.get(node): reason
            for operand, reason in self.optional.items()
            for node in nodes_under(operand)
            if not self.raises.get(node) and doubtful_margin(node, whole)
        }

    def refuse(self, reason: str) -> NoReturn:
        """Stop tracing, and tell the user why, with the line that f has reached."""
        if not self.is_running:
            raise TypeError("f has kept a value from an earlier call, and must depend on x alone")
        # Remembered, in case a bare `except` swallows the exception.
        self.refusal = self.refusal or f"{current_place()}: {reason}"
        raise Untraceable(self.refusal)

    def refuse_plain_use(self, reason: str) -> NoReturn:
        """Refuse, but have the tracer try again with stand-ins for the plain arrays."""
        self.wants_data_wrapped = True
        self.refuse(reason)

    def whole_value(self, node: Expr) -> int:
        """The value of a whole number on this path. Each value that it can take is a path."""
        low, high = self.path.range_of(node)
        if not self.wraps_data and high - low >= 1:
            self.refuse_plain_use("")  # looking it up in a stand-in takes no paths
        if not high - low <= MOST_CHOICES:
            self.refuse(TOO_MANY_CHOICES)
        first, last = int(-(-low // 1)), int(high // 1)
        while first < last:
            middle = (first + last) // 2
            if self.decide(node.to("lt", middle + 0.5)):
                last = middle
            else:
                first = middle + 1
        self.path.assume(node.to("eq", first), True)
        return first


def _size(node: Expr) -> Expr:
    return abs(node).to("most", detail=node.rows) if node.rows else abs(node)


IN_TRY = "this may raise into an `except`, which we cannot follow; test with `if` instead"
MOST_CHOICES = 1000  # each is a branch of the graph, which every box has to work out
TOO_MANY_CHOICES = (
    f"a whole number that depends on x picks among more than {MOST_CHOICES:,} things; "
    "make X smaller, or use np.interp or a formula"
)
