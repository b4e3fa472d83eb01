"""With constraints: a plant near the towns that it supplies, but out of earshot of each.

The towns A have the weights w. The plant must keep the distance `quiet` from every one of them.
"""

import numpy as np

from gbb_tui import PV, kit

variable_names = ["x", "y"]


def f(x):
    return w @ np.linalg.norm(x - A, axis=1)


def subject_to(x):
    return [(np.linalg.norm(x - A, axis=1), ">=", quiet)]


# The instance and its picture.

data_columns = ["x", "y", "w?"]
split_option = "all"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=9, distance=None):
    """`distance` is in the units of the data. By default it is a fifth of their width."""
    global A, w, X, epsilon, quiet
    if data is None:
        A, w, X, epsilon = kit.median_instance(1, 0.15 + 0.7 * np.random.rand(points, 2), points)
        A[0] = A.mean(axis=0)  # so that the best place without the constraints is too loud
    else:
        A, w, X, epsilon = kit.median_instance(1, data, points)
    quiet = kit.size_of(A) / 5 if distance is None else distance
    if not quiet >= 0:
        raise ValueError("distance must not be negative")
    # Farther out than this, a step toward the towns is always allowed, and is better.
    X = np.column_stack([A.min(axis=0) - 1.1 * quiet, A.max(axis=0) + 1.1 * quiet])


def plot_problem(y):
    kit.frame(np.transpose(X), margin=0.02)
    PV.head("Outside every ring")
    shown = A[:: 1 + len(A) // 100]  # more rings than that would only fill the picture
    PV.circle(shown[:, 0], shown[:, 1], quiet, "#00D0FF")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
