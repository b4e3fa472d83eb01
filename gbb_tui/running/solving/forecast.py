"""When to probe a running search for the work that it has left, and with how large a sample."""

import math
import time
from bisect import bisect_right

import numpy as np

from gbb_tui.errors import GbbError
from gbb_tui.method.search.algorithm import Search
from gbb_tui.running.solving.probe import HOPELESS, Probe
from gbb_tui.running.storage.outlook import Outlook, still_left

_SHARE = 0.03  # of the run's time, at most
_SHORT_RUN = 0.7  # seconds, in which nobody waits for a forecast
_LONGEST_STRETCH = 0.03  # seconds
_AT_A_LIMIT = 0.25  # seconds that even a short run may spend, as it is then asked how far it got
_FEW_ITERATIONS = 50  # too few to tell anything from
_SIZE_IF_SLOW, _USUAL_SIZE, _LARGEST_SIZE = 48, 384, 8192  # of the sample
_MOST_PARTS = 2**17  # that one generation of the sample may have
_PROGRESS = 1.2  # the factor by which the iterations grow between probes


class Forecaster:
    """Keeps a search's speed, and a forecast that takes a small share of its time."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.latest: tuple[int, float] | None = None  # an iteration, and how many were left
        self.is_cut_short = False  # so the latest is only what was counted until then
        self._probe: Probe | None = None
        self._probed_at, self._size = 0, 0  # of the last probe
        self._spent = self._cost = 0.0  # seconds: in all, and on the last probe
        self._marks: list[tuple[int, float]] = []  # iterations, with the seconds by then

    def outlook(self, seconds: float) -> Outlook:
        """How the search stands after so many seconds. The speed is that of its second half."""
        state = self._search.state
        half = bisect_right(self._marks, (state.iteration // 2, math.inf))
        earlier, before = self._marks[max(half - 1, 0)] if self._marks else (state.iteration, 0.0)
        left = still_left(self.latest, state.iteration, state.open_boxes)
        return Outlook.of(seconds, state.iteration - earlier, seconds - before, left)

    def forget(self) -> None:
        """Drop the forecast, as the search has turned to another task."""
        self.latest, self._probe, self._probed_at, self._size = None, None, 0, 0

    def mark(self, seconds: float) -> None:
        """Note the time before a batch, for the speed."""
        iteration = self._search.state.iteration
        if not self._marks or iteration > 1.05 * self._marks[-1][0]:
            self._marks.append((iteration, seconds))

    def keep_up(self, run_seconds: float, batch: int) -> None:
        """Spend the time that the run has earned. `batch` boxes take a moment to split."""
        budget = _SHARE * run_seconds if run_seconds > _SHORT_RUN else 0.0
        enough = min(budget, self._spent + _LONGEST_STRETCH)
        while self._spent < enough and self._step(batch, may_grow=self._cost < budget / 4):
            pass

    def conclude(self, run_seconds: float, time_limit: float, batch: int) -> None:
        """Bring the forecast up to date for a run that has stopped at a limit."""
        seconds = max(_SHARE * run_seconds, min(_AT_A_LIMIT, time_limit / 10))
        seconds -= self._spent if self.latest else 0.0
        # In processor time, so that a busy machine does not use it up; but f may also wait.
        end, latest_end = time.process_time() + seconds, time.perf_counter() + 4 * seconds
        while time.process_time() < end and time.perf_counter() < latest_end:
            if not self._step(batch, may_grow=True):
                break
        probe, iteration = self._probe, self._search.state.iteration
        # A probe that is already far ahead of the search tells that the end is not near.
        if probe and not self.latest and probe.upper < math.inf and probe.total > 2 * iteration:
            self.latest, self.is_cut_short = (probe.iteration, probe.total), True

    @np.errstate(all="ignore")
    def _step(self, batch: int, *, may_grow: bool) -> bool:
        """Take a step of the probe, or of a new one if that is due. Says whether there was any."""
        # If Ctrl+C lands in the step, the probe is lost.
        probe, self._probe = self._probe or self._next_probe(batch, may_grow), None
        if probe is None:
            return False
        start = time.perf_counter()
        try:
            next(probe.steps)
            self._probe = probe
        except StopIteration:
            # With no feasible point, nothing is discarded that the first one might discard.
            if probe.upper < math.inf or probe.total < HOPELESS:
                self.latest = probe.iteration, min(probe.total, HOPELESS)
        except GbbError:  # the search will meet that fault, or else it does not matter
            pass
        took = time.perf_counter() - start
        self._spent, self._cost = self._spent + took, self._cost + took
        return True

    def _next_probe(self, batch: int, may_grow: bool) -> Probe | None:
        """A new probe, if the search has moved on or a much larger sample is to be had."""
        state, parts = self._search.state, self._search.parts
        if state.iteration < _FEW_ITERATIONS or not state.open_boxes:
            return None
        size = self._size or (_USUAL_SIZE if batch >= 2 * _USUAL_SIZE else _SIZE_IF_SLOW)
        if self._size and may_grow:
            size = min(4 * size, max(_USUAL_SIZE, state.iteration // 100), _LARGEST_SIZE)
        size = min(size, _MOST_PARTS // parts.rule.children)
        if size < 2 * self._size and state.iteration < _PROGRESS * self._probed_at:
            return None
        self._probed_at, self._size, self._cost = state.iteration, size, 0.0
        return Probe(self._search, size, batch)
