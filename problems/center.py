"""The smallest disc that covers a set of points.

x is its centre, and f is the distance from there to the farthest of the points A.
"""

import numpy as np

from gbb_tui import IA, PV, kit


def f(x):
    return np.linalg.norm(A - x, axis=1).max()


def LB(Y):
    # The natural interval bound. Each IA call works on all the points at once.
    dx = IA.add_scalar(-A[:, 0], Y[0])
    dy = IA.add_scalar(-A[:, 1], Y[1])
    nearest, _ = IA.sqrt(IA.add(IA.sq(dx), IA.sq(dy)))
    return nearest.max()


# The instance and its picture.

variable_names = ["x", "y"]
data_columns = ["x", "y"]
split_option = "all"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=8):
    global A, X, epsilon
    if data is None:
        A, X, epsilon = np.random.rand(points, 2), np.array([[0.0, 1.0], [0.0, 1.0]]), 1e-6
    else:  # the centre lies among the points; with a bound of rate 1, more digits are costly
        A, X, epsilon = data, kit.box_around(data), kit.accuracy(data, finest=1e-6)


def plot_problem(y):
    kit.frame(np.transpose(X), margin=0.3)
    PV.head("Smallest covering disc")
    PV.circle(y[0], y[1], f(y), "#FF0000")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
