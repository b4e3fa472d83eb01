"""A saved run's problem, made again from the record in its file. None of the file's code runs."""

import math
from functools import cached_property

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.scope import Scope
from gbb_tui.method.constraints.condition import Condition
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.local.search import LocalSearch
from gbb_tui.method.search.records import Bounding
from gbb_tui.numerics.graph.domain import Domain
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine, Kernel
from gbb_tui.numerics.relaxations.forms import Forms, negative
from gbb_tui.reading.loading.model import Problem, Source
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.reading.tracing.restored import Record, RecordedConstraints, RecordedF
from gbb_tui.running.pictures.surveyor import Grid
from gbb_tui.running.solving.workshop import Workshop
from gbb_tui.running.storage.landscapes import Relief
from gbb_tui.running.storage.setup import Setup

_WORK_AT_ONCE = 4_000_000  # operations; constraints over rows of data need memory for each


def recorded_problem(setup: Setup, record: Record) -> Problem:
    """The problem that a run solved, with the record in place of f and `subject_to`."""
    constraints = RecordedConstraints(record.rows, setup.constraints)
    return Problem(
        source=Source(setup.problem, setup.path, ""),
        box=setup.domain,
        is_scalar=False,
        epsilon=setup.epsilon,
        f=RecordedF(record),
        operations={},
        split_option=None,
        plot=None,
        seed=setup.seed,
        data=None,
        notes=(),
        namespace={},
        skip_undefined=setup.skip_undefined,
        names=tuple(setup.names),
        integers=tuple(setup.integers),
        subject_to=constraints if setup.constraints else None,
        feasibility=setup.feasibility,
        local_search=setup.local_search,
        relative_epsilon=setup.relative_epsilon,
    )


class Recorded:
    """f and its derived bounds anywhere in X, for looking at a run. Use it on one thread."""

    def __init__(self, setup: Setup, record: Record) -> None:
        self.objective = Objective(recorded_problem(setup, record))
        self.landscape = Landscape(self.objective, Engine())
        self._boundings: dict[str, Bounding] = {}
        self._tolerance, self._engine = setup.tolerance, Engine()

    @np.errstate(all="ignore")
    def values(self, points: Floats) -> Floats:
        """f at points of X, which are columns. It is infinite where f is undefined."""
        return self.landscape.values(np.ascontiguousarray(points, dtype=np.float64))

    @np.errstate(all="ignore")
    def relief(self, axes: tuple[int, int], ticks: list[Floats], point: Floats) -> Relief:
        """The landscape through a point, on a grid with these ticks across and up."""
        grid = Grid(axes, ticks, point)
        while grid.waiting.size:
            grid.sample(self.landscape, max(_WORK_AT_ONCE // self.landscape.work, 1))
        return grid.relief()

    @np.errstate(all="ignore")
    def bound(self, name: str, boxes: Floats) -> Floats:
        """A derived bound on boxes in X, as a search calls it, and with the constraints.

        From rows of low ends and of high ends, to rows of LB, f(r) and r's coordinates. Raises
        GbbError if this f can have no such bound.
        """
        if name not in self._boundings:
            self._boundings[name] = Workshop(self.objective, name, Engine()).bounding()
        return self._boundings[name](np.ascontiguousarray(boxes, dtype=np.float64))

    @np.errstate(all="ignore")
    def ceilings(self, boxes: Floats) -> Floats:
        """An upper bound on f on each box; infinite if it may have a gap or an infeasible point."""
        ceilings: Floats = self._ceiling_kernel(np.ascontiguousarray(boxes))[0]
        return ceilings

    def lowest_near(self, point: Floats) -> tuple[float, Floats]:
        """What local search finds from a point: a sure upper bound on f, and its place."""
        return self._local_search.from_point(point)

    @cached_property
    def _local_search(self) -> LocalSearch:
        shop = Workshop(self.objective, "natural", self._engine)
        return LocalSearch(shop.landscape, shop.certify, self._tolerance)

    @cached_property
    def _ceiling_kernel(self) -> Kernel:
        f, domain = self.objective.graph, self.objective.problem.box
        scope, whole = Scope(f, domain), Enclosures.on(domain)
        on = scope.enclosures
        by_plane = -negative(Forms(on, scope.moving)[scope.f]).lowest
        ceiling = num.minimum(num.unless_nan(on[scope.f].high, math.inf), by_plane)
        ceiling = num.where(Domain(f, whole).holds(on), ceiling, math.inf)
        for condition in (Condition(row, whole) for row in self.objective.constraints.rows):
            is_met = condition.always(condition.holds_throughout(on)) > 0.0
            ceiling = num.where(is_met, ceiling, math.inf)
        return self._engine.kernel(scope.program, [ceiling])
