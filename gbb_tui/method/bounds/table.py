"""The derived bounds, a row each. The help, the dialogs, the advice and the tests all read it.

The bound `name` is the function `name` in the file `name.py`, which is loaded only when it is used.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from gbb_tui.common.notes import option
from gbb_tui.errors import InputError

if TYPE_CHECKING:  # `gbb --help` reads this table, and need not wait for numpy
    from gbb_tui.method.bounds.scope import Bound, Scope


@dataclass(frozen=True)
class Row:
    """What the rest of the program knows of one bound. Calling it applies the bound."""

    name: str
    rate: int  # of convergence, where f is smooth
    most_variables: int | None = None  # that f may use
    uses_constraints: bool = False  # to raise LB, by `constraints/multipliers.py`
    is_for_fits: bool = False  # it needs few splits of a fit's linear parameters
    is_formula: bool = True  # for a kernel; otherwise it cannot be called, and Workshop builds it

    def __call__(self, scope: "Scope") -> "Bound":
        if not self.is_formula:
            raise InputError(f"the {self.name} bound is no formula for a kernel")
        if self.most_variables and len(scope.moving) > self.most_variables:
            raise InputError(
                f"the {self.name} bound takes up to {self.most_variables} variables, "
                f"not {len(scope.moving)}; try " + option("bound", "auto")
            )
        bound: Bound = getattr(import_module(f"{__package__}.{self.name}"), self.name)(scope)
        return bound


_ROWS = [
    Row("natural", rate=1),
    Row("lipschitz", rate=1),
    Row("centered", rate=2),
    Row("baumann", rate=2),
    Row("general2", rate=2),
    Row("dc", rate=2, most_variables=12),  # it looks at all 2^n vertices of a box
    Row("loss", rate=2, is_for_fits=True),
    Row("projection", rate=2, is_for_fits=True),
    Row("rational", rate=2, is_for_fits=True),
    Row("lagrange", rate=2, uses_constraints=True),
    Row("convex", rate=2, is_formula=False),
    Row("auto", rate=2, uses_constraints=True),
]
DERIVED = {row.name: row for row in _ROWS}
