"""Holding a search to the plain f, which must bear out its records and a module's own bound."""

import math
from contextlib import suppress

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import ProblemError
from gbb_tui.method.refuting.hunt import Hunt
from gbb_tui.method.search.records import State, Stop, Tolerance
from gbb_tui.reading.tracing.audit import SHARE
from gbb_tui.running.solving.strategy import Strategy, Watcher

DISPROVED = "record"  # the topic of the note that marks a run whose record or bound was wrong
_HUNT_AT_THE_END = 0.002  # seconds besides its share, so that the shortest run tries a few boxes


class BoundAudit:
    """Spends an audit's share of a run on the hunt for a box where the module's LB is false."""

    def __init__(self, strategy: Strategy) -> None:
        self._hunt = Hunt(strategy.objective.problem, strategy.bound)
        # Functions that do not trace may keep state, and calls in mid-run would change the search.
        self._waits_for_the_end = bool(strategy.why_plain)

    def watch(self, boxes: Floats, results: Floats, threshold: float) -> None:
        self._hunt.watch(boxes, results, threshold)

    def keep_up(self, run_seconds: float, *, last: bool = False) -> str | None:
        if last:
            return self._hunt.until(SHARE * run_seconds + _HUNT_AT_THE_END)
        return None if self._waits_for_the_end else self._hunt.until(SHARE * run_seconds)


class Witness:
    """Runs a search's audits, and keeps the first `objection` that they raise."""

    def __init__(self, strategy: Strategy, tolerance: Tolerance) -> None:
        self._objective, self._audits = strategy.objective, strategy.audits
        self._certified, self._tolerance = strategy.parts.bounding.certified, tolerance
        self.objection: Stop | None = None

    def watch(self, boxes: Floats, results: Floats, state: State, seconds: float) -> None:
        """Show the audits a batch, and give them their share of the time."""
        threshold = state.upper - self._tolerance.at(state.upper)
        for audit in self._audits if boxes.size else ():
            audit.watch(boxes, results, threshold)
            self._hear(audit, audit.keep_up(seconds / len(self._audits)))

    def conclude(self, state: State, seconds: float) -> None:
        """Check x* against the plain functions, and give the audits their last turn."""
        if state.upper < math.inf:
            self._object(self._objective.constraints.mismatch(state.point[:, None]))
            if self._certified:
                self._object(self._objective.mismatch_at_answer(state.point))
        for audit in self._audits:
            self._hear(audit, audit.keep_up(seconds / len(self._audits), last=True))

    def note_on_rounding(self, state: State) -> str | None:
        """A note if UB is far above f(x*), which it should equal but for rounding."""
        problem = self._objective.problem
        has_point = state.upper < math.inf or problem.subject_to is None
        with suppress(ProblemError), problem.calling():
            value = problem.value(state.point) if self._certified else math.nan
            if (
                math.isfinite(value)
                and has_point
                and state.upper - value > self._tolerance.at(value)
            ):
                return (
                    f"A plain call gives f(x*) = {value!r}. UB is higher because rounding swamps "
                    "the enclosure of f even at one point, as it does when many steps each use "
                    "their input more than once. Write f so that each step uses it once."
                )
        return None

    def _hear(self, audit: Watcher, finding: str | None) -> None:
        if finding and isinstance(audit, BoundAudit):
            self.objection = self.objection or Stop("error", finding)
        self._object(finding)

    def _object(self, mismatch: str | None) -> None:
        if mismatch and not self.objection:
            self.objection = Stop("error", f"f does not bear out the result. {mismatch}.")
