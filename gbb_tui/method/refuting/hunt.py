"""Testing a module's own LB: the hunt for a box with a point at which f is below it.

`gbb check`, comparisons, sweeps and `gbb rate` hunt in full. A single run hunts for as long as its
audit's share allows. All calls are plain ones, so what is found can be repeated by hand.
"""

import math
import time
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from gbb_tui.common.arrays import Floats, between, even_shares
from gbb_tui.errors import ProblemError
from gbb_tui.method.bounds.own import PlainBounding
from gbb_tui.method.refuting.sampling import descend, is_feasible, random_boxes
from gbb_tui.method.search import soundness
from gbb_tui.method.search.soundness import Slack
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.hushing import Hush

_BOXES = 800
_SECONDS = 4.0  # however slow the functions are
_POINTS = 6  # in each box, before going downhill from the best of them
_MOST_HALVINGS = (8, 14, 20, 3, 12)  # of the sides of X, taken in turn
_TURN_OF_X = 6  # not the first: a short run has time for few, and small boxes tell more
_REMEMBERED = 300  # boxes of a search


class _Refuted(Exception):
    """LB is above f at a feasible point of a box."""


class Hunt:
    """Tries one of a module's bounds on box after box, to show it false."""

    def __init__(self, problem: Problem, name: str) -> None:
        self._problem, self._bounding = problem, PlainBounding(problem, name)
        self._name = problem.names_of(name)[0]
        self._slack = Slack.of(problem.epsilon, problem.probes[1])
        self._chance = np.random.default_rng(problem.seed)
        self._least, self._best = math.inf, problem.probes[0][0]
        self._spent = self._deadline = 0.0
        self._hush, self._places = Hush(), count(problem.seed % 1000 * _BOXES)
        self.tried = 0
        self.of_the_search: list[Floats] = []  # boxes to try besides random ones
        # A NaN, an exception or an r outside its box. A search that never meets it is still right.
        self.other_fault: str | None = None
        self.infeasible_below: Floats | None = None  # an infeasible point where f is below LB

    def consider(self, point: Floats, value: float) -> None:
        """Remember a point if it is the best so far. A false bound does most harm around it."""
        if value < self._least:
            self._least, self._best = value, point

    def watch(self, boxes: Floats, results: Floats, threshold: float) -> None:
        """Of a search's batch, remember the best r and the box that it came closest to keeping."""
        bounds, best = results[0], results[:, results[1].argmin()]
        self.consider(best[2:].copy(), best[1])
        closest = np.where(bounds >= threshold, bounds, np.inf).argmin()
        self.of_the_search.append(boxes[:, closest].copy())
        if len(self.of_the_search) > _REMEMBERED:
            del self.of_the_search[::2]

    def in_full(self) -> str | None:
        """Hunt to the end. Gives, in words, a box and a point that show LB false, if found."""
        return self.until(_SECONDS)

    def until(self, seconds: float) -> str | None:
        """Hunt on, until this much time has gone into it in all."""
        seconds = min(seconds, _SECONDS)
        if not self._goes_on(seconds):
            return None
        try:
            with self._problem.calling(), self._hush.on():
                while self._goes_on(seconds):
                    start = time.perf_counter()
                    self._deadline = start + seconds - self._spent
                    self._try(self._next_box())
                    self._spent += time.perf_counter() - start
                    self.tried += 1
        except _Refuted as refutation:
            return str(refutation)
        return None

    def _goes_on(self, seconds: float) -> bool:
        has_time = self._spent * (1 + 1 / max(self.tried, 1)) < seconds  # for one more box
        return has_time and (self.tried < _BOXES or bool(self.of_the_search))

    def _next_box(self) -> Floats:
        """The box to try next. Of four, the second is around x* and the last is the search's."""
        problem, chance, kind = self._problem, self._chance, self.tried % 4
        if self.of_the_search and (kind == 3 or self.tried >= _BOXES):
            return self.of_the_search.pop(chance.integers(len(self.of_the_search)))
        most = 0 if self.tried == _TURN_OF_X else _MOST_HALVINGS[self.tried % len(_MOST_HALVINGS)]
        place = self._best if kind == 1 else self._next_place()
        return random_boxes(problem, 2.0 ** -chance.uniform(0, most, 1), chance, place)[:, 0]

    def _next_place(self) -> Floats:
        """A point for the next box to hold; now and then on X's border, where mistakes hide."""
        shares = even_shares(self._problem.dimension, next(self._places), 1)[:, 0]
        on_the_border = self._chance.random(len(shares)) < 0.3 / len(shares)
        low, high = self._problem.box.T
        return between(low, high, np.where(on_the_border, shares.round(), shares))

    def _try(self, box: Floats) -> None:
        problem, bounding = self._problem, self._bounding
        results = bounding(box[:, None])
        result, points = results[:, 0], self._points_in(box)
        if result[1] < math.inf and not is_feasible(problem, result[2:]):
            result[1] = math.inf  # as in the search
        value_at = partial(self._value_at, box, float(result[0]))
        if soundness.unusable(bounding, box[:, None], results, self._slack)[0]:
            if np.array_equal(result[2:], np.clip(result[2:], *box.reshape(2, -1))):
                value_at(result[2:])
            # The search does not ask for LB on a box that an inequality rules out.
            if any(is_feasible(problem, point, equalities=False) for point in points):
                self.other_fault = self.other_fault or bounding.explain(box, result)
        values = [value_at(point) for point in points]
        lowest = int(np.argmin(values))
        descend(problem, value_at, box, points[lowest], values[lowest])

    def _value_at(self, box: Floats, bound: float, point: Floats) -> float:
        """f at a point of the box, or infinity if that does not count. Raises if it is below LB."""
        if time.perf_counter() > self._deadline:  # with a slow f, one box would overdraw it
            return math.inf
        if not is_feasible(self._problem, point):
            with suppress(ProblemError):
                if bound > self._slack.above(self._problem.value_if_defined(point)):
                    self.infeasible_below = point
            return math.inf
        try:
            value = self._problem.value_if_defined(point)
            if not value > -math.inf:
                raise ProblemError(self._bounding.explain(box, np.array([bound, value, *point])))
        except ProblemError as error:
            self.other_fault = self.other_fault or str(error)
            return math.inf
        if bound > self._slack.above(value):
            raise _Refuted(soundness.not_a_bound(box, bound, point, value, self._name))
        self.consider(point, value)
        return value

    def _points_in(self, box: Floats) -> Floats:
        shares = self._chance.random((_POINTS, self._problem.dimension))
        shares[:2] = shares[:2].round()  # vertices
        low, high = box.reshape(2, -1)
        points = np.clip(between(low, high, shares), low, high)
        points[-1] = np.clip(self._best, low, high)
        return self._problem.rounded(points.T).T
