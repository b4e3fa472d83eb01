"""Comparing a record with plain calls of its function, allowing for rounding and no more."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import point_text
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.graph import domain
from gbb_tui.numerics.graph.evaluate import Enclosures, Values, any_box
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval.rounding import TINY, ULP
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.numerics.kernels.schedule import Schedule, schedule
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.blame import why_records_differ
from gbb_tui.reading.tracing.recording import Recording

# The enclosure at a point is as wide as our own steps can round. numpy may take other steps to
# the same real value, such as adding in another order, so the plain call gets this many widths.
_WIDTHS = 64
_SURELY_ROUNDING = 1024 * ULP  # as a share of the value; so small a difference needs no enclosure
_SINGLE_PRECISION = 2.0**26  # float32 rounds 2^29 times as coarsely, in about our own steps


class Comparison:
    """Compares recorded nodes with what plain calls of their function give.

    `nodes` must be as they were recorded: a rewritten graph may round far less than f does.
    """

    def __init__(
        self,
        problem: Problem,
        name: str,
        plain: Callable[[Floats], Sequence[float]],
        nodes: list[Expr],
        recording: Recording,
    ) -> None:
        self._problem, self._name, self._plain, self._nodes = problem, name, plain, nodes
        self._widths = _WIDTHS * (_SINGLE_PRECISION if recording.single_precision else 1.0)
        # Where a constraint fails or a gap is skipped, the plain call need not succeed.
        self._may_fail = problem.may_have_gaps
        self._skips_gaps = problem.skip_undefined or name != "f"
        self.drops = recording.drops()

    def mismatch(
        self, points: Floats, *, known: Sequence[float] = (), must_be_defined: bool = False
    ) -> str | None:
        """How function and record differ at these points, if they do.

        Each point is a column. `known` has f at the first of them, or NaN.
        """
        problem = self._problem
        points = problem.rounded(points)
        traced = self.values(points)
        plain = np.full(traced.shape, math.nan)
        plain[0, : len(known)] = known
        with problem.calling():
            start, wanted = time.perf_counter(), np.flatnonzero(np.isnan(plain[0]))
            for at in wanted:
                try:
                    plain[:, at] = self._plain(points[:, at])
                except ProblemError as error:
                    # Where the graph is undefined too, the hunt for such points names the step.
                    # And an overflow on the way is no gap in f.
                    matters = must_be_defined or not self._may_fail
                    overflows = isinstance(error.__context__, OverflowError)
                    if matters and np.isfinite(traced[:, at]).all() and not overflows:
                        return str(error)
            self.seconds_a_point = (time.perf_counter() - start) / max(len(wanted), 1) + 1e-6
            differs = np.isfinite(plain) & ~(abs(traced - plain) <= _SURELY_ROUNDING * abs(plain))
            if self.drops and not must_be_defined and differs.any():
                differs &= ~self._drops_a_nan(points)
            is_gap = differs & np.isnan(traced)
            if is_gap.any() and self._skips_gaps:
                row, at = np.argwhere(is_gap)[0]
                return self._hides_a_gap(row, at, points)
            differs &= ~is_gap  # the hunt for such points will name the step
            if (suspects := np.flatnonzero(differs.any(axis=0))).size:
                differs[:, suspects] &= self._beyond_rounding(
                    points[:, suspects], plain[:, suspects]
                )
        for row, at in np.argwhere(differs)[:1]:
            gives = "it returns" if self._name == "f" else "a weighted sum of its constraints is"
            said = (
                f"at x = {point_text(points[:, at])} {gives} {float(plain[row, at])!r}, but its "
                f"recorded steps give {float(traced[row, at])!r}"
            )
            function = getattr(problem, self._name)
            return why_records_differ(problem, self._name, function, points[:, at], said)
        return None

    def _drops_a_nan(self, points: Floats) -> Mask:
        """Where the function is known to differ from its record. `gaps/policy.py` sees to those."""
        values, found = Values(list(points[:, :, None])), np.zeros((points.shape[1], 1), bool)
        for each in self._domains:
            if margin := each.margin_of(each.placed_in(self.drops)):
                found |= np.logical_not(values[margin] > 0)
        return found[:, 0]

    @cached_property
    def _domains(self) -> list[domain.Domain]:
        return [domain.Domain(node, Enclosures.on(self._problem.box)) for node in self._nodes]

    def _hides_a_gap(self, row: int, at: int, points: Floats) -> str:
        node = self._domains[row].culprit(points[:, at].tolist())
        return (
            f"At x = {point_text(points[:, at])}, {self._name} has a value although "
            f"{domain.name_of(node) if node else 'a step of it'} has none, as when max or a test "
            "drops a NaN. We would skip that point; test the operand before the step"
        )

    def _beyond_rounding(self, points: Floats, plain: Floats) -> Mask:
        # A few floats to either side, as at a jump the last bit of an operand decides.
        reach = 4 * ULP * np.abs(points)
        low, high = self._problem.box.T[:, :, None]
        ends = np.vstack([np.maximum(points - reach, low), np.minimum(points + reach, high)])
        enclose = self._enclosures if points.shape[1] > 2 else self._enclosures_of_a_few
        least, most = enclose(ends).reshape(2, len(plain), -1)
        allowance = self._widths * (most - least + ULP * np.abs(plain)) + TINY
        beyond: Mask = (plain < least - allowance) | (plain > most + allowance)
        return beyond

    def _enclosures_of_a_few(self, boxes: Floats) -> Floats:
        """`_enclosures` without a kernel, which would take longer to build than a few boxes do."""
        each = [Enclosures.on(box.reshape(2, -1).T) for box in boxes.T]
        return np.array([[on[node][end] for on in each] for end in (0, 1) for node in self._nodes])

    @cached_property
    def plan(self) -> Schedule:
        """The program from points to the nodes' values in floats."""
        program = Program()
        values = Values(program.point_in(self._problem.box))
        return schedule(program, [values[node] for node in self._nodes])

    @cached_property
    def values(self) -> Kernel:
        """The kernel that runs `plan`."""
        return Engine().kernel_for(self.plan)

    @cached_property
    def _enclosures(self) -> Kernel:
        program = Program()
        enclosures = Enclosures(any_box(program, self._problem.box))
        ends = [enclosures[node][end] for end in (0, 1) for node in self._nodes]
        return Engine().kernel(program, ends)
