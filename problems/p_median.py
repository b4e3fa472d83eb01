"""Any number p of facilities, with each point served by the nearest.

x holds their places, x and y in turn. The points A have the weights w. two_median spells the
bound out.
"""

import numpy as np

from gbb_tui import PV, kit


def f(x):
    return w @ np.min([np.linalg.norm(place - A, axis=1) for place in x.reshape(-1, 2)], axis=0)


def subject_to(x):
    # Swapping two facilities changes nothing, so we search only one of the p! orders.
    return kit.from_left_to_right(x, X)


def LB(Y):
    # A minimum of tangents is concave, and so is a sum of those: it is least at a vertex.
    return max(kit.least_tangents(Y, A, w).min(), 0)


def r(Y):
    return kit.least_vertex(kit.least_tangents(Y, A, w), Y)


# The instance and its picture.

data_columns = ["x", "y", "w?"]
split_option = "smear"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, p=3, points=24):
    global A, w, X, epsilon, variable_names
    if p not in range(1, 7):
        raise ValueError(f"p must be a whole number from 1 to 6, not {p}")
    A, w, X, epsilon = kit.median_instance(int(p), data, points)
    variable_names = [f"{axis}{number}" for number in range(1, int(p) + 1) for axis in "xy"]


def plot_problem(y):
    kit.frame(np.transpose(X[:2]), margin=0.05)
    PV.head(f"The {len(y) // 2}-median")
    kit.draw_medians(A, y.reshape(-1, 2))
