"""The kinds of atom, each for a layer of many at once. Operands come by atom and position."""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.bounds.convexity import sums
from gbb_tui.numerics.functions.exponentials import LOG, XLOGX
from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.evaluate import Enclosures, Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval import rounding
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, ROOT_OF_TINY, TINY, ULP
from gbb_tui.numerics.relaxations import lines


class Local(NamedTuple):
    """Atoms near a point. Their Hessian is R'R, where R v = root * (v - out * (into . v))."""

    value: Floats
    slope: Floats
    root: Floats | None = None
    into: Floats | None = None
    out: Floats | float = 1.0

    def bent(self, v: Floats) -> Floats:
        """R v, for v by atom, position and direction."""
        assert self.root is not None
        if self.into is not None:
            if v.shape[1] == 1:  # the same, but far quicker
                return (self.root * (1 - self.out * self.into))[:, :, None] * v
            v = v - np.asarray(self.out)[..., None] * np.einsum("ak,akn->an", self.into, v)[:, None]
        return self.root[:, :, None] * v

    def slope_after(self, move: Floats) -> Floats:
        """The slopes once the operands have moved a little."""
        assert self.root is not None and self.into is not None
        half = self.root * self.bent(move[:, :, None])[:, :, 0]
        return np.asarray(self.slope + half - self.into * (self.out * half).sum(axis=1)[:, None])


class Shape(NamedTuple):
    """What holds of atoms while their operands stay in given ranges."""

    range: Interval
    slopes: Interval
    is_convex: Mask | bool = True
    is_concave: Mask | bool = False


class Plane(NamedTuple):
    """offset + slopes . operands. Each true number lies somewhere in its interval."""

    slopes: Interval
    offset: Interval


class Kind:
    """The plain sum of the operands, and the model for the other kinds."""

    has_kinks = False

    def value(self, u: Floats) -> Floats:
        """The atoms' values."""
        return self.near(u, np.zeros(len(u))).value

    def near(self, u: Floats, blur: Floats) -> Local:
        """Values and derivatives, with each kink rounded off over a length `blur`."""
        return Local(u.sum(axis=1), np.ones_like(u))

    def expecting(self, near: Local, slope: Floats) -> Local:
        """At a kink: with more bend where the last step led us to expect another slope.

        That keeps Newton's method from leaping to and fro across it, as a primal-dual method does.
        """
        return near

    def shape(self, u: Interval) -> Shape:
        """Their ranges, slopes and curvature, with outward rounding."""
        return Shape(_total(u), ia.point(np.ones_like(u.low)), is_concave=True)

    def tangent(self, u: Floats, move: Floats, near: Local, ranges: Interval) -> Plane:
        """A plane that is sure to lie under a convex atom or over a concave one, near u + move."""
        return Plane(ia.point(near.slope), ia.point(0.0))

    def band(self, u: Interval) -> Plane | None:
        """A plane whose offset is wide enough to hold the atom on all of these ranges."""
        return None


class Largest(Kind):
    """The largest operand."""

    has_kinks = True

    def value(self, u: Floats) -> Floats:
        return np.asarray(u.max(axis=1))

    def near(self, u: Floats, blur: Floats) -> Local:
        # The smooth value is the t above all u at which the sum of blur / (t - u) is 1.
        top = u.max(axis=1)
        gaps = (top[:, None] - u) / blur[:, None]
        apart = gaps.sum(axis=1)
        lift = 1 + 2 / (np.hypot(apart, 2) + apart)  # exact for two, and too low for more
        for _ in range(30):
            shares = 1 / (gaps + lift[:, None])
            total, squares = shares.sum(axis=1), (shares * shares).sum(axis=1)
            if u.shape[1] == 2 or not abs(total - 1).max() > 1e-14:
                break
            lift = lift + total * (total - 1) / squares
        slope = shares * shares / squares[:, None]
        return Local(top + blur * lift, slope, np.sqrt(2 * slope * shares / blur[:, None]), slope)

    def expecting(self, near: Local, slope: Floats) -> Local:
        assert near.root is not None
        slope = np.maximum(slope, near.slope / 4)
        ratio = slope / slope.sum(axis=1, keepdims=True) / (near.slope + TINY)
        return near._replace(root=near.root * np.sqrt(ratio))

    def shape(self, u: Interval) -> Shape:
        ends = Interval(u.low.max(axis=1), u.high.max(axis=1))
        return Shape(ends, Interval(np.zeros_like(u.low), np.ones_like(u.low)))

    def tangent(self, u: Floats, move: Floats, near: Local, ranges: Interval) -> Plane:
        # No average is above the largest.
        shares = ia.point(np.clip(np.nan_to_num(near.slope_after(move)), ROOT_OF_TINY, 1.0))
        total = Interval(*[end[:, None] for end in _total(shares)])
        return Plane(ia.div(shares, total), ia.point(0.0))


class LogSumExp(Largest):
    """log(sum(exp(u))), which is a smooth largest operand."""

    has_kinks = False

    def value(self, u: Floats) -> Floats:
        return np.asarray(np.logaddexp.reduce(u, axis=1))

    def near(self, u: Floats, blur: Floats) -> Local:
        top = u.max(axis=1)
        powers = np.exp(u - top[:, None])
        total = powers.sum(axis=1)
        slope = powers / total[:, None]
        return Local(top + np.log(total), slope, np.sqrt(slope), slope)

    def shape(self, u: Interval) -> Shape:
        largest = super().shape(u)
        excess = Interval(0.0, LOG.at(float(u.low.shape[1])).high)
        return largest._replace(range=ia.add(largest.range, excess))

    def tangent(self, u: Floats, move: Floats, near: Local, ranges: Interval) -> Plane:
        # It is at least any average plus the entropy of that average's weights.
        shares = super().tangent(u, move, near, ranges).slopes
        return Plane(shares, ia.neg(_total(XLOGX.enclose(shares))))


