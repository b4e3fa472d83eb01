"""Newton's method for a convex problem with kinks and constraints. It needs no rigour.

We minimise a smooth function in which one small number, mu, sets how far kinks are rounded off,
and how hard the constraints and the sides of the box push back. Each time that Newton's method has
settled, mu falls. A constraint may be broken at a price, which rises until it holds, so the start
need not be feasible.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.bounds.convexity.layers import Local
from gbb_tui.method.bounds.convexity.network import Layer, Relaxation
from gbb_tui.method.bounds.convexity.plane import plane_under
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, ROOT_OF_TINY, ULP

_FALL = 0.1  # of mu, from one stage to the next
_MOST_STAGES, _MOST_STEPS = 60, 40  # the steps are those of one stage
_PRICE = 10.0  # of a constraint at first, in units of f's slope over its own


class _Point(NamedTuple):
    """The smooth function at x, with the slope and bend of each output's part in it."""

    x: Floats
    merit: float
    outputs: Floats
    multipliers: Floats
    bends: Floats
    found: list[tuple[Floats, Local]]


class _Step(NamedTuple):
    """Newton's step, twice the fall that it promises, and each layer's operands' gradients."""

    move: Floats
    promise: float
    gradients: list[Floats]
    weights: Floats  # of z
    found: list[tuple[Floats, Local]]  # with the bends that it used
    root: Floats  # of the Hessian


class Stage(NamedTuple):
    """Where a stage ended: the objective there, and about how far that is above the minimum."""

    value: float
    gap: float
    is_feasible: bool  # or nearly


