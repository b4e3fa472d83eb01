"""What a derived bound has to work with: f on a box that stands for any box in X."""

from functools import cached_property
from typing import NamedTuple

from gbb_tui.common.arrays import Floats
from gbb_tui.method.search.records import UsesThreshold
from gbb_tui.numerics.graph.derivatives import derivative
from gbb_tui.numerics.graph.domain import without_undefined_branches
from gbb_tui.numerics.graph.evaluate import Enclosures, Values, any_box
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.interval.rounding import INF, TINY
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number, Program
from gbb_tui.numerics.relaxations.forms import Form


class Bound(NamedTuple):
    """What a bound gives for a box: LB, and the point r at which to try f."""

    lower: Number
    point: list[Number]


class Scope:
    """f with a box whose ends are not known yet. Arithmetic on them builds `program`."""

    def __init__(self, f: Expr, domain: Floats, *, rigorous: bool = True) -> None:
        self.f, self.domain = without_undefined_branches(f), domain
        self.program = Program(rigorous=rigorous)
        self.box = any_box(self.program, domain)
        # A bound is the least value that some shape below f takes `over` the box. To draw that
        # shape, `shapes.py` puts a single point here. A bound that never reads this is drawn flat.
        self.over = self.box
        self.search = UsesThreshold()  # for a step in numpy, which may look at its threshold
        self.centre = [ia.middle(side) for side in self.box]
        self.enclosures = Enclosures(self.box)  # index it with a node, for its range on the box
        self.at_centre = Values(self.centre)  # not rigorous; for that, use Enclosures.at(centre)
        # The variables that matter: not fixed, and used by f.
        self.moving = [i for i, (a, b) in enumerate(domain) if a < b and f.variables >> i & 1]

    @cached_property
    def gradient(self) -> dict[int, Interval]:
        """The enclosure of f's slope on the box, for each variable that matters."""
        return {i: self.enclosures[derivative(self.f, i)] for i in self.moving}

    def point(self, coordinates: dict[int, Number]) -> list[Number]:
        """The centre, but for these coordinates."""
        return [coordinates.get(i, middle) for i, middle in enumerate(self.centre)]

    def changes(self, origin: list[Number]) -> dict[int, Interval]:
        """How much f can differ from f(origin) on account of each variable."""
        return {
            i: ia.mul(slope, ia.sub(self.over[i], ia.point(origin[i])))
            for i, slope in self.gradient.items()
        }

    def mean_value_form(self, origin: list[Number]) -> Number:
        """The lower end of f(origin) + G (Y - origin)."""
        total = Enclosures.at(origin)[self.f]
        for change in self.changes(origin).values():
            total = ia.add(total, change)
        return self.or_natural(total.low)

    def lowest(self, form: Form) -> Number:
        """The least value of the plane under a form."""
        if self.over is self.box:
            return form.lowest
        height = form.centre - form.whole_error
        for i, slope in form.slopes.items():
            radius = 0.5 * self.box[i].high - 0.5 * self.box[i].low + TINY
            height = height + slope * num.divide(self.over[i].low - self.centre[i], radius)
        return num.unless_nan(height, -INF)

    def or_natural(self, lower: Number) -> Number:
        """`lower`, or the natural bound where that is -inf or NaN, as slopes give at a jump."""
        return num.where(lower > -INF, lower, self.enclosures[self.f].low)
