"""The bound of a tangent plane at the minimum of a convex problem, which Newton's method finds.

Unlike the other bounds it is no formula for a kernel: it solves one box at a time, in numpy.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import option
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.convexity.layers import Kind
from gbb_tui.method.bounds.convexity.screening import VARIABLES_FOR_EACH_BENT
from gbb_tui.method.bounds.convexity.solving import Answer, ConvexProblem
from gbb_tui.method.bounds.convexity.sums import Unreadable
from gbb_tui.method.search.records import Tolerance, UsesThreshold
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.constraints import Row

_GAP = 2e-3  # the share of epsilon to aim for, which also gives x* a few more digits
_NEARLY_WHOLE = 1e-4
_HALVINGS, _DEEP = 5, 24  # of a real variable; and of X, from which a solve for each box pays
_REMEMBERED = 20_000  # boxes, so that the split rule need not solve them again


class Convex(UsesThreshold):
    """The bounding operation. `certify` gives f at a point, rounded up, if that is feasible."""

    certified = True

    def __init__(
        self,
        f: Expr,
        rows: Sequence[Row],
        domain: Floats,
        certify: Callable[[Floats], float],
        tolerance: Tolerance | None = None,
    ) -> None:
        try:
            self.problem = ConvexProblem(f, rows, domain)
        except (Unreadable, RecursionError) as reason:
            what = reason if isinstance(reason, Unreadable) else "so deep a formula"
            raise InputError(
                f"the convex bound cannot tell the curvature of {what}; try "
                + option("bound", "auto")
            ) from None
        self._domain, self._certify = domain, certify
        self._tolerance = tolerance or Tolerance(0.0)
        self._whole = np.isin(np.arange(len(domain)), f.graph.integers)
        # These only save work: what they hold depends on nothing but the box.
        self._axes: dict[bytes, int] = {}
        self._found = lru_cache(_REMEMBERED)(self._with_whole_variables_at)

    @property
    def is_convex(self) -> bool:
        """Did the whole problem turn out convex, if whole variables may take any value?"""
        return self.problem.on_x.is_convex and self.problem.has_every_constraint

    @property
    def reason(self) -> str:
        """What was found, for the narration."""
        return (
            "The problem is convex" if self.problem.is_f_itself else "The problem has a convex form"
        )

    @property
    def pays_on_each_box(self) -> bool:
        """Will it need so few splits that a solve for each box beats the cheap bounds?"""
        relaxed = self.problem.on_x
        if self.is_convex:
            # Roughly how often the other bounds would have to halve X.
            sides = np.diff(self._domain)[:, 0]
            depth = np.where(self._whole, np.log2(sides + 1), _HALVINGS * (sides > 0)).sum()
            is_curved = any(type(layer.kind) is not Kind for layer in relaxed.layers)
            return bool(self._whole.any() and is_curved and depth >= _DEEP)
        shares = relaxed.shares()
        bent = sum(lines.atoms @ shares[layer.span] for layer, lines in relaxed.lines.items())
        return self.problem.has_every_constraint and VARIABLES_FOR_EACH_BENT * int(
            np.count_nonzero(bent)
        ) <= len(self._domain)

    def __call__(self, boxes: Floats) -> Floats:
        return np.column_stack([self._bounded(box.reshape(2, -1).T) for box in boxes.T])

    def explain(self, box: Floats, results: Floats) -> str:
        raise AssertionError("its results are always usable")

    def axes(self, boxes: Floats) -> Floats:
        """The split rule's kernel: for each box, the variable that holds its LB down, or -1."""
        each = [box.reshape(2, -1).T for box in boxes[: 2 * len(self._domain)].T]
        known = [self._axes.pop(box.tobytes(), None) for box in each]
        return np.array(
            [
                self._axis(box, self._solved(box)) if axis is None else axis
                for box, axis in zip(each, known, strict=True)
            ]
        )

    def _solved(self, box: Floats, enough: float = math.inf) -> Answer:
        return self.problem.solve(box, lambda value: _GAP * self._tolerance.at(value), enough)

    @np.errstate(all="ignore")
    def _bounded(self, box: Floats) -> Floats:
        """LB, f(r) and r."""
        answer = self._solved(box, self.threshold)
        value, point = math.inf, self._rounded(answer.barrier.x)
        if answer.lower < self.threshold:
            if len(self._axes) < _REMEMBERED:
                self._axes[box.tobytes()] = self._axis(box, answer)
            value, point = self._point_in(box, answer)
        return np.array([answer.lower, value, *point])

    def _point_in(self, box: Floats, answer: Answer) -> tuple[float, Floats]:
        """A good point, whose whole variables are whole, and a sure value of f there."""
        if (box[self._whole, 0] == box[self._whole, 1]).all():
            return self._certified(answer)
        x, held = answer.barrier.x, box.copy()
        # On X a good UB is worth more work: fix the surer half, solve again, and so on.
        while np.array_equal(box, self._domain) and answer.lower < math.inf:
            misses = np.where(self._whole & (held[:, 0] < held[:, 1]), abs(x - np.rint(x)), np.nan)
            if not np.nansum(misses > _NEARLY_WHOLE) > 1:
                break
            sure = misses <= np.median(misses[misses > _NEARLY_WHOLE])
            held[sure] = np.rint(x[sure, None])
            x = (answer := self._solved(held)).barrier.x
        value, point = self._found(self._rounded(x)[self._whole].tobytes())
        is_inside = ((box[:, 0] <= point) & (point <= box[:, 1])).all()
        return (value, point) if is_inside else self._found_in(box, x)

    def _with_whole_variables_at(self, values: bytes) -> tuple[float, Floats]:
        x = self._domain[:, 0].copy()
        x[self._whole] = np.frombuffer(values)
        return self._found_in(self._domain, x)

    def _found_in(self, box: Floats, x: Floats) -> tuple[float, Floats]:
        """The best point of the box whose whole variables are those of x, rounded."""
        held = np.where(self._whole[:, None], self._rounded(x)[:, None], box)
        if (held[:, 0] == held[:, 1]).all():
            return self._certify(held[:, 0]), held[:, 0]
        return self._certified(self._solved(held))

    def _certified(self, answer: Answer) -> tuple[float, Floats]:
        """The first of the solver's points that is feasible and close to LB, or else the best."""
        best = math.inf, answer.barrier.x
        for point in answer.barrier.tidied() if answer.lower < math.inf else ():
            best = min(best, (self._certify(point + 0.0), point + 0.0), key=lambda pair: pair[0])
            if best[0] - answer.lower <= self._tolerance.at(answer.lower) * 0.9:
                break
        return best

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self._whole, np.rint(x) + 0.0, x)

    @np.errstate(all="ignore")
    def _axis(self, box: Floats, answer: Answer) -> int:
        """The whole variable that is furthest from whole, else the most to blame, or the widest."""
        (low, high), x = box.T, answer.barrier.x
        middle = low / 2 + high / 2
        can_halve = np.where(self._whole, low < high, (low < middle) & (middle < high))
        misses = self._whole * abs(x - np.rint(x))
        shares = np.nan_to_num((high - low) / np.diff(self._domain)[:, 0])
        for scores in (misses * (misses > _NEARLY_WHOLE), answer.barrier.blame(), misses, shares):
            if (scores := np.where(can_halve, scores, 0.0)).max() > 0:
                return int(scores.argmax())
        return -1
