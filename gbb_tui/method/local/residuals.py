"""A least-squares fit's residuals and their exact slopes, read from the record of f."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr, nodes_under, substituted
from gbb_tui.numerics.graph.fold import fold_alike
from gbb_tui.numerics.graph.losses import Fit, fit_in

_FEWEST_ALIKE = 3  # squares, to be taken for rows of data
_MOST_WORK = 2e7  # entries of the Jacobian; a node that is differentiated counts as a hundred


class Rows:
    """Nodes with so many rows each, as one vector that depends on a point."""

    def __init__(self, blocks: Sequence[tuple[Expr, int]], box: Floats) -> None:
        self._blocks, self._box = blocks, box
        self.size = sum(rows for _, rows in blocks)
        self._slopes: dict[int, list[tuple[Expr, int]]] = {}

    @np.errstate(all="ignore")
    def at(self, point: Floats) -> Floats:
        """The value of each row."""
        return _stacked(self._blocks, _Values(list(point)))

    @np.errstate(all="ignore")
    def slopes(self, point: Floats, variables: Sequence[int]) -> Floats:
        """The Jacobian, by row and variable. It is not finite where there is no slope."""
        values = _Values(list(point))
        jacobian = np.empty((self.size, len(variables)))
        for column, i in zip(jacobian.T, variables, strict=True):
            if i not in self._slopes:
                self._slopes[i] = [(derivative(r, i, guarded=False), n) for r, n in self._blocks]
            column[:] = _stacked(self._slopes[i], values)
            if (unknown := ~np.isfinite(column)).any():
                # The chain rule gives 0 * inf for sqrt(k * t) at t = 0, yet that row stays put.
                moved, (low, high) = point.copy(), self._box[i]
                moved[i] += 1e-3 * max(low - point[i], high - point[i], key=abs)
                column[unknown & (self.at(moved) == self.at(point))] = 0.0
        return jacobian


class Residuals(Rows):
    """What a fit squares and adds up, with its weights taken in."""

    def __init__(self, f: Expr, fit: Fit, box: Floats, rows: int | None) -> None:
        """`rows` is the length of the data, if f is known to be just their sum of squares."""
        super().__init__(fit.residuals, box)
        self._f, self._is_plain = f, rows is not None
        constants = _Values([])
        weights = [(term.weight, term.rows or 1) for term, _ in fit.losses]
        self.count = rows or int(np.count_nonzero(_stacked(weights, constants)))  # n
        # A row that no parameter can move is a plain number in the record.
        still = [(term.weight * term.node, term.rows or 1) for term in fit.rest if rows]
        self._constant = float(_stacked(still, constants).sum())

    @np.errstate(all="ignore")
    def squares(self, point: Floats) -> float:
        """The sum of squares."""
        return float(np.sum(self.at(point) ** 2)) + self._constant

    def rise_of_f(self, point: Floats, share: float) -> float:
        """What f gains if the sum of squares grows by this share. f may be its mean, or a root."""
        if self._is_plain:
            return share * self.squares(point)
        fit, values = fit_in(self._f), Values(list(point))
        changes = {term.node: term.node * (1 + share) for term, _ in fit.losses}
        norms = [term.node for term in fit.rest if term.node.variables]
        changes |= {norm: norm * math.sqrt(1 + share) for norm in norms}
        return max(float(values[substituted(self._f, changes)] - values[self._f]), 0.0)


def residuals_in(f: Expr, box: Floats, rows: int | None = None) -> Residuals | None:
    """The residuals, if f rises with a sum of squares over rows of data, and nothing else."""
    fit = fit_in(f)
    moving = [term for term in fit.rest if term.node.variables]
    if len(moving) == 1 and not fit.losses:
        weight, node, loop = moving[0]
        # The root of a few squares is recorded as a norm.
        if node.op == "norm" and not loop and Values([])[weight] > 0:
            fit = fit_in(sum((part**2 for part in node.args), f.graph.constant(0.0)))
    if not fit.is_least_squares or not (rows or _goes_over_data(fit, box)):
        return None
    nodes = nodes_under(*[residual for residual, _ in fit.residuals])
    work = (100 * len(nodes) + sum(n for _, n in fit.residuals)) * len(box)
    return Residuals(f, fit, box, rows) if work <= _MOST_WORK else None


def _goes_over_data(fit: Fit, box: Floats) -> bool:
    """Are the squares rows of data, and not a test function, some equations or a penalty?"""
    blocks = fit.residuals
    if sum(rows for _, rows in blocks) <= np.count_nonzero(np.diff(box)):
        return False
    singles = [residual for residual, rows in blocks if rows == 1]
    uses = Counter(residual.variables for residual, _ in blocks)
    if any(uses[residual.variables] == 1 for residual in singles):
        return False
    return len(singles) < len(blocks) or len(fold_alike(singles, _FEWEST_ALIKE)) < len(singles)


class _Values(Values):
    """Values, also of the operations that only derivatives have."""

    def _rule(self, op: str) -> Any:
        if op == "direction":
            return np.divide
        return (lambda *_: math.nan) if op in ("active", "guard") else super()._rule(op)


def _stacked(blocks: Sequence[tuple[Expr, int]], values: Values) -> Floats:
    parts = [np.broadcast_to(np.ravel(values[node]), rows) for node, rows in blocks]
    return np.concatenate([np.empty(0), *parts])
