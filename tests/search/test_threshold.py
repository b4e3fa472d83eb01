"""The threshold that a search gives its bound holds still for a generation."""

import math

import numpy as np
import pytest

from gbb_tui.method.search.algorithm import Parts, Search
from gbb_tui.method.search.records import Tolerance, UsesThreshold
from gbb_tui.method.search.sides import Sides
from gbb_tui.method.search.soundness import Slack
from gbb_tui.method.splitting.rules import bisect


class Cone(UsesThreshold):
    """A weak bound for |x - 0.3|, which notes the threshold that each box was given."""

    certified = True

    def __init__(self):
        self.seen = {}

    def __call__(self, boxes):
        self.seen |= dict.fromkeys(map(tuple, boxes.T), self.threshold)
        middle = boxes.mean(axis=0)
        value = abs(middle - 0.3)
        return np.array([value - 4 * (boxes[1] - boxes[0]), value, middle])


def thresholds(batch):
    cone = Cone()
    search = Search(Sides(np.array([[0.0, 1.0]])), Parts(cone, bisect()), Tolerance(1e-4), Slack(0))
    while not search.stop and (trial := search.split(batch)):
        search.commit(trial, math.inf)
    return cone.seen, search.state.upper


@pytest.mark.parametrize("batch", [3, 1000])
def test_batches_do_not_change_the_threshold(batch):
    (one_by_one, upper), (batched, _) = thresholds(1), thresholds(batch)
    assert one_by_one.items() <= batched.items()
    assert one_by_one[0.0, 1.0] == math.inf
    assert upper + 1e-4 < min(one_by_one.values()) < upper + 1e-3
