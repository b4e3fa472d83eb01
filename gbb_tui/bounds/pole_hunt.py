"""Before a search that skips undefined points: does f fall without end beside one of them?

We follow the boxes whose bound is -inf down to a tiny size. Beside a pole, even a logarithm's, f
falls at least as far in the last stretch of halvings as in the one before. Toward a finite limit
it falls less and less.
"""

import math

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.bounds.domain_hunt import halved
from gbb_tui.bounds.gaps import Gaps
from gbb_tui.bounds.scope import Scope
from gbb_tui.errors import ProblemError
from gbb_tui.graph import domain
from gbb_tui.graph.expr import Expr
from gbb_tui.kernels import numbers as num
from gbb_tui.kernels.engine import Engine
from gbb_tui.text import place_text

_BEAM = 256  # boxes followed at a time: those where f is lowest
_HALVINGS = 50  # of each side, which is about where floats end
_SLOWING = 0.7  # a fall of less than this share of the one before counts as slowing


def check_bounded(f: Expr, box: Floats, gaps: Gaps, *, hunts: bool = True) -> str | None:
    """Raises at a pole. Otherwise gives the note that tells what is skipped, if anything may be."""
    if not gaps.doubtful:
        return None
    if hunts:  # not under constraints, which may keep the search away from a pole
        _hunt(f, box, gaps)
    others = " or another step" * (len(gaps.doubtful) > 1)
    return (
        "The minimum is over the points of X where f is defined: any where "
        f"{domain.name_of(gaps.doubtful[0])}{others} has no value are skipped."
    )


def _hunt(f: Expr, box: Floats, gaps: Gaps) -> None:
    scope = Scope(f, box)
    with np.errstate(all="ignore"):
        lower = gaps.lower_bound(scope, scope.enclosures[scope.f].low)
        # On one side of a pole f may rise, so we look at two opposite corners as well.
        trials = [scope.centre, *map(list, zip(*scope.box, strict=True))]
        least = num.least(gaps.value(point) for point in trials)
        kernel = Engine().kernel(scope.program, [lower, least, *scope.centre])
    low, high, points = box[:, :1], box[:, 1:], []
    lowest: list[float] = []
    for _ in range(_HALVINGS * len(scope.moving)):
        results = kernel(np.vstack([low, high]))
        unbounded = np.flatnonzero(results[0] == -math.inf)
        if not unbounded.size:
            lowest = lowest if lowest and lowest[-1] == -math.inf else []
            break
        kept = unbounded[np.argsort(results[1, unbounded], kind="stable")[:_BEAM]]
        lowest.append(results[1, kept[0]])
        points.append(results[2:, kept[0]])
        low, high, whole = halved(low[:, kept], high[:, kept], box, scope.moving)
        if not whole.any():
            break
    if _falls_without_end(lowest):
        node = min(gaps.doubtful, key=lambda node: domain.margin_at(node, points[-1].tolist()))
        raise ProblemError(
            f"f is unbounded below next to {place_text(points[-1], f.graph.names)}, because of "
            f"{domain.name_of(node)}, so it has no minimum. Leave that place out of X."
        )


def _falls_without_end(lowest: list[float]) -> bool:
    if len(lowest) < 10 or -math.inf in lowest:
        return -math.inf in lowest
    # Medians, as a centre may by luck fall much closer to the pole than its box's size.
    first, second, third = (float(np.median(part)) for part in np.array_split(lowest, 5)[2:])
    return second - third >= _SLOWING * (first - second) > 1e-9 * abs(third)
