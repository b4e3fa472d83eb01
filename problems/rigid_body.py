"""The rotation and shift that best lay one set of points on another."""

import numpy as np

from gbb_tui import IA, PV

data_columns = ["ax", "ay", "bx", "by"]
split_option = "bisect"


def init_problem(data=None, points=20):
    global A, B, X, epsilon
    if data is None:
        A = np.random.rand(points, 2)
        truth = [np.random.uniform(0, 2 * np.pi), *np.random.uniform(-0.5, 0.5, 2)]
        data = np.hstack([A, np.random.normal(moved(truth), 0.02)])
    A, B = data[:, :2], data[:, 2:]
    # The best shift takes the turned centroid of A to that of B.
    goal, reach = B.mean(axis=0), np.linalg.norm(A.mean(axis=0))
    X = [[0, 2 * np.pi], *np.column_stack([goal - reach, goal + reach])]
    epsilon = max(1e-6, 1e-13 * (data**2).sum())  # what floats can prove


def moved(x):
    cos, sin = np.cos(x[0]), np.sin(x[0])
    return A @ np.array([[cos, -sin], [sin, cos]]) + x[1:]


def f(x):
    return ((moved(x) - B) ** 2).sum()


def gradient(Y):
    """Encloses the gradient of f on Y. Multiplied out, it needs only a few sums of the data."""
    (ax, ay), (bx, by), m = A.sum(axis=0), B.sum(axis=0), len(A)
    along, across = (A * B).sum(), A[:, 1] @ B[:, 0] - A[:, 0] @ B[:, 1]

    def wave(c, s):  # 2 (c cos + s sin), as one cosine so that the angle enters once
        return IA.mult_scalar(2 * np.hypot(c, s), IA.cos(IA.add_scalar(-np.arctan2(s, c), Y[0])))

    turned_x, turned_y = wave(ax, ay), wave(ay, -ax)
    by_angle = IA.sub(IA.mult(Y[1], turned_y), IA.mult(Y[2], turned_x))
    return [
        IA.add(by_angle, wave(-across, along)),
        IA.add(turned_x, IA.add_scalar(-2 * bx, IA.mult_scalar(2 * m, Y[1]))),
        IA.add(turned_y, IA.add_scalar(-2 * by, IA.mult_scalar(2 * m, Y[2]))),
    ]


def LB(Y):
    # The general bound of second order: from the lower corner, descend as steeply as f might.
    falls = [min(g[0], 0) * (high - low) for g, (low, high) in zip(gradient(Y), Y, strict=True)]
    return max(f(Y[:, 0]) + sum(falls), 0)


def plot_problem(y):
    low, high = B.min(axis=0), B.max(axis=0)
    (cx, cy), half = (low + high) / 2, 0.75 * (high - low).max() or 1
    PV.set_size(cx - half, cx + half, cy - half, cy + half, 1)
    PV.head("Rings: A moved. Dots: B")
    shown = slice(None, None, 1 + len(A) // 500)
    PV.line(*moved(y)[shown].T, *B[shown].T, "#3080FF")
    PV.dot(B[:, 0], B[:, 1])
    PV.circle(*moved(y)[shown].T, 0, "#FF0000")
