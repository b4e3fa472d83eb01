"""The circle whose summed distance to a set of points is least.

(x1, x2) is its centre and x3 its radius. The points A have the weights w.
"""

import numpy as np

from gbb_tui import PV, kit

TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance


def f(x):
    return w @ np.abs(np.linalg.norm(x[:2] - A, axis=1) - x[2])


def LB(Y):
    return max(at_vertices(Y).min(), 0)


def r(Y):
    return kit.least_vertex(at_vertices(Y), Y)


def at_vertices(Y):
    """A concave function below f, with an axis for each variable's two ends."""
    # |d - r| is at least tangent(d) - r, and at least r - d. Both are concave, so each point takes
    # the one that is exact at the centre of Y.
    centre = Y.mean(axis=1)
    away = centre[:2] - A
    distance = np.linalg.norm(away, axis=1)
    outside = distance >= centre[2]
    slope = away / (distance + TINY)[:, None]

    def at_corner(a, b):
        step = np.array([a, b]) - A
        return w @ np.where(outside, (slope * step).sum(axis=1), -np.linalg.norm(step, axis=1))

    corners = np.array([[at_corner(a, b) for b in Y[1]] for a in Y[0]])
    return corners[:, :, None] + (w @ np.where(outside, -1, 1)) * Y[2]


# The instance and its picture.

variable_names = ["x", "y", "radius"]
data_columns = ["x", "y", "w?"]
split_option = "all"
_variables_from_zero = [2]  # a radius of 0 is a true limit, and not just the end of X
FARTHEST = 100  # how far away a centre is worth a search, in sizes of the set of points


def init_problem(data=None, points=50):
    global A, w, X, epsilon
    if data is None:
        angle = np.random.uniform(0, 2 * np.pi, points)
        radius = np.random.normal(0.3, 0.03, points)
        centre = np.random.uniform(0.4, 0.6, 2)
        A = centre + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        w, X, epsilon = np.ones(points), [[0, 1], [0, 1], [0, 1]], 1e-6
        if A.min() < 0 or A.max() > 1:  # a rare point strays from the unit square
            middle, size = (A.min(axis=0) + A.max(axis=0)) / 2, np.ptp(A, axis=0).max()
            X = [*np.column_stack([middle - size, middle + size]), [0, 2 * size]]
        return
    A = data[:, :2]
    w = data[:, 2] if data.shape[1] > 2 else np.ones(len(A))
    if (w < 0).any():
        raise ValueError(
            f"point {np.argmax(w < 0) + 1} has a negative weight; only weber takes those"
        )
    X = fitted_box()
    rounding = w.sum() * np.spacing(np.abs(A).max())  # what f moves by from one float to the next
    epsilon = max(kit.accuracy(A, w.mean()), rounding)


def fitted_box():
    """A box that holds the best of all circles, if a circle fits clearly better than any line."""
    size, trials = kit.size_of(A), kit.trial_circles(A, 300)
    middle = np.average(A, axis=0, weights=w if w.any() else None)
    offsets = np.linalg.norm(A - middle, axis=1)
    # A circle whose centre is R from the middle passes a point within offset^2 / 2R of where some
    # line does. So f >= (the best line's sum) - bend / R, which beyond `reach` exceeds a trial's f.
    bend = w @ offsets**2 / 2
    lead = least_for_lines(A - middle) - min(map(f, trials), default=np.inf)
    if lead > bend / (FARTHEST * size):
        reach = bend / lead
        # The best radius is a median of the points' distances from the centre.
        radius = reach + median(offsets)
        corners = np.vstack([*kit.box_around(A).T, middle - reach, middle + reach])
        centres = np.column_stack([corners.min(axis=0), corners.max(axis=0)])
        return [*centres, [0, max(radius, size)]]
    # Ever larger circles may fit ever better. Search those near the points and the best trials,
    # down to arcs of about 15 degrees: flatter ones take millions of boxes.
    trials = trials[trials[:, 2] < 4 * size]
    middle = (A.min(axis=0) + A.max(axis=0)) / 2
    near = np.array([*np.column_stack([middle - size, middle + size]), [0, 2 * size]])
    return kit.widened(near, f, trials, room=trials[:, 2:] / 2)


def least_for_lines(P):
    """A number below the weighted sum of the centred points' distances to any straight line."""
    # Stretch the points until they spread equally in all directions, so that few angles suffice.
    _, spreads, axes = np.linalg.svd(P * np.sqrt(w)[:, None], full_matrices=False)
    if spreads[-1] <= 1e-9 * spreads[0]:  # they lie in a line, but for rounding
        return 0
    P, sums, step = P @ axes.T / spreads, [], np.pi / 90
    for angle in np.arange(0, np.pi, step):
        across = P @ [np.cos(angle), np.sin(angle)]
        sums.append(w @ np.abs(across - median(across)))
    # Allow for the angles between these, and undo the stretch where it was largest.
    return (min(sums) - step / 2 * w @ np.linalg.norm(P, axis=1)) * spreads[-1]


def median(values):
    """The number whose weighted sum of distances to the values is least."""
    return np.quantile(values, 0.5, weights=w, method="inverted_cdf")


def plot_problem(y):
    kit.frame(A, margin=0.15)
    PV.head("Median circle")
    PV.circle(y[0], y[1], y[2], "#FF0000")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
