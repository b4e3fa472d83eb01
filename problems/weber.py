"""One facility, near the points that attract it and far from those that repel it."""

import numpy as np

from gbb_tui import PV

data_columns = ["x", "y", "w?"]
split_option = "all"


def init_problem(data=None, points=100):
    global A, w, X, epsilon
    if data is None:
        weights = np.random.uniform(-1, 1, points)
        weights += 0.1 - weights.mean()  # attraction wins, so the best place is seldom a corner
        data = np.column_stack([np.random.rand(points, 2), weights])
    A = data[:, :2]
    w = data[:, 2] if data.shape[1] > 2 else np.ones(len(A))
    low, high = A.min(axis=0), A.max(axis=0)
    if low.min() >= 0 and high.max() <= 1:
        low, high = np.zeros(2), np.ones(2)
    X = np.column_stack([low, high])
    epsilon = max(1e-6, 1e-12 * np.abs(w).sum() * (high - low).max())  # what floats can prove


def f(x):
    return w @ np.linalg.norm(x - A, axis=1)


def LB(Y):
    # A distance is convex, so it lies above its tangent at the centre; with a negative weight it
    # is concave as it stands. The sum of both kinds is concave, and least at a corner.
    pull, push = w > 0, w < 0
    centre = Y.mean(axis=1)
    away = centre - A[pull]
    distance = np.linalg.norm(away, axis=1)
    value = w[pull] @ distance
    slope = (w[pull] / (distance + 1e-300)) @ away
    corners = [np.array([a, b]) for a in Y[0] for b in Y[1]]
    return min(
        value + slope @ (v - centre) + w[push] @ np.linalg.norm(v - A[push], axis=1)
        for v in corners
    )


def r(Y):
    # On a clear slope the centre is far above the bound, and the downhill corner is not. That
    # makes f(r) - LB shrink with the square of the box's size everywhere.
    centre = Y.mean(axis=1)
    pulls = w / (np.linalg.norm(centre - A, axis=1) + 1e-100)
    slope, doubt = pulls @ (centre - A), np.abs(pulls).sum() * (Y[:, 1] - Y[:, 0]).max()
    return np.where(slope > doubt, Y[:, 0], np.where(slope < -doubt, Y[:, 1], centre))


def plot_problem(y):
    (left, right), (bottom, top) = X
    half = 0.55 * max(right - left, top - bottom) or 1
    cx, cy = (left + right) / 2, (bottom + top) / 2
    PV.set_size(cx - half, cx + half, cy - half, cy + half, 1)
    PV.head("Weber: • attracts, ○ repels" if (w < 0).any() else "Weber problem")
    PV.circle(A[w < 0, 0], A[w < 0, 1], 0, "#00D0FF")
    PV.dot(A[w >= 0, 0], A[w >= 0, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
