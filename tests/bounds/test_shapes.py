"""A bound's shape lies under f, and its lowest point is the bound's own LB."""

import itertools

import numpy as np
import pytest

from gbb_tui.method.bounds.derived import DerivedBounding
from gbb_tui.method.bounds.shapes import Shape
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.reading.tracing.objective import Objective
from tests.helpers import problem_of

T = np.linspace(0, 2, 12)
FUNCTIONS = {
    "waves": lambda x: np.sin(3 * x[0]) * x[1] + x[0] ** 2 - x[0] * x[1],
    "distances": lambda x: 2 * np.hypot(x[0] - 1, x[1]) - np.hypot(x[0] - 0.4, x[1] - 0.8),
    "fit": lambda x: np.sum((x[0] * np.exp(-x[1] * T) - 3 / (1 + T)) ** 2),
}
SHAPED = ["lipschitz", "centered", "baumann", "general2", "dc", "lagrange"]


@pytest.mark.parametrize("bound", ["natural", "loss", *SHAPED])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_shape_is_under_f_and_lowest_at_lb(name, bound):
    problem, chance = problem_of(FUNCTIONS[name], [[0, 2], [0, 2]]), np.random.default_rng(3)
    f = Objective(problem).graph
    shape = Shape(bound, f, problem.box)
    bounding, slopes = DerivedBounding(f, problem.box, DERIVED[bound], Engine()), 0
    for size in (1.0, 0.3, 0.01, 0.01):
        low = chance.uniform(0, 1, (2, 1))
        box = np.vstack([low, low + size])
        corners = np.array(list(itertools.product((0, 1), repeat=2))).T
        points = low + size * np.hstack([corners, chance.uniform(0, 1, (2, 50))])
        heights = shape(box, points)
        values = np.array([Values(point.tolist())[f] for point in points.T])
        assert (heights <= values + 1e-9).all()
        assert heights.min() == pytest.approx(bounding(box)[0, 0], abs=1e-9)
        slopes += np.ptp(heights) > 0
    assert slopes or not (bound in SHAPED or (name, bound) == ("fit", "loss"))
