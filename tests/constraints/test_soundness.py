"""No box that holds a feasible point is ruled out, or bounded above that point's value."""

import itertools
import os
import random

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.workshop import Workshop
from tests.bounds.test_soundness import DOMAINS, boxes_in, points_in
from tests.expressions import ROWS, in_floats, precisely, random_expression
from tests.helpers import ENGINES, module_of, problem_of

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 72)) // 2


class Constraint:
    """One expression, or one for each of ROWS, with a right side that a given point just meets."""

    def __init__(self, chance, anchor):
        self.right = None
        while self.right is None:
            is_array = chance.random() < 0.25
            text = random_expression(chance, len(anchor), chance.randint(1, 3), in_loop=is_array)
            rows = ROWS if is_array else ROWS[:1]
            self.texts = [f"(lambda a, b: {text})({a!r}, {b!r})" for a, b in rows]
            self.exact = [precisely(text) for text in self.texts]
            if None not in (values := [g(anchor) for g in self.exact]):
                self.right = float(max(values)) + chance.choice([0, 1e-12, 0.01, 0.5])
        self.plain = in_floats(f"[{', '.join(self.texts)}]")

    def holds(self, point):
        return all((value := g(point)) is not None and value <= self.right for g in self.exact)


def is_in(box, point):
    low, high = box.reshape(2, -1)
    return ((low <= point) & (point <= high)).all()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_feasible_points_are_never_lost(seed):
    chance = random.Random(seed)
    domain = [chance.choice(DOMAINS[: chance.choice([4, 8])]) for _ in range(chance.randint(1, 3))]
    boxes = boxes_in(domain, chance)
    samples = [points_in(box, chance) for box in boxes.T]
    anchor = chance.choice(chance.choice(samples))
    constraints = [Constraint(chance, anchor) for _ in range(chance.randint(1, 3))]
    f = precisely(text := random_expression(chance, len(domain), chance.randint(1, 3)))
    tied = len(domain) > 1 and domain[0] == domain[1] and seed % 2  # x[0] == x[1] holds exactly
    if tied:
        samples = [[np.r_[p[0], p[0], p[2:]] for p in points] for points in samples]

    def subject_to(x):
        ties = [(x[0] ** 3, "==", x[1] ** 3)] if tied else []
        return [(c.plain(x), "<=", c.right) for c in constraints] + ties

    try:
        objective = Objective(problem_of(in_floats(text), domain, subject_to=subject_to))
        _ = objective.constraints
    except ProblemError as error:
        assert "which we bound" in str(error) or "has a value although" in str(error)
        return
    least = [
        min(
            {f(p) for p in points if is_in(box, p) and all(c.holds(p) for c in constraints)}
            - {None},
            default=None,
        )
        for box, points in zip(boxes.T, samples, strict=True)
    ]
    for name in ("natural", "lagrange", chance.choice(list(DERIVED))):
        try:
            bounding = Workshop(objective, name, Engine("numpy")).bounding()
        except InputError:
            assert not DERIVED[name].is_formula  # it needs a form that this problem lacks
            continue
        results = bounding(boxes)
        if seed % 3 == 0 and name == "lagrange":
            np.testing.assert_array_equal(
                Workshop(objective, name, Engine("llvm")).bounding()(boxes), results
            )
            np.testing.assert_array_equal(
                np.hstack([bounding(box[:, None]) for box in boxes.T]), results
            )
        for box, (bound, upper, *point), sampled in zip(boxes.T, results.T, least, strict=True):
            context = (name, text, [(c.texts[0], c.right) for c in constraints], box.tolist())
            assert sampled is None or float(bound) <= sampled, context
            if -np.inf < upper < np.inf and (value := f(point)) is not None:
                assert value <= float(upper), context
                assert all(
                    c.holds(point) or None in [g(point) for g in c.exact] for c in constraints
                ), context


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_curved_equalities_keep_their_points(seed):
    """A box is built around a point of the curve, which lies between two floats."""
    chance = np.random.default_rng(seed)
    a, b, c = chance.uniform(-2, 2, 3).tolist()
    problem = problem_of(
        lambda x: a * x[0] * x[2] + b * np.sin(3 * x[1]) + c * x[2] ** 2,
        [[-2, 2], [-9, 9], [-9, 9]],
        subject_to=lambda x: [(x[1], "==", np.exp(x[0])), (x[2], "==", x[0] * x[1] / 2)],
    )
    t = chance.uniform(-2, 2, 200)
    points = np.array([t, np.exp(t), t * np.exp(t) / 2])
    ends = [points + way * (10 ** chance.uniform(-9, 0.5, (3, 200))) for way in (-1, 1)]
    boxes = np.vstack([np.clip(end, *problem.box.T[:, :, None]) for end in ends])
    lower = Workshop(Objective(problem), "lagrange", Engine(ENGINES[seed % 2])).bounding()(boxes)[0]
    assert (lower <= problem.f(points) + 1e-13).all()


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_small_integer_problems_agree_with_enumeration(seed):
    chance = np.random.default_rng(seed)
    n = int(chance.integers(1, 4))
    Q, c = chance.integers(-3, 4, (n, n)), chance.uniform(-5, 5, n)
    A, b = chance.integers(-4, 5, (3, n)) / chance.choice([1, 4]), chance.integers(-2, 7, 3)
    signs = ["<=", "<=", chance.choice(["<=", ">=", "=="])]

    def f(x):
        return x @ Q @ x + c @ x + np.sin(x[0])

    def subject_to(x):
        return list(zip([A[0] @ x, A[1] @ x**2, A[2] @ x], signs, b, strict=True))

    tests = {"<=": np.less_equal, ">=": np.greater_equal, "==": np.equal}
    grid = [np.array(point, float) for point in itertools.product(range(-3, 5), repeat=n)]
    values = [
        f(x) for x in grid if all(tests[sign](left, right) for left, sign, right in subject_to(x))
    ]
    result = solve(
        module_of(f, [[-3.5, 4.2]] * n, subject_to=subject_to, integer_variables=range(n)),
        bound=["auto", "natural", "dc"][seed % 3],
        split=["smear", "all", "bisect"][seed // 3 % 3],
        local_search=bool(seed % 5),
        engine=ENGINES[seed % 2],
        no_log=True,
    )
    assert result.status == ("optimal" if values else "infeasible"), result.message
    if values:
        assert (
            result.ub == pytest.approx(min(values), abs=1e-9)
            and result.x == np.rint(result.x).tolist()
        )
