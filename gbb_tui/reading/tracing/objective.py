"""f as a graph, checked against f as a function; and the constraints that go with it."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import SUBJECT_TO, Note, words
from gbb_tui.common.text import point_text
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.graph.expr import Expr, Untraceable, nodes_under
from gbb_tui.numerics.graph.fold import fold
from gbb_tui.numerics.graph.rewrite import rewrite
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.audit import Audit
from gbb_tui.reading.tracing.comparison import Comparison
from gbb_tui.reading.tracing.constraints import Constraints
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.restored import Record, RecordedConstraints, RecordedF
from gbb_tui.reading.tracing.tracer import trace


def underivable_constraints(reason: str) -> ProblemError:
    """The error for constraints that cannot be traced."""
    return ProblemError(words("No bound can be derived from {}. {}.", SUBJECT_TO, reason))


class Objective:
    """Traces f when first asked, and remembers the graph or why there is none."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._recording = Recording.of(problem)  # one graph, for f and the constraints
        if isinstance(problem.f, RecordedF):
            self._compare_with(problem.f.record.as_written, self._recording)
            self._outcome = problem.f.record.f

    @property
    def graph(self) -> Expr:
        """f as a graph, folded and rewritten. Raises Untraceable if there is none."""
        if isinstance(self._outcome, str):
            raise Untraceable(self._outcome)
        return self._outcome

    @property
    def traces(self) -> bool:
        """Does f have a graph?"""
        return not isinstance(self._outcome, str)

    @property
    def is_traced(self) -> bool:
        """As `traces`, but without starting to trace."""
        return "_outcome" in vars(self) and self.traces

    @property
    def record(self) -> Record:
        """The graphs of f and the constraints. Raises Untraceable if f has none."""
        return Record(self.graph, self._as_written, self.constraints.rows)

    @cached_property
    def constraints(self) -> Constraints:
        """The traced constraints. They have no other bound, so a failure is an error."""
        if isinstance(self.problem.subject_to, RecordedConstraints):
            return self.problem.subject_to
        try:
            return Constraints(self.problem, self._recording.started_over())
        except Untraceable as reason:
            raise underivable_constraints(str(reason)) from None

    @property
    def notes(self) -> list[Note]:
        """What the user should know about the record of f."""
        if place := self._recording.single_precision:
            said = (
                f"f computes in single precision ({place}). The result is that of the same steps "
                "in exact arithmetic, so f itself may differ in about the seventh digit."
            )
            return [Note("float32", said)]
        return []

    @cached_property
    def audit(self) -> Audit:
        """The audit of f, which must trace."""
        if isinstance(self.problem.f, RecordedF):
            return _no_audit(self.problem)
        comparison = self.comparison
        seconds = comparison.seconds_a_point
        return Audit(self.problem.box, lambda _, points: comparison.mismatch(points), seconds)

    @cached_property
    def audit_of_constraints(self) -> Audit | None:
        """The audit of `subject_to`, if there are constraints."""
        constraints = self.constraints
        if not constraints.rows:
            return None
        if isinstance(constraints, RecordedConstraints):
            return _no_audit(self.problem)
        seconds = constraints.seconds_a_point
        return Audit(self.problem.box, lambda _, points: constraints.mismatch(points), seconds)

    def mismatch_at_answer(self, point: Floats) -> str | None:
        """Why a plain call does not bear out x*, if it does not."""
        if any(node.equals(math.inf) or node.equals(-math.inf) for node in nodes_under(self.graph)):
            # To our intervals 0 * inf is 0, and behind a test on x we cannot rule that out.
            with suppress(ProblemError), self.problem.calling():
                if math.isnan(self.problem.value(point)):
                    return f"At x = {point_text(point)} it is NaN, as 0 * inf and inf - inf are"
        return self.comparison.mismatch(point[:, None], must_be_defined=True)

    @cached_property
    def _outcome(self) -> Expr | str:
        problem = self.problem
        with suppress(ProblemError):  # they go first, as a vast f may fill the graph
            _ = self.constraints
        recording = self._recording.started_over()
        points, values = problem.probes  # first, so that f has imported what it needs
        try:
            (as_written,) = fold(trace(recording, problem.f, recording.argument_of(problem)))
            f = rewrite(as_written)
            if unsafe := recording.why_unsafe([f], skips_gaps=problem.skip_undefined):
                return unsafe
        except Untraceable as reason:
            return str(reason)
        self._compare_with(as_written, recording)
        # What a record can miss, such as a handler, tends to show at X's ends.
        return self.comparison.mismatch(np.hstack([points.T, problem.box]), known=values) or f

    def _compare_with(self, as_written: Expr, recording: Recording) -> None:
        problem, self._as_written = self.problem, as_written
        self.comparison = Comparison(
            problem, "f", lambda point: [problem.value(point)], [as_written], recording
        )


def _no_audit(problem: Problem) -> Audit:
    """For a record that has no function left to be compared with."""
    return Audit(problem.box, lambda *_: None, math.inf)
