"""How good the forecast is, and what it costs: `python -m tests.benchmarks.forecast`."""

import time

import numpy as np

from gbb_tui import solve
from gbb_tui.running.solving.forecast import Forecaster
from tests.helpers import DATA, module_of

T = np.linspace(0, 5, 30)
DECAYS = {"t": T, "y": 2 * np.exp(-T) + 0.5 + 0.02 * np.sin(7 * np.arange(30))}
IN_A_BALL = module_of(
    lambda x: np.sum(np.sin(3 * x) * np.roll(x, 1)),
    [[-2, 2]] * 6,
    subject_to=lambda x: [(x @ x, "<=", 5)],
)
GEARS = module_of(
    lambda x: (x[0] * x[1] / (x[2] * x[3]) - 1 / 6.931) ** 2,
    [[12, 60]] * 4,
    1e-14,
    integer_variables=[0, 1, 2, 3],
)


def bundled(name, points=None, **options):
    return name, options | ({"data": DATA / f"{name}-{points}.csv"} if points else {})


SEARCHES = {
    "sine, own, 1e-9": bundled("sine", epsilon=1e-9),
    "weber, natural, 1e-3": bundled("weber", 100, bound="natural", epsilon=1e-3),
    "two_median, centered": bundled("two_median", 20, bound="centered"),
    "three_median": bundled("three_median", 20),
    "circle_detection, bisect": bundled("circle_detection", 200, split="bisect"),
    "ellipse_detection": bundled("ellipse_detection"),
    "p_median": bundled("p_median"),
    "six variables in a ball": (IN_A_BALL, {}),
    "gears, four whole numbers": (GEARS, {}),
    "a decay, centered": (
        "y = a*exp(-k*t) + b*t + c",
        {"data": DECAYS, "box": "a=0:5,k=0.1:3,b=-1:1,c=-2:2", "bound": "centered"},
    ),
}


def accuracy():
    ratios = []
    for name, (problem, options) in SEARCHES.items():
        whole = solve(problem, seed=1, no_log=True, **options).iterations
        tenth = solve(problem, seed=1, no_log=True, max_iterations=whole // 10, **options)
        ratios.append((tenth.iterations_left or np.nan) / (whole - tenth.iterations))
        print(f"{name}: {whole:,} iterations; forecast over truth {ratios[-1]:.2f}", flush=True)
    print(f"within a factor of 5: {sum(0.2 <= r <= 5 for r in ratios)} of {len(ratios)}")


def cost(name, problem, **options):
    spent, work = [], Forecaster._step

    def timed(*arguments, **more):
        start = time.process_time()
        has_worked = work(*arguments, **more)
        spent.append(time.process_time() - start)
        return has_worked

    Forecaster._step, start = timed, time.process_time()
    solve(problem, seed=1, no_log=True, **options)
    Forecaster._step, whole = work, time.process_time() - start
    print(f"{name}: {sum(spent) / whole:.1%} of {whole:.1f} s of processor time")


if __name__ == "__main__":
    accuracy()
    cost("a short run", "three_median", data=DATA / "three_median-20.csv")
    cost("six variables in a ball", IN_A_BALL)
    for name in ("weber, natural, 1e-3", "a decay, centered"):
        problem, options = SEARCHES[name]
        cost(name, problem, **options | {"epsilon": 1e-9, "time_limit": 10})
