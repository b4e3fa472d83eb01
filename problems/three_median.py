"""Three facilities, with each point served by the nearest.

x holds their places, x and y in turn. The points A have the weights w. It is written for any
number p of facilities; two_median spells the same bound out for two.
"""

import numpy as np

from gbb_tui import PV, kit

TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance
p = 3


def f(x):
    return w @ np.min([np.linalg.norm(place - A, axis=1) for place in x.reshape(p, 2)], axis=0)


def LB(Y):
    # A minimum of tangents is concave, and so is a sum of those: it is least at a vertex.
    return max(at_vertices(Y).min(), 0)


def r(Y):
    return kit.least_vertex(at_vertices(Y), Y)


def at_vertices(Y):
    """The sum of each point's least tangent, with an axis for each variable's two ends."""
    least = None
    for across, up in Y.reshape(p, 2, 2):  # one facility's rectangle
        away = np.array([across.mean(), up.mean()]) - A
        slope = away * (w / (np.linalg.norm(away, axis=1) + TINY))[:, None]
        # The weighted distances' tangents at its centre, with a row for each of its corners.
        rows = np.array([(slope * (np.array([a, b]) - A)).sum(axis=1) for a in across for b in up])
        least = rows if least is None else np.minimum(least[..., None, :], rows)
    return least.sum(axis=-1).reshape([2] * len(Y))


# The instance and its picture.

data_columns = ["x", "y", "w?"]
split_option = "smear"


def init_problem(data=None, points=18):
    global A, w, X, epsilon
    A, w, X, epsilon = kit.median_instance(p, data, points)


def plot_problem(y):
    kit.frame(np.transpose(X[:2]), margin=0.05)
    PV.head(f"The {p}-median")
    kit.draw_medians(A, y.reshape(p, 2))
