"""Array types, and the one definition of a box's centre."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def centre(low: Floats, high: Floats) -> Floats:
    """Halving first cannot overflow; clipping mends its rounding among subnormal numbers."""
    middle: Floats = np.minimum(np.maximum(0.5 * low + 0.5 * high, low), high)
    return middle
