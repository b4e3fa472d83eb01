"""The ellipse that passes close to the most points, among clutter or a picture's edges.

It is the set of points p with |M (p - c)| = x3, where c = (x1, x2) and the matrix
M = [[1 + x4, x5], [x5, 1 - x4]]. Unlike axes and an angle, this names each ellipse only once.
"""

import numpy as np

from gbb_tui import PV

data_columns = ["x", "y"]
split_option = "smear"


def init_problem(data=None, points=25, delta=None, C=None):
    """A point counts within about sqrt(delta) of the ellipse; each unit of x3 costs C."""
    global A, X, epsilon, blur, cost, pixels
    if data is None:
        data = np.random.rand(points, 2)
        truth = np.random.uniform([0.45, 0.45, 0.25, 0.1, -0.2], [0.55, 0.55, 0.3, 0.25, 0.2])
        data[points // 5 :] = np.random.normal(outline(truth, points - points // 5 + 1)[1:], 0.005)
    A = data
    low, high = A.min(axis=0), A.max(axis=0)
    size = (high - low).max() or 1
    pixels = len(A) > 200 and size > 30 and (A.round() == A).all()
    X = [*np.column_stack([low, high]), [0, 0.6 * size], [-0.4, 0.4], [-0.4, 0.4]]
    blur = delta if delta is not None else max(4, (size / 100) ** 2) if pixels else 2e-3 * size**2
    cost = C if C is not None else 1 if pixels else 1 / size
    if blur <= 0:
        raise ValueError("delta must be positive")
    epsilon = 1e-4


def squeeze(x):
    return np.array([[1 + x[3], x[4]], [x[4], 1 - x[3]]])


def outline(x, count):
    angle = np.linspace(0, 2 * np.pi, count)
    return x[:2] + x[2] * np.column_stack([np.cos(angle), np.sin(angle)]) @ np.linalg.inv(
        squeeze(x)
    )


def f(x):
    off = np.linalg.norm((A - x[:2]) @ squeeze(x), axis=1) - x[2]
    return cost * x[2] - np.exp(off**2 * (-1 / blur)).sum()


def plot_problem(y):
    (left, right), (bottom, top) = X[:2]
    half = 0.6 * max(right - left, top - bottom) or 1
    cx, cy = (left + right) / 2, (bottom + top) / 2
    up = -half if pixels else half  # the rows of a picture count downward
    PV.set_size(cx - half, cx + half, cy - up, cy + up, 1)
    PV.head("Ellipse detection")
    curve = outline(y, 49)
    PV.line(*curve[:-1].T, *curve[1:].T, "#FF0000")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
