"""One facility, near the points that attract it and far from those that repel it.

x is its place, and f adds up its distances to the points A, each times its weight in w.
"""

import numpy as np

from gbb_tui import PV, kit

TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance


def f(x):
    return w @ np.linalg.norm(x - A, axis=1)


def LB(Y):
    # A distance is convex, so it lies above its tangent at the centre; with a negative weight it
    # is concave as it stands. The sum of both kinds is concave, and least at a corner.
    pull, push = w > 0, w < 0
    centre = Y.mean(axis=1)
    away = centre - A[pull]
    distance = np.linalg.norm(away, axis=1)
    value = w[pull] @ distance
    slope = (w[pull] / (distance + TINY)) @ away
    corners = [np.array([a, b]) for a in Y[0] for b in Y[1]]
    return min(
        value + slope @ (v - centre) + w[push] @ np.linalg.norm(v - A[push], axis=1)
        for v in corners
    )


def r(Y):
    # On a clear slope the centre is far above the bound, and the downhill corner is not. That
    # makes f(r) - LB shrink with the square of the box's size everywhere.
    centre = Y.mean(axis=1)
    pulls = w / (np.linalg.norm(centre - A, axis=1) + TINY)
    slope, doubt = pulls @ (centre - A), np.abs(pulls).sum() * (Y[:, 1] - Y[:, 0]).max()
    return np.where(slope > doubt, Y[:, 0], np.where(slope < -doubt, Y[:, 1], centre))


# The instance and its picture.

variable_names = ["x", "y"]
data_columns = ["x", "y", "w?"]
split_option = "all"


def init_problem(data=None, points=100):
    global A, w, X, epsilon, _holds_a_minimum
    if data is None:
        w = np.random.uniform(-1, 1, points)
        w += 0.1 - w.mean()  # attraction wins, so the best place is seldom a corner
        A, X, epsilon = np.random.rand(points, 2), np.array([[0.0, 1.0], [0.0, 1.0]]), 1e-6
        return
    A = data[:, :2]
    w = data[:, 2] if data.shape[1] > 2 else np.ones(len(A))
    X, _holds_a_minimum = fitted_box(), bool((w >= 0).all())
    rounding = 1e-12 * np.abs(w).sum() * np.ptp(X, axis=1).max()  # in a sum of long distances
    epsilon = max(kit.accuracy(A, np.abs(w).max(), finest=1e-9), rounding)


def fitted_box():
    """A box that holds the best place in the whole plane, if attraction outweighs repulsion."""
    box, total = kit.box_around(A), w.sum()
    if (w >= 0).all():  # the best place lies among the points
        return box
    if total <= 1e-9 * np.abs(w).sum():  # zero but for rounding, or less: f may fall for ever
        return kit.box_around(A, margin=0)
    # Take the middle of the box as the origin. At R times a unit vector u, the distance to a is
    # at least R - u a, and at most |a|^2 / 2R more. So f >= total R - |pull| - push / 2R.
    middle = box.mean(axis=1)
    pull = w @ (A - middle)
    push = np.maximum(-w, 0) @ ((A - middle) ** 2).sum(axis=1)
    # Beyond `reach` that exceeds a value that f takes. Low values tend to lie toward the pull.
    halvings = 4 + int(np.log2(np.abs(w).sum() / total))  # enough to come back among the points
    best = min(f(middle + pull / total / 2**k) for k in range(halvings))
    level = best + np.linalg.norm(pull)
    reach = (level + np.sqrt(level**2 + 2 * total * push)) / (2 * total)
    wide = np.column_stack([middle - 1.05 * reach, middle + 1.05 * reach])  # room at the edge
    # The points' own box will do if f is too high in the strips to the four sides of it.
    strips = [np.array([np.sort([wide[0, k], box[0, k]]), wide[1]]) for k in (0, 1)]
    strips += [np.array([box[0], np.sort([wide[1, k], box[1, k]])]) for k in (0, 1)]
    return box if all(stays_above(best, strip) for strip in strips) else wide


def stays_above(value, Y, halvings=4):
    """Whether LB shows, within a few halvings of Y, that f exceeds the value on all of it."""
    if LB(Y) > value:
        return True
    lower, upper, side = Y.copy(), Y.copy(), np.ptp(Y, axis=1).argmax()
    lower[side, 1] = upper[side, 0] = Y[side].mean()
    return halvings > 0 and all(stays_above(value, half, halvings - 1) for half in (lower, upper))


def plot_problem(y):
    kit.frame(np.vstack([kit.box_around(A).T, y]), margin=0.05)  # X may be far larger
    PV.head("Weber: • attracts, ○ repels" if (w < 0).any() else "Weber problem")
    PV.circle(A[w < 0, 0], A[w < 0, 1], 0, "#00D0FF")
    PV.dot(A[w >= 0, 0], A[w >= 0, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
