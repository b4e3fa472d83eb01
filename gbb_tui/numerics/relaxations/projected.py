"""A lower bound on the squares of r = sum(a[j] * shape[j]), over all weights a at once.

For any vector u, |r|^2 >= (u.r)^2 / u.u. We take u.shape[j] over the rows first, and multiply by
a[j] after that. A good u is nearly at right angles to every shape, so the wide ranges of the
weights do little harm. Choosing u needs no rigour. The last weight is always 1, for the offset.
"""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.numerics.interval.rounding import TINY, ULP
from gbb_tui.numerics.relaxations.box_squares import (
    least_on_box,
    mixed,
    scaled_to_ones,
    solved,
    times,
)
from gbb_tui.numerics.relaxations.row_forms import Planes, RowForms

_ROUNDS = 3  # of choosing u; twice as many spare a sixth of the boxes
_SWEEPS = 4  # of shrinking the weights' ranges
_FIRST_GUESS = 1.5  # of a weight in the worst case, beside its best value at the centre
_SHORTEST = 1e-150  # is added to a length, whose square may have underflowed


class Weights(NamedTuple):
    """The range of each weight, by box."""

    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        return 0.5 * self.low + 0.5 * self.high

    @property
    def radius(self) -> Floats:
        """How far a weight can be from `middle`, rounded up."""
        return np.maximum(self.high - self.middle, self.middle - self.low) * (1 + 2 * ULP)

    @property
    def most(self) -> Floats:
        return np.maximum(-self.low, self.high)


class Layout:
    """Which shape and which variable each line of slopes belongs to, as matrices of 0 and 1."""

    def __init__(self, forms: RowForms, shapes: int) -> None:
        self.rounding = forms.rounding
        self.owners, variables = np.array(forms.lines, np.int64).reshape(-1, 2).T
        self.of_shape = (self.owners[:, None] == np.arange(shapes)) * 1.0
        of_variable = variables[:, None] == np.unique(variables)
        # A variable in several shapes moves them together, and their slopes may cancel.
        self.of_shared = of_variable[:, of_variable.sum(axis=0) > 1] * 1.0
        self.is_shared = self.of_shared.any(axis=1)

    def by_line(self, by_shape: Floats) -> Floats:
        return by_shape.take(self.owners, axis=1)


class Found(NamedTuple):
    """By box: the bound, a sum of squares that is about reached, and the weights that reach it."""

    lower: Floats
    level: Floats
    weights: Floats


class Projected:
    """Works the bound out for a batch of boxes."""

    def __init__(self, planes: Planes, layout: Layout, weights: Weights) -> None:
        self._planes, self._layout, self._weights = planes, layout, weights
        centres = planes.centres
        self._gram = centres @ centres.transpose(0, 2, 1)
        self._lengths = np.sqrt(np.diagonal(self._gram, axis1=1, axis2=2)) + _SHORTEST

    def bound(self) -> Found:
        """We need only think of the points below `level`, if we give no bound above it."""
        weights, residuals = self._fit_at_the_centre()
        level = np.nan_to_num(_squares(residuals), posinf=0.0)
        probes = _Probes(
            self._planes, self._layout, self._gram, self._lengths, self._weights, level
        )
        self._weights = probes.shrunk(self._weights)
        witness, lower = self._best_witness(weights, residuals, np.sqrt(level / residuals.shape[1]))
        closer = probes.shrunk_along(self._weights, witness.u, lower)
        lower = np.where(probes.is_empty, level, np.maximum(lower, witness.bound(closer)))
        return Found(np.minimum(lower, level), level, weights)

    def _fit_at_the_centre(self) -> tuple[Floats, Floats]:
        """The best weights for the shapes at the centre of the box, and the residuals there."""
        (low, high), centres = self._weights, self._planes.centres
        radius, weights = self._weights.radius, self._weights.middle
        A = self._gram * radius[:, :, None] * radius[:, None]
        t = least_on_box(A[:, :-1, :-1], (times(centres, mixed(weights, centres)) * radius)[:, :-1])
        weights[:, :-1] += radius[:, :-1] * t
        weights = np.clip(weights, low, high)
        return weights, mixed(weights, centres)

    def _best_witness(self, weights: Floats, u: Floats, noise: Floats) -> tuple["_Witness", Floats]:
        """Take for u the least residuals that the forms allow, found by reweighting the rows.

        A shape's slopes and errors count by the size of its weight. If that may have either sign
        we take the largest. Otherwise we follow the weight, which `pull` draws away from 0.
        """
        (centres, slopes, errors), layout, ranges = self._planes, self._layout, self._weights
        middle, radius, count = ranges.middle, ranges.radius, centres.shape[1] - 1
        start = mixed(middle, centres)
        together = (layout.of_shared.T * layout.by_line(middle)[:, None]) @ slopes
        lines = np.concatenate([centres[:, :-1], slopes, together], axis=1)
        scales = np.ones(lines.shape[:2])
        scales[:, :count] = radius[:, :-1]
        sign = np.sign(middle) * ((ranges.low >= 0) | (ranges.high <= 0))
        sizes, pull = np.abs(weights) * _FIRST_GUESS, np.zeros(middle.shape)
        trust, t, found = np.ones(u.shape), None, []
        for _ in range(_ROUNDS):
            sizes = np.where(sign != 0, np.minimum(sizes, ranges.most), ranges.most)
            scales[:, count : count + slopes.shape[1]] = np.where(
                layout.is_shared, layout.by_line(radius), layout.by_line(sizes)
            )
            clear = np.abs(u) + 0.001 * noise[:, None] * trust + TINY
            trust = clear / (clear + mixed(sizes, errors))
            trusted = lines * trust[:, None]
            b = times(trusted, start)
            b[:, :count] -= pull[:, :-1]
            A = trusted @ lines.transpose(0, 2, 1) * scales[:, :, None] * scales[:, None]
            t = least_on_box(A, b * scales, t)
            u = trust * (start + mixed(t * scales, lines))
            witness = _Witness.of(u, self._planes, layout, self._lengths, middle, start)
            pull, sizes = witness.own_reach * sign, np.abs(middle)
            sizes[:, :-1] = np.abs(middle[:, :-1] + (t * scales)[:, :count])
            found.append(witness)
        lowers = np.array([witness.bound(ranges) for witness in found])
        return _Witness.chosen(found, lowers.argmax(axis=0)), lowers.max(axis=0)


