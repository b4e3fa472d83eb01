"""The circle that passes close to the most points, among clutter or the edges of a picture.

(x1, x2) is its centre and x3 its radius. f is a cost for the radius, less a count of the points A
that lie near the circle.
"""

import numpy as np

from gbb_tui import PV, kit

TINY = 1e-100  # keeps 0 / 0 away at a point itself, and is too small to change a distance


def f(x):
    return cost * x[2] - bell(np.linalg.norm(x[:2] - A, axis=1) - x[2]).sum()


def bell(off):
    """What a point counts that is so far off the circle: 1 on it, and nearly 0 far away."""
    return np.exp(off**2 * (-1 / blur))


def LB(Y):
    # The natural bound is the better one on large boxes, and the centered form on small ones.
    return max(bounds(Y)[:2])


def r(Y):
    natural, centered, gradient = bounds(Y)
    return np.where(natural > centered, Y.mean(axis=1), np.where(gradient > 0, Y[:, 0], Y[:, 1]))


def bounds(Y):
    """The natural bound, the centered form, and the middle of the gradient's enclosure."""
    centre = Y.mean(axis=1)
    half = np.maximum(centre - Y[:, 0], Y[:, 1] - centre)  # rounding may move the centre
    away = centre[:2] - A
    near = np.linalg.norm(np.maximum(np.abs(away) - half[:2], 0), axis=1)
    far = np.linalg.norm(np.abs(away) + half[:2], axis=1)
    low, high = near - Y[2, 1], far - Y[2, 0]  # how far outside the circle a point can be
    height = np.where((low <= 0) & (high >= 0), 1, np.maximum(bell(low), bell(high)))
    natural = min(cost * Y[2]) - height.sum()

    def slope(t):  # of -bell, which is steepest at +-peak
        return t * bell(t) * (2 / blur)

    peak = np.sqrt(blur / 2)
    ends = slope(low), slope(high)
    least = np.where((low <= -peak) & (-peak <= high), -slope(peak), np.minimum(*ends))
    most = np.where((low <= peak) & (peak <= high), slope(peak), np.maximum(*ends))
    middle, spread = (most + least) / 2, (most - least) / 2
    # The direction from a point to the centre, and how far it can turn within the box.
    distance = np.linalg.norm(away, axis=1) + TINY
    direction = away / distance[:, None]
    turn = np.minimum(np.linalg.norm(half[:2]) / (near + TINY), 2)
    gradient = np.array([*(middle @ direction), cost - middle.sum()])
    error = spread @ np.abs(direction) + (np.abs(middle) + spread) @ turn
    steepest = np.abs(gradient) + np.array([*error, spread.sum()])
    return natural, f(centre) - steepest @ half, gradient


# The instance and its picture.

variable_names = ["x", "y", "radius"]
data_columns = ["x", "y"]
split_option = "all"
_variables_from_zero = [2]  # a radius of 0 is a true limit, and not just the end of X


def init_problem(data=None, points=100, delta=None, C=None):
    """A point counts within about sqrt(delta) of the circle; each unit of radius costs C."""
    global A, X, epsilon, blur, cost, pixel
    A = ring_in_clutter(points) if data is None else data
    size = 1 if data is None else kit.size_of(A)
    pixel = kit.pixel_width(A)
    if pixel:  # edges are sharp, and a large circle crosses many of them by chance
        blur = max(2 * pixel, size / 200) ** 2
        cost = min(1 / pixel, 0.4 * len(A) / size)  # a lone arc must be able to pay for its radius
    else:
        blur, cost = 1e-3 * size**2, 1 / size
    blur, cost = blur if delta is None else delta, cost if C is None else C
    if blur <= 0:
        raise ValueError("delta must be positive")
    X = [[0, 1], [0, 1], [0, 1]] if data is None else fitted_box(size / 2 if pixel else size)
    # f counts points, so it has no unit. The second term is for floats far from the origin.
    epsilon = max(1e-6, 10 * len(A) * np.spacing(np.abs(A).max()) ** 2 / blur)


def ring_in_clutter(points):
    A = np.random.rand(points, 2)
    angle = np.random.uniform(0, 2 * np.pi, points // 3)
    ring = np.random.uniform(0.2, 0.3) * np.column_stack([np.cos(angle), np.sin(angle)])
    A[: len(ring)] = np.random.uniform(0.35, 0.65, 2) + np.random.normal(ring, 0.005)
    return A


def fitted_box(radius):
    """Centres among the points, and farther out if good circles through three points are there."""
    trials = kit.trial_circles(A, 1000)  # eight lie on a circle that has a fifth of the points
    # An arc that bends away from its chord by less than the blur cannot be told from a line.
    trials = trials[trials[:, 2] < kit.size_of(A) ** 2 / (8 * np.sqrt(blur))]
    box = np.array([*kit.box_around(A, margin=0), [0, radius]])
    return kit.widened(box, f, trials, room=trials[:, 2:] / 2)


def plot_problem(y):
    kit.frame(kit.box_around(A, margin=0).T, margin=0.05, downward=pixel > 0)
    PV.head("Circle detection")
    near = bell(np.linalg.norm(y[:2] - A, axis=1) - y[2]) > 0.5
    PV.dot(A[~near, 0], A[~near, 1])
    PV.circle(y[0], y[1], y[2], "#FF0000")
    PV.circle(A[near, 0], A[near, 1], 0, "#FF0000")
    PV.disc(y[0], y[1], 0, "#FF0000")
