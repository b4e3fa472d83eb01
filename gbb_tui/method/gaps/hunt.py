"""The hunt, before a search, for a point where a function is undefined, and for a pole beside one.

The search itself would discard a box that has a gap but looks harmless. So the hunt splits just
the boxes whose enclosures leave a doubt, until the doubt is gone or a bad point is found.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.numerics.graph.domain import Domain, is_closed
from gbb_tui.numerics.graph.evaluate import Enclosures, Values, any_box
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.kernels.engine import Kernel
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.numerics.kernels.numpy_kernel import NumpyKernel
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.numerics.kernels.schedule import schedule

WORK = 1e9  # operations that all hunts for gaps may spend; a tenth where doubt is often incurable
_CALL = 1500  # what a numpy call costs, in operations
_BEAM = 512  # boxes followed at a time
_MOVED_EVERY = 4  # rounds, a bad point is moved onto the equalities
_HALVINGS = 50  # of each side, which is about where floats end
_SLOWING = 0.7  # a fall of less than this share of the one before counts as slowing


class Feasible(Protocol):
    """The set that the constraints leave. Boxes and points are columns."""

    variables: int  # a bit for each that the constraints use

    def narrowed(self, boxes: Floats) -> tuple[Floats, Mask]:
        """The boxes, less parts that break a constraint, and which of them have anything left."""

    def holds_throughout(self, boxes: Floats) -> Mask:
        """Which of the boxes are surely feasible at every point."""

    def of_points(self, points: Floats) -> Mask:
        """Which of the points are surely feasible."""


class Ground(NamedTuple):
    """The points that count: those of X that are whole where they must be, and feasible."""

    box: Floats
    integers: Sequence[int] = ()
    feasible: Feasible | None = None
    onto_equalities: Callable[[Floats], Floats | None] | None = None  # from a point near them


class Finding(NamedTuple):
    """How a hunt for a gap ended."""

    point: Floats | None = None
    is_beside: bool = False  # the gap lies between this point and the next float
    is_settled: bool = False  # there is none
    is_thorough: bool = False  # any that there is lies within rounding of a defined point


class _Beam:
    """Boxes that are halved round after round. Only the most promising of them go on."""

    def __init__(self, ground: Ground, variables: int) -> None:
        self._ground, self._integers = ground, list(ground.integers)
        variables |= ground.feasible.variables if ground.feasible else 0
        self._moves = np.array([[variables >> i & 1] for i in range(len(ground.box))], bool)
        self.boxes: Floats = ground.box.T.reshape(-1, 1)
        self.has_dropped = False
        self._narrow()

    def keep(self, wanted: Mask, ranks: Floats) -> None:
        """Go on with the wanted boxes, or with those of lowest rank if they are too many."""
        at = np.flatnonzero(wanted)
        self.has_dropped |= at.size > _BEAM
        self.boxes = self.boxes[:, at[np.argsort(ranks[at], kind="stable")[:_BEAM]]]

    def points(self) -> Floats:
        """In each box: its centre, its point nearest to 0, and two opposite corners."""
        low, high = np.vsplit(self.boxes, 2)
        points = np.hstack([midpoint(low, high), np.clip(0.0, low, high), low, high])
        points[self._integers] = np.rint(points[self._integers]) + 0.0
        return points

    def halve(self) -> Floats:
        """Cut each box along its longest side, as a share of X's. Gives those too small to cut."""
        (low, high), box = np.vsplit(self.boxes, 2), self._ground.box
        middle = midpoint(low, high)
        can_cut = (low < middle) & (middle < high) & self._moves
        with np.errstate(all="ignore"):
            shares = (high / 2 - low / 2) / (box[:, 1:] / 2 - box[:, :1] / 2)
        cut = np.arange(len(low))[:, None] == np.where(can_cut, shares, -1).argmax(axis=0)
        halves = [low, np.where(cut, middle, high)], [np.where(cut, middle, low), high]
        is_cut = can_cut.any(axis=0)
        smallest = self.boxes[:, ~is_cut]
        self.boxes = np.hstack([np.vstack(half)[:, is_cut] for half in halves])
        self._narrow()
        return smallest

    def _narrow(self) -> None:
        low, high = np.vsplit(self.boxes, 2)
        at = self._integers
        low[at], high[at] = np.ceil(low[at]), np.floor(high[at])
        if self._ground.feasible and self.boxes.size:
            boxes, is_left = self._ground.feasible.narrowed(self.boxes)
            self.boxes = boxes[:, is_left]