class _Witness(NamedTuple):
    """A vector u, with its products with the shapes. That is all that the bound needs."""

    layout: Layout
    u: Floats
    origin: Floats  # weights from which we count, so that the large terms have cancelled
    base: Floats  # u.r at those weights and the centre of the box
    centres: Floats  # u.shape, by shape
    slopes: Floats
    own_reach: Floats  # how far u.shape can move by its error, and by variables of its own
    rounding: Floats  # of `base`
    rounding_by_weight: Floats  # of `centres`

    @classmethod
    def of(
        cls, u: Floats, planes: Planes, layout: Layout, lengths: Floats, origin: Floats, r: Floats
    ) -> "_Witness":
        """`r` holds the residuals at `origin`, and `lengths` are those of the shapes."""
        slopes, length = times(planes.slopes, u), _length(u)
        own = mixed(np.abs(slopes) * ~layout.is_shared, layout.of_shape)
        own += times(planes.errors, np.abs(u)) + TINY
        of_r = (np.abs(origin) * lengths).sum(axis=1) * ((origin.shape[1] + 2) * ULP)
        rounding = length * (of_r + _length(r) * layout.rounding)
        by_weight = lengths * (length * layout.rounding)[:, None]
        base, centres = (u * r).sum(axis=1), times(planes.centres, u)
        return cls(layout, u, origin, base, centres, slopes, own, rounding, by_weight)

    def bound(self, weights: Weights) -> Floats:
        """A rigorous lower bound on the sum of squares, for weights in these ranges."""
        layout, shared = self.layout, np.abs(self.slopes) * self.layout.is_shared
        reach = self.own_reach + mixed(shared, layout.of_shape)
        least = self._lowest(weights, reach)
        if layout.is_shared.any():
            together = mixed(layout.by_line(weights.middle) * self.slopes, layout.of_shared)
            apart = (layout.by_line(weights.radius) * shared).sum(axis=1)
            other = self._lowest(weights, self.own_reach) - np.abs(together).sum(axis=1) - apart
            least = np.maximum(least, other)
        away = np.maximum(weights.high - self.origin, self.origin - weights.low)
        by_weight = away * self.rounding_by_weight + weights.most * reach * layout.rounding
        least = self.base + least - (self.rounding + by_weight.sum(axis=1) + TINY)
        lower = np.maximum(least, 0.0) ** 2 / (_squares(self.u) + TINY) * (1 - layout.rounding)
        return np.where((lower > TINY) & (lower < np.inf) & (least > 1e-140), lower, 0.0)

    @classmethod
    def chosen(cls, witnesses: list["_Witness"], which: Ints) -> "_Witness":
        """For each box, one of several."""
        layouts, *fields = zip(*witnesses, strict=True)
        return cls(layouts[0], *(np.array(x)[which, np.arange(len(which))] for x in fields))

    def _lowest(self, weights: Weights, reach: Floats) -> Floats:
        """The least that the weights can add to `base`. Each does so at an end of its range."""
        ends = [(a - self.origin) * self.centres - np.abs(a) * reach for a in weights]
        total: Floats = np.minimum(*ends).sum(axis=1)
        return total


