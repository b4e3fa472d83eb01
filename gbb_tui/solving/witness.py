"""Holding a search to the plain f, which must bear out its records and a module's own bound."""

import math
from contextlib import suppress

from gbb_tui.bounds.own_hunt import Hunt
from gbb_tui.errors import ProblemError
from gbb_tui.search.records import State, Stop, Tolerance
from gbb_tui.search.trial import Trial
from gbb_tui.solving.strategy import Strategy
from gbb_tui.tracing.audit import SHARE

DISPROVED = "record"  # the topic of the note that marks a run whose record or bound was wrong
_HUNT_AT_THE_END = 0.002  # seconds besides its share, so that the shortest run tries a few boxes


class Witness:
    def __init__(self, strategy: Strategy, tolerance: Tolerance) -> None:
        self._objective, self._audits = strategy.objective, strategy.audits
        self._certified, self._tolerance = strategy.parts.bounding.certified, tolerance
        self.objection: Stop | None = None
        self._hunt = None if self._certified else Hunt(self._objective.problem, strategy.bound)
        self._sharers = len(self._audits) + bool(self._hunt)
        # Functions that do not trace may keep state, and calls in mid-run would change the search.
        self._hunts_in_mid_run = not strategy.why_plain

    def watch(self, trial: Trial, state: State, seconds: float) -> None:
        threshold = state.upper - self._tolerance.at(state.upper)
        for audit in self._audits:
            audit.watch(trial.boxes, trial.results, threshold)
            self._object(audit.keep_up(seconds / self._sharers))
        if self._hunt:
            self._hunt.watch(trial.boxes, trial.results[0], threshold)
            if self._hunts_in_mid_run:
                self._hunt_until(SHARE * seconds / self._sharers, state)

    def conclude(self, state: State, seconds: float) -> None:
        if state.upper < math.inf:
            self._object(self._objective.constraints.mismatch(state.point[:, None]))
            if self._certified:
                self._object(self._objective.mismatch_at_answer(state.point))
        for audit in self._audits:
            self._object(audit.keep_up(seconds / self._sharers, last=True))
        if self._hunt:
            self._hunt_until(SHARE * seconds / self._sharers + _HUNT_AT_THE_END, state)

    def note_on_rounding(self, state: State) -> str | None:
        """If UB is far above f(x*), which it is meant to be but for rounding."""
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

    def _hunt_until(self, seconds: float, state: State) -> None:
        if self._hunt and not self.objection:
            self._hunt.consider(state.point, state.upper)
            if refutation := self._hunt.until(seconds):
                self.objection = Stop("error", refutation)

    def _object(self, mismatch: str | None) -> None:
        if mismatch and not self.objection:
            self.objection = Stop("error", f"f does not bear out the result. {mismatch}.")
