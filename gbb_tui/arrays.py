"""Names for the kinds of array that we pass around, and points within a box."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def between(low: Floats, high: Floats, shares: Floats) -> Floats:
    """So far along from low to high, without overflow and never outside."""
    return np.clip(low * (1 - shares) + high * shares, low, high)
