"""Names for the kinds of array that we pass around, and points within a box."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def between(low: Floats, high: Floats, shares: Floats) -> Floats:
    """The points that lie these shares of the way from low to high. They are never outside."""
    return np.clip(low * (1 - shares) + high * shares, low, high)


_PRIMES = np.array([n for n in range(2, 320) if all(n % k for k in range(2, n))])  # 66 of them


def even_shares(variables: int, start: int, count: int) -> Floats:
    """Points spread over the unit cube, a column each.

    Irrational steps fill it more evenly than chance does.
    """
    steps = np.sqrt(_PRIMES[:variables, None]) % 1
    shares: Floats = (0.5 + steps * np.arange(start + 1, start + count + 1)) % 1
    return shares
