"""Many jobs on all cores."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import wait
from pathlib import Path
from typing import Self

from gbb_tui.numerics.kernels.threads import cores
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import NEVER_BEGUN, Job
from gbb_tui.running.workers.process import Refused, Worker


def result_of(worker: Worker) -> Result:
    """The result of a worker that has ended. A refusal counts as an error."""
    assert worker.outcome is not None
    if isinstance(worker.outcome, Refused):
        return worker.job.failure("error", worker.outcome.message)
    return worker.outcome


class Pool:
    """Runs jobs in workers, one to a core.

    A job that has run for `patience` seconds stops counting against the cores.
    """

    def __init__(self, jobs: Sequence[Job], patience: float = math.inf) -> None:
        self.jobs, self._patience = jobs, patience
        self.paths: list[Path | None] = [None] * len(jobs)
        self.results: list[Result | None] = [None] * len(jobs)
        self.refusals: list[str] = []
        self._waiting = deque(range(len(jobs)))
        self._busy: dict[Worker, tuple[int, float]] = {}
        self._idle: list[Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def done(self) -> bool:
        return not self._waiting and not self._busy

    def poll(self, seconds: float = 0) -> list[int]:
        """Start what there is room for, and give the jobs that have ended since."""
        self._start_more()
        wait([worker.fileno() for worker in self._busy], seconds if self._busy else 0)
        ended = []
        for worker, (index, _) in list(self._busy.items()):
            worker.receive()
            if worker.started:
                self.paths[index] = worker.started.path
            if worker.outcome:
                self.results[index] = result_of(worker)
                if isinstance(worker.outcome, Refused):
                    self.refusals.append(worker.outcome.message)
                ended.append(index)
                del self._busy[worker]
                if result_of(worker).status == "interrupted":  # by `gbb stop`, so it is ending
                    worker.close()
                else:
                    self._idle.append(worker)
        if self.done:
            self.close()
        return ended

    def finished(self) -> Iterator[tuple[int, Result]]:
        """Each job's position and result, as it ends."""
        while not self.done:
            for index in self.poll(0.1):
                if result := self.results[index]:
                    yield index, result

    def close(self) -> None:
        """Stop the workers, and give every job that has not ended a result."""
        workers = [*self._busy, *self._idle]
        for worker in workers:
            worker.dismiss()
        for worker in workers:
            worker.close()
        for worker, (index, _) in self._busy.items():
            self.paths[index] = worker.started.path if worker.started else None
            self.results[index] = result_of(worker)
        for index in self._waiting:
            self.results[index] = self.jobs[index].failure(*NEVER_BEGUN)
        self._busy, self._idle, self._waiting = {}, [], deque()

    def _start_more(self) -> None:
        now = time.monotonic()
        while self._waiting and len(self._busy) < 4 * cores():
            if sum(now - since < self._patience for _, since in self._busy.values()) >= cores():
                return
            worker = self._idle.pop() if self._idle else Worker()
            if not worker.is_alive():
                worker.close()
                worker = Worker()
            index = self._waiting.popleft()
            worker.begin(self.jobs[index]).aim(math.inf)
            self._busy[worker] = (index, now)