class _Probes:
    """For each weight a vector w that sees little but its shape, and so tells what it can be.

    Where |r|^2 is at most `level`, w.r is within |w| sqrt(level) of 0.
    """

    def __init__(
        self,
        planes: Planes,
        layout: Layout,
        gram: Floats,
        lengths: Floats,
        weights: Weights,
        level: Floats,
    ) -> None:
        self._level, self._rounding = level[:, None], layout.rounding
        self.is_empty = np.zeros(len(level), bool)  # no weights are left below `level`
        radius, eye = weights.radius[:, :-1], np.eye(gram.shape[1] - 1)
        damping = level[:, None] / (radius * radius + TINY)
        A, scales = scaled_to_ones(gram[:, :-1, :-1] + eye * np.minimum(damping, 1e290)[:, None])
        inverse = solved(A, np.broadcast_to(eye, A.shape)) / scales[:, None]
        self._w = w = inverse @ planes.centres[:, :-1]
        self._lengths = _length(w)
        # By box, probe and shape.
        self._centres = w @ planes.centres.transpose(0, 2, 1)
        reach = np.abs(w @ planes.slopes.transpose(0, 2, 1)) @ layout.of_shape
        reach += np.abs(w) @ planes.errors.transpose(0, 2, 1)
        rounding = self._lengths[:, :, None] * lengths[:, None] * (2 * layout.rounding)
        self._reach = reach * (1 + layout.rounding) + rounding + TINY

    def shrunk(self, weights: Weights) -> Weights:
        """The ranges, less what surely gives a sum of squares above `level`."""
        reach = self._lengths * np.sqrt(self._level)
        for _ in range(_SWEEPS):
            weights = self._swept(weights, -reach, reach)
        return weights

    def shrunk_along(self, weights: Weights, u: Floats, lower: Floats) -> Weights:
        """The same, knowing that r's part along u has a square of at least `lower`."""
        along = times(self._w, u) / _length(u)[:, None]
        ends = [along * np.sqrt(x) for x in (lower[:, None], self._level)]
        across = (self._lengths**2 - along**2) * (self._level - lower[:, None])
        reach = np.where((lower > 0)[:, None], np.sqrt(np.maximum(across, 0.0)), np.inf)
        return self._swept(weights, np.minimum(*ends) - reach, np.maximum(*ends) + reach)

    def _swept(self, weights: Weights, low: Floats, high: Floats) -> Weights:
        """Solve low <= w.r <= high for each probe's own weight."""
        own = np.equal.outer(*map(np.arange, self._centres.shape[1:]))
        centres, reach = np.where(own, 0.0, self._centres), np.where(own, 0.0, self._reach)
        others = times(centres, weights.middle)
        # The root covers the rounding of a difference under the root in `shrunk_along`.
        doubt = self._lengths * np.sqrt(self._level) * np.sqrt(8 * self._rounding) + TINY
        doubt += times(np.abs(centres), weights.radius) + times(reach, weights.most)
        low, high = low - others - doubt, high - others + doubt
        least, most = (self._centres[:, own] + way * self._reach[:, own] for way in (-1, 1))
        tells = (least > 0) & np.isfinite(high - low + most)
        new = Weights(weights.low.copy(), weights.high.copy())
        low = np.where(tells, np.minimum(low / least, low / most) - TINY, -np.inf)
        high = np.where(tells, np.maximum(high / least, high / most) + TINY, np.inf)
        new.low[:, :-1] = np.maximum(new.low[:, :-1], low)
        new.high[:, :-1] = np.minimum(new.high[:, :-1], high)
        self.is_empty |= (new.low > new.high).any(axis=1)
        kept = self.is_empty[:, None]
        return Weights(np.where(kept, weights.low, new.low), np.where(kept, weights.high, new.high))


def _squares(vectors: Floats) -> Floats:
    total: Floats = np.square(vectors).sum(axis=-1)
    return total


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_squares(vectors)) + _SHORTEST