class Barrier:
    """Minimises the first outputs, weighted by `costs`, while the others are <= 0 or == 0."""

    def __init__(self, relaxed: Relaxation, costs: Floats, is_equality: Mask) -> None:
        self._relaxed, self._costs, self._is_equality = relaxed, costs, is_equality
        self._low, self._high = low, high = relaxed.box.T
        self._free = np.flatnonzero(high - low > 64 * ULP * np.maximum(-low, high))
        self._mu, self._prices = 1.0, np.ones(len(is_equality))
        self._blurs = np.full(relaxed.size, ROOT_OF_TINY)
        self._expected: dict[Layer, Floats] = {}  # slopes at kinks, by the last step
        self._point = self._at(self._start())
        self._step = self._newton()
        self._reach = self._set_scales()

    @property
    def x(self) -> Floats:
        """The point that it has reached."""
        return self._point.x

    @property
    def outputs(self) -> Floats:
        """The outputs at the point, with the kinks sharp."""
        return self._relaxed.forward(self._point.x, None)[0][self._relaxed.layers[-1].span]

    def stages(self) -> Iterator[Stage]:
        """Go on for as long as the caller does, with an ever smaller gap."""
        k, earlier, last = len(self._costs), None, self._point.x
        for _ in range(_MOST_STAGES if np.isfinite(self._point.merit) else 0):
            self._point = self._at(last)
            if earlier is not None:  # late in the day, x moves in proportion to mu
                self._point = min(
                    self._point, self._at(last + _FALL * (last - earlier)), key=_merit
                )
            self.settle(0.5)
            point, sharp = self._point, self.outputs
            misses = np.where(self._is_equality, abs(sharp[k:]), sharp[k:])
            is_cheap = self._prices * misses > 10 * self._mu
            blurred = float(abs(point.multipliers) @ abs(point.outputs - sharp))
            gap = blurred + self._mu * (len(misses) + len(self._free))
            yield Stage(float(self._costs @ sharp[:k]), gap, not is_cheap.any())
            earlier, last = None if is_cheap.any() else last, self._point.x
            if is_cheap.any():
                self._prices[is_cheap] *= 10
            else:
                self._mu, self._reach = _FALL * self._mu, _FALL * self._reach
            self._set_blurs()

    def settle(self, share: float) -> Floats:
        """Take steps until one promises less than this share of mu, and give the point."""
        before = INF
        for _ in range(_MOST_STEPS):
            self._step = step = self._newton()
            is_noise = before / 2 < step.promise < 0.01 * self._mu
            if not step.promise > share * self._mu or is_noise or not self._advance():
                break
            before = step.promise
        else:
            self._step = self._newton()
        return self._point.x

    def plane(self, tilt: Floats | None = None) -> Interval:
        """A sure plane under the objective at the feasible points of the box, with about this tilt.

        Slopes and multipliers are those that one more step would lead to. They are level to
        rounding, even where x cannot be placed finely enough within a kink.
        """
        point, k = self._point, len(self._costs)
        move = self._step.move.copy()
        if tilt is not None:
            move[self._free] += _solved(self._step.root, tilt[self._free])
        moves = [gradients @ move for gradients in self._step.gradients]
        weights = np.nan_to_num(point.multipliers + point.bends * moves[-1][:, 0])
        weights[:k] = self._costs
        weights[k:] = np.where(self._is_equality, weights[k:], np.maximum(weights[k:], 0.0))
        return plane_under(self._relaxed, weights, self._step.found, moves)

    def blame(self) -> Floats:
        """For each variable, its part in how far the lines that stand for atoms lower the bound."""
        relaxed, losses = self._relaxed, np.zeros(self._relaxed.size)
        for layer, (u, near) in zip(relaxed.layers, self._point.found, strict=True):
            if lines := relaxed.lines.get(layer):
                width = lines.plane.offset.high - lines.plane.offset.low
                losses[layer.span] = lines.atoms * (
                    abs(layer.kind.value(u) - near.value) + 1e-3 * width
                )
        losses = np.nan_to_num(losses * abs(self._step.weights), posinf=1e300)
        return (
            losses @ np.nan_to_num(relaxed.shares()) if relaxed.lines else np.zeros(len(self._low))
        )

    def tidied(self) -> Iterator[Floats]:
        """The point, moved onto the equalities: first with any side of the box that it hugs."""
        point, k = self._point, len(self._costs)
        slopes, amounts = self._step.gradients[-1][k:, 0], point.outputs[k:]
        sizes = abs(slopes) @ abs(point.x)
        is_tight = self._is_equality | (amounts > -1e-6 * sizes)
        near = 1e-7 * np.minimum(self._high - self._low, max(abs(point.x).max(), 1e-3))
        snapped = np.where(self._high - point.x < near, self._high, point.x)
        snapped = np.where(point.x - self._low < near, self._low, snapped)
        for x, margin in ((snapped, 0.0), (point.x, 0.0), (point.x, 1e-14), (point.x, 1e-12)):
            room = np.minimum(x - self._low, self._high - x)
            aims = np.where(self._is_equality, 0.0, np.minimum(amounts, -margin * sizes))[is_tight]
            for _ in range(3 if is_tight.any() else 0):
                now = self._relaxed.forward(x, None)[0][-len(amounts) :][is_tight]
                matrix = slopes[is_tight] * room
                lengths = np.linalg.norm(matrix, axis=1) + ROOT_OF_TINY
                if np.isfinite(now + lengths).all():
                    x = (
                        x
                        + room
                        * np.linalg.lstsq(matrix / lengths[:, None], (aims - now) / lengths)[0]
                    )
            yield np.clip(x, self._low, self._high)

    def _start(self) -> Floats:
        """The centre, or a point on the way to 0 if the outputs are far tamer there."""
        centre, origin = self._low / 2 + self._high / 2, np.clip(0.0, self._low, self._high)
        points = [origin + share * (centre - origin) for share in (1.0, 1e-1, 1e-3, 1e-6)]
        points[0] = centre
        count = len(self._costs) + len(self._is_equality)
        sizes = [abs(self._relaxed.forward(x, None)[0][-count:]).max() for x in points]
        return np.asarray(points[np.argmin(np.nan_to_num(sizes, nan=INF) * [1, 1e2, 1e4, 1e6])])

    def _set_scales(self) -> Floats:
        """Choose the first mu and prices. Gives how far each atom's operands can move."""
        x, k = self._point.x, len(self._costs)
        room = np.minimum(x - self._low, self._high - x)
        reach = np.zeros(self._relaxed.size)
        for layer, gradients in zip(self._relaxed.layers, self._step.gradients, strict=True):
            moves = abs(gradients) @ room
            reach[layer.span] = moves.max(axis=1) if layer.kind.has_kinks else 1e-6 * moves[:, 0]
        moves, sizes = moves[:, 0], abs(self._point.outputs)
        of_f = float(abs(self._costs) @ (moves[:k] + 1e-3 * sizes[:k])) or 1.0
        self._prices = _PRICE * of_f / np.where((moves + sizes)[k:] > 0, (moves + sizes)[k:], 1.0)
        self._mu = self.scale = of_f / max(len(self._free), 1)
        self._blurs = np.maximum(0.1 * reach, ROOT_OF_TINY)
        self._point = self._at(x)
        self._step, self._reach = self._newton(), reach
        self._set_blurs()
        return reach

    def _set_blurs(self) -> None:
        """Round off each kink so far that this changes the merit by about mu."""
        wanted = np.fmin(self._mu / abs(self._step.weights), self._reach)
        self._blurs = np.maximum(wanted, ROOT_OF_TINY)

    def _at(self, x: Floats) -> _Point:
        z, found = self._relaxed.forward(x, self._blurs)
        k, mu, prices = len(self._costs), self._mu, self._prices
        outputs = z[self._relaxed.layers[-1].span]
        # An inequality costs the least of t - log(s) - log(t) with t - s = a, in units of mu.
        a = prices * outputs[k:] / mu
        large = (np.hypot(a, 2) + abs(a)) / 2
        s, t = 1 + np.where(a > 0, 1 / large, large), 1 + np.where(a > 0, large, 1 / large)
        costs = np.where(self._is_equality, a * a / 2, t - np.log(s * t))
        slopes = prices * np.where(self._is_equality, a, 1 / s)
        bends = prices**2 / mu * np.where(self._is_equality, 1.0, 1 / (s * s + t * t))
        sides = np.log((x - self._low)[self._free]) + np.log((self._high - x)[self._free])
        merit = float(self._costs @ outputs[:k] + mu * (costs.sum() - sides.sum()))
        slopes, bends = np.append(self._costs, slopes), np.append(np.zeros(k), bends)
        return _Point(x, merit if merit > -INF else INF, outputs, slopes, bends, found)

    def _newton(self) -> _Step:
        relaxed, point, free = self._relaxed, self._point, self._free
        of_z, gradients = np.zeros((relaxed.size, len(point.x))), []
        found = [
            (
                u,
                layer.kind.expecting(near, self._expected[layer])
                if layer in self._expected
                else near,
            )
            for layer, (u, near) in zip(relaxed.layers, point.found, strict=True)
        ]
        for layer, (_, near) in zip(relaxed.layers, found, strict=True):
            gradients.append(layer.gradients(of_z))
            of_z[layer.span] = np.einsum("ak,akn->an", near.slope, gradients[-1])
        # The Hessian is R'R, where R has these blocks of rows.
        weights, blocks = (
            np.zeros(relaxed.size),
            [np.sqrt(point.bends)[:, None] * gradients[-1][:, 0]],
        )
        weights[relaxed.layers[-1].span] = point.multipliers
        for layer, (_, near), each in zip(
            relaxed.layers[::-1], found[::-1], gradients[::-1], strict=True
        ):
            own, (rows, columns, factors) = weights[layer.span], layer.inner
            if near.root is not None:
                heavy = near._replace(root=near.root * np.sqrt(abs(own))[:, None])
                blocks.append(heavy.bent(each).reshape(-1, len(point.x)))
            if len(rows):
                passed = (own[:, None] * near.slope).ravel()[rows] * factors
                weights += np.bincount(columns, passed, relaxed.size)
        below, above = 1 / (point.x - self._low)[free], 1 / (self._high - point.x)[free]
        slope = (point.multipliers @ gradients[-1][:, 0])[free] + self._mu * (above - below)
        sides = np.diag(np.sqrt(self._mu) * np.hypot(below, above))
        root = np.vstack([*[b if len(free) == len(point.x) else b[:, free] for b in blocks], sides])
        move = np.zeros(len(point.x))
        move[free] = _solved(root, -slope)
        return _Step(move, float(-slope @ move[free]), gradients, weights, found, root)

    def _advance(self) -> bool:
        """Move along Newton's step, as far as pays. False if nothing does."""
        point, (move, promise, *_) = self._point, self._step
        room = np.where(move > 0, self._high - point.x, point.x - self._low) / abs(move)
        longest = 0.99 * float(np.min(room[self._free]))
        length, noise = min(1.0, longest), 16 * ULP * abs(point.merit)
        for _ in range(40):
            trial = self._at(point.x + length * move)
            if trial.merit <= point.merit - 0.1 * length * promise + noise:
                break
            length *= 0.4
        else:
            return False
        # On the steep side of an exp or a log, a full step is far too short.
        while 1 <= length < longest / 2 and point.merit - trial.merit > 0.6 * promise + noise:
            length *= 2
            if not (further := self._at(point.x + length * move)).merit < trial.merit:
                break
            trial = further
        self._point = trial
        for layer, (_, near), gradients in zip(
            self._relaxed.layers, self._step.found, self._step.gradients, strict=True
        ):
            if layer.kind.has_kinks:
                self._expected[layer] = np.nan_to_num(near.slope_after(gradients @ move))
        return bool((trial.x != point.x).any())


def _merit(point: _Point) -> float:
    return point.merit


def _solved(root: Floats, right: Floats) -> Floats:
    """x with root' root x = right. Zeros, if floats cannot hold that."""
    matrix = root.T @ root
    scale = 1 / np.sqrt(matrix.diagonal())
    if not len(right) or not (np.isfinite(matrix).all() and np.isfinite(scale * right).all()):
        return np.zeros_like(right)
    try:
        factor = np.linalg.cholesky(matrix * np.outer(scale, scale)).T
    except np.linalg.LinAlgError:
        factor = np.zeros_like(matrix)
    if factor.diagonal().min() < 1e-5:  # squaring has lost too many digits, which QR keeps
        factor = np.asarray(np.linalg.qr(root * scale, mode="r"))
    if not abs(factor.diagonal()).min() > 0:
        return np.zeros_like(right)
    return np.asarray(scale * np.linalg.solve(factor, np.linalg.solve(factor.T, scale * right)))
