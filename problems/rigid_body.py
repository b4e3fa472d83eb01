"""The rotation and shift that best lay one set of points on another.

The m points A are turned clockwise about the origin by the angle x1, and shifted by (x2, x3).
f adds up their squared distances to the points B. With the centroids a and b, and the centred
points P = A - a and Q = B - b, it multiplies out to

    spread - 2 (along cos x1 + across sin x1) + m |turned(a) + shift - b|^2,

where `spread`, `along` and `across` are sums over P and Q.
"""

import numpy as np

from gbb_tui import IA, PV, kit


def f(x):
    return ((turned(A, x[0]) + x[1:] - B) ** 2).sum()


def turned(points, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return points @ np.array([[cos, -sin], [sin, cos]])


def LB(Y):
    # The general bound of second order: from the lower corner, descend as steeply as f might.
    slopes = np.array([2 * min(low, 0) for low, _ in half_gradient(Y)])
    # Far from the origin, angle and shift trade off along a thin valley that slopes cannot rule
    # out. But no shift does better than the best one.
    best_shift = spread - 2 * wave(along, across, Y[0])[1]
    return max(f(Y[:, 0]) + slopes @ (Y[:, 1] - Y[:, 0]), best_shift)


def r(Y):
    # The downhill end of the angle if there is one, and the best shift in Y to go with it.
    least, most = half_gradient(Y)[0]
    angle = np.where(least > 0, Y[0, 0], np.where(most < 0, Y[0, 1], Y[0].mean()))
    return [angle, *np.clip(b - turned(a, angle), Y[1:, 0], Y[1:, 1])]


def half_gradient(Y):
    """Encloses half the slope of f along each variable."""
    m, angles = len(A), Y[0]
    u, v = IA.add_scalar(-b[0], Y[1]), IA.add_scalar(-b[1], Y[2])
    ax, ay = wave(m * a[0], m * a[1], angles), wave(m * a[1], -m * a[0], angles)
    return [
        IA.add(wave(-across, along, angles), IA.sub(IA.mult(u, ay), IA.mult(v, ax))),
        IA.add(ax, IA.mult_scalar(m, u)),
        IA.add(ay, IA.mult_scalar(m, v)),
    ]


def wave(c, s, angles):
    """Encloses c cos + s sin, written as one cosine so that the angle enters once."""
    return IA.mult_scalar(np.hypot(c, s), IA.cos(IA.add_scalar(-np.arctan2(s, c), angles)))


# The instance and its picture.

variable_names = ["angle", "shift_x", "shift_y"]
data_columns = ["ax", "ay", "bx", "by"]
split_option = "all"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=20):
    global A, B, X, epsilon, a, b, spread, along, across
    drawn = data is None
    if drawn:
        A = np.random.rand(points, 2)
        truth = np.array([np.random.uniform(0, 2 * np.pi), *np.random.uniform(-0.5, 0.5, 2)])
        data = np.hstack([A, np.random.normal(turned(A, truth[0]) + truth[1:], 0.02)])
    A, B = data[:, :2], data[:, 2:]
    a, b = A.mean(axis=0), B.mean(axis=0)
    P, Q = A - a, B - b
    spread = (P**2 + Q**2).sum()
    along, across = (P * Q).sum(), P[:, 1] @ Q[:, 0] - P[:, 0] @ Q[:, 1]
    reach = np.linalg.norm(a)  # the best shift is b - turned(a), whatever the angle
    X = [[0, 2 * np.pi], *np.column_stack([b - reach, b + reach])]
    # 1e-6, but between 1e-9 and 1e-7 of the spread, which is the scale of f. Far from the origin,
    # each coordinate of a moved point is off by up to a few steps between floats.
    error = 4 * np.spacing(np.abs(data).max())
    least = max(spread - 2 * np.hypot(along, across), 0)
    rounding = (np.sqrt(least) + np.sqrt(len(A)) * error) ** 2 - least
    epsilon = 1e-6 if drawn else max(min(1e-6, 1e-7 * spread or 1), 1e-9 * spread, rounding)


def plot_problem(y):
    kit.frame(B, margin=0.25)
    PV.head("Rings: A moved. Dots: B")
    shown = slice(None, None, 1 + len(A) // 500)
    moved = turned(A[shown], y[0]) + y[1:]
    PV.line(*moved.T, *B[shown].T, "#00D0FF")
    PV.dot(B[:, 0], B[:, 1])
    PV.circle(*moved.T, 0, "#FF0000")
