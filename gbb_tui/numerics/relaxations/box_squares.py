"""Small problems of linear least squares, one for each of many boxes, in plain floats.

They only guide the bounds for fits, which hold whatever the answers are. The thin valleys of those
fits need exact answers, which the few damped steps of `tangents.py` do not give.
"""

import numpy as np

from gbb_tui.common.arrays import Floats

_RIDGE = 1e-13  # beside a diagonal of ones; it keeps a matrix from being singular in floats
_HELD = 1e60  # a diagonal this large keeps a variable where it is


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    products: Floats = matrices @ np.ascontiguousarray(vectors)[:, :, None]
    return products[:, :, 0]


def mixed(weights: Floats, lines: Floats) -> Floats:
    """For each box, the sum of the lines times their weights."""
    sums: Floats = np.ascontiguousarray(weights)[:, None] @ lines
    return sums[:, 0]


def solved(matrices: Floats, right: Floats) -> Floats:
    """The solutions of linear systems, with zeros where a matrix is singular."""
    try:
        return np.linalg.solve(matrices, right).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.zeros(right.shape)
        return np.concatenate(
            [solved(a[None], b[None]) for a, b in zip(matrices, right, strict=True)]
        )


def scaled_to_ones(A: Floats) -> tuple[Floats, Floats]:
    """Positive semidefinite matrices with ones on the diagonal, and the lengths taken out."""
    diagonal = np.arange(A.shape[1])
    lengths = np.sqrt(np.ascontiguousarray(A[:, diagonal, diagonal]))
    lengths = np.where((lengths > 0) & (lengths < np.inf), lengths, 1.0)
    A = A / (lengths[:, :, None] * lengths[:, None])
    A[~np.isfinite(A)] = 0.0
    A[:, diagonal, diagonal] = 1 + _RIDGE
    return A, lengths


def least_on_box(A: Floats, b: Floats, start: Floats | None = None) -> Floats:
    """For each box, the t in [-1, 1]^n with the least b.t + t'At / 2, by an active set.

    Each round heads for the best place of the variables that are not held at an end, and stops
    where one reaches an end. On arrival, it lets go of those that are pulled inward.
    """
    A, ends = scaled_to_ones(A)
    b, n = np.where(np.isfinite(b), b / ends, 0.0), b.shape[1]
    t = (-np.sign(b) * (np.abs(b) > 2 * ends) if start is None else start) * ends
    answers, lengths, is_free = t.copy(), ends, np.abs(t) < ends
    boxes, diagonal, slope = np.arange(len(b)), np.arange(n), times(A, t) + b
    for _ in range(3 * n):
        A[:, diagonal, diagonal] = np.where(is_free, 1 + _RIDGE, _HELD)
        step = -solved(A, slope[:, :, None])[:, :, 0] * is_free
        A[:, diagonal, diagonal] = 1 + _RIDGE
        goal = np.copysign(ends, step)
        room = np.where(step != 0, (goal - t) / step, np.inf)
        share = np.minimum(room.min(axis=1, keepdims=True), 1.0)
        is_stopped = room <= share
        t = np.where(is_stopped, goal, t + share * step)
        slope, has_arrived = times(A, t) + b, ~is_stopped.any(axis=1)
        is_pulled = ~is_free & (slope * t > 0) & has_arrived[:, None]
        is_free = is_free & ~is_stopped | is_pulled
        answers[boxes] = t
        if not (goes_on := ~has_arrived | is_pulled.any(axis=1)).all():
            kept = (x[goes_on] for x in (boxes, A, b, t, ends, slope, is_free))
            boxes, A, b, t, ends, slope, is_free = kept
            if not boxes.size:
                break
    return np.clip(np.nan_to_num(answers / lengths), -1.0, 1.0)
