"""What is done about the points where f or a constraint is undefined.

A gap in f is an error, unless it is to be skipped. A gap in a constraint is not feasible, so it is
always skipped. But we never skip a point at which the plain function may have a value all the
same, because it drops a NaN: that would prove another problem than the user's.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import option, words
from gbb_tui.common.text import default_names, place_text, short
from gbb_tui.errors import ProblemError
from gbb_tui.method.gaps import hunt
from gbb_tui.method.gaps.around import Gaps
from gbb_tui.method.gaps.hunt import Finding, Ground
from gbb_tui.numerics.graph.domain import (
    Domain,
    doubtful_margin,
    is_closed,
    name_of,
    without_undefined_branches,
)
from gbb_tui.numerics.graph.evaluate import Enclosures, any_box
from gbb_tui.numerics.graph.expr import Expr, nodes_under
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.program import Program

_HUNTED_ALONE = 12  # operations; more are hunted together
_MOST_NODES_FOR_A_CURE, _HALVINGS = 200, 60
_WAY_OUT = words(
    "or pass {} to minimise over the points where it is.", option("skip_undefined", True)
)

# By the file and line of an operation that may give a NaN, the later step that would drop it.
Drops = Mapping[str | None, str]


def check_f(gaps: Gaps, ground: Ground, drops: Drops) -> str | None:
    """Raise if f's gaps cannot be let pass. Otherwise give a note on them, if one is due."""
    domain = gaps.domain
    check_nothing_is_dropped(domain, ground, drops)
    if not domain.doubtful:
        return None
    if gaps.skip:
        _check_bounded(gaps, ground)
        others = " or another step" * (len(domain.doubtful) > 1)
        return (
            "The minimum is over the points of X where f is defined: any where "
            f"{name_of(domain.doubtful[0])}{others} has no value are skipped."
        )
    unsettled = []
    for nodes, finding in _hunts(domain, domain.doubtful, ground):
        if finding.point is not None:
            raise ProblemError(
                _gap_message(domain, nodes, finding.point, finding.is_beside, ground.box)
            )
        unsettled += [] if finding.is_settled else nodes
    if not unsettled:
        return None
    where = "at every feasible point" if ground.feasible or ground.integers else "on all of X"
    return (
        f"Rounding leaves open whether {name_of(unsettled[0])} is defined {where}. "
        "No bad point was found, and the result holds wherever f is defined."
    )


def check_nothing_is_dropped(domain: Domain, ground: Ground, drops: Drops) -> None:
    """Raise if an operation may be undefined whose NaN a later step would drop."""
    for nodes, finding in _hunts(domain, domain.placed_in(drops), ground):
        if finding.is_thorough:
            continue
        node, where = nodes[0], "may be undefined"
        if finding.point is not None:
            node = domain.nearest(finding.point.tolist(), nodes)
            where = f"is undefined at {place_text(finding.point, node.graph.names)}"
        raise ProblemError(
            f"{drops[node.graph.places.get(node)]}, and {name_of(node)} {where}. So there may be "
            "a value that we cannot bound. Keep the operand in range, as with np.maximum(a, 0), or "
            "test it first, as in np.where(a > 0, np.log(a), 0)."
        )


def undefined_at(domain: Domain, point: Floats, box: Floats) -> str | None:
    """The message for a gap that the search itself has come upon."""
    node = domain.culprit(point.tolist())
    return _gap_message(domain, [node], point, False, box) if node else None


def _hunts(
    domain: Domain, nodes: list[Expr], ground: Ground
) -> Iterator[tuple[list[Expr], Finding]]:
    groups = [[node] for node in nodes]
    if len(groups) > _HUNTED_ALONE:
        kinds = [[node for node in nodes if is_closed(node) == closed] for closed in (False, True)]
        groups = list(filter(None, kinds))
    # Along the edge of a feasible set, the doubt is often incurable.
    work = hunt.WORK / (30 if ground.feasible else 1)
    for group in groups:
        yield group, hunt.find_gap(domain, group, ground, work / len(groups))


def _gap_message(
    domain: Domain, nodes: list[Expr], point: Floats, is_beside: bool, box: Floats
) -> str:
    node = domain.culprit(point.tolist()) or domain.nearest(point.tolist(), nodes)
    fault = "unbounded or undefined next to" if is_beside else "undefined at"
    cure = "Change f or X so that f is defined, also in floating point, on all of X"
    if limit := _limit_that_cures(node, box):
        cure = f"Change X to keep {limit}"
    # A negative base has a power at whole exponents alone, which cannot be searched.
    may_skip = not (node.op == "pow" and node.args[1].variables and not node.args[1].is_whole)
    said = f"f is {fault} {place_text(point, node.graph.names)}, because of {name_of(node)}."
    return words("{} {}{}", said, cure, "; " + _WAY_OUT if may_skip else ".")


def _limit_that_cures(node: Expr, box: Floats) -> str | None:
    """Such as `x below 3`, if the operation's trouble lies at one end of one variable's side."""
    operand = node.args[0] if node.args else node
    if operand.variables.bit_count() != 1 or len(nodes_under(node)) > _MOST_NODES_FOR_A_CURE:
        return None
    i, cures = operand.variables.bit_length() - 1, list[str]()
    for end, side in ((1, "below"), (0, "above")):
        part, good, bad = box.copy(), float(box[i, 1 - end]), float(box[i, end])
        for _ in range(_HALVINGS):
            part[i, end] = middle = good / 2 + bad / 2
            good, bad = (
                (good, middle) if doubtful_margin(node, Enclosures.on(part)) else (middle, bad)
            )
        share = abs(good - box[i, 1 - end]) / (box[i, 1] - box[i, 0])
        # Halving leaves a trace of the side's length, which would hide a limit of 0.
        limit = 0.0 if abs(good) < 1e-15 * abs(box[i]).max() else good
        name = (node.graph.names or default_names(len(box)))[i]
        cures += [f"{name} {side} {short(limit, 10)}"] * bool(share > 1e-9)
    return " or ".join(cures)


@np.errstate(all="ignore")
def _check_bounded(gaps: Gaps, ground: Ground) -> None:
    """A pole beside which f falls without end is an error even if gaps are skipped."""
    domain, for_boxes, for_points = gaps.domain, Program(), Program()
    f, on = without_undefined_branches(domain.root), Enclosures(any_box(for_boxes, ground.box))
    lower_bounds = Engine().kernel(for_boxes, [gaps.lower_bound(on, on[f].low)])
    values = Engine().kernel(for_points, [gaps.value(for_points.point_in(ground.box))])
    if (point := hunt.find_endless_fall(lower_bounds, values, f, ground)) is not None:
        node = domain.nearest(point.tolist(), domain.doubtful)
        raise ProblemError(
            f"f is unbounded below next to {place_text(point, f.graph.names)}, because of "
            f"{name_of(node)}, so it has no minimum. Leave that place out of X."
        )
