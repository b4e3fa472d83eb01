"""The bound with multipliers. Rate 2, also where a constraint holds the minimum back.

On the box, f and each constraint give way to planes, from affine arithmetic. The least of f's
plane where the constraints' planes allow it is a linear program, and its multipliers give LB. If
that program has no solution, they prove that the box has no feasible point. Further
multipliers, from the same table, narrow each side.
"""

from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.method.constraints import simplex
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.method.constraints.definitions import Reduced
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import post_order, substituted
from gbb_tui.numerics.interval.rounding import MAX, TINY, ULP
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.numbers import midpoint
from gbb_tui.numerics.kernels.program import Number
from gbb_tui.numerics.relaxations.forms import Form, Forms

_FLOATS_AT_A_TIME = 300_000  # in the largest array, which should stay in the cache
_ROUNDS = 3  # of picking rows from a loop and solving again


class Relaxation(NamedTuple):
    """What the linear program gives for each box, of its feasible points up to the threshold."""

    lower: Floats  # infinite if there are none
    point: Floats  # to try
    boxes: Floats  # narrowed to them
    weights: Floats  # by constraint: how much LB moves with its amount


class Lagrange:
    """Bounds f under the constraints on many boxes, by a linear program for each."""

    @np.errstate(all="ignore")
    def __init__(self, problem: Reduced, domain: Floats, engine: Engine) -> None:
        f, conditions, _, self._moving = problem
        self._is_equality = np.array([condition.is_equality for condition in conditions])
        self._owners = [at for at, condition in enumerate(conditions) if not condition.rows]
        singles = [conditions[at] for at in self._owners]
        scope = Scope(f, domain)
        forms = Forms(scope.enclosures, self._moving)
        nodes = [scope.f, *[condition.amount for condition in singles]]
        outputs = [forms.centre[i] for i in self._moving] + [forms.radius[i] for i in self._moving]
        outputs += [number for node in nodes for number in _numbers(forms[node], self._moving)]
        self._planes = engine.kernel(scope.program, outputs)
        self._loops = {
            at: _Loop(condition, domain, self._moving, engine)
            for at, condition in enumerate(conditions)
            if condition.rows
        }
        loops, n = self._loops.values(), len(self._moving)
        rows = len(singles) + sum(_ROUNDS * loop.picks for loop in loops) + 2 * n
        longest = max([rows * n, *[loop.rows for loop in loops]])
        self._batch = max(_FLOATS_AT_A_TIME // longest, 8)

    @np.errstate(all="ignore")
    def __call__(self, boxes: Floats, threshold: float) -> Relaxation:
        numbers = self._planes(boxes)
        parts = [
            self._relax(boxes[:, part], numbers[:, part], threshold)
            for part in (
                slice(at, at + self._batch) for at in range(0, boxes.shape[1], self._batch)
            )
        ]
        return Relaxation(*[np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)])

    def _relax(self, boxes: Floats, numbers: Floats, threshold: float) -> Relaxation:
        moving, count = self._moving, boxes.shape[1]
        centre, radius = numbers[: 2 * len(moving)].reshape(2, -1, count)
        # By box, function, and centre, error and slopes.
        planes = numbers[2 * len(moving) :].T.copy().reshape(count, -1, 2 + len(moving))
        of_f = planes[:, 0].copy()
        if threshold < np.inf:  # f - threshold <= 0 is one more constraint
            planes[:, 0, 0] -= threshold
            planes[:, 0, 1] += ULP * abs(planes[:, 0, 0])
        low, high = boxes.reshape(2, -1, count).copy()
        point, owners = midpoint(low, high), self._owners
        for _ in range(_ROUNDS if self._loops else 1):
            for at, loop in self._loops.items():
                planes = np.concatenate([planes, loop.planes(boxes, point)], axis=1)
                owners = [*owners, *[at] * loop.picks]
            program, lengths = _scaled(planes, np.append(False, self._is_equality[owners]))
            if threshold == np.inf:
                program.high[:, 0] = 1.0
            found = simplex.solve(program)
            point[moving] = centre + radius * found.point.T
            point = np.fmin(np.fmax(point, low), high)
        y = found.multipliers * np.where(found.is_ray, 1.0, lengths[:, 0])[:, None]
        lower = _lower_bounds(of_f, program, y, found.is_ray)
        if (left := np.flatnonzero(lower < threshold)).size:
            least, most = simplex.least_and_most(program.of(left), found.of(left))
            sides, centre, radius = np.ix_(np.array(moving), left), centre[:, left], radius[:, left]
            pad = 4 * ULP * (abs(centre) + radius) + TINY
            low[sides] = np.fmax(low[sides], centre + radius * np.minimum(least.T, 2) - pad)
            high[sides] = np.fmin(high[sides], centre + radius * np.maximum(most.T, -2) + pad)
        weights = np.zeros((len(self._is_equality), count))
        np.maximum.at(weights, owners, np.fmin(abs(y) / lengths, MAX).T[1:])
        return Relaxation(lower, point, np.vstack([low, high]), weights)


def _lower_bounds(of_f: Floats, program: simplex.Program, y: Floats, is_ray: Mask) -> Floats:
    """The least of f's plane where the rows hold, rounded down. It is infinite if they cannot."""
    middle, error, slopes = of_f[:, 0], of_f[:, 1], np.where(is_ray[:, None], 0.0, of_f[:, 2:])
    fall = simplex.bound_from(y[:, None], slopes[:, None], program)[:, 0]
    lower: Floats = middle - error + fall - 2 * ULP * (abs(middle) + error + abs(fall))
    lower[is_ray | ~(lower < np.inf)] = -np.inf
    lower[(is_ray & (fall > 0)) | (program.low > program.high).any(axis=1)] = np.inf
    return lower


def _numbers(form: Form, moving: list[int]) -> list[Number]:
    return [form.centre, form.whole_error, *[form.slopes.get(i, 0.0) for i in moving]]


def _scaled(planes: Floats, is_equality: Mask) -> tuple[simplex.Program, Floats]:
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
    return simplex.Program(slopes / length[:, :, None], low, high), length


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
