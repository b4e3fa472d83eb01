"""Sums of atoms as arrays: layers of like atoms, each a function of those before it.

One vector z holds 1, the leftover's 1, the variables, and then the atoms layer by layer. The last
layer holds the outputs.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.method.bounds.convexity import sums
from gbb_tui.method.bounds.convexity.layers import KINDS, Kind, Local, Plane, Shape, Smooth
from gbb_tui.method.bounds.convexity.sums import LEFTOVER, ONE, Atom, Sum
from gbb_tui.numerics.graph.expr import post_order
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, TINY

FIRST = 2  # the place in z of the first variable
_CANCELLED = 1e-14  # a sum of weights that is this share of its terms is a 0 that was rounded


class Layer:
    """Like atoms. Operand number rows[k] has the term weights[k] * z[columns[k]]."""

    def __init__(self, kind: Kind, span: slice, width: int, entries: Floats, n: int) -> None:
        self.kind, self.span, self.count = kind, span, span.stop - span.start
        self.rows, self.columns = entries[:2].astype(np.intp)
        self.weights, self._size = Interval(*entries[2:]), self.count * width
        # In plain floats, the variables' weights make a full matrix.
        middle = np.where(self.columns == 1, 0.0, ia.middle(self.weights))
        is_atom, direct = self.columns >= FIRST + n, np.zeros((self._size, FIRST + n))
        np.add.at(direct, (self.rows[~is_atom], self.columns[~is_atom]), middle[~is_atom])
        self._constant, self._direct = direct[:, 0].copy(), direct[:, FIRST:].copy()
        order = np.flatnonzero(is_atom)[np.argsort(self.rows[is_atom], kind="stable")]
        self.inner = self.rows[order], self.columns[order], middle[order]
        self._nested, self._starts = np.unique(self.inner[0], return_index=True)

    def operands(self, z: Floats) -> Floats:
        """Their values, by atom and position."""
        (rows, columns, weights), n = self.inner, self._direct.shape[1]
        u = self._direct @ z[FIRST : FIRST + n] + self._constant
        if len(rows):
            u[self._nested] += np.add.reduceat(weights * z[columns], self._starts)
        return u.reshape(self.count, -1)

    def gradients(self, of_z: Floats) -> Floats:
        """The operands' gradients, from those of z."""
        (rows, columns, weights), result = self.inner, self._direct
        if len(rows):
            result = result.copy()
            result[self._nested] += np.add.reduceat(weights[:, None] * of_z[columns], self._starts)
        return result.reshape(self.count, -1, result.shape[1])

    def ranges(self, z: Interval) -> Interval:
        """The operands' ranges, from those of z."""
        terms = sums.times(self.weights, pick(z, self.columns))
        return Interval(
            *[e.reshape(self.count, -1) for e in sums.totals(self.rows, terms, self._size)]
        )


def layers_of(outputs: Sequence[Sum], n: int) -> list[Layer]:
    """The layers that work out these sums of n variables. A sum with rows gives an output each."""
    last = [Atom("sum", [output]) for output in outputs]
    depths: dict[Atom, int] = {}
    groups: dict[tuple[Any, ...], list[Atom]] = defaultdict(list)
    for atom in post_order(last, _parts):
        depths[atom] = 1 + max((depths[part] for part in _parts(atom)), default=0)
        if atom not in last:
            operation = (atom.node.op, str(atom.node.detail), atom.index) if atom.node else ()
            groups[depths[atom], atom.kind, _width(atom), operation].append(atom)
    places, layers, start = {ONE: 0, LEFTOVER: 1}, [], FIRST + n
    for atoms in [*[groups[key] for key in sorted(groups)], last]:
        entries, stop = _entries(atoms, places), start
        for atom in atoms:
            places[atom], stop = stop, stop + (atom.rows or 1)
        layers.append(Layer(_kind(atoms), slice(start, stop), _width(atoms[0]), entries, n))
        start = stop
    return layers


def pick(a: Interval, at: Any) -> Interval:
    """Some entries of an array of intervals."""
    return Interval(a.low[at], a.high[at])


class Lines(NamedTuple):
    """The atoms of a layer that gave way to lines on a box, and those lines."""

    atoms: Mask
    plane: Plane
    offset: Floats  # the end of the plane's offset that lowers the outputs


