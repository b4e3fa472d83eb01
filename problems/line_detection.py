"""The straight line that passes close to the most points, among clutter or a picture's edges.

x1 is the angle of its normal, and x2 its signed distance from the middle of the points' box.
Each of the points A lowers f by 1 if it is on the line, and by nearly 0 if it is far off.
"""

import numpy as np

from gbb_tui import PV, kit


def f(x):
    off = (A - middle) @ np.array([np.cos(x[0]), np.sin(x[0])]) - x[1]
    return -np.exp(off**2 * (-1 / blur)).sum()


# The instance and its picture.

variable_names = ["angle", "distance"]
data_columns = ["x", "y"]
split_option = "all"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=100, delta=None):
    """A point counts within about sqrt(delta) of the line."""
    global A, X, epsilon, middle, size, blur, pixel
    if data is None:
        data = np.random.rand(points, 2)
        start, end = [0, np.random.rand()], [1, np.random.rand()]
        data[: points // 4] = np.random.normal(np.linspace(start, end, points // 4), 0.005)
    A = data
    low, high = A.min(axis=0), A.max(axis=0)
    middle, size = (low + high) / 2, (high - low).max() or 1
    pixel = kit.pixel_width(A)
    X = [[0, np.pi], [-0.75 * size, 0.75 * size]]  # every line that crosses the points' box
    blur = max(2 * pixel, size / 200) ** 2 if pixel else 1e-3 * size**2  # edges are sharp
    blur = blur if delta is None else delta
    if blur <= 0:
        raise ValueError("delta must be positive")
    epsilon = 1e-6  # f counts points, so it has no unit


def plot_problem(y):
    kit.frame(A, margin=0.05, downward=pixel > 0)
    PV.head("Line detection")
    cos, sin = np.cos(y[0]), np.sin(y[0])
    foot, along = middle + y[1] * np.array([cos, sin]), size * np.array([-sin, cos])
    near = ((A - foot) @ [cos, sin]) ** 2 < blur
    PV.dot(A[~near, 0], A[~near, 1])
    PV.line(*(foot - along), *(foot + along), "#FF0000")
    PV.circle(A[near, 0], A[near, 1], 0, "#FF0000")
