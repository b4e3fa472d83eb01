"""Variables that an equality defines, as `2 * y - exp(x) == 1` defines y.

Put (1 + exp(x)) / 2 for y in f, and y needs neither splits nor a column in the linear program. Its
equality stays, as the demand that the definition lie in y's side. That also narrows the side.

We leave a variable alone if another constraint has it too, or if its equality is linear. The linear
program then does better with it than without.
"""

from collections.abc import Iterator
from typing import NamedTuple

from gbb_tui.common.arrays import Floats
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.method.search.records import MOST_VARIABLES_ON_A_MAP
from gbb_tui.numerics.graph.domain import without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, substituted
from gbb_tui.numerics.graph.losses import terms_of
from gbb_tui.numerics.interval import arithmetic as ia


class Reduced(NamedTuple):
    """f with the definitions put in, and the variables that are left."""

    f: Expr
    conditions: list[Condition]
    definitions: dict[int, Expr]  # by variable, in terms of those that are left
    moving: list[int]


def reduced(f: Expr, conditions: list[Condition], domain: Floats) -> Reduced:
    """The same problem in fewer variables, if its equalities define some."""
    f, whole = without_undefined_branches(f), Enclosures.on(domain)
    once = twice = 0  # the variables that so many constraints have, at the least
    for condition in conditions:
        once, twice = once | condition.amount.variables, twice | once & condition.amount.variables
    used = once | f.variables
    moving = [i for i, (low, high) in enumerate(domain) if low < high and used >> i & 1]
    changes: dict[Expr, Expr] = {}
    for condition in conditions if len(moving) > MOST_VARIABLES_ON_A_MAP else []:
        found = {
            x: node for x, node in _definitions_in(condition, whole) if not x.variables & twice
        }
        if found:  # the widest side is the least likely to be a limit, and the dearest to split
            variable = max(found, key=lambda x: whole[x].high - whole[x].low)
            changes[variable] = found[variable]
    definitions = {variable.detail: node for variable, node in changes.items()}
    return Reduced(
        substituted(f, changes) if changes else f,
        conditions,
        definitions,
        [i for i in moving if i not in definitions] or [0],  # a program needs one, even if fixed
    )


def _definitions_in(condition: Condition, whole: Enclosures) -> Iterator[tuple[Expr, Expr]]:
    """Each variable that a curved equality has in one linear term alone, with what it must be."""
    terms = terms_of(condition.amount) if condition.is_equality and not condition.rows else []
    is_curved = any(term.node.variables and term.node.op != "var" for term in terms)
    for term in terms if is_curved and not any(term.rows for term in terms) else []:
        weight, x, _ = term
        if x.op != "var" or x.is_whole or whole[x].low == whole[x].high:
            continue
        others = [other for other in terms if other is not term]
        is_alone = not any(other.node.variables & x.variables for other in others)
        if is_alone and ia.mignitude(whole[weight]) > 0:
            rest = sum((other.weight * other.node for other in others), x.graph.constant(0.0))
            is_unit = weight.equals(1) or weight.equals(-1)
            yield x, rest * (-weight if is_unit else (-weight).to("recip"))
