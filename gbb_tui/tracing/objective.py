"""f as a graph, checked against f as a function."""

import math
import time
from functools import cached_property, reduce

import numpy as np

from gbb_tui.arrays import Floats, Mask
from gbb_tui.errors import ProblemError
from gbb_tui.graph.domain import doubtful_nodes
from gbb_tui.graph.evaluate import Enclosures, Values
from gbb_tui.graph.expr import Expr, Untraceable
from gbb_tui.graph.fold import fold
from gbb_tui.graph.rewrite import rewrite
from gbb_tui.interval.arithmetic import Interval
from gbb_tui.interval.rounding import TINY, ULP
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Program
from gbb_tui.loading.model import Problem
from gbb_tui.text import point_text
from gbb_tui.tracing.audit import Audit
from gbb_tui.tracing.blame import why_records_differ
from gbb_tui.tracing.recording import Recording
from gbb_tui.tracing.tracer import IN_TRY, trace

# The enclosure at a point is as wide as our own steps can round. numpy may take other steps to
# the same real value, such as adding in another order, so the plain call gets this many widths.
_WIDTHS = 64
_SINGLE_PRECISION = 2.0**26  # float32 rounds 2^29 times as coarsely, in about our own steps


class Objective:
    """Traces f when first asked, and remembers the graph or why there is none."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._recording = Recording(problem.box)

    @property
    def graph(self) -> Expr:
        if isinstance(self._outcome, str):
            raise Untraceable(self._outcome)
        return self._outcome

    @property
    def notes(self) -> list[str]:
        if place := self._recording.single_precision:
            return [
                f"f computes in single precision ({place}). The result is that of the same steps "
                "in exact arithmetic, so f itself may differ in about the seventh digit."
            ]
        return []

    @cached_property
    def audit(self) -> Audit:
        """Only for an f that traces."""
        comparison = self._comparison
        seconds = comparison.seconds_a_point
        return Audit(self.problem.box, lambda _, points: comparison.mismatch(points), seconds)

    def mismatch_at_answer(self, point: Floats) -> str | None:
        return self._comparison.mismatch(point[:, None], must_be_defined=True)

    @cached_property
    def _outcome(self) -> Expr | str:
        problem, recording = self.problem, self._recording
        variables = [
            recording.variable(i) if low < high else recording.constant(low)
            for i, (low, high) in enumerate(problem.box.tolist())
        ]
        try:
            traced = trace(recording, problem.f, variables[0] if problem.is_scalar else variables)
            f = rewrite(fold(traced)[0])
            if recording.tried and not self._cannot_raise(list(recording.tried)):
                return f"{next(iter(recording.tried.values()))}: {IN_TRY}"
        except Untraceable as reason:
            return str(reason)
        if problem.skip_undefined and (why := self._why_gaps_cannot_be_skipped(f)):
            return why
        self._comparison = _Comparison(problem, f, bool(recording.single_precision))
        # What a record can miss, such as a handler, tends to show at X's ends.
        points, values = problem.probes
        return (
            self._comparison.mismatch(points.T, known=values)
            or self._comparison.mismatch(problem.box)
            or f
        )

    def _cannot_raise(self, nodes: list[Expr]) -> bool:
        total = rewrite(fold([reduce(lambda a, b: a.to("add", b), map(abs, nodes))])[0])
        whole = Enclosures.on(self.problem.box)
        return whole[total].high < math.inf and not doubtful_nodes(total, whole)

    def _why_gaps_cannot_be_skipped(self, f: Expr) -> str | None:
        """At some gaps of the graph, f itself has a value. Skipping those would miss it."""
        for reason in self._recording.optional.values():
            return (
                f"{reason}, so f may have a value where a step of it is undefined; "
                "test the operand first, as in np.where(a > 0, np.log(a), 0)"
            )
        whole = Enclosures.on(self.problem.box)
        for node in doubtful_nodes(f, whole):
            if node.op == "gammaln" and np.min(whole[node.args[0]].low) < 0:
                return (
                    f"{f.graph.places.get(node)}: we bound gamma functions for positive numbers "
                    "only; make X smaller, or write max(a, 0) for the argument"
                )
        return None


class _Comparison:
    def __init__(self, problem: Problem, f: Expr, single_precision: bool) -> None:
        self._problem, self._f = problem, f
        self._widths = _WIDTHS * (_SINGLE_PRECISION if single_precision else 1.0)

    def mismatch(
        self,
        points: Floats,
        *,
        known: list[float] | None = None,
        must_be_defined: bool = False,
    ) -> str | None:
        """`known` has values of f that need not be asked for again, or NaN."""
        problem, traced = self._problem, self._values(points)[0]
        plain = np.array(known) if known else np.full(len(traced), math.nan)
        with problem.calling():
            start = time.perf_counter()
            for at in np.flatnonzero(np.isnan(plain)):
                try:
                    plain[at] = problem.value(points[:, at])
                except ProblemError as error:
                    # Where the graph is undefined too, the hunt for such points names the step.
                    # And an overflow on the way is no gap in f.
                    matters = must_be_defined or not problem.skip_undefined
                    overflows = isinstance(error.__context__, OverflowError)
                    if matters and math.isfinite(traced[at]) and not overflows:
                        return str(error)
            self.seconds_a_point = (time.perf_counter() - start) / len(plain) + 1e-6
            close = np.abs(traced - plain) <= _WIDTHS * ULP * np.abs(plain)
            suspects = np.flatnonzero(np.isfinite(plain) & ~close)
            if suspects.size:
                suspects = suspects[self._beyond_rounding(points[:, suspects], plain[suspects])]
        for at in suspects:
            said = (
                f"at x = {point_text(points[:, at])} it returns {float(plain[at])!r}, but its "
                f"recorded steps give {float(traced[at])!r}"
            )
            return why_records_differ(problem, "f", problem.f, points[:, at], said)
        return None

    def _beyond_rounding(self, points: Floats, plain: Floats) -> Mask:
        # A few floats to either side, as at a jump the last bit of an operand decides.
        reach = 4 * ULP * np.abs(points)
        low, high = self._problem.box.T[:, :, None]
        ends = np.vstack([np.maximum(points - reach, low), np.minimum(points + reach, high)])
        least, most = self._enclosures(ends)
        allowance = self._widths * (most - least + ULP * np.abs(plain)) + TINY
        beyond: Mask = (plain < least - allowance) | (plain > most + allowance)
        return beyond

    @cached_property
    def _values(self) -> Kernel:
        program = Program()
        point = [program.input(*side) for side in self._problem.box.tolist()]
        return Engine().kernel(program, [Values(point)[self._f]])

    @cached_property
    def _enclosures(self) -> Kernel:
        program, sides = Program(), self._problem.box.tolist()
        lows, highs = ([program.input(*side) for side in sides] for _ in range(2))
        return Engine().kernel(program, Enclosures(list(map(Interval, lows, highs)))[self._f])
