"""The second defence: comparing a record with the plain function all through a run.

The stand-ins are meant to be right or to refuse. Should they fail, a wrong record shows as a
difference at some point. So a small share of the run's time goes on plain calls: all over X, at
the search's own points, and in the boxes that it came closest to keeping.
"""

import time
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, between, even_shares
from gbb_tui.reading.tracing.hushing import Hush

SHARE = 0.03  # of the run's time
_FIRST_SECONDS = 0.001  # before the search, where even the shortest run can afford it
_LEAST_SECONDS = 0.005  # worth the fixed cost of a round in mid-run
_LARGEST_ROUND = 4096
_ENOUGH = 200_000  # boxes, after which more say little
_REMEMBERED = 1000  # boxes of the search

# From boxes and a point in each, to how record and function differ, if they do.
Compare = Callable[[Floats, Floats], str | None]


class Audit:
    """Compares a record with its function at more and more points, as the run earns the time."""

    def __init__(self, domain: Floats, compare: Compare, seconds_a_box: float) -> None:
        """`seconds_a_box` is a first guess at what a comparison takes."""
        self._domain, self._compare = domain, compare
        self._chance = np.random.default_rng(0)
        self._boxes: list[Floats] = []
        self._hush = Hush()
        self.tried = 0
        self._spent, self._seconds_a_box = 0.0, seconds_a_box

    def before_the_search(self, seconds: float = _FIRST_SECONDS) -> str | None:
        """Spend a moment on a first comparison. Gives how the two differ, if they do."""
        mismatch = self._spend(seconds)
        self._spent = 0.0
        return mismatch

    def watch(self, boxes: Floats, results: Floats, threshold: float) -> None:
        """Remember a box and a point of a batch, to compare there later.

        The box is the one that was discarded most narrowly: its LB is the least not below
        `threshold`.
        """
        bounds = results[0]
        closest = int(np.where(bounds >= threshold, bounds, np.inf).argmin())
        point = results[2:, len(self._boxes) % len(bounds)]
        self._boxes += [boxes[:, closest].copy(), np.concatenate([point, point])]
        if len(self._boxes) > _REMEMBERED:
            del self._boxes[2::4], self._boxes[2::3]  # every other batch

    def keep_up(self, run_seconds: float, *, last: bool = False) -> str | None:
        """Spend the time that the run has earned so far. Gives how the two differ, if they do."""
        credit = SHARE * run_seconds - self._spent
        return self._spend(credit) if last or credit >= _LEAST_SECONDS else None

    def _spend(self, seconds: float) -> str | None:
        start = now = time.perf_counter()
        mismatch = None
        while not mismatch and self.tried < _ENOUGH:
            count = min(int((start + seconds - now) / self._seconds_a_box), _LARGEST_ROUND)
            if count < 2:
                break
            with self._hush.on():
                mismatch = self._compare(*self._draw(count))
            before, now = now, time.perf_counter()
            self._seconds_a_box = (now - before) / count
        self._spent += now - start
        return mismatch

    def _draw(self, count: int) -> tuple[Floats, Floats]:
        """Boxes to compare on, and a point in each. Half are the search's, half spread over X."""
        chance, (low, high) = self._chance, self._domain.T[:, :, None]
        shares = even_shares(len(low), self.tried, count)
        self.tried += count
        on_an_edge = chance.random(shares.shape) < 0.1 / len(low)
        shares = np.where(on_an_edge, shares.round(), shares)
        points = between(low, high, shares)
        size = 2.0 ** -chance.uniform(0, 12, count)
        ends = (
            between(low, high, shares * (1 - size)),
            between(low, high, shares * (1 - size) + size),
        )
        boxes = np.vstack([np.minimum(ends[0], points), np.maximum(ends[1], points)])
        if self._boxes:
            chosen = chance.integers(len(self._boxes), size=(count + 1) // 2)
            boxes[:, ::2] = np.column_stack([self._boxes[at] for at in chosen])
            within = chance.random(points[:, ::2].shape)
            points[:, ::2] = between(boxes[: len(low), ::2], boxes[len(low) :, ::2], within)
        return boxes, points
