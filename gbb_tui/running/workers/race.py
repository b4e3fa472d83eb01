"""The runs of a comparison, saved or under way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gbb_tui.reading.loading.model import Source
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.verdicts import cross_examined
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.pool import Pool

_PATIENCE = 1.5  # seconds for which a run may keep others waiting for a core


class Entry(NamedTuple):
    """One run of a comparison. It has no file to read until it reaches iteration 0."""

    result: Result
    run: Reader | None
    job: Job | None = None  # unless it was saved earlier

    @property
    def module(self) -> tuple[str, str]:
        """The problem's name or formula, and its file."""
        if self.job and isinstance(source := self.job.problem, Source):
            return source.formula or source.name, source.path
        if self.run and not self.job:
            return self.run.setup.formula or self.run.setup.problem, self.run.setup.path
        return self.result.problem, ""


class Race:
    """Saved runs and new jobs side by side, with an entry for each."""

    def __init__(self, runs: Sequence[Reader] = (), jobs: Sequence[Job] = ()) -> None:
        self.pool = Pool(jobs, _PATIENCE)
        self.entries = [Entry(run.result, run) for run in runs]
        self.entries += [
            Entry(job.failure("waiting", "Waiting to start."), None, job) for job in jobs
        ]
        self._saved, self._is_judged = len(runs), False

    @property
    def is_on(self) -> bool:
        """Is any run still going, or waiting to start?"""
        return any(entry.result.status in ("running", "waiting") for entry in self.entries)

    def refresh(self, seconds: float = 0) -> None:
        """Bring the entries up to date, waiting up to so many seconds for news."""
        self.pool.poll(seconds)
        if self.pool.done and not self._is_judged:
            self._judge()
        self.entries = [self._fresh(at - self._saved, e) for at, e in enumerate(self.entries)]

    def stop(self) -> None:
        self.pool.close()
        self.refresh()

    def _judge(self) -> None:
        """Hold the finished runs against each other: one's x* may show another's bound false."""
        self._is_judged, pool = True, self.pool
        results = [result for result in pool.results if result]
        pool.results[:] = cross_examined(results, [job.problem for job in pool.jobs])

    def _fresh(self, job: int, entry: Entry) -> Entry:
        result, run, _ = entry
        outcome = self.pool.results[job] if job >= 0 else result
        if result is outcome and result.status not in ("running", "waiting"):
            return entry
        if run:
            run.refresh()
        elif job >= 0 and (path := self.pool.paths[job]):
            run = Reader(path)
        if job < 0 and run:
            return Entry(run.result, run)
        # The worker's own word is the last: it also knows of a crash or a full disk.
        so_far = replace(run.result, status="running") if run else result
        return Entry(outcome or so_far, run, entry.job)