def find_gap(domain: Domain, nodes: list[Expr], ground: Ground, work: float) -> Finding:
    """Look for a point at which one of these operations is undefined. All or none are closed."""
    margin, closed = domain.margin_of(nodes), is_closed(nodes[0])
    assert margin is not None
    program = Program()
    box = any_box(program, ground.box)
    with np.errstate(all="ignore"):
        at_centre = Values([midpoint(*side) for side in box])[margin]
        plan = schedule(program, [*Enclosures(box)[margin], at_centre])
    kernel, outside = NumpyKernel(plan), np.less if closed else np.less_equal

    def is_bad(points: Floats, test: np.ufunc = outside) -> Mask:
        _, most, value = kernel(np.vstack([points, points]))
        # Rounding alone can take a root's argument just below zero, so there we must be sure.
        bad: Mask = test(most if closed else value, 0.0)
        return bad

    beam, is_exact, rounds = _Beam(ground, margin.variables), True, 0
    work = work / 10 if closed else work
    while work > 0 and beam.boxes.size:
        least, _, central = kernel(beam.boxes)
        beam.keep(outside(least, 0.0), central)
        if not beam.boxes.size:
            break
        points = beam.points()
        if (bad := points[:, is_bad(points)]).size:
            if (point := _first_that_counts(bad, ground)) is not None:
                return Finding(point)
            if ground.onto_equalities and rounds % _MOVED_EVERY == 0:
                moved = ground.onto_equalities(bad[:, 0])
                # Moved, it is a hair off the curve, so only a clear miss is sure to be one on it.
                if moved is not None and is_bad(moved[:, None], np.less)[0]:
                    return Finding(moved)
        work -= 6 * beam.boxes.shape[1] * (plan.work + 100) + (2 * plan.size + 80) * _CALL
        smallest = beam.halve()
        if smallest.size and not closed and (pole := _pole_in(smallest, kernel, ground)):
            return pole
        if smallest.size and (kernel(smallest)[1] < 0).any():  # only its feasibility is in doubt
            beam.has_dropped = True
        is_exact, rounds = is_exact and not smallest.size, rounds + 1
    is_thorough = not beam.has_dropped and not beam.boxes.size
    return Finding(is_settled=is_thorough and is_exact, is_thorough=is_thorough)


def _first_that_counts(points: Floats, ground: Ground) -> Floats | None:
    if ground.feasible:
        points = points[:, ground.feasible.of_points(points)]
    return points[:, 0] if points.size else None


def _pole_in(smallest: Floats, kernel: Kernel, ground: Ground) -> Finding | None:
    """A pole in one of these boxes: floats cannot split them, yet the divisor may be 0."""
    counts = kernel(smallest)[1] < 1e300  # or else a test may lead around it
    if ground.feasible:
        counts &= ground.feasible.holds_throughout(smallest)
    centres = midpoint(*np.vsplit(smallest[:, counts], 2))
    return Finding(centres[:, 0], is_beside=True) if counts.any() else None


def find_endless_fall(
    lower_bounds: Kernel, values: Kernel, f: Expr, ground: Ground
) -> Floats | None:
    """Look for a point beside which f is unbounded below.

    We follow the boxes whose bound is -inf down to a tiny size. Beside a pole, even a logarithm's,
    f falls at least as far in the last stretch of halvings as in the one before. Toward a finite
    limit it falls less and less.
    """
    beam, lowest, point = _Beam(ground, f.variables), list[float](), None
    for _ in range(_HALVINGS * f.variables.bit_count()):
        if not beam.boxes.size:
            break
        is_unbounded = lower_bounds(beam.boxes)[0] == -math.inf
        if not is_unbounded.any():
            return point if lowest and lowest[-1] == -math.inf else None
        points = beam.points()  # on one side of a pole f may rise, so the centre is not enough
        found = values(points)[0]
        if ground.feasible:
            found[~ground.feasible.of_points(points)] = math.inf
        least = np.where(is_unbounded, found.reshape(4, -1).min(axis=0), math.inf)
        lowest.append(least.min())
        point = points[:, least.argmin()]
        beam.keep(is_unbounded, least)
        beam.halve()
    return point if _falls_without_end(lowest) else None


def _falls_without_end(lowest: list[float]) -> bool:
    if len(lowest) < 10 or -math.inf in lowest:
        return -math.inf in lowest
    # Medians, as a centre may by luck fall much closer to the pole than its box's size.
    first, second, third = (float(np.median(part)) for part in np.array_split(lowest, 5)[2:])
    return second - third >= _SLOWING * (first - second) > 1e-9 * abs(third)
