"""Three facilities, with each point served by the nearest.

The points A have the weights w. two_median spells the bound out, and p_median takes any number.
"""

import numpy as np

from gbb_tui import PV, kit

variable_names = ["x1", "y1", "x2", "y2", "x3", "y3"]


def f(x):
    return w @ np.min([np.linalg.norm(place - A, axis=1) for place in x.reshape(3, 2)], axis=0)


def subject_to(x):
    return kit.from_left_to_right(x, X)  # one of the six orders is enough


def LB(Y):
    return max(kit.least_tangents(Y, A, w).min(), 0)


def r(Y):
    return kit.least_vertex(kit.least_tangents(Y, A, w), Y)


# The instance and its picture.

data_columns = ["x", "y", "w?"]
split_option = "smear"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=18):
    global A, w, X, epsilon
    A, w, X, epsilon = kit.median_instance(3, data, points)


def plot_problem(y):
    kit.frame(np.transpose(X[:2]), margin=0.05)
    PV.head("The 3-median")
    kit.draw_medians(A, y.reshape(3, 2))
