"""A worker process, as its parent sees it."""

import subprocess
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import NEVER_BEGUN, Job
from gbb_tui.running.solving.solver import INTERRUPTED
from gbb_tui.running.storage.summary import summarise
from gbb_tui.running.workers.spawn import Spawned, spawn


class Goal(NamedTuple):
    """Search up to this iteration, then wait."""

    iteration: float


class Keep(NamedTuple):
    """Whether to search on to the end once the parent has gone."""

    is_on: bool


class Started(NamedTuple):
    """A worker's news that its job has reached iteration 0."""

    path: Path | None
    bounds: list[str]  # that this problem offers
    uses_kernel: bool


class Refused(NamedTuple):
    """A worker's news that the job's options or files are at fault."""

    message: str


class Worker:
    """A process that takes one job at a time, and holds it at iteration 0 until given a goal."""

    job: Job

    def __init__(self, spawned: Spawned | None = None) -> None:
        self._process, self._connection = spawned or spawn()
        self._dismissed = self._is_left = False
        self.started: Started | None = None
        self.outcome: Result | Refused | None = None

    def begin(self, job: Job) -> "Worker":
        self.job, self.started, self.outcome = job, None, None
        self._send(job)
        return self

    def aim(self, iteration: float) -> None:
        """Have it search up to this iteration, and then wait."""
        self._send(Goal(iteration))

    def keep(self, is_on: bool) -> None:
        """Say whether it is to search on without us, however we go."""
        self._send(Keep(is_on))

    def leave(self) -> None:
        """Have a worker that is kept search on by itself. It takes no more orders."""
        self._is_left = True
        self._send(None)

    def fileno(self) -> int:
        """A descriptor to wait on, which is readable when there is news."""
        return self._connection.fileno()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def receive(self, seconds: float | None = 0) -> None:
        """Take in the news, waiting this long for the first."""
        try:
            while self.outcome is None and self._connection.poll(seconds):
                news, seconds = self._connection.recv(), 0
                if isinstance(news, Started):
                    self.started = news
                else:
                    self.outcome = news
        except (EOFError, OSError):
            self.outcome = self._ended_unheard()

    def dismiss(self) -> None:
        """Ask it to save and end, without waiting."""
        self._dismissed = True
        self.keep(False)
        self._send(None)
        if self._is_left:
            self._process.terminate()

    def close(self) -> None:
        """Dismiss it, and wait for its outcome and its end."""
        self.dismiss()
        try:
            self._process.wait(6)
        except subprocess.TimeoutExpired:  # f is stuck in code that holds the GIL
            self._process.kill()
            self._process.wait()
        if not self._connection.closed:
            self.receive()
            self._connection.close()

    def _send(self, order: Job | Goal | Keep | None) -> None:
        with suppress(OSError):
            self._connection.send(order)

    def _ended_unheard(self) -> Result:
        """The result of a job whose process ended without giving one."""
        code = self._process.wait()
        how = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
        status, message = "error", f"The search's process {how}; the module may have crashed it."
        if self._dismissed:
            status, message = INTERRUPTED if self.started else NEVER_BEGUN
        if self.started and self.started.path:
            with suppress(InputError):
                return replace(summarise(self.started.path).result, status=status, message=message)
        return self.job.failure(status, message)
