"""A saved run's problem, made again from the record in its file. None of the file's code runs."""

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.local.landscape import Landscape
from gbb_tui.method.search.records import Bounding
from gbb_tui.numerics.kernels.engine import Engine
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
