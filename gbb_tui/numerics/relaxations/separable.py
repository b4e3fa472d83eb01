"""The true range of each part of f that depends on one variable alone.

The enclosure of x sin(x) is loose, because x occurs twice, and a sum of ten such parts is loose in
ten directions at once. But a function of one variable takes its extremes at the ends of a side, or
where it turns. We find those turns once, on X, and look them up for every box.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, between
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.domain import without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures, any_box
from gbb_tui.numerics.graph.expr import Expr, nodes_under, substituted
from gbb_tui.numerics.graph.losses import terms_of
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.program import Number, Program

_FEWEST_VARIABLES = 4  # with fewer, the search is over before the turns would be found
_LARGEST_PART = 200  # nodes
_PIECES = 32  # into which each round cuts a stretch that may hold a turn
_ROUNDS = 8
_MOST_STRETCHES = 512  # in one round
_MOST_TURNS = 64
_TIGHT = 1e-11  # an enclosure this narrow, as a share of the part's size, is left as it is


class Turns(NamedTuple):
    """Short stretches, outside which a part is monotone, and its least and most on each."""

    start: Floats
    end: Floats
    least: Floats
    most: Floats


class Separated:
    """f with its terms grouped by variable, and the turns of its parts."""

    def __init__(self, f: Expr, domain: Floats) -> None:
        self.f = self.original = f
        self.turns: dict[Expr, Turns] = {}
        if f.variables.bit_count() < _FEWEST_VARIABLES:
            return
        grouped, found = _grouped(f), dict[object, Turns | None]()
        for part in _parts(grouped):
            i = part.variables.bit_length() - 1
            if domain[i, 0] == domain[i, 1]:  # as is a step that never jumps on X
                continue
            alike = substituted(part, {f.graph.variable(i): f.graph.variable(0)}), *domain[i]
            if alike not in found:
                found[alike] = _find_turns(alike[0], domain[i : i + 1])
            if (turns := found[alike]) is not None:
                self.f, self.turns[part] = grouped, turns

    def lowest(self, box: Floats) -> float:
        """A lower bound on f over a known box."""
        return float(self.lower_bound([Interval(*side) for side in box.tolist()]))

    def lower_bound(self, box: list[Interval]) -> Number:
        """A lower bound on f that uses the true range of each part."""
        return _Tightened(box, self.turns)[self.f].low


class _Tightened(Enclosures):
    """Enclosures in which each part with known turns gets its true range."""

    def __init__(self, box: list[Interval], turns: dict[Expr, Turns]) -> None:
        super().__init__(box)
        self._turns = turns
        self._at_ends = [Enclosures.at([side[end] for side in box]) for end in (0, 1)]

    def _finish(self, node: Expr, result: Interval) -> Interval:
        if node not in self._turns:
            return result
        side, turns = self.variables[node.variables.bit_length() - 1], self._turns[node]
        low, high = ia.hull(*[at[node] for at in self._at_ends])
        if rows := len(turns.start):
            meets = (side.low <= turns.end) & (side.high >= turns.start)
            low = num.minimum(low, num.over_rows("least", num.where(meets, turns.least, INF), rows))
            high = num.maximum(
                high, num.over_rows("most", num.where(meets, turns.most, -INF), rows)
            )
        return ia.intersection(result, Interval(low, high))


def _grouped(f: Expr) -> Expr:
    groups: dict[int, list[Expr]] = {}
    for weight, node, rows in terms_of(f):
        term = node if weight.equals(1) else weight.to("mul", node)
        groups.setdefault(node.variables, []).append(term.to("sum", detail=rows) if rows else term)
    return reduce(Expr.__add__, [reduce(Expr.__add__, terms) for terms in groups.values()])


def _parts(f: Expr) -> list[Expr]:
    """The largest nodes of one variable, where that variable occurs more than once."""
    uses: dict[Expr, int] = {}
    parts: dict[Expr, None] = {}
    for node in nodes_under(f):
        uses[node] = min(sum(uses[arg] for arg in node.args) + (node.op == "var"), 2)
        if node.variables.bit_count() > 1:
            parts |= {a: None for a in node.args if a.variables.bit_count() == 1 and uses[a] > 1}
    under = {part: nodes_under(part) for part in parts}
    return [
        p for p in parts if len(under[p]) <= _LARGEST_PART and not any(n.rows for n in under[p])
    ]


@np.errstate(all="ignore")
def _find_turns(part: Expr, side: Floats) -> Turns | None:
    """Find where a function of one variable may turn on a side. None if there are too many."""
    program, g = Program(), without_undefined_branches(part)
    (piece,) = any_box(program, side)
    on, centre = Enclosures([piece]), ia.point(ia.middle(piece))
    slope = on[derivative(g, 0)]
    centered = ia.add(Enclosures([centre])[g], ia.mul(slope, ia.sub(piece, centre)))
    kernel = Engine().kernel(program, [*slope, *ia.intersection(on[g], centered)])
    stretches, done, size = side.T, [], 0.0
    for rounds_left in reversed(range(_ROUNDS)):
        cuts = between(stretches[0, :, None], stretches[1, :, None], np.linspace(0, 1, _PIECES + 1))
        cuts = np.maximum.accumulate(cuts, axis=1)  # rounding must not put them out of order
        pieces = np.stack([cuts[:, :-1].ravel(), cuts[:, 1:].ravel()])
        falls, rises, least, most = kernel(pieces)
        size = size or float(np.abs(least[np.isfinite(least)]).max(initial=0))
        may_turn = ~((falls > 0) | (rises < 0))
        is_loose = may_turn & ~(most - least <= _TIGHT * size)
        if not rounds_left or is_loose.sum() > _MOST_STRETCHES:
            is_loose[:] = False
        done.append(np.vstack([pieces, least, most])[:, may_turn & ~is_loose])
        if not (stretches := pieces[:, is_loose]).size:
            break
    start, end, least, most = (found := np.hstack(done))[:, np.lexsort(found[1::-1])]
    firsts = np.flatnonzero(start > np.append(-INF, end[:-1]))  # neighbours make one turn
    if len(firsts) > _MOST_TURNS:
        return None
    highest, lowest = np.maximum.reduceat, np.minimum.reduceat
    return Turns(start[firsts], highest(end, firsts), lowest(least, firsts), highest(most, firsts))
