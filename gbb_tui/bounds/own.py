"""A module's own bounding operation: through a kernel if it traces, else by plain calls."""

import math
import random
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats, between
from gbb_tui.bounds.scope import any_box
from gbb_tui.errors import ProblemError
from gbb_tui.graph.evaluate import Values
from gbb_tui.graph.expr import Untraceable
from gbb_tui.graph.fold import fold
from gbb_tui.graph.tracing.scalar import Recording
from gbb_tui.graph.tracing.tracer import IN_TRY, trace
from gbb_tui.kernels.engine import Engine, Kernel
from gbb_tui.kernels.program import Program, ProgramTooLarge
from gbb_tui.problem.model import Problem
from gbb_tui.text import box_text, point_text


class OwnBounding:
    certified = False

    def __init__(self, problem: Problem, name: str, engine: Engine) -> None:
        self._problem, self._name = problem, name
        self._errors: dict[bytes, str] = {}
        self._kernel: Kernel | None = None
        self.why_plain: str | None = None
        try:
            self._kernel = self._traced(engine)
        except (Untraceable, ProgramTooLarge) as reason:
            self.why_plain = str(reason)

    def __call__(self, boxes: Floats) -> Floats:
        return self._kernel(boxes) if self._kernel else self.plainly(boxes)

    def plainly(self, boxes: Floats) -> Floats:
        """A box whose call fails gets NaN: the search may discard its parent and never need it."""
        problem = self._problem
        results = np.full((2 + problem.dimension, boxes.shape[1]), math.nan)
        with problem.calling():
            for box, result in zip(boxes.T, results.T, strict=True):
                sides = box.reshape(2, -1).T
                try:
                    result[0] = problem.lower_bound(self._name, sides)
                    result[2:] = point = problem.point(self._name, sides)
                    if ((sides[:, 0] <= point) & (point <= sides[:, 1])).all():
                        result[1] = problem.value(point)
                except ProblemError as error:
                    self._errors[box.tobytes()] = str(error)
        return results

    def explain(self, box: Floats, results: Floats) -> str:
        """Why the results for this box cannot be used."""
        if self._kernel:  # it gives NaN where Python would have raised
            self.plainly(box[:, None])
        if error := self._errors.get(box.tobytes()):
            return error
        low, high = box.reshape(2, -1)
        lower, value, point = float(results[0]), float(results[1]), results[2:]
        bound_name, point_name = self._problem.names_of(self._name)
        where = box_text(low, high)
        if math.isnan(lower):
            return f"{bound_name} is NaN on the box {where}."
        if not ((low <= point) & (point <= high)).all():
            return f"{point_name} gives {point_text(point)}, which is outside its box {where}."
        kind = "NaN" if math.isnan(value) else value
        return f"f is {kind} at x = {point_text(point)}, in the box {where}."

    def _traced(self, engine: Engine) -> Kernel:
        problem, graph, n = self._problem, Recording(), self._problem.dimension
        bound, pick = problem.operations[self._name]
        sides = [[graph.variable(i), graph.variable(n + i)] for i in range(n)]
        box = sides[0] if problem.is_scalar else sides
        trials = _trial_boxes(problem.box)
        before = problem.state()
        expected = self.plainly(trials)
        if problem.state() != before:
            raise Untraceable("its functions change the module's variables as they run")
        lower = trace(graph, bound, box)
        point = trace(graph, pick, box, n) if pick else [a.to("midpoint", b) for a, b in sides]
        if pick:
            point = [at.to("snap", *side) for at, side in zip(point, sides, strict=True)]
        value = trace(graph, problem.f, point[0] if problem.is_scalar else point)
        if graph.tried:
            raise Untraceable(f"{next(iter(graph.tried.values()))}: {IN_TRY}")
        program = Program()
        ends = any_box(program, problem.box)
        values = Values([side.low for side in ends] + [side.high for side in ends])
        kernel = engine.kernel(program, [values[node] for node in fold(lower + value + point)])
        if not _agree(kernel(trials), expected):
            raise Untraceable("its recorded steps give other numbers than its functions do")
        return kernel


def _trial_boxes(domain: Floats) -> Floats:
    chance = random.Random(0)
    low, high = domain.T
    boxes = [np.concatenate([low, high])]
    for size in (0.3, 0.01):
        start = np.array([chance.uniform(0, 1 - size) for _ in low])
        ends = [between(low, high, t) for t in (start, start + size)]
        boxes.append(np.concatenate([np.minimum(*ends), np.maximum(*ends)]))
    return np.column_stack(boxes)


def _agree(traced: Floats, plain: Floats) -> Any:
    scale = np.abs(np.where(np.isfinite(plain), plain, 0.0)).max(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        return ((traced == plain) | (np.abs(traced - plain) <= 1e-10 * scale)).all()
