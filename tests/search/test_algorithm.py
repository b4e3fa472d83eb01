"""The log equals steps (1) to (8) of the paper, done one by one."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from gbb_tui import open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.running.solving.jobs import Job
from tests.helpers import brackets, module_of, query, whole_log


def by_the_book(module, rule, most):
    """A box is (sides, exact widths, LB). Yields UB, x* and the list after each iteration."""

    def bounded(sides, widths):
        return sides, widths, module.LB(np.array(sides))

    def halves(box, i):
        (low, high), width = box[0][i], box[1][i]
        return [((low, (low + high) / 2), width / 2), (((low + high) / 2, high), width / 2)]

    def children(box):
        cut = (
            [i for i, w in enumerate(box[1]) if w] if rule == "all" else [box[1].index(max(box[1]))]
        )
        options = [halves(box, i) if i in cut else [(box[0][i], w)] for i, w in enumerate(box[1])]
        return [bounded(*zip(*choice, strict=True)) for choice in itertools.product(*options)]

    widths = tuple(Fraction(str(high)) - Fraction(str(low)) for low, high in module.X)
    boxes = [bounded(module.X, widths)]  # (1)
    best = list(module.r(np.array(module.X)))  # (2)
    upper = module.f(np.array(best))
    yield upper, best, boxes
    for _ in range(most):
        if not boxes:  # (3)
            return
        parent = max(boxes, key=lambda box: sum(width**2 for width in box[1]))
        parts = children(parent)  # (4)
        boxes = [box for box in boxes if box is not parent] + parts  # (5)
        for sides, _, _ in parts:  # (6)
            point = list(module.r(np.array(sides)))
            if (value := module.f(np.array(point))) < upper:
                upper, best = value, point
        boxes = [box for box in boxes if not box[2] + module.epsilon >= upper]  # (7)
        yield upper, best, boxes  # (8)


def generated(seed):
    """Cones, in operations that round alike everywhere, so that the logs can be equal."""
    chance = random.Random(seed)
    sides = [(0, 1), (0.1, 0.3), (0.2, 0.4), (-1, 3), (-0.7, 0.3), (0.5, 0.5)]
    X = [chance.choice(sides[:5])] + [chance.choice(sides) for _ in range(chance.randrange(4))]
    snap = (lambda v: round(4 * v) / 4) if seed % 3 == 0 else float  # makes ties
    tips = [[snap(chance.uniform(*side)) for side in X] for _ in range(chance.randint(1, 4))]
    depths = [snap(chance.random()) / 4 for _ in tips]
    share, slope = chance.choice([0.5, 0.5, 0.0, 0.25]), chance.choice([1, 1.5])

    def f(x):
        x = np.frombuffer(x.tobytes()) if seed % 2 else x  # odd seeds cannot be traced
        cones = [sum(abs(v - a) for v, a in zip(x, tip, strict=True)) for tip in tips]
        return min(cone - depth for cone, depth in zip(cones, depths, strict=True))

    def LB(Y):
        return f((Y[:, 0] + Y[:, 1]) / 2) - slope * sum(Y[:, 1] - Y[:, 0]) / 2

    def r(Y):
        return Y[:, 0] + share * (Y[:, 1] - Y[:, 0])

    return module_of(f, X, chance.choice([2**-5, 1e-2, 1e-4]), LB=LB, r=r)


def stepped(module, chance, **options):
    solver = Job(module, Options(**options)).begin(Interrupts())
    while not solver.stop():
        solver.advance(solver.search.state.iteration + chance.choice([1, 1, 1, 2, 7]))
        if chance.random() < 0.2:
            solver.save()
    return solver.finish()


@pytest.mark.parametrize("rule", ["all", "bisect"])
@pytest.mark.parametrize("seed", range(24))
def test_the_log_is_the_papers_algorithm(seed, rule):
    module, options = generated(seed), {"split": rule, "max_iterations": 150, "seed": 0}
    result = solve(module, **options)
    rows, frames = whole_log(result.run)
    book = list(by_the_book(module, rule, 150))
    assert len(rows) == len(book)
    for frame, (upper, best, boxes) in zip(frames, book, strict=True):
        assert (frame["ub"], frame["x"]) == (upper, best)
        assert frame["boxes"] == [{"box": np.array(s).tolist(), "lb": lb} for s, _, lb in boxes]
    assert [row[3] for row in rows] == [len(boxes) for _, _, boxes in book]
    assert [row[2] for row in rows] == sorted(row[2] for row in rows)
    assert result.peak_boxes == max(row[3] for row in rows)
    assert rows[-1][2] <= solve(module, split="bisect", epsilon=1e-9, max_iterations=3000).ub
    assert whole_log(stepped(module, random.Random(seed), **options).run) == (rows, frames)


@pytest.mark.parametrize("options", [{"bound": "auto"}, {"relative_epsilon": 0.01}])
def test_smear_does_not_depend_on_the_batch_either(options):
    options = {"seed": 2, "split": "smear", "max_iterations": 1500, **options}
    fast, slow = solve("two_median", **options), stepped("two_median", random.Random(0), **options)
    assert whole_log(fast.run, 50) == whole_log(slow.run, 50)


def test_smear_splits_the_variable_that_moves_f_most():
    module = module_of(lambda x: (x[0] - 3) ** 2 / 100 + 50 * np.sin(9 * x[1]), [[0, 8], [0, 1]])
    with open_run(solve(module, bound="centered", max_iterations=1).run) as run:
        assert [box["box"][1] for box in run.at(1)["boxes"]] == [[0, 0.5], [0.5, 1]]


def test_smear_lets_no_variable_starve():
    # The slope in x2 is exactly 0, yet the natural bound needs x2 split.
    module = module_of(lambda x: abs(x[0] - 0.3) + (x[1] + 1) - x[1], [[0, 1], [0, 1]], 0.01)
    result = solve(module, bound="natural", max_iterations=20_000)
    assert (result.split, result.status) == ("smear", "optimal")


@pytest.mark.parametrize(
    ("more", "dimension", "rule"),
    [
        ({}, 3, "all"),
        ({}, 4, "bisect"),
        ({"split_option": 1}, 4, "all"),
        ({"split_option": 2}, 2, "bisect"),
    ],
)
def test_the_default_split_rule(more, dimension, rule):
    module = module_of(sum, [[0, 1]] * dimension, LB=lambda Y: sum(Y[:, 0]), **more)
    assert solve(module, max_iterations=0).split == rule


def test_without_LB_the_defaults_are_auto_and_smear():
    result = solve(module_of(sum, [[0, 1]], LB_mine=lambda Y: Y[0, 0]), max_iterations=0)
    assert (result.bound, result.split) == ("auto", "smear")


def test_a_side_that_floats_cannot_halve_makes_no_duplicate_boxes():
    module = module_of(
        lambda x: np.sin(9 * x[1]) + x[0] - x[1], [[1, math.nextafter(1, 2)], [0, 3]]
    )
    result = solve(module, bound="natural", split="all", epsilon=1e-3)
    assert result.status == "optimal"
    for frame in whole_log(result.run, 5)[1]:
        assert len({str(box) for box in frame["boxes"]}) == frame["open_boxes"]


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"max_iterations": 40}, "--max-iterations"),
        ({"max_boxes": 50}, "--max-boxes"),
        ({"time_limit": 0}, "--time-limit"),
    ],
)
def test_a_limit_leaves_a_true_bracket_and_advice(options, flag):
    result = solve("weber", seed=7, bound="natural", split="bisect", **options)
    assert result.status == "limit"
    assert flag in result.message
    assert brackets(result, solve("weber", seed=7).ub, 1e-6)
    assert result.iterations == options.get("max_iterations", result.iterations)
    assert result.peak_boxes == options.get("max_boxes", result.peak_boxes)
    assert len(query(result.run)) == result.iterations + 1


def test_a_relative_epsilon_ends_sooner():
    loose, tight = solve("weber", seed=7, relative_epsilon=0.01), solve("weber", seed=7)
    assert loose.status == "optimal"
    assert loose.iterations < tight.iterations
    assert 1e-4 < loose.ub - loose.lower_bound <= 0.0101 * loose.ub
