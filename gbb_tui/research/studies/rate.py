"""Measuring a bounding operation's rate of convergence, against two things that LB is below.

f(r(Y)) - LB(Y) = C diam(Y)^p          min f(Y) - LB(Y) = D diam(Y)^q
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import GbbError, ProblemError
from gbb_tui.method.refuting.hunt import Hunt
from gbb_tui.method.refuting.sampling import descend, is_feasible, random_boxes
from gbb_tui.method.search.records import Bounding
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.result import finite
from gbb_tui.running.solving.workshop import Workshop

# Boxes from 2^-5 of X, below which most bounds have settled to their rate, to 2^-14, above which
# a gap of second order still stands clear of rounding.
_HALVINGS = (5, 14)
_BOXES = 4_000
_SEARCHED = 1_000  # of those, for the least f, which takes many plain calls
_SECONDS = 2.0  # for each operation, however slow it is
_ROUNDING = 1e-12  # a gap below this share of f counts as zero
_FEWEST = 12


class Fit(NamedTuple):
    """A power law fitted to a bound's gaps: gap = constant * diameter^power."""

    power: float = math.nan
    constant: float = math.nan
    logs: Floats = np.zeros((2, 0))  # of the diameters and gaps that it was fitted to

    @classmethod
    def of(cls, diameters: Floats, gaps: Floats, noise: Floats) -> "Fit":
        """Fit the law to the boxes whose gap is above the noise, if there are enough."""
        used = np.isfinite(gaps) & (gaps > noise) & (diameters > 0) & np.isfinite(diameters)
        if used.sum() < _FEWEST:
            return cls()
        logs = np.log10([diameters[used], gaps[used]])
        power, intercept = np.polyfit(logs[0], logs[1], 1).tolist()
        return cls(power, float(np.power(10, intercept)), logs)


_NO_FIT = Fit()


@dataclass(frozen=True)
class Rate:
    """What was measured of one bound: its gap to f(r), its gap to the least f, and its cost."""

    bound: str
    status: str = "measured"  # or `error` if it is false, or `unusable` on this problem
    certified: bool = False
    to_r: Fit = _NO_FIT
    to_least: Fit = _NO_FIT
    seconds_a_box: float = math.nan
    boxes: int = 0
    message: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {
            "bound": self.bound,
            "p": finite(self.to_r.power),
            "C": finite(self.to_r.constant),
            "seconds_per_box": finite(self.seconds_a_box),
            "boxes": self.boxes,
            "fitted_boxes": self.to_r.logs.shape[1],
            "message": self.message,
            "q": finite(self.to_least.power),
            "D": finite(self.to_least.constant),
            "status": self.status,
            "certified": self.certified,
        }


class _CompiledIfPossible(Engine):
    """An engine for which failing to compile is only worth a note, as nobody asked for llvm."""

    def cannot_compile(self, error: Exception) -> None:
        Engine(None, notes=self.notes).cannot_compile(error)


def one_engine(name: str | None) -> Engine:
    """The same kernel for all bounds from the first box on, so that their costs can be compared."""
    engine = Engine.choose(name, threads=1)
    return engine if engine.name else _CompiledIfPossible("llvm", notes=engine.notes)


def measure_rate(objective: Objective, bound: str, engine: Engine) -> Rate:
    """Measure one bound. A module's own is tested first, and has no rate if it is false."""
    problem = objective.problem
    hunt = Hunt(problem, bound) if bound in problem.operations else None
    if hunt and (refutation := hunt.in_full()):
        return Rate(bound, "error", message=refutation)
    return _measured(objective, bound, engine)


