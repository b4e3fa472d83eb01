"""Noticing that a fit's axis lies far from zero, as years and Unix seconds do.

The parameters then describe the curve at 0, far outside the data. So a tiny change in one must be
undone by the others, and boxes have to be tiny to follow that valley.
"""

import math
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import short
from gbb_tui.method.local.uncertainty import Uncertainty
from gbb_tui.numerics.graph.expr import nodes_under, post_order
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.reading.tracing.objective import Objective

_FAR = 20  # times a column's own span, from zero
_TIED = 0.999  # a correlation


class FarAxis(NamedTuple):
    """A column of data that is far from zero. It has no name if f has it from an array."""

    name: str
    values: Floats

    @property
    def cause(self) -> str:
        """What is wrong, as a sentence."""
        low, high = (short(float(end), 12) for end in (self.values.min(), self.values.max()))
        return (
            f"{self.name or 'An array of data in f'} runs from {low} to {high}, which is far from "
            "0 and ties the parameters together."
        )

    @property
    def remedy(self) -> str:
        """What to try, with a round number to subtract."""
        unit = 10.0 ** math.floor(math.log10(np.ptp(self.values)))
        origin = math.trunc(self.values[abs(self.values).argmin()] / unit) * unit
        name = self.name if self.name.isidentifier() else f"'{self.name}'"
        change = f"subtracting {short(origin, 12)} from it"
        if self.name:
            change += f", as in ({name} {'+' if origin < 0 else '-'} {short(abs(origin), 12)})"
        return f"{change}, with ranges that suit the shifted curve"


@np.errstate(all="ignore")
def far_axis(objective: Objective, fit: Uncertainty) -> FarAxis | None:
    """The column that is to blame for a fit's stalling, if one seems to be."""
    correlations = np.abs(np.nan_to_num(fit.correlations - np.eye(len(fit.errors))))
    if correlations.max() < _TIED and np.isfinite(fit.errors).all():
        return None
    problem = objective.problem
    named = []
    if problem.reads_headers and problem.data is not None:
        named = list(map(FarAxis, problem.namespace["data_columns"], problem.data.T))
    for values in filter(_is_far, _axes(objective)):
        if np.array_equal(values, problem.namespace.get("measured", ())):
            continue
        # The record may hold only a multiple or a power of the column.
        alike = [each for each in named if _is_far(each.values) and _go_together(each, values)]
        same = [each for each in alike if np.array_equal(each.values, values)]
        if alike or not named:
            return [*same, *alike, FarAxis("", values)][0]
    return None


def _axes(objective: Objective) -> list[Floats]:
    """The columns in the model. That leaves out the measurements, which are only subtracted."""
    residuals = [loss.residual for loss in fit_in(objective.graph).losses]
    is_sum = ("add", "sub", "neg")
    terms = post_order(residuals, lambda node: node.args if node.op in is_sum else ())
    model = nodes_under(*[term for term in terms if term.variables and term.op not in is_sum])
    columns = [node.detail for node in model if node.op == "column"]
    return sorted(columns, key=lambda values: abs(values).max())  # t comes before t**2


def _is_far(values: Floats) -> bool:
    return bool(0 < _FAR * np.ptp(values) < abs(values).min() < math.inf)


def _go_together(column: FarAxis, values: Floats) -> bool:
    is_alike = len(values) == len(column.values)
    return is_alike and abs(np.corrcoef(column.values, values)[0, 1]) > _TIED
