"""A module's own bounding operation: through a kernel if it traces, else by plain calls."""

import math
import random
import time
from contextlib import suppress
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, between
from gbb_tui.common.text import box_text, place_text, point_text
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.graph.evaluate import Values, any_box
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.numerics.graph.fold import fold
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.numbers import unless_nan
from gbb_tui.numerics.kernels.program import Program, ProgramTooLarge
from gbb_tui.numerics.kernels.schedule import schedule
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.audit import Audit
from gbb_tui.reading.tracing.blame import why_records_differ
from gbb_tui.reading.tracing.recording import IN_TRY, Recording
from gbb_tui.reading.tracing.tracer import trace

# A module's LB has no enclosure to say how far it may round. We allow this share of its size.
_AGREEMENT = 1e-10


class PlainBounding:
    """A module's LB and r, called on one box at a time."""

    certified = False

    def __init__(self, problem: Problem, name: str) -> None:
        self._problem, self._name = problem, name
        self._errors: dict[bytes, str] = {}

    def __call__(self, boxes: Floats) -> Floats:
        return self.plainly(boxes)

    def plainly(self, boxes: Floats) -> Floats:
        """LB, f(r) and r for each box, by calls of the module's functions.

        A box whose call fails gets NaN: the search may discard its parent and never need it.
        """
        problem = self._problem
        results = np.full((2 + problem.dimension, boxes.shape[1]), math.nan)
        with problem.calling():
            for box, result in zip(boxes.T, results.T, strict=True):
                sides = box.reshape(2, -1).T
                try:
                    result[0] = problem.lower_bound(self._name, sides)
                    result[2:] = point = problem.point(self._name, sides)
                    if ((sides[:, 0] <= point) & (point <= sides[:, 1])).all():
                        result[1] = problem.value_if_defined(point)
                except ProblemError as error:
                    self._errors[box.tobytes()] = str(error)
        return results

    def explain(self, box: Floats, results: Floats) -> str:
        """Why the results for this box cannot be used."""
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
        return f"f is {kind} at {place_text(point, self._problem.names)}, in the box {where}."


