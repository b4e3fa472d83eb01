"""The process in which a search runs for a screen, a comparison or a sweep.

A slow or printing f cannot touch the screen from here, and a stalled terminal cannot touch the
log. When its parent goes, however that happens, it saves the run and ends; or, if it was
told to keep running, it ends when the search does.
"""

import math
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from gbb_tui.common.interrupts import ALL_SIGNALS, Interrupts
from gbb_tui.common.startup import claim_the_process
from gbb_tui.errors import InputError
from gbb_tui.reading.loading.import_path import delete_copies
from gbb_tui.result import Result
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.solver import Solver
from gbb_tui.running.solving.strategy import bound_names
from gbb_tui.running.solving.verdicts import tested
from gbb_tui.running.storage.opening import database_class
from gbb_tui.running.workers.process import Goal, Keep, Refused, Started

_GRACE = 3.0  # seconds to save in, once the parent has gone
_SAVE_EVERY = 0.1  # seconds; the screen sees the run through its file


class _Worker:
    def __init__(self, parent: Connection, interrupts: Interrupts) -> None:
        self._parent, self._interrupts = parent, interrupts
        self._orders: queue.SimpleQueue[Job | Goal | Keep] = queue.SimpleQueue()
        self._keeps_running = self._is_alone = False
        threading.Thread(target=self._listen, daemon=True).start()

    def serve(self) -> None:
        while order := self._wait():
            if isinstance(order, Job):
                self._tell(self._outcome(order))
            if self._is_alone:
                return

    def _outcome(self, job: Job) -> Result | Refused:
        try:
            solver = job.begin(self._interrupts)
        except InputError as error:
            return Refused(str(error))
        if isinstance(solver, Result):
            return solver
        self._announce(solver)
        self._tell(Started(solver.path, bound_names(solver.problem), solver.uses_kernel))
        self._follow_goals(solver)
        result = solver.finish()
        return tested(result, solver.problem, self._interrupts) if job.tests_bound else result

    def _follow_goals(self, solver: Solver) -> None:
        unwatched, goal = solver.save_every, 0.0
        while not solver.stop():
            solver.save_every = unwatched if self._is_alone else _SAVE_EVERY
            if solver.search.state.iteration >= goal or not self._orders.empty():
                with solver.clock.paused():
                    order = self._wait()
                goal = order.iteration if isinstance(order, Goal) else goal
                if isinstance(order, Keep):
                    self._announce(solver)
            else:
                solver.advance(goal)
            if solver.search.state.iteration >= goal and solver.has_unsaved_iterations():
                solver.save()

    def _announce(self, solver: Solver) -> None:
        if solver.log:
            solver.log.lock.announce(everywhere=self._keeps_running)

    def _wait(self) -> Job | Goal | Keep | None:
        with suppress(KeyboardInterrupt), self._interrupts.abandonable():
            return self._orders.get()
        return None

    def _tell(self, news: object) -> None:
        with suppress(OSError):
            self._parent.send(news)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while (order := self._parent.recv()) is not None:
                if isinstance(order, Keep):
                    self._keeps_running = order.is_on
                self._orders.put(order)
        if self._keeps_running:
            self._is_alone = True
            self._orders.put(Goal(math.inf))
            return
        deadline = time.monotonic() + _GRACE
        while time.monotonic() < deadline:  # again, in case f swallows the interrupt
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
            time.sleep(0.5)
        os._exit(1)


def main() -> None:
    claim_the_process()
    database_class()  # while no job is waiting
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # even if the parent ignores it
    with Interrupts().catching(*ALL_SIGNALS) as interrupts:
        _Worker(Connection(int(sys.argv[1])), interrupts).serve()
        delete_copies()
        os._exit(0)  # without waiting for threads that the module may have started


if __name__ == "__main__":
    main()