class Relaxation:
    """The layers on one box, made convex for outputs whose weights lie in `signs`.

    An atom may stay if its curvature has the sign of its weight, which is the slope of the weighted
    outputs with respect to it. The ranges of the weights are worked out from the last layer back.
    """

    def __init__(self, layers: list[Layer], box: Floats, signs: Interval) -> None:
        self.layers, self.box, self.size = layers, box, layers[-1].span.stop
        self.ranges = Interval(*np.ones((2, self.size)))
        self.ranges.low[FIRST : FIRST + len(box)], self.ranges.high[FIRST : FIRST + len(box)] = (
            box.T
        )
        self.operands: list[Interval] = []
        self.shapes: list[Shape] = []
        for layer in layers:
            self.operands.append(layer.ranges(self.ranges))
            self.shapes.append(layer.kind.shape(self.operands[-1]))
            self.ranges.low[layer.span], self.ranges.high[layer.span] = self.shapes[-1].range
        self.lines: dict[Layer, Lines] = {}
        self.is_convex = True
        weights, sizes = np.zeros((2, 2, self.size))
        weights[:, layers[-1].span] = signs
        for layer, u, shape in zip(
            layers[::-1], self.operands[::-1], self.shapes[::-1], strict=True
        ):
            own = weights[:, layer.span]
            low, high = np.where(
                abs(own) < _CANCELLED * np.minimum(sizes[:, layer.span], 1e300), 0, own
            )
            slopes = self._relax(layer, u, shape, Interval(low, high))
            rows, columns, factors = layer.inner
            passed = sums.times(Interval(low[:, None], high[:, None]), slopes)
            passed = sums.times(ia.point(factors), Interval(*[end.ravel()[rows] for end in passed]))
            for end, terms in enumerate(passed):
                weights[end] += np.bincount(columns, terms, self.size)
                sizes[end] += np.bincount(columns, abs(terms), self.size)

    def forward(self, x: Floats, blurs: Floats | None) -> tuple[Floats, list[tuple[Floats, Local]]]:
        """z at a point, and each layer's operands and derivatives. Without `blurs`, only z."""
        z, found = np.ones(self.size), []
        z[FIRST : FIRST + len(x)] = x
        for layer in self.layers:
            u, lines = layer.operands(z), self.lines.get(layer)
            near = (
                Local(layer.kind.value(u), u)
                if blurs is None
                else layer.kind.near(u, blurs[layer.span])
            )
            if lines:
                slope, which = lines.plane.slopes.low, lines.atoms[:, None]
                near = near._replace(
                    value=np.where(lines.atoms, (slope * u).sum(axis=1) + lines.offset, near.value),
                    slope=np.where(which, slope, near.slope),
                    root=None if near.root is None else np.where(which, 0.0, near.root),
                )
            z[layer.span] = near.value
            found.append((u, near))
        return z, found

    def range_of(self, costs: Floats) -> Interval:
        """The range of the first outputs' sum, with these weights."""
        first = self.layers[-1].span.start
        terms = sums.times(ia.point(costs), pick(self.ranges, slice(first, first + len(costs))))
        return Interval(*[end.item() for end in sums.totals(np.zeros(len(costs), int), terms, 1)])

    def shares(self) -> Floats:
        """By entry of z and variable: about what share of the entry's movement is due to it."""
        n = len(self.box)
        moves = np.zeros((self.size, n))
        for layer in self.layers:
            own = abs(layer.gradients(np.zeros_like(moves))) * np.diff(self.box).T
            own = (own + abs(layer.gradients(moves) - layer.gradients(0 * moves))).sum(axis=1)
            moves[layer.span] = own
        return np.asarray(moves / (moves.sum(axis=1, keepdims=True) + TINY))

    def _relax(self, layer: Layer, u: Interval, shape: Shape, weight: Interval) -> Interval:
        """Put lines in place of the atoms that need it, and give the ranges of all slopes."""
        stays = ((weight.low >= 0) | shape.is_concave) & ((weight.high <= 0) | shape.is_convex)
        # One that cannot move is a constant, even if its slope is infinite there.
        is_still = (u.low >= u.high).all(axis=1) & isinstance(layer.kind, Smooth)
        self.is_convex &= bool((stays | is_still).all())
        if (stays & ~is_still).all():
            return shape.slopes
        slope, offset = np.zeros_like(u.low), shape.range
        if band := layer.kind.band(u):
            is_of_use = np.isfinite(band.offset.high - band.offset.low) & ~is_still
            is_of_use &= (band.offset.high - band.offset.low) <= 2 * (offset.high - offset.low)
            slope = np.where(is_of_use[:, None], band.slopes.low, 0.0)
            offset = ia.choose(is_of_use, band.offset, offset)
        end: Any = np.where(weight.high <= 0, offset.high, ia.middle(offset))
        end = np.where(weight.low >= 0, offset.low, end)
        end = np.where(abs(end) < INF, end, 0.0)
        self.lines[layer] = Lines(~stays | is_still, Plane(ia.point(slope), offset), end)
        return ia.choose(self.lines[layer].atoms[:, None], ia.point(slope), shape.slopes)


def _parts(atom: Atom) -> list[Atom]:
    """The atoms in its operands, but for constants and true variables."""
    terms = [term for operand in atom.operands for term in operand]
    return [term for term in terms if isinstance(term, Atom) and term.operands]


def _width(atom: Atom) -> int:
    """How many operands it has, in each of its rows."""
    return len(atom.operands) if atom.rows else sum(sums.rows_of(a) or 1 for a in atom.operands)


def _kind(atoms: list[Atom]) -> Kind:
    first = atoms[0]
    if first.node is None:
        return KINDS[first.kind]
    fixed = [
        Interval(
            *[
                np.concatenate([np.broadcast_to(a.fixed[i][end], a.rows or 1) for a in atoms])
                for end in (0, 1)
            ]
        )
        for i in range(len(first.fixed) if len(first.node.args) > 1 else 0)
    ]
    return Smooth(first.node, first.index, fixed)


def _entries(atoms: list[Atom], places: dict[Atom, int]) -> Floats:
    """The terms of their operands, as rows of: operand, place in z, and the ends of the weight."""
    singles: list[tuple[float, ...]] = []
    blocks, start = [], 0
    for atom in atoms:
        for position, operand in enumerate(atom.operands):
            length = atom.rows or sums.rows_of(operand)
            steps = np.arange(length)
            rows = start + position + steps * len(atom.operands) if atom.rows else start + steps
            for term, weight in operand.items():
                assert isinstance(term, Atom)
                column = places[term] if term in places else FIRST + term.index
                if length:
                    blocks.append(np.empty((4, length)))
                    blocks[-1][:2] = rows, column + steps * bool(term.rows)
                    blocks[-1][2], blocks[-1][3] = weight
                else:
                    singles.append((start, column, *weight))
            start += 0 if atom.rows else length or 1
        start += atom.rows * len(atom.operands)
    return np.hstack([np.reshape(singles, (-1, 4)).T, *blocks])
