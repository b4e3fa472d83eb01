"""The bound with multipliers. Rate 2, also where a constraint holds the minimum back.

On the box, f and each constraint give way to planes, from affine arithmetic. The least of f's
plane where the constraints' planes allow it is a linear program, and its multipliers give LB. If
that program has no solution, they prove that the box has no feasible point.
"""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.method.constraints import simplex
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr, post_order, substituted
from gbb_tui.numerics.interval.rounding import TINY, ULP
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.forms import Form, Forms

_FLOATS_AT_A_TIME = 300_000  # in the largest array, which should stay in the cache
_ROUNDS = 3  # of picking rows from a loop and solving again


class Relaxation(NamedTuple):
    """What the linear program gives for each box: LB, a point to try, and if it is ruled out."""

    lower: Floats
    point: Floats
    is_infeasible: Mask


class Lagrange:
    """Bounds f under the constraints on many boxes, by a linear program for each."""

    @np.errstate(all="ignore")
    def __init__(
        self, f: Expr, conditions: list[Condition], domain: Floats, engine: Engine
    ) -> None:
        used = [f, *[condition.amount for condition in conditions]]
        self._moving = [
            i
            for i, (low, high) in enumerate(domain)
            if low < high and any(node.variables >> i & 1 for node in used)
        ] or [0]  # a program needs a variable, even if it is fixed
        singles = [condition for condition in conditions if not condition.amount.rows]
        self._is_equality = np.array([condition.is_equality for condition in singles], bool)
        scope = Scope(f, domain)
        forms = Forms(scope.enclosures, self._moving)
        nodes = [scope.f, *[condition.amount for condition in singles]]
        outputs = [number for node in nodes for number in _numbers(forms[node], self._moving)]
        self._planes = engine.kernel(scope.program, outputs)
        self._loops = [_Loop(c, domain, self._moving, engine) for c in conditions if c.amount.rows]
        rows = len(singles) + sum(_ROUNDS * loop.picks for loop in self._loops) + len(self._moving)
        longest = max([rows * len(self._moving), *[loop.rows for loop in self._loops], 1])
        self._batch = max(_FLOATS_AT_A_TIME // longest, 8)

    @np.errstate(all="ignore")
    def __call__(self, boxes: Floats) -> Relaxation:
        # By box, function, and centre, error and slopes.
        planes = self._planes(boxes).T.reshape(boxes.shape[1], -1, 2 + len(self._moving))
        parts = [
            self._relax(boxes[:, at : at + self._batch], planes[at : at + self._batch].copy())
            for at in range(0, len(planes), self._batch)
        ]
        return Relaxation(*[np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)])

    def _relax(self, boxes: Floats, planes: Floats) -> Relaxation:
        low, high = boxes.reshape(2, -1, len(planes))
        centre, point = midpoint(low, high), midpoint(low, high)
        is_finite: Any = np.isfinite(planes[:, 0]).all(axis=1)
        c = np.where(is_finite[:, None], planes[:, 0, 2:], 0.0)
        rows, is_equality = planes[:, 1:], self._is_equality
        for _ in range(_ROUNDS if self._loops else 1):
            for loop in self._loops:
                rows = np.concatenate([rows, loop.planes(boxes, point)], axis=1)
                is_equality = np.append(is_equality, [loop.is_equality] * loop.picks)
            A, least, most = _scaled(rows, is_equality)
            found = simplex.solve(c, A, least, np.maximum(most, least))
            point = centre.copy()
            point[self._moving] += np.nan_to_num(found.point).T * (high / 2 - low / 2)[self._moving]
            point = np.clip(point, low, high)
        y, is_ray = found.multipliers, found.is_ray
        fall = simplex.bound_from(y, np.where(is_ray[:, None], 0.0, c), A, least, most)
        is_infeasible = (is_ray & (fall > 0)) | (least > most).any(axis=1)
        middle, error = planes[:, 0, 0], planes[:, 0, 1]
        lower = middle - error + fall - 2 * ULP * (abs(middle) + error + abs(fall))
        return Relaxation(
            np.where(is_finite & ~is_ray & ~np.isnan(lower), lower, -np.inf), point, is_infeasible
        )


def _numbers(form: Form, moving: list[int]) -> list[Number]:
    return [form.centre, form.whole_error, *[form.slopes.get(i, 0.0) for i in moving]]


def _scaled(planes: Floats, is_equality: Mask) -> tuple[Floats, Floats, Floats]:
    """Rows low <= a.z <= high with |a|_1 <= 1, from |amount - centre - slopes.z| <= error."""
    usable: Any = np.isfinite(planes).all(axis=2)
    planes = np.where(usable[:, :, None], planes, 0.0)
    centre, error, slopes = planes[:, :, 0], planes[:, :, 1], planes[:, :, 2:]
    length = np.abs(slopes).sum(axis=2) * (1 + 128 * ULP) + TINY
    pad = 4 * ULP * (1 + (abs(centre) + error) / length)  # for the divisions
    high = np.where(usable, (error - centre) / length + pad, 1.0)
    low = np.where(usable & is_equality, (-error - centre) / length - pad, -1.0)
    # a.z is within [-1, 1] anyway. An end beyond the other side of that leaves low above high.
    low, high = (
        np.clip(np.nan_to_num(low, nan=-1), -1, 1.01),
        np.clip(np.nan_to_num(high, nan=1), -1.01, 1),
    )
    return slopes / length[:, :, None], low, high


class _Loop:
    """A constraint over many rows of data. Only the rows that matter most go into the program."""

    def __init__(
        self, condition: Condition, domain: Floats, moving: list[int], engine: Engine
    ) -> None:
        self._amount, self.is_equality = condition.amount, condition.is_equality
        self.rows = self._amount.rows
        self.picks = min(len(moving) + 1, self.rows)  # as many as can meet at a vertex, and one
        in_loop = post_order([self._amount], lambda node: node.args if node.rows else ())
        columns = [node for node in in_loop if node.op == "column"]
        self._data = np.array([column.detail for column in columns])
        # A row's data become further variables, whose sides are single points.
        graph, n = self._amount.graph, len(domain)
        changes = {node: node for node in in_loop if not node.rows}
        changes |= {column: graph.variable(n + k) for k, column in enumerate(columns)}
        ranges = np.column_stack([self._data.min(axis=1), self._data.max(axis=1)])
        scope = Scope(substituted(self._amount, changes), np.vstack([domain, ranges]))
        self._kernel = engine.kernel(
            scope.program, _numbers(Forms(scope.enclosures, moving)[scope.f], moving)
        )

    def planes(self, boxes: Floats, points: Floats) -> Floats:
        """The planes of the rows that each box's point breaks the most."""
        amounts = np.broadcast_to(
            Values(list(points[:, :, None]))[self._amount], (points.shape[1], self.rows)
        )
        amounts = np.nan_to_num(abs(amounts) if self.is_equality else amounts, nan=-np.inf)
        picked = np.sort(np.argpartition(amounts, -self.picks, axis=1)[:, -self.picks :], axis=1)
        low, high = np.repeat(boxes, self.picks, axis=1).reshape(2, len(points), -1)
        data = self._data[:, picked.ravel()]
        return self._kernel(np.vstack([low, data, high, data])).T.reshape(
            len(picked), self.picks, -1
        )
