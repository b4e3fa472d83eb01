"""What a fit says at its end about how good it is."""

import math

import numpy as np

from gbb_tui.common.text import count, short
from gbb_tui.reading.loading.model import Problem


def quality_note(problem: Problem, squares: float) -> str:
    """The note that gives a fit's sum of squares, RMSE and R^2."""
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
