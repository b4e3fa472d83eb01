"""Restating products of variables as squares, which show their curvature.

x'Qx is the sum of (v.x)^2 over Q's eigenvectors v, weighted by the eigenvalues. In floats that is
only nearly so, and what is left over is enclosed on X. So no eigenvalue's sign is taken on trust.
"""

from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.convexity import sums
from gbb_tui.method.bounds.convexity.sums import LEFTOVER, ONE, UNIT, Atom, Sum, Unreadable
from gbb_tui.numerics.graph.expr import Graph
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import TINY, ULP

_NOISE = 8 * ULP  # an eigenvalue below this share of the largest may be a 0 that was rounded
_SQUARE = Graph().variable(0) ** 2


def square(a: Sum) -> Sum:
    """a^2, as an atom."""
    return sums.curve(_SQUARE, a)


def product(a: Sum, b: Sum) -> Sum:
    """a * b, multiplied out. Both must be affine."""
    parts: list[Sum] = []
    for one, weight in a.items():
        part: Sum = {}
        for other, factor in b.items():
            assert isinstance(one, Atom) and isinstance(other, Atom)
            first, second = (one, other) if one.index <= other.index else (other, one)
            term = other if one.kind == "one" else one if other.kind == "one" else (first, second)
            both = sums.times(weight, factor)
            part[term] = ia.add(part[term], both) if term in part else both
        parts.append(part)
    return sums.plus({}, *parts)


def as_squares(a: Sum) -> Sum:
    """The same sum without products, and with squares of one sign if it can be so written."""
    has_products = any(isinstance(term, tuple) for term in a)
    plain = _factored(_multiplied_out(a, every=False)) if has_products else a
    if sums.sign_of(_weights_of_squares(plain)) or sums.rows_of(a):
        return plain
    merged = _factored(_multiplied_out(a, every=True))
    return merged if sums.sign_of(_weights_of_squares(merged)) else plain


def root_as_norm(a: Sum) -> Sum | None:
    """The square root of a sum of squares, as a norm. None if it is no such sum."""
    rest = {term: weight for term, weight in a.items() if term is not LEFTOVER}
    parts, is_single = _roots(rest), not sums.rows_of(a)
    if not parts or (not is_single and any(getattr(term, "kind", "") == "sum" for term in a)):
        return None
    low, high = a.get(LEFTOVER, ia.point(0.0))
    roots = [ia.sqrt(ia.point(end)).high for end in (-low, high)]
    return sums.atom("norm", parts, joins_rows=is_single) | {
        LEFTOVER: Interval(-roots[0], roots[1])
    }


def _roots(a: Sum) -> list[Sum] | None:
    """Sums whose squares add up to this one."""
    parts: list[Sum] = []
    for term, weight in a.items():
        if isinstance(term, tuple) or np.min(weight.low) < 0:
            return None
        if term is ONE or term.is_square:
            parts.append(sums.scaled(ia.sqrt(weight), (term.operands or [{ONE: UNIT}])[0]))
        elif term.kind == "sum" and all(getattr(t, "is_square", False) for t in term.operands[0]):
            if not (inner := _roots(sums.scaled(weight, term.operands[0]))):
                return None
            parts += inner
        else:
            return None
    return parts


def _weights_of_squares(a: Sum) -> Iterator[Interval]:
    for term, weight in a.items():
        if isinstance(term, Atom) and term.kind == "sum":
            yield from (sums.times(weight, w) for w in _weights_of_squares(term.operands[0]))
        elif isinstance(term, Atom) and term.is_square and sums.is_affine(term.operands[0]):
            yield weight


def _multiplied_out(a: Sum, *, every: bool) -> Sum:
    """With products in place of every square, or else of the squares of single variables."""
    parts: list[Sum] = []
    for term, weight in a.items():
        part: Sum = {term: UNIT}
        if isinstance(term, Atom) and term.operands:
            inner = term.operands[0]
            if term.is_square and sums.is_affine(inner) and (every or len(inner) == 1):
                part = product(inner, inner)
            elif term.kind == "sum" and every:
                part = sums.over_rows(_multiplied_out(inner, every=True), sums.rows_of(inner))
        parts.append(sums.scaled(weight, part))
    return sums.plus({}, *parts)


def _factored(a: Sum) -> Sum:
    """With squares in place of its products."""
    products = {term: weight for term, weight in a.items() if isinstance(term, tuple)}
    if not products:
        return a
    if any(np.ndim(end) for weight in products.values() for end in weight):
        raise Unreadable("a product of variables whose weight changes from row to row")
    variables = list(dict.fromkeys(each for pair in products for each in pair))
    place = {variable: at for at, variable in enumerate(variables)}
    middle, radius = np.zeros((2, len(place), len(place)))
    for (one, other), (low, high) in products.items():
        at = place[one], place[other]
        middle[at], radius[at] = low, high - low
    middle, radius = (middle + middle.T) / 2, (radius + radius.T) / 2
    diagonal = abs(middle.diagonal())
    scale = np.ldexp(1.0, np.frexp(np.where(diagonal > 0, diagonal, 1.0))[1] // 2)  # exact
    middle, radius = (matrix / np.outer(scale, scale) for matrix in (middle, radius))
    if not (np.isfinite(middle + radius).all() and 1e-100 < scale.min() <= scale.max() < 1e100):
        raise Unreadable("a product of variables that is too large or too small for floats")
    values, vectors = _spectrum(middle, radius)
    sizes = (np.array([variable.size for variable in variables]) * scale) ** 2
    below, above = _left_over(middle, radius, values, vectors)
    low, high = (2 * float(sizes @ np.maximum(end, 0.0)) for end in (-below, above))
    parts: list[Sum] = [{LEFTOVER: Interval(-low, high)}]
    for value, vector in zip(values.tolist(), (vectors.T * scale).tolist(), strict=True):
        along: Sum = {each: ia.point(v) for each, v in zip(variables, vector, strict=True) if v}
        parts += [sums.scaled(ia.point(value), square(along))] if value else []
    return sums.plus({term: weight for term, weight in a.items() if term not in products}, *parts)


def _spectrum(middle: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues and vectors. Of a definite matrix they fall short, so the rest has its sign."""
    values, vectors = np.linalg.eigh(middle)
    margin = 2 * np.abs(_left_over(middle, radius, values, vectors)).max()
    if values[0] > margin or values[-1] < -margin:
        return values - np.sign(values) * margin, vectors
    return np.where(abs(values) > _NOISE * abs(values).max(), values, 0.0), vectors


def _left_over(
    middle: Floats, radius: Floats, values: Floats, vectors: Floats
) -> tuple[Floats, Floats]:
    """Weights of the squared variables, between which the matrix less its factors lies.

    That is by Gershgorin's discs, widened for the rounding of the product.
    """
    rest = middle - (vectors * values) @ vectors.T
    rounding = (len(values) / 2 + 2) * ULP * ((abs(vectors) * abs(values)) @ abs(vectors).T)
    doubt = radius + rounding + ULP * abs(middle) + TINY
    reach = 1.01 * (abs(rest) + doubt).sum(axis=1) - abs(rest.diagonal())
    return rest.diagonal() - reach, rest.diagonal() + reach