@np.errstate(all="ignore")
def _measured(objective: Objective, bound: str, engine: Engine) -> Rate:
    problem = objective.problem
    try:
        bounding = Workshop(objective, bound, engine).bounding()
    except GbbError as error:
        return Rate(bound, "unusable", message=str(error))
    boxes = _boxes(problem)
    results, seconds = _timed(bounding, boxes)
    lower, value = results[:2]
    counts = value != math.inf  # elsewhere r is infeasible or f is skipped, and there is no gap
    if problem.subject_to and counts.sum() < _FEWEST:
        return _without_constraints(objective, bound, engine)
    low, high = boxes[:, : len(lower)].reshape(2, problem.dimension, -1)
    gaps, diameters = value - lower, np.linalg.norm(high - low, axis=0)
    noise = _ROUNDING * (abs(value) + np.median(np.nan_to_num(abs(value), posinf=0)))
    to_r, message = Fit.of(diameters, gaps, noise), ""
    # An r that only nearly meets an equality may lie below a true bound.
    may_be_wrong = not (problem.subject_to and bounding.certified)
    if may_be_wrong and (wrong := int((gaps < -noise).sum())):
        message = f"Not a lower bound: above f(r) on {wrong} boxes. See `gbb check`."
    elif failed := np.flatnonzero(np.isnan(gaps) & (counts | np.isnan(lower))).tolist():
        message = bounding.explain(boxes[:, failed[0]], results[:, failed[0]])
    searched = slice(min(len(least := _least_values(problem)), len(lower)))
    below_least = np.fmin(least[searched], value[searched]) - lower[searched]
    to_least = Fit.of(diameters[searched], below_least, noise[searched])
    if not to_r.logs.size:
        if counts.sum() < _FEWEST:
            message = message or "f is undefined on nearly every box, so there is no rate to fit."
        elif problem.integers and (diameters > 0).mean() < 0.5:
            message = message or "Small boxes are single whole points, so there is no rate to fit."
        message = message or "Exact on nearly every box, so there is no rate to fit."
    elif not to_least.logs.size:
        message = message or "LB is the least f on nearly every box, so there is no q to fit."
    return Rate(bound, "measured", bounding.certified, to_r, to_least, seconds, len(gaps), message)


def _without_constraints(objective: Objective, bound: str, engine: Engine) -> Rate:
    free = replace(objective.problem, subject_to=None, skip_undefined=True)
    rate = _measured(Objective(free), bound, engine)
    why = "Hardly any r is feasible, so this is for f without its constraints."
    return replace(rate, message=f"{why} {rate.message}".strip())


def _boxes(problem: Problem) -> Floats:
    """The random boxes to measure on, which are the same for every bound."""
    chance = np.random.default_rng(problem.seed)
    return random_boxes(problem, 2.0 ** -chance.uniform(*_HALVINGS, _BOXES), chance)


@lru_cache(maxsize=1)
def _least_values(problem: Problem) -> Floats:
    """The least feasible value of f that is found in each box, for as many as time allows."""

    def value_at(point: Floats) -> float:
        with suppress(ProblemError):
            if is_feasible(problem, point) and (found := problem.value_if_defined(point)) > -np.inf:
                return found
        return math.inf

    least: list[float] = []
    deadline = time.perf_counter() + _SECONDS
    with problem.calling():
        for box in _boxes(problem).T[:_SEARCHED]:
            centre = problem.rounded(midpoint(*box.reshape(2, -1)))
            least.append(descend(problem, value_at, box, centre, value_at(centre)))
            if time.perf_counter() > deadline and len(least) >= 2 * _FEWEST:
                break
    return np.array(least)


def _timed(bounding: Bounding, boxes: Floats) -> tuple[Floats, float]:
    """The results for as many boxes as time allows, and the least seconds that one took."""
    parts, least, done = [], math.inf, 0
    deadline = time.perf_counter() + _SECONDS
    while done < boxes.shape[1] and (time.perf_counter() < deadline or done < _FEWEST):
        start = time.perf_counter()
        parts.append(bounding(boxes[:, done : done + min(max(done, 4), 1000)]))
        least = min(least, (time.perf_counter() - start) / parts[-1].shape[1])
        done += parts[-1].shape[1]
    return np.hstack(parts), least
