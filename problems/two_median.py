"""Two facilities, with each point served by the nearest."""

import numpy as np

from gbb_tui import PV, kit

data_columns = ["x", "y", "w?"]
split_option = "smear"
p = 2
TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance


def init_problem(data=None, points=30):
    global A, w, X, epsilon
    drawn = data is None
    if drawn:  # as many loose clusters as facilities
        angle = 2 * np.pi * (np.arange(points) / p + np.random.rand())
        towns = 0.5 + 0.3 * np.column_stack([np.cos(angle), np.sin(angle)])
        data = towns + np.random.uniform(-0.19, 0.19, (points, 2))
    A = data[:, :2]
    w = data[:, 2] if data.shape[1] > 2 else np.ones(len(A))
    if (w < 0).any():
        raise ValueError(
            f"point {np.argmax(w < 0) + 1} has a negative weight; only weber takes those"
        )
    if drawn:
        low, high = A.min(axis=0), A.max(axis=0)
        box = [[0.0, 1.0], [0.0, 1.0]] if (high - low).min() > 0.5 else np.column_stack([low, high])
    else:  # each facility lies among the points that it serves
        box = kit.box_around(A)
    X = np.tile(box, (p, 1))
    epsilon = 1e-6 if drawn else kit.accuracy(A, w.mean())


def f(x):
    return w @ np.min([np.linalg.norm(place - A, axis=1) for place in x.reshape(p, 2)], axis=0)


def tangents(Y):
    """Each point's weighted distance to one facility, by its tangent at the centre of Y.

    A row for each corner of Y.
    """
    away = Y.mean(axis=1) - A
    slope = away * (w / (np.linalg.norm(away, axis=1) + TINY))[:, None]
    return np.array([(slope * (np.array([a, b]) - A)).sum(axis=1) for a in Y[0] for b in Y[1]])


def at_vertices(Y):
    """The sum of each point's least tangent, with an axis for each variable's two ends."""
    nearest = tangents(Y[:2])
    for j in range(2, 2 * p, 2):
        nearest = np.minimum(nearest[..., None, :], tangents(Y[j : j + 2]))
    return nearest.sum(axis=-1).reshape([2] * len(Y))


def LB(Y):
    # A minimum of tangents is concave, and so is a sum of those: it is least at a vertex.
    return max(at_vertices(Y).min(), 0)


def r(Y):
    sums, vertex = at_vertices(Y), []
    for low, high in Y:
        lower_is_less = sums[0].min() <= sums[1].min()
        vertex.append(np.where(lower_is_less, low, high))
        sums = np.where(lower_is_less, sums[0], sums[1])
    return vertex


def plot_problem(y):
    kit.frame(np.transpose(X[:2]), margin=0.05)
    PV.head(f"The {p}-median")
    places = y.reshape(p, 2)
    shown = A[:: 1 + len(A) // 200]  # more lines than that would only fill the picture
    serving = np.linalg.norm(shown[:, None] - places, axis=2).argmin(axis=1)
    for j, colour in zip(range(p), ["#00D0FF", "#00A000", "#C000C0"], strict=False):
        PV.line(*places[j], *shown[serving == j].T, colour)
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(places[:, 0], places[:, 1], 0, "#FF0000")
