"""Seeing a fit in f: a weighted sum of convex losses of residuals, and perhaps other terms."""

from typing import NamedTuple

import numpy as np

from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval.arithmetic import ENTIRE

# The functions that likelihoods use as losses. Other curved terms are left to affine arithmetic.
_LOSSES = ("ipow", "norm", "logaddexp", "exp", "cosh", "log", "log_ndtr")
_MOST_TERMS = 2_000  # a graph that uses its sums twice over would give exponentially many


class Term(NamedTuple):
    """One term of a sum: a constant weight times a node, summed over `rows` if that is not 0."""

    weight: Expr
    node: Expr
    rows: int


class Loss(NamedTuple):
    """A term whose node is a function of one operand, and which is convex in it."""

    term: Term
    residual: Expr

    @property
    def is_square(self) -> bool:
        """Is it the square of its residual?"""
        return self.term.node.op == "ipow" and self.term.node.detail == 2


class Block(NamedTuple):
    """A residual, and the number of rows of data in which it occurs."""

    residual: Expr
    rows: int


class Fit(NamedTuple):
    """f seen as a fit: it rises with `inner`, which is the sum of the losses and the rest."""

    inner: Expr
    losses: list[Loss]
    rest: list[Term]

    @property
    def is_least_squares(self) -> bool:
        """Are all its terms squares or constants?"""
        only_squares = bool(self.losses) and all(loss.is_square for loss in self.losses)
        return only_squares and not any(term.node.variables for term in self.rest)

    @property
    def residuals(self) -> list[Block]:
        """Of a least-squares fit: what is squared and added up, with the weights taken in."""
        return [
            Block(residual if weight.equals(1) else weight.to("sqrt") * residual, max(rows, 1))
            for (weight, _, rows), residual in self.losses
        ]


def terms_of(root: Expr) -> list[Term]:
    """The root as a sum, with constant factors multiplied out."""
    terms: list[Term] = []
    waiting = [Term(root.graph.constant(1.0), root, 0)]
    while waiting:
        weight, node, rows = term = waiting.pop()
        fixed = [arg for arg in node.args if not arg.variables]
        if not node.variables or len(terms) + len(waiting) > _MOST_TERMS:
            terms.append(term)
        elif node.op in ("add", "sub"):
            waiting.append(Term(weight if node.op == "add" else -weight, node.args[1], rows))
            waiting.append(Term(weight, node.args[0], rows))
        elif node.op == "neg":
            waiting.append(Term(-weight, node.args[0], rows))
        elif node.op == "mul" and fixed:
            other = node.args[node.args[0] is fixed[0]]
            waiting.append(
                Term(weight if fixed[0].equals(1) else _times(weight, fixed[0]), other, rows)
            )
        elif node.op == "sum" and not rows:
            waiting.append(Term(weight, node.args[0], node.detail))
        else:
            terms.append(term)
    return terms


def _times(a: Expr, b: Expr) -> Expr:
    return a * b if a.equals(1) or a.equals(-1) else a.to("mul", b)


def fit_in(f: Expr) -> Fit:
    """f as a fit. It has no losses if f is none."""
    constants = Enclosures([])
    inner = f
    while True:
        moving = [term for term in terms_of(inner) if term.node.variables]
        if len(moving) != 1 or moving[0].rows or not _rises(moving[0].node):
            break
        if not constants[moving[0].weight].low > 0:
            break
        inner = moving[0].node.args[0]
    losses, rest = [], []
    for term in terms_of(inner):
        low, high = constants[term.weight]
        sign = 1 if np.min(low) >= 0 else -1 if np.max(high) <= 0 else 0
        if sign and sign == _curvature(term.node):
            losses.append(Loss(term, next(arg for arg in term.node.args if arg.variables)))
        else:
            rest.append(term)
    return Fit(inner, losses, rest)


def _rises(node: Expr) -> bool:
    """Is it a function that rises without a jump, as the root in an RMS error does?"""
    if len(node.args) != 1:
        return False
    curve = Curve(node, [ENTIRE])
    return bool(curve.operation.slope and curve.rises)


def _curvature(node: Expr) -> int:
    """1 if it is a convex loss of its one moving operand, -1 if a concave one, and else 0."""
    moving = [i for i, arg in enumerate(node.args) if arg.variables]
    if len(moving) != 1 or node.op not in _LOSSES:
        return 0
    curve = Curve(node, [ENTIRE] * len(node.args), moving[0])
    return 1 if curve.is_convex else -1 if curve.is_concave else 0
