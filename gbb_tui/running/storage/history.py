"""The numbers of every iteration, without its boxes: enough for curves and for finding one."""

import json
import math
from bisect import bisect_right
from typing import TYPE_CHECKING

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.ranges.islands import Chart, Island
from gbb_tui.method.search.records import Improvement
from gbb_tui.running.storage import chunks, schema
from gbb_tui.running.storage.outlook import Outlook, still_left

if TYPE_CHECKING:
    from sqlite_utils import Database


class History:
    """UB, the lower bound, the count of open boxes and the time, at any iteration.

    It only ever grows, so one thread may read it while another extends it.
    """

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self.last = -1
        self.improvements: list[Improvement] = []
        self.local_searches: dict[int, float] = {}  # by iteration, the value that each found
        self.charts: list[Chart] = []  # of the search for `--within`, which follows the proof
        self._forecasts: list[tuple[int, float]] = []  # an iteration, and how many were left
        self.chunk_starts: list[int] = []
        self.chunk_parents: list[int] = []  # the box that each chunk splits first
        self._counts: Ints = np.zeros(0, np.int64)
        self._uppers: Floats = np.zeros((0, 2))  # iteration and value, where it changes
        self.rises: Floats = np.zeros((0, 2))  # likewise for the lower bound
        self._clock: Floats = np.zeros((0, 2))

    def extend(self, db: "Database", last: int) -> None:
        """Read on from the file, up to the iteration `last`."""
        after = ("where iteration > ? order by iteration", [self.last])
        self.local_searches |= dict(schema.select_if_kept(db, "local_searches", *after))
        self.charts += map(self._chart, schema.select_if_kept(db, "islands", *after))
        violations = dict[int, float](schema.select_if_kept(db, "violations", *after))
        for iteration, upper, point, _ in schema.select(db, "improvements", *after):
            best = np.array(json.loads(point), dtype=np.float64).reshape(self._dimension)
            is_local = self.local_searches.get(iteration) == upper
            violation = float(violations.get(iteration, 0.0))
            self.improvements.append(
                Improvement(iteration, float(upper), best, is_local, violation)
            )
        fresh = [gain[:2] for gain in self.improvements[len(self._uppers) :]]
        self._uppers = np.concatenate([self._uppers, np.reshape(fresh, (-1, 2))])
        rows = schema.select(db, "chunks", "where first > ? order by first", [self.last])
        self._clock = np.concatenate([self._clock, *[chunks.unpack_pairs(row[2]) for row in rows]])
        self.rises = np.concatenate([self.rises, *[chunks.unpack_pairs(row[3]) for row in rows]])
        end = self.last + 1
        for first, first_parent, _, _, text in rows:
            counts = chunks.unpack_counts(text)
            if first != end or counts.min() < 0:
                raise schema.Damaged(f"iteration {end} is missing")
            end += len(counts)
            if end > len(self._counts):
                self._counts = np.resize(self._counts, end * 3 // 2)
            self._counts[first:end] = counts
            self.chunk_starts.append(first)
            self.chunk_parents.append(int(first_parent))
        if end != last + 1 or self._uppers[0, 0] or self.rises[0, 0]:
            raise schema.Damaged("iterations are missing")
        self.last = last

    def _chart(self, row: schema.Row) -> Chart:
        iteration, within, level, text = row
        islands = [
            Island(
                np.array(box, np.float64).reshape(self._dimension, 2),
                np.array(point, np.float64).reshape(self._dimension),
                math.inf if value is None else float(value),
            )
            for box, point, value in json.loads(text)
        ]
        if iteration < 2 or not islands or not all(np.isfinite(i.box).all() for i in islands):
            raise schema.Damaged("a row of `islands` is incomplete")
        return Chart(int(iteration), float(within), float(level), islands)

    @property
    def end_of_proof(self) -> int:
        """The last iteration of the search for the minimum, so far."""
        return self.charts[0].iteration - 1 if self.charts else self.last

    def chart_at(self, iteration: int) -> Chart | None:
        """The islands that this iteration went by, if it came after the proof."""
        made = bisect_right(self.charts, iteration, key=lambda chart: chart.iteration)
        return self.charts[made - 1] if made else None

    def read_forecasts(self, db: "Database") -> None:
        """Read on from the last forecast, which a better one may have replaced."""
        since = self._forecasts[-1][0] if self._forecasts else 0
        rows = schema.select_if_kept(db, "forecasts", "where iteration >= ? order by 1", [since])
        if not all(0 <= left < math.inf for _, left in rows):
            raise schema.Damaged("a row of `forecasts` is not a number of iterations")
        self._forecasts = [*self._forecasts[:-1], *rows]

    def improvement_at(self, iteration: int) -> Improvement:
        """The improvement that gave this iteration its UB and x*."""
        after = bisect_right(self.improvements, iteration, key=lambda gain: gain.iteration)
        return self.improvements[after - 1]

    def upper(self, iterations: Ints | int) -> Floats:
        return _held(self._uppers, iterations)

    def lower(self, iterations: Ints | int) -> Floats:
        return _held(self.rises, iterations)

    def gap(self, iterations: Ints | int) -> Floats:
        return np.maximum(self.upper(iterations) - self.lower(iterations), 0.0)

    def open_boxes(self, iterations: Ints | int) -> Ints:
        return np.asarray(self._counts[iterations])

    def seconds(self, iterations: Ints | int) -> Floats:
        return np.asarray(np.interp(iterations, *self._clock.T))

    def outlook(self, iteration: int) -> Outlook:
        """The time so far, the speed and the latest forecast, as they were at this iteration."""
        earlier = iteration // 2
        before, now = self.seconds(np.array([earlier, iteration])).tolist()
        made = bisect_right(self._forecasts, iteration, key=lambda forecast: forecast[0])
        forecast = self._forecasts[made - 1] if made else None
        left = still_left(forecast, iteration, int(self.open_boxes(iteration)))
        return Outlook.of(now, iteration - earlier, now - before, left)

    def iteration_after(self, seconds: Floats | float) -> Ints:
        """The iteration that the run had reached after so many seconds."""
        reached = np.interp(seconds, *self._clock.T[::-1])
        return np.clip(reached + 1e-6, 0, self.last).astype(np.int64)


def _held(changes: Floats, iterations: Ints | int) -> Floats:
    if isinstance(iterations, int):  # searchsorted would first copy the whole column
        return np.asarray(changes[bisect_right(changes[:, 0], iterations) - 1, 1])
    return np.asarray(changes[np.searchsorted(changes[:, 0], iterations, side="right") - 1, 1])
