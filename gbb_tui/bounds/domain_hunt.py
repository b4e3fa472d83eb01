"""Before a search with derived bounds: is f defined on all of X?

The search itself would discard a box where f is undefined but looks harmless, so this splits
just the boxes whose enclosure leaves a doubt, until the doubt is gone or a bad point is found.
"""

from collections.abc import Callable, Sequence

import numpy as np

from gbb_tui.arrays import Floats, Mask
from gbb_tui.bounds.scope import Scope
from gbb_tui.errors import ProblemError
from gbb_tui.graph import domain
from gbb_tui.graph.expr import Expr
from gbb_tui.kernels.numbers import midpoint
from gbb_tui.kernels.numpy_kernel import NumpyKernel
from gbb_tui.kernels.schedule import schedule
from gbb_tui.text import place_text

_BEAM = 512  # doubtful boxes followed at a time: those nearest to the edge of the domain
_HUNTED_ALONE = 12  # operations; more are hunted together
_WORK = 1e9  # operations that all hunts may spend; a tenth where the doubt is often incurable
_CALL = 1500  # what a numpy call costs, in operations
_WAY_OUT = "or pass --skip-undefined to minimise over the points where it is"


class Undefined(ProblemError):
    def __init__(self, message: str, point: Floats) -> None:
        super().__init__(message)
        self.point = point


def undefined(node: Expr, point: Floats) -> Undefined:
    place = place_text(point, node.graph.names)
    return Undefined(
        f"f is undefined at {place}, because of {domain.name_of(node)}. Change f "
        f"or X so that f is defined, also in floating point, on all of X; {_WAY_OUT}.",
        point,
    )


def find_gap(f: Expr, box: Floats, node: Expr, share: float) -> Floats | None:
    """A point where this operation is undefined, if that share of the work finds one."""
    try:
        _Hunt(f, box, [node]).settles(_WORK * share)
    except Undefined as gap:
        return gap.point
    return None


def halved(
    low: Floats, high: Floats, domain: Floats, moving: list[int]
) -> tuple[Floats, Floats, Mask]:
    """The halves of those boxes that floats can split, and which those are.

    Each is cut along the side that is the largest share of the domain's.
    """
    middle, rows = midpoint(low, high), np.arange(len(low))[:, None]
    splittable = (low < middle) & (middle < high) & np.isin(rows, moving)
    whole = splittable.any(axis=0)
    with np.errstate(all="ignore"):
        shares = (high / 2 - low / 2) / (domain[:, 1:] / 2 - domain[:, :1] / 2)
    cut = rows == np.where(splittable, shares, -1).argmax(axis=0)
    return (
        np.hstack([low[:, whole], np.where(cut, middle, low)[:, whole]]),
        np.hstack([np.where(cut, middle, high)[:, whole], high[:, whole]]),
        whole,
    )


def check_domain(
    f: Expr,
    box: Floats,
    doubtful: list[Expr],
    allowed: Expr | None = None,
    integers: Sequence[int] = (),
) -> str | None:
    """Raises if f is undefined somewhere in the box. Returns a warning if that stays open.

    If `allowed` is given, only the points where it is 1 count.
    """
    f, work = (allowed.to("where", f, 0.0), _WORK / 30) if allowed else (f, _WORK)
    groups = [[node] for node in doubtful]
    if len(groups) > _HUNTED_ALONE:
        kinds = [[n for n in doubtful if domain.is_closed(n) == closed] for closed in (False, True)]
        groups = [group for group in kinds if group]
    unsettled = [g[0] for g in groups if not _Hunt(f, box, g, integers).settles(work / len(groups))]
    if not unsettled:
        return None
    where = "at every feasible point" if allowed else "on all of X"
    return (
        f"Rounding leaves open whether {domain.name_of(unsettled[0])} is defined {where}. "
        "No bad point was found, and the result holds wherever f is defined."
    )


class _Hunt:
    def __init__(
        self, f: Expr, box: Floats, nodes: list[Expr], integers: Sequence[int] = ()
    ) -> None:
        self._f, self._box, self._nodes, self._integers = f, box, nodes, list(integers)
        self._closed = domain.is_closed(nodes[0])
        margin = domain.margin_of(f, set(nodes).__contains__)
        assert margin is not None
        scope = Scope(margin, box)
        plan = schedule(scope.program, [*scope.enclosures[margin], scope.at_centre[margin]])
        self._kernel, self._plan, self._moving = NumpyKernel(plan), plan, scope.moving
        self._outside: Callable[[Floats, float], Floats] = (
            np.less if self._closed else np.less_equal
        )

    def settles(self, budget: float) -> bool:
        low, high = self._box[:, :1].copy(), self._box[:, 1:].copy()
        complete, budget = True, budget / 10 if self._closed else budget
        while budget > 0:
            least, most, central = self._kernel(np.concatenate([low, high]))
            doubtful = np.flatnonzero(self._outside(least, 0.0))
            if not doubtful.size:
                return complete
            complete &= doubtful.size <= _BEAM
            kept = doubtful[np.argsort(central[doubtful], kind="stable")[:_BEAM]]
            low, high, most = low[:, kept], high[:, kept], most[kept]
            middle = midpoint(low, high)
            self._try(np.hstack([middle, np.clip(0.0, low, high), low, high]))
            low, high, whole = halved(low, high, self._box, self._moving)
            at = self._integers
            low[at], high[at] = np.ceil(low[at]), np.floor(high[at])
            self._judge_smallest(middle[:, ~whole], most[~whole])
            complete &= bool(whole.all())
            budget -= 6 * kept.size * (self._plan.work + 100) + (2 * self._plan.size + 80) * _CALL
        return False

    def _try(self, points: Floats) -> None:
        _, most, value = self._kernel(np.concatenate([points, points]))
        # Rounding alone can take a root's argument just below zero, so there we must be sure.
        bad = np.flatnonzero(self._outside(most if self._closed else value, 0.0))
        if bad.size:
            point = points[:, bad[0]]
            raise undefined(domain.culprit(self._f, point.tolist()) or self._nodes[0], point)

    def _judge_smallest(self, points: Floats, most: Floats) -> None:
        """A divisor that neighbouring floats cannot keep from zero has its pole between them."""
        unguarded = np.flatnonzero(most < 1e300)
        if unguarded.size and not self._closed:
            point = points[:, unguarded[0]]
            node = domain.culprit(self._f, point.tolist(), slack=True) or self._nodes[0]
            place = place_text(point, node.graph.names)
            raise Undefined(
                f"f is unbounded or undefined next to {place}, because of "
                f"{domain.name_of(node)}. Change f or X so that f is defined on all of X; "
                f"{_WAY_OUT}.",
                point,
            )