class OwnBounding(PlainBounding):
    """A module's LB and r, run through a kernel if they trace."""

    def __init__(self, problem: Problem, name: str, engine: Engine) -> None:
        super().__init__(problem, name)
        self._kernel: Kernel | None = None
        self.audit: Audit | None = None
        self.why_plain: str | None = None
        try:
            self._kernel = self._traced(engine)
            self.audit = Audit(problem.box, self._mismatch, self._seconds_a_box)
            if mismatch := self.audit.before_the_search():
                raise Untraceable(mismatch)
        except (Untraceable, ProgramTooLarge) as reason:
            self._kernel, self.audit, self.why_plain = None, None, str(reason)

    def __call__(self, boxes: Floats) -> Floats:
        return self._kernel(boxes) if self._kernel else self.plainly(boxes)

    def explain(self, box: Floats, results: Floats) -> str:
        if self._kernel:  # it gives NaN where Python would have raised
            self.plainly(box[:, None])
        return super().explain(box, results)

    def _traced(self, engine: Engine) -> Kernel:
        problem, n = self._problem, self._problem.dimension
        graph = Recording(np.vstack([problem.box, problem.box]))
        bound, pick = problem.operations[self._name]
        sides = [[graph.variable(i), graph.variable(n + i)] for i in range(n)]
        box = sides[0] if problem.is_scalar else sides
        trials = self._whole(_trial_boxes(problem.box))
        before = problem.state()
        start = time.perf_counter()
        expected = self.plainly(trials)
        self._seconds_a_box = (time.perf_counter() - start) / trials.shape[1]
        if problem.state() != before:
            raise Untraceable("its functions change the module's variables as they run")
        lower = trace(graph, bound, box)
        point = trace(graph, pick, box, n) if pick else [a.to("midpoint", b) for a, b in sides]
        if pick:
            point = [at.to("snap", *side) for at, side in zip(point, sides, strict=True)]
        point = [at.to("rint") if i in problem.integers else at for i, at in enumerate(point)]
        value = trace(graph, problem.f, point[0] if problem.is_scalar else point)
        if graph.tried:
            raise Untraceable(f"{next(iter(graph.tried.values()))}: {IN_TRY}")
        program = Program()
        ends = any_box(program, problem.box)
        values = Values([side.low for side in ends] + [side.high for side in ends])
        outputs = [values[node] for node in fold(lower + value + point)]
        if problem.may_have_gaps:
            outputs[1] = unless_nan(outputs[1], math.inf)
        self._sizes = np.abs(np.where(np.isfinite(expected), expected, 0.0)).max(axis=1)
        # The audit calls the program too, and must not make the engine think it worth compiling.
        plan = schedule(program, outputs)
        self._reference = Engine().kernel_for(plan)
        traced, allowed = self._reference(trials), _AGREEMENT * self._sizes[:, None]
        with np.errstate(all="ignore"):
            if not ((traced == expected) | (np.abs(traced - expected) <= allowed)).all():
                raise Untraceable("its recorded steps give other numbers than its functions do")
        return engine.kernel_for(plan, self._reference)

    def _mismatch(self, boxes: Floats, _: Floats) -> str | None:
        """How the kernel differs from the plain functions on these boxes, if it does.

        For the audit. r may differ, as rounding breaks ties, but f there and LB may not.
        """
        boxes = self._whole(boxes)
        for box, result in zip(boxes.T, self._reference(boxes).T, strict=True):
            if (found := self._difference(box, result)) and self._is_beyond_rounding(box):
                return why_records_differ(self._problem, *found)
        return None

    def _whole(self, boxes: Floats) -> Floats:
        """The boxes with whole ends for the integer variables, as the search's have."""
        return np.vstack([self._problem.rounded(ends) for ends in np.vsplit(boxes, 2)])

    def _is_beyond_rounding(self, box: Floats) -> bool:
        """Does a difference repeat on boxes beside this one? One from rounding would not."""
        low, high = box.reshape(2, -1, 1)
        shares = np.array([1e-9, 3e-7, 1e-5])
        boxes = np.vstack([between(low, high, shares), between(low, high, 1 - 2 * shares)])
        boxes = self._whole(boxes)
        pairs = zip(boxes.T, self._reference(boxes).T, strict=True)
        return all(self._difference(*pair) for pair in pairs)

    def _difference(self, box: Floats, result: Floats) -> tuple[str, Any, Floats, str] | None:
        problem, sides, point = self._problem, box.reshape(2, -1).T, result[2:]
        with problem.calling(), suppress(ProblemError):  # the search reports those that matter
            plain = problem.lower_bound(self._name, sides), problem.value(point)
            for row, name in enumerate([problem.names_of(self._name)[0], "f"]):
                size = max(self._sizes[row], abs(plain[row]))
                if abs(result[row] - plain[row]) > _AGREEMENT * size + problem.epsilon / 1000:
                    where = f"at x = {point_text(point)}" if row else f"on {box_text(*sides.T)}"
                    said = (
                        f"{where} it returns {plain[row]!r}, but its recorded steps give "
                        f"{float(result[row])!r}"
                    )
                    function = problem.f if row else problem.operations[self._name][0]
                    return name, function, point if row else sides, said
        return None


def _trial_boxes(domain: Floats) -> Floats:
    chance = random.Random(0)
    low, high = domain.T
    boxes = [np.concatenate([low, high])]
    for size in (0.3, 0.01):
        start = np.array([chance.uniform(0, 1 - size) for _ in low])
        ends = [between(low, high, t) for t in (start, start + size)]
        boxes.append(np.concatenate([np.minimum(*ends), np.maximum(*ends)]))
    return np.column_stack(boxes)
