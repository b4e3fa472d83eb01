"""Logging what only the module can draw, so that a replay can do without it."""

import math
import time
from contextlib import suppress

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.errors import ProblemError
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.records import Improvement
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.pictures.surveyor import Surveyor
from gbb_tui.running.storage.writer import Writer

_SAMPLING_SECONDS = 0.02  # for each stretch of curve, however slow f is
_MOST_BOXES_TO_FOLLOW = 5_000
# The landscape of f gets this share of a run's time, and a little more, so that even the shortest
# run has a rough one. It never holds the search up for long at a stretch.
_LANDSCAPE_SHARE, _LANDSCAPE_ALLOWANCE = 0.03, 0.0003
_LONGEST_STRETCH = 0.025  # seconds


class Illustrator:
    """Adds pictures to a run's log: the module's own, f's curve, and its landscape if need be."""

    def __init__(self, objective: Objective, search: Search, interrupts: Interrupts) -> None:
        self._problem, self._search, self._interrupts = objective.problem, search, interrupts
        # The module's own picture needs an x*, so a landscape stands in until there is one.
        may_lack_picture = self._problem.plot is None or self._problem.subject_to is not None
        needs_landscape = may_lack_picture and len(search.sides.free) > 1
        self._surveyor = Surveyor(objective, search.sides.free) if needs_landscape else None
        self._surveyed_seconds = 0.0
        self._sampled_width = math.inf
        self.errors: list[str] = []

    def illustrate(self, log: Writer, improvements: list[Improvement]) -> None:
        """Log each improvement with the module's picture of it, and follow a 1-D f's curve."""
        for improvement in improvements:
            picture = None
            if self._is_real(improvement.upper):
                with suppress(KeyboardInterrupt), self._interrupts.abandonable(patient=True):
                    picture = self._problem.picture(improvement.point)
            if picture and picture.error and not self.errors:
                self.errors.append(picture.error)
            log.add_improvement(improvement, picture)
        if self._problem.dimension == 1:
            with suppress(KeyboardInterrupt), self._interrupts.abandonable():
                self._follow_curve(log)

    def survey(self, log: Writer, run_seconds: float, *, idle: bool = False) -> bool:
        """Go on with the landscape of f, and say if there is more of it to save.

        Time in which the search is `idle` costs it nothing.
        """
        if self._surveyor is None or not log.needs_landscapes:
            return False
        if self._problem.plot is not None and self._is_real(self._search.state.upper):
            return False
        state, start, found = self._search.state, time.perf_counter(), []
        earned = _LANDSCAPE_ALLOWANCE + _LANDSCAPE_SHARE * run_seconds - self._surveyed_seconds
        seconds = _LONGEST_STRETCH if idle else min(earned, _LONGEST_STRETCH)
        calls = 4 + 2 * state.iteration  # at least: three probes, X, and two boxes an iteration
        point = state.point
        if not self._is_real(state.upper):
            point = self._problem.rounded((self._problem.box / 2).sum(axis=1))
        with suppress(KeyboardInterrupt), self._interrupts.abandonable():
            found = self._surveyor.survey(point, seconds, run_seconds / calls)
        for relief in found:
            log.add_landscape(relief)
        if not idle:
            self._surveyed_seconds += time.perf_counter() - start
        return bool(found)

    def _is_real(self, upper: float) -> bool:
        """Is x* a real point? Until a feasible one is known, it is only a placeholder."""
        return upper < math.inf or self._problem.subject_to is None

    def _follow_curve(self, log: Writer) -> None:
        """Sample f again whenever the open boxes, which the map zooms to, have drawn together."""
        search = self._search
        if not 0 < search.state.open_boxes <= _MOST_BOXES_TO_FOLLOW:
            return
        ends = search.sides.coordinates(search.open_boxes().sides)
        low, high = float(ends.min()), float(ends.max())
        if (margin := high / 2 - low / 2) < self._sampled_width / 3:
            levels = 8 if self._sampled_width == math.inf else 6
            self._sampled_width = margin
            left, right = self._problem.box[0].tolist()
            log.add_samples(
                self._sample(max(low - margin, left), min(high + margin, right), levels)
            )

    def _sample(self, low: float, high: float, levels: int) -> Floats:
        """Points on f's curve, coarse to fine, so that a slow f still gets a whole curve."""
        shares = [0.0, 1.0] + [k / 2**n for n in range(1, levels + 1) for k in range(1, 2**n, 2)]
        points, deadline = [], time.perf_counter() + _SAMPLING_SECONDS
        with self._problem.calling():
            for share in shares:
                x = min(max(low * (1 - share) + high * share, low), high)
                with suppress(ProblemError):
                    points.append((x, self._problem.value(np.array([x]))))
                if time.perf_counter() > deadline:
                    break
        return np.array(points).reshape(-1, 2)
