"""A run that a screen steers: a worker that writes it, and a reader of what is written."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.process import Refused, Worker
from gbb_tui.running.workers.spawn import Spawned


class LiveRun:
    """A job in a worker, with `run` to read it from once its file exists."""

    def __init__(self, job: Job, spawned: Spawned | None = None) -> None:
        self.job, self.worker = job, Worker(spawned).begin(job)
        self.run: Reader | None = None
        self._goal = 0.0
        self.keeps_running = False

    @property
    def outcome(self) -> Result | Refused | None:
        return self.worker.outcome

    def aim(self, iteration: float) -> None:
        """Have the search go up to this iteration, and then wait."""
        if iteration != self._goal:
            self._goal = iteration
            self.worker.aim(iteration)

    def keep_running(self, is_on: bool) -> None:
        """Say whether the search goes on at full speed when its screen is left or lost."""
        self.keeps_running = is_on
        self.worker.keep(is_on)

    def refresh(self) -> None:
        """Take in the worker's news, and what it has written since."""
        self.worker.receive()
        if self.run:
            self.run.refresh()
        elif self.worker.started and self.worker.started.path:
            self.run = Reader(self.worker.started.path)

    def close(self) -> None:
        """End the search, or leave it to itself if it is to keep running."""
        self.worker.receive()
        if self.keeps_running and self.outcome is None:
            self.worker.leave()
        else:
            self.worker.close()


def again(job: Job, run: Reader, **changes: Any) -> Job:
    """A new run like this one. Unless a seed was or is given, it is of a new instance."""
    if job.resume:
        job = job.like(run)
        if run.setup.box_is_fitted:  # fit it again, or it would pass for the user's choice
            changes["box"] = None
    if job.options.out is not None:
        first = Path(job.options.out)
        names = (first.with_stem(f"{first.stem}-{number}") for number in count(2))
        changes["out"] = next(path for path in names if not path.exists())
    return replace(job, options=replace(job.options, **changes))
