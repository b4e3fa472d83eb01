"""Boxes to try a bound on."""

import numpy as np

from gbb_tui.arrays import Floats, between
from gbb_tui.loading.model import Problem


def random_boxes(
    problem: Problem, sizes: Floats, chance: np.random.Generator, around: Floats | None = None
) -> Floats:
    """A column for each size, which is a share of X. They lie anywhere, or hold a given point.

    An integer variable's side has whole ends, as it has in the search.
    """
    low, high = problem.box[:, :1], problem.box[:, 1:]
    start = chance.random((problem.dimension, len(sizes)))
    if around is None:
        start *= 1 - sizes
    else:
        with np.errstate(all="ignore"):
            place = np.nan_to_num((around[:, None] / 2 - low / 2) / (high / 2 - low / 2))
        start = np.clip(place - start * sizes, 0, 1 - sizes)
    ends = between(low, high, start), between(low, high, start + sizes)
    return np.concatenate([problem.rounded(np.minimum(*ends)), problem.rounded(np.maximum(*ends))])
