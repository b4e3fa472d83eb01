"""Two facilities, with each point served by the nearest.

They stand at (x1, y1) and (x2, y2). The points A have the weights w.
"""

import numpy as np

from gbb_tui import PV, kit

TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance
variable_names = ["x1", "y1", "x2", "y2"]


def f(x):
    return w @ np.minimum(np.linalg.norm(x[:2] - A, axis=1), np.linalg.norm(x[2:] - A, axis=1))


def subject_to(x):
    # Swapping the two changes nothing, so we search only one order: x1 <= x2.
    return kit.from_left_to_right(x, X)


def LB(Y):
    # A distance is convex, so it lies above its tangent. The lesser of two tangents is concave,
    # and so is a sum of those: it is least where both facilities stand at corners.
    return max(at_corners(Y).min(), 0)


def r(Y):
    return kit.least_vertex(at_corners(Y).reshape(2, 2, 2, 2), Y)


def at_corners(Y):
    """That sum, with a row for each corner of the first facility and a column for the second's."""
    first, second = tangents(Y[:2]), tangents(Y[2:])
    return np.minimum(first[:, None], second).sum(axis=2)


def tangents(Y):
    """Each point's weighted distance, by its tangent at the centre of Y: a row for each corner."""
    away = Y.mean(axis=1) - A
    slope = away * (w / (np.linalg.norm(away, axis=1) + TINY))[:, None]
    return np.array([(slope * (np.array([a, b]) - A)).sum(axis=1) for a in Y[0] for b in Y[1]])


# The instance and its picture.

data_columns = ["x", "y", "w?"]
split_option = "smear"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=30):
    global A, w, X, epsilon
    A, w, X, epsilon = kit.median_instance(2, data, points)


def plot_problem(y):
    kit.frame(np.transpose(X[:2]), margin=0.05)
    PV.head("The 2-median")
    kit.draw_medians(A, y.reshape(2, 2))
