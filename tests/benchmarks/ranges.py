"""`--confidence` beside lmfit's `conf_interval`: `python -m tests.benchmarks.ranges`."""

import json
import os
import warnings
from pathlib import Path

import lmfit
import numpy as np

from gbb_tui.cli import searches
from gbb_tui.cli.flags import to_options
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.running.solving.jobs import Job
from tests.helpers import DATA, gbb_json

CONFIDENCE = 0.95
REPEATS = 3
FITS = [case["words"] for case in json.loads((DATA / "fits" / "cases.json").read_text())] + [
    [
        "y = a*exp(-k*x) + b*exp(-m*x) + c*exp(-n*x)",
        *["--data", "three_decays.csv"],
        "--box=a=-10:10,k=0.01:10,b=-10:10,m=0.01:10,c=-10:10,n=0.01:10",
    ],
    [
        "y = a*exp(-((x-p)/v)^2) + b*exp(-((x-q)/w)^2) + c + d*x",
        *["--data", "two_peaks.csv"],
        "--box=a=0:10,p=0:10,v=0.2:3,b=0:10,q=0:10,w=0.2:3,c=-5:5,d=-1:1",
    ],
]


def profile_ends(words, result):
    """lmfit's ends, from our x*. It works in standard errors, so that its tolerances suit."""
    flags = searches.solve.make_context("solve", [*words, "--no-log"]).params
    names = Job(words[0], to_options(flags)).begin(Interrupts()).problem.namespace
    best, unit = np.array(result["x"]), np.array(result["standard_errors"])

    def residuals(parameters):
        point = best + unit * (np.array([each.value for each in parameters.values()]) - 10)
        return (names["model"](point, names["table"]) - names["measured"]) / names.get("sigmas", 1)

    start = lmfit.create_params(**{f"p{i}": 10.0 for i in range(len(best))})
    minimizer = lmfit.Minimizer(residuals, start)
    with warnings.catch_warnings(action="ignore"):
        found = lmfit.conf_interval(minimizer, minimizer.leastsq(), sigmas=[CONFIDENCE])
    ends = np.array([[low[1], high[1]] for low, _, high in found.values()])
    return best[:, None] + unit[:, None] * (ends - 10)


def fastest(*words):
    runs = [gbb_json("solve", *words, "--no-log") for _ in range(REPEATS)]
    return min(runs, key=lambda run: run["seconds"])


if __name__ == "__main__":
    os.chdir(DATA / "fits")
    for words in FITS:
        proof, whole = fastest(*words), fastest(*words, "--confidence", CONFIDENCE)
        ours, theirs = np.array(whole["ranges"]), profile_ends(words, whole)
        holds = (ours[:, 0] <= theirs[:, 0]).all() and (theirs[:, 1] <= ours[:, 1]).all()
        wider = (np.diff(ours) / np.diff(theirs)).max() - 1
        print(
            f"{Path(words[2]).stem:15} {'holds' if holds else 'MISSES'} lmfit's, {wider:.1%} wider;",
            f"with the proof {whole['iterations'] / proof['iterations']:.1f} times its iterations",
            f"and {whole['seconds'] / proof['seconds']:.1f} times its seconds",
        )
