"""Narrowing boxes, trimming them, and substituting the variables that equalities define."""

import os
import random
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.method.constraints import simplex
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.options import Options
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.workshop import Workshop
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.narration import narrate
from tests.helpers import ENGINES, module_of, problem_of, whole_log

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 24))
TERMS = [
    lambda a, b: a * b,
    lambda a, b: a * a - b,
    lambda a, b: np.sin(2 * a) + b,
    lambda a, b: np.exp(a / 2) * b,
    lambda a, b: a / (3 + b),
    lambda a, b: abs(a - b),
]


def random_sum(chance, count):
    terms = [
        (chance.uniform(-2, 2), chance.choice(TERMS), *chance.sample(range(count), 2))
        for _ in range(3)
    ]
    return lambda x: sum(weight * term(x[i], x[j]) for weight, term, i, j in terms)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_feasible_point_up_to_the_threshold_is_cut_off(seed):
    """The last variable is defined by the others, so samples can lie on the equality."""
    chance, numbers, n = random.Random(seed), np.random.default_rng(seed), 4
    rest, definition, *amounts = [random_sum(chance, n) for _ in range(4)]
    centres = numbers.uniform(-1.5, 1.5, (n, 30))
    radii = 10.0 ** numbers.uniform(-6, -0.3, 30) * numbers.uniform(0.2, 1, (n, 30))
    points = centres[:, :, None] + radii[:, :, None] * numbers.uniform(-1, 1, (n, 30, 400))
    points = np.vstack([points, definition(points)[None]])
    limits = [float(np.quantile(amount(points), 0.7)) for amount in amounts]

    def f(x):
        return rest(x) + x[n] * x[0]

    def subject_to(x):
        rows = [(amount(x), "<=", limit) for amount, limit in zip(amounts, limits, strict=True)]
        return [*rows, (x[n] - definition(x), "==", 0)]

    problem = problem_of(f, [[-2, 2]] * n + [[-60, 60]], subject_to=subject_to)
    bounding = Workshop(Objective(problem), "lagrange", Engine(ENGINES[seed % 2])).bounding()
    last = [points[n].min(axis=1) - radii[0], points[n].max(axis=1) + radii[0]]
    boxes = np.vstack([centres - radii, last[0], centres + radii, last[1]])
    values = f(points)
    is_met = np.all([a(points) <= b - 1e-12 for a, b in zip(amounts, limits, strict=True)], axis=0)
    for threshold in (np.inf, *np.median(values, axis=1)[:6]):
        bounding.set_threshold(threshold)
        lower, (narrowed, _) = bounding(boxes)[0], bounding.narrowed(boxes)
        assert (lower[:, None] <= values + 1e-12)[is_met].all()
        low, high = narrowed.reshape(2, n + 1, -1, 1)
        is_inside = ((low - 1e-13 <= points) & (points <= high + 1e-13)).all(axis=0)
        assert is_inside[is_met & (values <= threshold - 1e-12)].all()


def test_the_ends_of_a_program_are_near_those_of_its_solutions():
    """The least of z0 + z1, where that is at most -1 and z0 - z1 is within 0.2."""
    rows = np.array([[[0.5, 0.5], [0.5, -0.5]]])
    program = simplex.Program(rows, np.array([[-1.0, -0.1]]), np.array([[-0.5, 0.1]]))
    least, most = simplex.least_and_most(program, simplex.solve(program))
    assert (least <= -1).all() and (most >= -0.4).all() and (most <= 1e-9).all()


def chain(count):
    """Many variables, of which every second is defined by a curved equality."""
    targets = np.linspace(0.5, 2, count)

    def f(x):
        return np.sum((x[::2] - targets) ** 2) + np.sum(np.sin(3 * x[1::2]))

    def subject_to(x):
        return [(x[2 * i + 1] - x[2 * i] * x[2 * i - 2], "==", 0) for i in range(count)]

    return module_of(f, [[0, 2], [-9, 9]] * count, 1e-6, subject_to=subject_to)


def test_a_defined_variable_is_never_split_and_trimming_saves_iterations(tmp_path):
    result = solve(chain(5), out=tmp_path / "run.sqlite", max_iterations=5_000)
    assert result.status == "optimal"
    with Reader(tmp_path / "run.sqlite") as run:
        axes = {run.frame(at).split.axis for at in range(1, run.last + 1)}
    assert axes == {0, 2, 4, 6, 8}
    halved = solve(chain(5), no_log=True, split="bisect", max_iterations=2 * result.iterations)
    assert halved.status == "limit" and halved.lower_bound <= result.ub


def test_trimming_shows_neither_batches_nor_kernels_nor_resuming(tmp_path):
    whole = solve(chain(4), seed=1, engine=ENGINES[-1])
    solver = Job(chain(4), Options(seed=1, engine="numpy")).begin(Interrupts())
    while not solver.stop():
        solver.advance(solver.search.state.iteration + 1)
    cut = solve(chain(4), seed=1, max_iterations=whole.iterations // 2)
    resumed = Job(resume=Path(cut.run)).begin(Interrupts()).run()
    assert whole_log(whole.run) == whole_log(solver.finish().run) == whole_log(resumed.run)


def test_the_narration_tells_of_trimming():
    with Reader(Path(solve(chain(4), seed=1).run)) as run:
        said = [narrate(run, run.frame(at)) for at in range(1, run.last + 1)]
    assert {text.split()[0] for text in said} == {"Split", "Trimmed"}
