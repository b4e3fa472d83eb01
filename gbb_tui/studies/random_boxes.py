"""Boxes to try a bound on."""

import numpy as np

from gbb_tui.arrays import Floats, between


def random_boxes(
    domain: Floats, sizes: Floats, chance: np.random.Generator, around: Floats | None = None
) -> Floats:
    """A column for each size, which is a share of X. They lie anywhere, or hold a given point."""
    low, high = domain[:, :1], domain[:, 1:]
    start = chance.random((len(domain), len(sizes)))
    if around is None:
        start *= 1 - sizes
    else:
        with np.errstate(all="ignore"):
            place = np.nan_to_num((around[:, None] / 2 - low / 2) / (high / 2 - low / 2))
        start = np.clip(place - start * sizes, 0, 1 - sizes)
    ends = between(low, high, start), between(low, high, start + sizes)
    return np.concatenate([np.minimum(*ends), np.maximum(*ends)])