class Norm(Kind):
    """The Euclidean length, which of one operand is `abs`."""

    has_kinks = True

    def value(self, u: Floats) -> Floats:
        return np.asarray(np.sqrt((u * u).sum(axis=1)))

    def near(self, u: Floats, blur: Floats) -> Local:
        length, blur = self.value(u)[:, None], blur[:, None]
        smooth, way = np.hypot(length, blur), u / (length + ROOT_OF_TINY)
        return Local(smooth[:, 0], u / smooth, smooth**-0.5, way, way * (1 - blur / smooth))

    def expecting(self, near: Local, slope: Floats) -> Local:
        assert near.into is not None
        slope = slope / np.maximum(self.value(slope), 1.0)[:, None]
        along = np.sqrt(np.maximum(1 - (slope * near.slope).sum(axis=1), 0.0))
        along = np.maximum(along, 0.7 * (1 - (near.into * near.out).sum(axis=1)))
        return near._replace(out=near.into * (1 - along[:, None]))

    def shape(self, u: Interval) -> Shape:
        ends = ia.sqrt(_total(ia.integer_power(u, 2)))
        return Shape(ends, Interval(-1.0 * (u.low < 0), 1.0 * (u.high > 0)))

    def tangent(self, u: Floats, move: Floats, near: Local, ranges: Interval) -> Plane:
        # No component along a direction is longer than the vector.
        way = np.nan_to_num(near.slope_after(move))
        length = np.maximum(self.shape(ia.point(way)).range.high, 1.0)
        return Plane(ia.point(way / length[:, None] * (1 - 2 * ULP)), ia.point(0.0))

    def band(self, u: Interval) -> Plane | None:
        is_abs = u.low.shape[1] == 1
        return _as_plane(lines.band_of_abs(_column(u)), 0) if is_abs else None


class Smooth(Kind):
    """One operation of the graph, as a function of operand `index`."""

    def __init__(self, node: Expr, index: int, fixed: list[Interval]) -> None:
        self._node, self._index, self._fixed = node, index, fixed or [sums.UNIT]
        self._numbers = [ia.middle(each) for each in self._fixed]
        curve = Curve(node, self._fixed, index)
        self._graphs = curve.function, curve.first, curve.second
        self._edge = -INF if index else curve.operation.domain[0]

    def value(self, u: Floats) -> Floats:
        return np.asarray(self._values(u[:, 0])[self._graphs[0]])

    def near(self, u: Floats, blur: Floats) -> Local:
        # A parabola takes over at the edge of the domain, and leads a point outside back in.
        inside = (
            np.maximum(u[:, 0], self._edge + np.maximum(blur, abs(self._edge) * ULP))
            if self._edge > -INF
            else u[:, 0]
        )
        values, past = self._values(inside), u[:, 0] - inside
        value, slope, bend = (values[graph] for graph in self._graphs)
        value, slope = value + past * (slope + 0.5 * bend * past), slope + bend * past
        return Local(value, slope[:, None], np.sqrt(abs(bend + 0 * past))[:, None])

    def shape(self, u: Interval) -> Shape:
        curve = self._curve(u)
        on = Enclosures(curve.ranges)
        ends, (low, high) = on[curve.function], on[curve.first]
        low, high = (
            np.where(curve.rises, np.maximum(low, 0), low),
            np.where(curve.falls, np.minimum(high, 0), high),
        )
        slopes = Interval(*[np.broadcast_to(end, len(u.low))[:, None] for end in (low, high)])
        return Shape(ends, slopes, curve.is_convex, curve.is_concave)

    def tangent(self, u: Floats, move: Floats, near: Local, ranges: Interval) -> Plane:
        curve = self._curve(ranges)
        touch = np.where(u + move > self._edge, u + move, u)[:, 0]
        touch = np.clip(touch, *curve.side)
        slope = Interval(*[end + 0 * touch for end in curve.slope_at(touch)])
        offset = ia.sub(curve.value_at(touch), ia.mul(slope, ia.point(touch)))
        return Plane(Interval(slope.low[:, None], slope.high[:, None]), offset)

    def band(self, u: Interval) -> Plane | None:
        band = lines.band_around(self._node, self._curve(u).ranges, [self._index])
        return _as_plane(band, self._index)

    def _values(self, u: Floats) -> Values:
        return Values([u if i == self._index else each for i, each in enumerate(self._numbers)])

    def _curve(self, u: Interval) -> Curve:
        ranges = [_column(u) if i == self._index else each for i, each in enumerate(self._fixed)]
        return Curve(self._node, ranges, self._index)


KINDS = {"sum": Kind(), "var": Kind(), "max": Largest(), "lse": LogSumExp(), "norm": Norm()}


def _column(u: Interval) -> Interval:
    return Interval(u.low[:, 0], u.high[:, 0])


def _total(u: Interval) -> Interval:
    """The sum of each atom's operands."""
    count, each = u.low.shape
    if each == 1:
        return _column(u)
    return sums.totals(
        np.arange(count).repeat(each), Interval(u.low.ravel(), u.high.ravel()), count
    )


def _as_plane(band: lines.Band, index: int) -> Plane:
    pad = rounding.up(
        (ia.magnitude(band.offset) + band.size) * (lines.STEPS * ULP), 2, ROOT_OF_TINY
    )
    return Plane(ia.point(band.slopes[index][:, None]), ia.add(band.offset, Interval(-pad, pad)))
