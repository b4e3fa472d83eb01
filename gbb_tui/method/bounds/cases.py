"""Bounding an f that has steps, such as `round`, `floor` and `%`, case by case.

A box that holds a jump never gets a tight bound, however small it is: n*n - 3*n with n in [1, 2]
is enclosed by [-5, 1] for ever. So each step becomes a variable of its own. Where it can take few
values on a box, we bound f with it held at each of them, and keep the least bound.
"""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, substituted
from gbb_tui.numerics.graph.steps import innermost_steps
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.kernels.engine import Engine, Kernel

_MOST_VARIABLES = 12  # steps included; `dc` takes no more
_MOST_VALUES = 3  # of one step; `sign` has three at its jump
_MOST_CASES = 64  # of one box; further steps keep their whole range

# Makes a kernel from boxes to LB and r, for a function on a domain.
MakeKernel = Callable[[Expr, Floats], Kernel]


def steps_to_split(f: Expr, domain: Floats) -> list[Expr]:
    """The innermost steps of f that get a variable of their own."""
    steps = innermost_steps(f)
    whole = Enclosures.on(domain)
    steps = [step for step in steps if ia.magnitude(whole[step]) < 2**53]
    # A variable that enters through steps alone makes room for one.
    rest = substituted(f, dict.fromkeys(steps, f.graph.constant(1.0))) if steps else f
    return steps[: max(_MOST_VARIABLES - rest.variables.bit_count(), 0)]


def by_cases(f: Expr, domain: Floats, make_kernel: MakeKernel, engine: Engine) -> Kernel:
    """A kernel from boxes to LB and r, which bounds f in each case and keeps the least.

    Steps within steps are dealt with in their turn.
    """
    steps = steps_to_split(f, domain)
    if not steps:
        return make_kernel(f, domain)
    n, whole, scope = len(domain), Enclosures.on(domain), Scope(f, domain)
    # X's own ends are rounded exactly and a kernel's are padded, so this can cut off a false case.
    ranges = [ia.clip(scope.enclosures[step], *whole[step]) for step in steps]
    ends = [r.low for r in ranges] + [r.high for r in ranges]
    ranges_of = engine.kernel(scope.program, [*ends, scope.enclosures[scope.f].low])
    relaxed = substituted(f, {step: f.graph.variable(n + k) for k, step in enumerate(steps)})
    bound = by_cases(relaxed, np.vstack([domain, [whole[s] for s in steps]]), make_kernel, engine)

    def kernel(boxes: Floats) -> Floats:
        found = ranges_of(boxes)
        owners, low, high = _cases(*found[:-1].reshape(2, len(steps), -1))
        results = bound(np.vstack([boxes[:n, owners], low, boxes[n:, owners], high]))[: 1 + n]
        order = np.lexsort((results[0], owners))
        least: Floats = results[:, order[np.searchsorted(owners, np.arange(boxes.shape[1]))]]
        least[0] = np.fmax(least[0], found[-1])
        return least

    return kernel


def _cases(low: Floats, high: Floats) -> tuple[Ints, Floats, Floats]:
    """For each case, the number of its box, and the ends of each step."""
    owners, cases = np.arange(low.shape[1]), np.ones(low.shape[1])
    for step in range(len(low)):
        values = high[step] - low[step] + 1
        splits = (values > 1) & (values <= _MOST_VALUES) & (cases * values <= _MOST_CASES)
        if splits.any():
            copies = np.where(splits, values, 1).astype(np.intp)
            at = np.repeat(np.arange(len(copies)), copies)
            offset = np.arange(len(at)) - (np.cumsum(copies) - copies)[at]
            owners, cases, low, high = owners[at], (cases * copies)[at], low[:, at], high[:, at]
            low[step] += offset
            high[step] = np.where(splits[at], low[step], high[step])
    return owners, low, high


def exact_at_the_edge(f: Expr, domain: Floats) -> Expr:
    """The same f, with its steps worked out exactly at the ends of X.

    A minimum may lie on a jump at the very end of X, as that of x % 3 on [1, 3] does. Padded
    rounding cannot tell which side of the jump that point is on, and no other point comes close.
    """
    graph, changes = f.graph, {}
    for step in innermost_steps(f):
        if step.variables.bit_count() == 1:
            i, exact = step.variables.bit_length() - 1, step
            for end in domain[i].tolist():
                low, high = Enclosures.at([end] * len(domain))[step]
                if low == high and math.isfinite(low):
                    exact = graph.variable(i).to("eq", end).to("where", low, exact)
            changes[step] = exact
    return substituted(f, changes)


def points_to_try(boxes: Floats, domain: Floats, point: Floats) -> list[Floats]:
    """The candidates for r in each box.

    `point` is best for one case, but may lie in another. So the centre is tried too, moved to the
    edge of X where the box touches it, and to whole numbers, where jumps tend to be.
    """
    low, high = boxes.reshape(2, len(domain), -1)
    centre = 0.5 * low + 0.5 * high
    edge = np.where(low <= domain[:, :1], low, np.where(high >= domain[:, 1:], high, centre))
    return [np.clip(candidate, low, high) for candidate in (point, centre, edge, np.rint(centre))]
