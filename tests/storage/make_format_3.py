"""What wrote tests/data/format-3*: `python -m tests.storage.make_format_3`.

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
    # A fit that was stopped after its proof, in the search for its ranges.
    path = DATA / "format-3-ranges.sqlite"
    path.unlink(missing_ok=True)
    t = np.arange(12.0)
    options = {"box": "a=0:5,w=0.1:6,c=-1:1", "confidence": 0.95, "seed": 1}
    options["data"] = {"t": t, "y": np.round(2 * np.cos(1.1 * t) + 0.3 * np.sin(t * t), 2)}
    last = solve("y = a*cos(w*t) + c", no_log=True, **options).iterations - 3
    solve("y = a*cos(w*t) + c", out=path, max_iterations=last, **options)
    with Reader(path) as run:
        path.with_suffix(".json").write_text(json.dumps(contents(run)) + "\n")
