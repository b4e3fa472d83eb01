"""Student's t distribution, as far as `--confidence` needs it. SciPy is only an optional extra."""

import math

import numpy as np


def share_of_squares(confidence: float, freedom: int) -> float:
    """t^2 / freedom, where |T| stays below t with this probability."""
    # That is tan(angle)^2, and the probability is a finite series in the angle's cosine.
    is_odd, k = freedom % 2, np.arange(1, freedom // 2)
    ratios = (2 * k - 1 + is_odd) / (2 * k + is_odd)
    low, high = 0.0, math.pi / 2
    for _ in range(64):
        angle = (low + high) / 2
        sine, cosine = math.sin(angle), math.cos(angle)
        series = sine * (freedom > 1) * (1 + np.cumprod(ratios * cosine**2).sum())
        chance = (angle + cosine * series) * 2 / math.pi if is_odd else series
        low, high = (angle, high) if chance < confidence else (low, angle)
    return math.tan(high) ** 2
