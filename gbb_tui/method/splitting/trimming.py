"""The rule `smear` for a bound that narrows boxes: trim each box, then halve what matters in it.

A trimmed box is the least one around the narrowed part that halving could have led to. So its
parts inherit the narrowing, and yet all boxes stay halves of halves, as the log and the map expect.
"""

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.constraints.bounding import WithMultipliers
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import MOST_VARIABLES_ON_A_MAP, Rule
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.splitting import rules
from gbb_tui.method.splitting.smear import smear_kernel
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.kernels.engine import Engine

_MOST_HALVINGS = 8  # of one side at a time; more would seldom be shared by other boxes


def trim_and_smear(bounding: WithMultipliers, domain: Floats, engine: Engine) -> Rule:
    """The rule, for the problem that this bounding operation works on."""
    f, conditions, definitions, _ = bounding.reduced
    # A defined variable's equality votes for those that define it.
    whole, voters = Enclosures.on(domain), list(conditions)
    for at, condition in enumerate(conditions):
        for i, node in definitions.items():
            if condition.amount.variables >> i & 1:
                voters[at] = Condition(condition.row._replace(amount=node), whole)
    kernel = smear_kernel(f, voters, domain, engine, only_used=True, has_multipliers=True)
    may_trim = np.count_nonzero(domain[:, 0] < domain[:, 1]) > MOST_VARIABLES_ON_A_MAP

    def trim(sides: Sides, boxes: Boxes) -> tuple[Boxes, Ints]:
        ends = sides.coordinates(boxes.sides)
        narrowed, weights = bounding.narrowed(ends)
        axes = kernel(np.vstack([narrowed, boxes.bounds, weights])).ravel().astype(np.intp)
        trimmed = sides.around(boxes.sides, narrowed, _MOST_HALVINGS) if may_trim else boxes.sides
        if (stuck := np.flatnonzero(axes < 0)).size:  # narrowed to a point, which is still in doubt
            trimmed[:, stuck] = boxes.sides[:, stuck]
            axes[stuck] = rules.first_widest(sides, boxes.part(stuck))
        return boxes._replace(sides=trimmed), axes

    return Rule(2, None, trim)
