"""No derived LB exceeds f, on random expressions and boxes, on either kernel."""

import os
import random
from functools import cache

import numpy as np
import pytest

from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from tests.expressions import BINARY, UNARY, in_floats, precisely, random_expression
from tests.helpers import problem_of

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 72))
DOMAINS = [(-2, 2), (0, 1), (-1, 1), (0.5, 3), (-40, 10), (1, 1), (-1e-3, 1e-3), (1e6, 1e6 + 1)]

FORMULAS = [name for name, row in DERIVED.items() if row.is_formula]
# On an f that is no sum of squares, these two are `loss`.
FORMULAS = [name for name in FORMULAS if name not in ("projection", "rational")]


def boxes_in(domain, chance):
    """Of all sizes down to a point, and many with an end or a middle on a kink or an edge."""
    boxes = [np.transpose(domain).ravel()]
    for _ in range(23):
        size = chance.choice([1, 0.3, 0.1, 1e-2, 1e-4, 1e-8, 1e-15, 0])
        sides = []
        for low, high in domain:
            at = chance.choice([chance.uniform(low, high)] * 4 + [low, high, 0, 0.5, 1, -1])
            start = at - size * (high - low) * chance.choice([0, 0.5, 1, chance.random()])
            sides.append(np.clip([start, start + size * (high - low)], low, high))
        boxes.append(np.transpose(sides).ravel())
    return np.array(boxes, dtype=float).T


def points_in(box, chance):
    low, high = box.reshape(2, -1)
    shares = [[chance.choice([0, 1, 0.5, chance.random()]) for _ in low] for _ in range(7)]
    return [*np.clip(low + shares * (high - low), low, high), np.clip(0, low, high), low, high]


LOSSES = ["{}**2"] * 4 + [
    "{}**4",
    "log(1 + exp({}))",
    "exp({})",
    "cosh({})",
    "hypot({}, 0.3)",
    "-log({})",
]
LOSSES += ["-log(1 - expit({}))", "-log_ndtr({})"]


def any_expression(chance, variables):
    return random_expression(chance, variables, chance.randint(1, 4))


def a_fit(chance, variables):
    residual = f"({random_expression(chance, variables, chance.randint(0, 3), in_loop=True)} - b)"
    weight = chance.choice(["", "", "abs(b) * ", "b * "])
    total = f"total([{weight}({chance.choice(LOSSES).format(residual)}) for a, b in ROWS])"
    other = random_expression(chance, variables, 2)
    return chance.choice(["{}", "{}", "sqrt({} / 11) + 2", "{} + {}", "{} + {}**2 - 1"]).format(
        total, other
    )


def nearly_separable(chance, variables):
    parts = [random_expression(chance, 1, 3).replace("x[0]", f"x[{i}]") for i in range(variables)]
    return " + ".join(parts) + chance.choice(["", " - x[0] * x[1]", " + 3 * x[2]"])


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_bounds_on_fits_are_bounds(seed):
    check_bounds(seed, a_fit, (1, 3), ["loss", "projection", "rational", "auto"])


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_the_ranges_of_one_variable_parts_hold(seed):
    check_bounds(seed, nearly_separable, (4, 5), ["auto"])


@pytest.mark.parametrize("name", FORMULAS)
def test_derived_bounds_are_bounds(name):
    for seed in range(SEEDS):
        check_bounds(seed, any_expression, (1, 3), [name])


@pytest.mark.parametrize("form", dict.fromkeys(UNARY + BINARY))
@pytest.mark.parametrize("name", [name for name in FORMULAS if name not in ("loss", "auto")])
def test_each_form(name, form):
    """Random expressions may never draw it, and a failure here names the one at fault."""
    check_bounds(1, form_on_two_variables(form), (2, 2), [name], ((-2, 2),))


@cache
def form_on_two_variables(form):
    return lambda *_: form.format("(x[0] - 0.25)", "x[1]")


@cache
def sampled_case(seed, make_expression, variables, domains):
    """An expression, some boxes, and its least value among samples of each."""
    chance = random.Random(seed)
    domain = [
        chance.choice(domains[: chance.choice([4, 8])]) for _ in range(chance.randint(*variables))
    ]
    boxes = boxes_in(domain, chance)
    samples = [points_in(box, chance) for box in boxes.T]
    least = [None]
    while all(value is None for value in least):
        expression = make_expression(chance, len(domain))
        f = precisely(expression)
        least = [min(set(map(f, points)) - {None}, default=None) for points in samples]
    problem = problem_of(in_floats(expression), domain)
    return expression, f, problem, Objective(problem).graph, boxes, least


def check_bounds(seed, make_expression, variables, names, domains=tuple(DOMAINS)):
    expression, f, problem, graph, boxes, least = sampled_case(
        seed, make_expression, variables, domains
    )
    for name in names:
        results = DerivedBounding(graph, problem.box, DERIVED[name], Engine("numpy"))(boxes)
        if (seed + len(name)) % 3 == 0:
            compiled = DerivedBounding(graph, problem.box, DERIVED[name], Engine("llvm"))(boxes)
            np.testing.assert_array_equal(compiled, results, f"{name}: {expression}")
        for box, (bound, upper, *point), sampled in zip(boxes.T, results.T, least, strict=True):
            context = (name, expression, box.tolist())
            low, high = box.reshape(2, -1)
            assert (low <= point).all() and (point <= high).all(), context
            assert sampled is None or float(bound) <= sampled, context
            if (value := f(point)) is not None and upper > -np.inf:
                assert float(bound) <= value <= float(upper), context
