"""One search with its limits, its clock and its log."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.common.notes import Words, joined
from gbb_tui.errors import ProblemError
from gbb_tui.method.local.uncertainty import Uncertainty
from gbb_tui.method.ranges.islands import Chart
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.records import Improvement, Stop
from gbb_tui.method.search.trial import Trial
from gbb_tui.options import Options
from gbb_tui.result import Result
from gbb_tui.running.pictures.illustrator import Illustrator
from gbb_tui.running.solving.advice import advice, advice_on_precision, prospects
from gbb_tui.running.solving.clock import Clock
from gbb_tui.running.solving.closing import Ending, closing_notes
from gbb_tui.running.solving.emptiness import why_no_point
from gbb_tui.running.solving.enclosing import Enclosure
from gbb_tui.running.solving.fits import fit_findings, fit_notes, uncertainty_at
from gbb_tui.running.solving.forecast import Forecaster
from gbb_tui.running.solving.limits import Limits
from gbb_tui.running.solving.strategy import Strategy
from gbb_tui.running.solving.witness import Witness
from gbb_tui.running.storage.outlook import Outlook
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.writer import RUNNING, LogFailed, Writer

INTERRUPTED = Stop(
    "interrupted", "Stopped early; the minimum lies between the lower bound and UB found so far."
)
_BATCH_SECONDS = 0.05
_BATCH_BOXES = 16_000  # children in one call: their arrays should stay in the cache
_FREE_BOXES = 16  # compiled code takes about as long for this many as for one
_LONG_RUN = 0.15  # seconds
_LEAST_FOR_LOCAL_SEARCH = 0.5  # seconds


@cache
def _keep_freed_memory() -> None:
    """Speed up batches: after one large block is freed, glibc keeps their arrays' memory."""
    np.empty(3_500_000)


