"""The circle whose summed distance to a set of points is least."""

import numpy as np

from gbb_tui import PV

data_columns = ["x", "y", "w?"]
split_option = "all"


def init_problem(data=None, points=50):
    global A, w, X, epsilon
    if data is None:
        angle = np.random.uniform(0, 2 * np.pi, points)
        radius = np.random.normal(0.3, 0.03, points)
        centre = np.random.uniform(0.4, 0.6, 2)
        data = centre + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    A = data[:, :2]
    w = data[:, 2] if data.shape[1] > 2 else np.ones(len(A))
    if (w < 0).any():
        raise ValueError(
            f"point {np.argmax(w < 0) + 1} has a negative weight; only weber takes those"
        )
    low, high = A.min(axis=0), A.max(axis=0)
    middle, size = (low + high) / 2, (high - low).max()
    if low.min() >= 0 and high.max() <= 1:
        X = [[0, 1], [0, 1], [0, 1]]
    else:  # the centre of an arc lies outside its points; for a flat arc, widen this with --box
        X = [*np.column_stack([middle - size, middle + size]), [0, 2 * size]]
    epsilon = max(1e-6, 1e-9 * w.mean() * size)  # fits the scale


def f(x):
    return w @ np.abs(np.linalg.norm(x[:2] - A, axis=1) - x[2])


def at_vertices(Y):
    """A concave function below f, with an axis for each variable's two ends."""
    # |d - r| is at least tangent(d) - r, and at least r - d. Both are concave, so each point takes
    # the one that is exact at the centre of Y.
    centre = Y.mean(axis=1)
    away = centre[:2] - A
    distance = np.linalg.norm(away, axis=1)
    outside = distance >= centre[2]
    slope = away / (distance + 1e-300)[:, None]

    def at_corner(a, b):
        step = np.array([a, b]) - A
        return w @ np.where(outside, (slope * step).sum(axis=1), -np.linalg.norm(step, axis=1))

    corners = np.array([[at_corner(a, b) for b in Y[1]] for a in Y[0]])
    return corners[:, :, None] + (w @ np.where(outside, -1, 1)) * Y[2]


def LB(Y):
    return max(at_vertices(Y).min(), 0)


def r(Y):
    sums, vertex = at_vertices(Y), []
    for low, high in Y:
        lower_is_less = sums[0].min() <= sums[1].min()
        vertex.append(np.where(lower_is_less, low, high))
        sums = np.where(lower_is_less, sums[0], sums[1])
    return vertex


def plot_problem(y):
    low, high = A.min(axis=0), A.max(axis=0)
    (cx, cy), half = (low + high) / 2, 0.65 * (high - low).max() or 1
    PV.set_size(cx - half, cx + half, cy - half, cy + half, 1)
    PV.head("Median circle")
    PV.circle(y[0], y[1], y[2], "#FF0000")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
