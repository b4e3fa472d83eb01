"""Measuring a bounding operation's rate of convergence: f(r(Y)) - LB(Y) = C diam(Y)^p."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds.sampling import random_boxes
from gbb_tui.errors import GbbError
from gbb_tui.kernels.engine import Engine
from gbb_tui.result import finite
from gbb_tui.search.records import Bounding
from gbb_tui.solving.workshop import Workshop
from gbb_tui.tracing.objective import Objective

# Boxes from 2^-5 of X, below which most bounds have settled to their rate, to 2^-14, above which
# a gap of second order still stands clear of rounding.
_HALVINGS = (5, 14)
_BOXES = 4_000
_SECONDS = 2.0  # for each operation, however slow it is
_ROUNDING = 1e-12  # a gap below this share of f counts as zero
_FEWEST = 12


@dataclass(frozen=True)
class Rate:
    bound: str
    p: float = math.nan
    constant: float = math.nan
    seconds_a_box: float = math.nan
    boxes: int = 0
    message: str = ""
    logs: Floats = field(default_factory=lambda: np.zeros((2, 0)))  # of diameters and gaps

    def to_dict(self) -> dict[str, Any]:
        return {
            "bound": self.bound,
            "p": finite(self.p),
            "C": finite(self.constant),
            "seconds_per_box": finite(self.seconds_a_box),
            "boxes": self.boxes,
            "fitted_boxes": self.logs.shape[1],
            "message": self.message,
        }


class _CompiledIfPossible(Engine):
    """The user did not ask for llvm, so failing to compile is only worth a note."""

    def cannot_compile(self, error: Exception) -> None:
        Engine(None, notes=self.notes).cannot_compile(error)


def one_engine(name: str | None) -> Engine:
    """The same kernel for all bounds from the first box on, so that their costs can be compared."""
    engine = Engine.choose(name, threads=1)
    return engine if engine.name else _CompiledIfPossible("llvm", notes=engine.notes)


@np.errstate(all="ignore")
def measure_rate(objective: Objective, bound: str, engine: Engine) -> Rate:
    problem = objective.problem
    try:
        bounding = Workshop(objective, bound, engine).bounding()
    except GbbError as error:
        return Rate(bound, message=str(error))
    chance = np.random.default_rng(problem.seed)
    boxes = random_boxes(problem, 2.0 ** -chance.uniform(*_HALVINGS, _BOXES), chance)
    results, seconds = _timed(bounding, boxes)
    lower, value = results[:2]
    counts = value != math.inf  # elsewhere r is infeasible or f is skipped, and there is no gap
    if problem.subject_to and counts.sum() < _FEWEST:
        return _without_constraints(objective, bound, engine)
    low, high = boxes[:, : len(lower)].reshape(2, problem.dimension, -1)
    gaps, diameters = value - lower, np.linalg.norm(high - low, axis=0)
    noise = _ROUNDING * (abs(value) + np.median(np.nan_to_num(abs(value), posinf=0)))
    fitted = np.isfinite(gaps) & (gaps > noise) & (diameters > 0) & np.isfinite(diameters)
    message = ""
    # An r that only nearly meets an equality may lie below a true bound.
    may_be_wrong = not (problem.subject_to and bounding.certified)
    if may_be_wrong and (wrong := int((gaps < -noise).sum())):
        message = f"Not a lower bound: above f(r) on {wrong} boxes. See `gbb check`."
    elif failed := np.flatnonzero(np.isnan(gaps) & (counts | np.isnan(lower))).tolist():
        message = bounding.explain(boxes[:, failed[0]], results[:, failed[0]])
    if fitted.sum() < _FEWEST:
        if counts.sum() < _FEWEST:
            message = message or "f is undefined on nearly every box, so there is no rate to fit."
        elif problem.integers and (diameters > 0).mean() < 0.5:
            message = message or "Small boxes are single whole points, so there is no rate to fit."
        message = message or "Exact on nearly every box, so there is no rate to fit."
        return Rate(bound, seconds_a_box=seconds, boxes=len(gaps), message=message)
    logs = np.log10([diameters[fitted], gaps[fitted]])
    p, intercept = np.polyfit(logs[0], logs[1], 1).tolist()
    return Rate(bound, p, float(np.power(10, intercept)), seconds, len(gaps), message, logs)


def _without_constraints(objective: Objective, bound: str, engine: Engine) -> Rate:
    free = replace(objective.problem, subject_to=None, skip_undefined=True)
    rate = measure_rate(Objective(free), bound, engine)
    why = "Hardly any r is feasible, so this is for f without its constraints."
    return replace(rate, message=f"{why} {rate.message}".strip())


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
