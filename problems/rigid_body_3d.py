"""The rotation and shift that best lay one set of points on another, in space.

x1 to x3 turn A about its centroid: roll, pitch and yaw. x4 to x6 are where that centroid goes.
f adds up the squared distances from the moved points to the points B, whose centroid is b.
"""

import numpy as np

from gbb_tui import PV, kit


def f(x):
    # The sum of |R p + x[3:] - q|^2, multiplied out so that a box costs the same for any data.
    return spread - 2 * (rotation(x[:3]) * H).sum() + len(B) * ((x[3:] - b) ** 2).sum()


def rotation(angles):
    (c1, c2, c3), (s1, s2, s3) = np.cos(angles), np.sin(angles)
    roll = np.array([[1, 0, 0], [0, c1, -s1], [0, s1, c1]])
    pitch = np.array([[c2, 0, s2], [0, 1, 0], [-s2, 0, c2]])
    yaw = np.array([[c3, -s3, 0], [s3, c3, 0], [0, 0, 1]])
    return yaw @ pitch @ roll


# The instance and its picture.

variable_names = ["roll", "pitch", "yaw", "x", "y", "z"]
data_columns = ["ax", "ay", "az", "bx", "by", "bz"]
split_option = "all"
_holds_a_minimum = True  # nothing beyond the X that is fitted to data is better for this f


def init_problem(data=None, points=20):
    global P, B, X, epsilon, b, spread, H
    drawn = data is None
    if drawn:
        A = np.random.rand(points, 3)
        moved = A @ rotation(np.random.uniform(-1, 1, 3)).T + np.random.uniform(-1, 1, 3)
        data = np.hstack([A, np.random.normal(moved, 0.02)])
    P, B = data[:, :3] - data[:, :3].mean(axis=0), data[:, 3:]
    b = B.mean(axis=0)
    spread, H = (P**2 + (B - b) ** 2).sum(), (B - b).T @ P
    angles = [[-np.pi, np.pi], [-np.pi / 2, np.pi / 2], [-np.pi, np.pi]]
    # Whatever the rotation, it is best to lay centroid on centroid, so those variables are fixed.
    X = [*angles, *np.column_stack([b, b])]
    # 1e-6, but between 1e-8 and 1e-7 of the spread, which is the scale of f.
    epsilon = max(1e-6 if drawn else min(1e-6, 1e-7 * spread or 1), 1e-8 * spread)


def plot_problem(y):
    oblique = np.array([[1, 0], [0.35, 0.35], [0, 1]])
    shown = slice(None, None, 1 + len(B) // 500)
    moved, goal = (P[shown] @ rotation(y[:3]).T + y[3:]) @ oblique, B[shown] @ oblique
    kit.frame(goal, margin=0.2)
    PV.head("Rings: A moved. Dots: B")
    PV.line(*moved.T, *goal.T, "#00D0FF")
    PV.dot(*goal.T)
    PV.circle(*moved.T, 0, "#FF0000")