class Solver:
    """Drives a search batch by batch, saves it, and stops it at its limits."""

    def __init__(
        self,
        strategy: Strategy,
        setup: Setup,
        search: Search,
        options: Options,
        clock: Clock,
        interrupts: Interrupts,
        charts: Sequence[Chart] = (),
    ) -> None:
        """`charts` are those of a run that is resumed after its proof."""
        self.problem, self._engine = strategy.objective.problem, strategy.engine
        self._has_equalities = any(row.is_equality for row in strategy.objective.constraints.rows)
        self._strategy, self._witness = strategy, Witness(strategy, setup.tolerance)
        self.uses_kernel = not strategy.why_plain
        self.setup, self.search, self.clock = setup, search, clock
        self.log: Writer | None = None
        self.save_every = 0.5  # seconds
        self._limits, self._interrupts = Limits(options), interrupts
        self._batch, self._last_save, self._log_bytes = 1, 0.0, 0
        self._log_failure: Stop | None = None
        self._is_watched = False
        self._blamed: set[int] = set()  # constraints that ruled out boxes
        self.illustrator = Illustrator(strategy.objective, search, interrupts)
        self._forecaster = Forecaster(search)
        self._enclosure = Enclosure(strategy, setup, [*charts]) if setup.wants_ranges else None
        self._begin_ranges_if_due()
        clock.when_idle = self._survey_while_idle

    @property
    def path(self) -> Path | None:
        return self.log.path if self.log else None

    @property
    def outlook(self) -> Outlook:
        """The time so far, the speed and the forecast."""
        return self._forecaster.outlook(self.clock.seconds)

    def stop(self) -> Stop | None:
        """Why the search cannot go on, if it cannot."""
        search = self.search
        return (
            self._log_failure
            or self._witness.objection
            or (None if self._are_ranges_due() else search.stop)
            or (INTERRUPTED if self._interrupts.requested else None)
            or self._limits.reached(
                search.state, self.clock.this_time, self._log_bytes, search.sides.count
            )
        )

    def run(self, progress: Callable[["Solver"], None] | None = None) -> Result:
        """Search to the end, calling `progress` after each batch."""
        try:
            while not self.stop():
                self.advance()
                if progress:
                    progress(self)
        except BaseException:
            if self.log:
                self.log.close()
            raise
        return self.finish()

    def advance(self, until: float = math.inf) -> None:
        """One batch of iterations, none past `until`."""
        search, start = self.search, self.clock.seconds
        self._forecaster.mark(start)
        if self.clock.this_time > _LONG_RUN:
            _keep_freed_memory()
        room = min(until, self._limits.iterations) - search.state.iteration
        # An ordinary local search is never cut short, so that a resumed run repeats it exactly.
        seconds = max(self._limits.seconds - self.clock.this_time, _LEAST_FOR_LOCAL_SEARCH)
        self._strategy.landscape.deadline = time.perf_counter() + seconds
        try:
            with self._interrupts.abandonable():
                self._begin_ranges_if_due()
                trial = search.split(int(min(self._batch, room)))
        except KeyboardInterrupt:
            self._interrupts.requested = True
            return
        steps = search.commit(trial, self._limits.boxes) if trial else None
        if trial is None or steps is None:
            return
        rate = trial.parents.size / max(self.clock.seconds - start, 1e-6)
        is_compiled = self.uses_kernel and self._engine.name != "numpy"
        children = max(rate * _BATCH_SECONDS * self.setup.children, _FREE_BOXES * is_compiled)
        self._batch = max(1, int(min(children, _BATCH_BOXES)) // self.setup.children)
        if steps.causes is not None and search.state.upper == math.inf:
            self._blamed.update(np.unique(steps.causes).tolist())
        improvements = self.with_violations(steps.improvements)
        if self.log:
            self.illustrator.illustrate(self.log, improvements)
            self.log.add_steps(steps, self.clock.seconds)
            for chart in self._enclosure.charts[-1:] if self._enclosure else ():
                if chart.iteration == steps.first:
                    self.log.add_chart(chart)
            if self.clock.this_time - self._last_save >= self.save_every:
                self.illustrator.survey(self.log, self.clock.this_time)
                self.save()
        with suppress(KeyboardInterrupt), self._interrupts.abandonable():
            self._witness.watch(*self._to_audit(trial), search.state, self.clock.this_time)
        if not self.stop():
            self._forecast(lambda: self._forecaster.keep_up(self.clock.this_time, self._batch))

    def _are_ranges_due(self) -> bool:
        """Is the minimum proved, with the search for the ranges still to be set up?"""
        enclosure, stop = self._enclosure, self.search.stop
        if enclosure is None or enclosure.outside:
            return False
        return bool(enclosure.charts) or (stop is not None and stop.status == "optimal")

    def _begin_ranges_if_due(self) -> None:
        if self._enclosure and self._are_ranges_due():
            self._enclosure.begin(self.search)
            self._forecaster.forget()
            self._batch = 1

    def _to_audit(self, trial: Trial) -> tuple[Floats, Floats]:
        """Boxes and their results; but none that meet an island, as their LB leaves that out."""
        if not (outside := self._enclosure and self._enclosure.outside):
            return trial.boxes, trial.results
        is_whole = ~outside.touches(trial.boxes)
        return trial.boxes[:, is_whole], trial.results[:, is_whole]

    def with_violations(self, improvements: list[Improvement]) -> list[Improvement]:
        """The improvements, each with how far its point misses the equalities."""
        if not self._has_equalities or not improvements or improvements[-1].upper == math.inf:
            return improvements
        measured = []
        for gain in improvements:
            with suppress(ProblemError):  # the check of the answer will report it
                gain = gain._replace(violation=self.problem.violation(gain.point))
            measured.append(gain)
        self.search.state.violation = measured[-1].violation
        return measured

    def has_unsaved_iterations(self) -> bool:
        return self.log is not None and self.log.saved_iteration < self.search.state.iteration

    def save(self, stop: Stop = RUNNING) -> None:
        """Write what is new to the run file. A failure to do so stops the run."""
        if self.log is None or self._log_failure:
            return
        try:
            self.log.save(stop, self.clock.seconds, last=stop is not RUNNING)
        except LogFailed as reason:
            self._log_failure = Stop(
                "limit",
                f"Cannot write {self.log.path}: {reason}. It holds the run up to iteration "
                f"{self.log.saved_iteration:,}; make room, then "
                + Words("go on with `gbb resume`.", "call minimize again."),
            )
        self._last_save, self._log_bytes = self.clock.this_time, self.log.size()

    def finish(self) -> Result:
        """End the run: check its answer, add notes and advice, and close its file."""
        stop = self.stop() or INTERRUPTED
        if stop.status != "error":
            with suppress(KeyboardInterrupt), self._interrupts.abandonable():
                self._witness.conclude(self.search.state, self.clock.this_time)
            stop = self._witness.objection or stop
        if stop.status == "infeasible":
            with suppress(KeyboardInterrupt), self._interrupts.abandonable(patient=True):
                stop, infeasible = INTERRUPTED, stop
                stop = why_no_point(self._strategy, infeasible)
        notes = closing_notes(self._ending(stop), self._interrupts)
        findings: dict[str, Any] = {}  # further fields of the result
        if fit := self._uncertainty(stop):
            findings |= fit_findings(fit)
            notes += fit_notes(
                fit, self.setup, self.search.state.point, self._status_of_proof(stop)
            )
        if self._enclosure and stop.status not in ("error", "infeasible"):
            findings |= self._enclosure.findings(self.search)
            notes += self._enclosure.notes(self.search.state)
        if stop.status == "precision" and (better := advice_on_precision(self._strategy, fit)):
            stop = stop._replace(message=better)
            notes = [note for note in notes if note.topic != "rounding"]
        # The note on rounding gives a cause and a remedy of its own.
        if (
            stop.status == "limit"
            and not self._log_failure
            and all(note.topic != "rounding" for note in notes)
        ):
            stop = self._with_advice(stop, fit)
            if (left := self.outlook.left) is not None:
                findings["iterations_left"] = round(left)
        self.clock.when_idle = None
        if self.log and stop.status != "error":
            # On a screen, the last frame is worth a moment more, which is not the search's time.
            with self.clock.stopped() if self._is_watched else nullcontext():
                self.illustrator.survey(self.log, self.clock.this_time, idle=self._is_watched)
        if self.log:
            self.log.set_ending(findings, notes)
            self.save(stop)
            self.log.close()
        run = str(self.log.path) if self.log else None
        stop = self._log_failure or stop
        result = self.setup.result(self.search.state, stop, self.clock.seconds, run)
        return replace(result, notes=[*result.notes, *notes], **findings)

    def _status_of_proof(self, stop: Stop) -> str:
        """The run's status, leaving aside a search for ranges that did not come to its end."""
        is_proved = self._are_ranges_due() or (self._enclosure and self._enclosure.outside)
        return "optimal" if is_proved and stop.status != "error" else stop.status

    def _uncertainty(self, stop: Stop) -> Uncertainty | None:
        """How well the parameters are known, if this is a fit that has a best point."""
        state = self.search.state
        if stop.status != "error" and math.isfinite(state.upper):
            with suppress(KeyboardInterrupt), self._interrupts.abandonable(patient=True):
                return uncertainty_at(self._strategy.objective, state.point)
        return None

    def _with_advice(self, stop: Stop, fit: Uncertainty | None) -> Stop:
        """A stop at a limit, with how far off a proof is and what might bring it nearer."""
        forecaster, seconds = self._forecaster, self.clock.this_time
        with self.clock.stopped():
            self._forecast(lambda: forecaster.conclude(seconds, self._limits.seconds, self._batch))
        said = [stop.message, prospects(self.outlook, at_least=forecaster.is_cut_short)]
        if self._status_of_proof(stop) == "optimal":
            said.append("The minimum is proved, and only the ranges are unfinished.")
        else:
            with suppress(KeyboardInterrupt), self._interrupts.abandonable():
                said.append(advice(self._strategy, self.search, fit))
        return Stop("limit", joined(" ", said))

    def _forecast(self, work: Callable[[], None]) -> None:
        """Let the forecaster work, and log what it finds."""
        before = self._forecaster.latest
        with suppress(KeyboardInterrupt), self._interrupts.abandonable():
            work()
        left = self.outlook.left if self._forecaster.latest != before else None
        if self.log and left is not None:
            self.log.add_forecast(self.search.state.iteration, left)

    def _ending(self, stop: Stop) -> Ending:
        return Ending(
            stop.status,
            self._strategy,
            self.setup,
            self.search,
            self._witness,
            self._blamed,
            self.illustrator.errors,
        )

    def _survey_while_idle(self) -> None:
        self._is_watched = True
        if self.log and self.illustrator.survey(self.log, self.clock.this_time, idle=True):
            self.save()
