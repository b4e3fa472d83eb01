"""What a fit says at its end: how good it is, and whether --box holds a parameter back."""

import math
from contextlib import suppress

import numpy as np

from gbb_tui.loading.model import Problem
from gbb_tui.search.records import Stop
from gbb_tui.solving.edge import edge_note
from gbb_tui.solving.solver import Solver
from gbb_tui.text import count, short


class FitSolver(Solver):
    def _closing_notes(self, stop: Stop) -> dict[str, str]:
        notes, state = super()._closing_notes(stop), self.search.state
        if stop.status == "error" or not math.isfinite(state.upper):
            return notes
        if self.setup.formula:  # in a file, f may have been changed to another loss
            notes["fit"] = _quality(self.problem, state.upper)
        good_enough = state.upper + self.setup.tolerance.at(state.upper)
        final = stop.status in ("optimal", "precision")
        with suppress(KeyboardInterrupt), self._interrupts.abandonable(patient=True):
            if note := edge_note(self.problem, state.point, good_enough, final=final):
                notes["edge"] = note
        return notes


def _quality(problem: Problem, squares: float) -> str:
    assert problem.data is not None
    rows = len(problem.data)
    note = (
        f"UB is the sum of squares: {short(squares)} over {count(rows, 'row')}, "
        f"RMSE {short(math.sqrt(max(squares, 0) / rows), 4)}"
    )
    # R^2 needs a side that is made of columns alone, and that varies.
    measured = problem.namespace.get("measured")
    with np.errstate(all="ignore"):
        total = rows * float(np.var(measured)) if measured is not None and np.ptp(measured) else 0
    return f"{note}, R^2 {short(1 - squares / total, 6)}." if 0 < total < math.inf else f"{note}."
