"""Seeing which parameters of a least-squares fit enter linearly, and what each multiplies.

In a * exp(-k * t) + c - y the weights a and c are linear. Their shapes are exp(-k * t) and 1, and
-y is the offset. Only k is left to be searched for. A rational model is linear in another way: its
residual is a quotient, both of whose parts are linear in all parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.graph.expr import REDUCTIONS, Expr, nodes_under, post_order, substituted
from gbb_tui.numerics.graph.losses import Fit

OFFSET = -1  # stands for a weight that is always 1
Parts = dict[int, Expr]  # the shape that each weight multiplies
_MOST_BLOCKS = 24  # each needs a kernel of its own


class Separation(NamedTuple):
    """A least-squares fit, with its variables sorted into linear weights and the others."""

    weights: list[int]
    others: list[int]
    blocks: list[tuple[list[Expr], int]]  # each weight's shape, then the offset; and their rows


class Quotient(NamedTuple):
    """A residual as top / bottom, in so many rows."""

    top: Expr
    bottom: Expr
    rows: int

    @property
    def is_of_polynomials(self) -> bool:
        """Are both parts linear in all their variables, as in a ratio of polynomials?"""
        mask = self.top.variables | self.bottom.variables
        used = [i for i in range(mask.bit_length()) if mask >> i & 1]
        return linear_variables([self.top, self.bottom], used) == used


def separation(fit: Fit, domain: Floats) -> Separation | None:
    """The fit taken apart, or None if it is not one of least squares, row by row."""
    if not _goes_row_by_row(fit):
        return None
    graph, residuals = fit.inner.graph, [block.residual for block in fit.residuals]
    moving = [i for i, (a, b) in enumerate(domain) if a < b and fit.inner.variables >> i & 1]
    weights = linear_variables(residuals, [i for i in moving if i not in graph.integers])
    blocks = []
    for residual, rows in fit.residuals:
        parts = linear_parts(residual, weights)
        blocks.append(([parts.get(j, graph.constant(0.0)) for j in [*weights, OFFSET]], rows))
    return Separation(weights, [i for i in moving if i not in weights], blocks)


def quotients(fit: Fit, domain: Floats) -> list[Quotient] | None:
    """The residuals as quotients, or None unless each has just one divisor that moves."""
    found, graph, spare = [], fit.inner.graph, len(domain)
    for residual, rows in fit.residuals if _goes_row_by_row(fit) else ():
        divisions = [n for n in nodes_under(residual) if n.op == "recip" and n.variables]
        if len(divisions) != 1:
            return None
        held = substituted(residual, {divisions[0]: graph.variable(spare)})
        if not linear_variables([held], [spare]):
            return None
        parts, bottom = linear_parts(held, [spare]), divisions[0].args[0]
        top = parts[spare] + parts.get(OFFSET, graph.constant(0.0)) * bottom
        found.append(Quotient(top, bottom, rows))
    return found or None


def _goes_row_by_row(fit: Fit) -> bool:
    """Is it a sum of squares in which no residual depends on other rows, as through a mean?"""
    if not fit.is_least_squares or len(fit.losses) > _MOST_BLOCKS:
        return False
    nodes = nodes_under(*[each.residual for each in fit.losses])
    return not any(node.op in REDUCTIONS and node.variables for node in nodes)


def linear_variables(residuals: Sequence[Expr], candidates: Sequence[int]) -> list[int]:
    """Many of the candidates, such that each residual is linear in all of them together."""
    # Two variables clash if they are multiplied. One that is bent in any way clashes with itself.
    clashes = dict.fromkeys(candidates, 0)
    for node in nodes_under(*residuals):
        for i in [i for i in candidates if node.variables >> i & 1]:
            clashes[i] |= _clashes_in(node, i)
    left, chosen = [i for i in candidates if not clashes[i] >> i & 1], []
    while left:
        mask = sum(1 << i for i in left)
        chosen.append(best := min(left, key=lambda i: (clashes[i] & mask).bit_count()))
        left = [i for i in left if i != best and not clashes[best] >> i & 1]
    return sorted(chosen)


def _clashes_in(node: Expr, i: int) -> int:
    """The variables with which this operation makes variable i clash, as a mask."""
    if node.op in ("var", "add", "sub", "neg"):
        return 0
    if node.op == "mul":
        a, b = (arg.variables for arg in node.args)
        return (b if a >> i & 1 else 0) | (a if b >> i & 1 else 0)
    if node.op == "where":
        return node.args[0].variables & 1 << i
    return 1 << i


def linear_parts(residual: Expr, weights: Sequence[int]) -> Parts:
    """The residual as a sum of weights times shapes. It must be linear in those weights."""
    graph, mask = residual.graph, sum(1 << i for i in weights)
    zero, done = graph.constant(0.0), dict[Expr, Parts]()
    for node in post_order([residual], lambda node: node.args if node.variables & mask else ()):
        if not node.variables & mask:
            done[node] = {OFFSET: node}
            continue
        args = [done[arg] for arg in node.args]
        keys = sorted({key for arg in args for key in arg})
        if node.op == "var":
            parts = {node.detail: graph.constant(1.0)}
        elif node.op == "neg":
            parts = {j: -shape for j, shape in args[0].items()}
        elif node.op == "add":
            parts = {j: args[0].get(j, zero) + args[1].get(j, zero) for j in keys}
        elif node.op == "sub":
            parts = {j: args[0].get(j, zero) - args[1].get(j, zero) for j in keys}
        elif node.op == "where":
            test, yes, no = node.args[0], *args[1:]
            parts = {j: test.to("where", yes.get(j, zero), no.get(j, zero)) for j in yes | no}
        else:
            at = 0 if node.args[0].variables & mask else 1
            parts = {j: shape * node.args[1 - at] for j, shape in args[at].items()}
        done[node] = parts
    return done[residual]
