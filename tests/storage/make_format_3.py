"""What wrote tests/data/format-3.*: `python -m tests.storage.make_format_3`.

Never run it again once that format is released. The files must stay as that release wrote them.
"""

import json
from types import SimpleNamespace

import numpy as np

from gbb_tui import solve
from gbb_tui.running.solving.recorded import Recorded
from gbb_tui.running.storage.export import box_records, iteration_records, state_record
from gbb_tui.running.storage.reader import Reader
from tests.helpers import DATA


def problem():
    """It has data, a loop of constraints, a whole variable, and a gap that is skipped."""
    site = SimpleNamespace(X=[[0, 1], [0, 1], [1, 4]], epsilon=1e-3, integer_variables=[2])
    site.init_problem = lambda data: setattr(site, "towns", data)
    site.f = lambda x: (
        np.sum(np.hypot(site.towns[:, 0] - x[0], site.towns[:, 1] - x[1])) / x[2]
        + np.sqrt(x[0] - 0.1)
        + 1.5 ** x[2]
    )
    site.subject_to = lambda x: [(np.hypot(*(site.towns[:, :2] - x[:2]).T), ">=", 0.1)]
    return site


def contents(run):
    """What a test holds the file to."""
    values = Recorded(run.setup, run.record()).values(np.array([[0.3, 0.9], [0.5, 0.2], [1, 4]]))
    return {
        "states": [state_record(run, at) for at in range(0, run.last + 1, 20)],
        "iterations": list(iteration_records(run, run.last)),
        "boxes": list(box_records(run, None)),
        "result": run.result.to_dict() | {"run": None},
        "topics": [note.topic for note in run.result.notes],
        "forecast": run.history.outlook(run.last).left,
        "values": values.tolist(),
    }


if __name__ == "__main__":
    path = DATA / "format-3.sqlite"
    path.unlink(missing_ok=True)
    options = {"bound": "centered", "skip_undefined": True, "seed": 1, "max_iterations": 60}
    solve(problem(), data=DATA / "two_median-20.csv", out=path, **options)
    with Reader(path) as run:
        path.with_suffix(".json").write_text(json.dumps(contents(run)) + "\n")
