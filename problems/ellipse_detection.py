"""The ellipse that passes close to the most points, among clutter or a picture's edges.

It is the set of points p with |M (p - c)| = x3, where c = (x1, x2) and the matrix
M = [[1 + x4, x5], [x5, 1 - x4]]. Unlike axes and an angle, this names each ellipse only once.
f is a cost for x3, less a count of the points A that lie near the ellipse.
"""

import numpy as np

from gbb_tui import PV, kit


def f(x):
    off = np.linalg.norm((A - x[:2]) @ squeeze(x), axis=1) - x[2]
    return cost * x[2] - np.exp(off**2 * (-1 / blur)).sum()


def squeeze(x):
    """The matrix M, which turns the ellipse into a circle."""
    return np.array([[1 + x[3], x[4]], [x[4], 1 - x[3]]])


# The instance and its picture.

variable_names = ["x", "y", "size", "stretch", "shear"]
data_columns = ["x", "y"]
split_option = "smear"
_variables_from_zero = [2]  # a radius of 0 is a true limit, and not just the end of X


def init_problem(data=None, points=25, delta=None, C=None):
    """A point counts within about sqrt(delta) of the ellipse; each unit of x3 costs C."""
    global A, X, epsilon, blur, cost, pixel
    A = ellipse_in_clutter(points) if data is None else data
    size = np.ptp(A, axis=0).max() or 1
    pixel = kit.pixel_width(A)
    if pixel:  # edges are sharp, and a large ellipse crosses many of them by chance
        blur = max(2 * pixel, size / 100) ** 2
        cost = min(1 / pixel, 0.4 * len(A) / size)  # a lone arc must be able to pay for its radius
    else:
        blur, cost = 2e-3 * size**2, 1 / size
    blur, cost = blur if delta is None else delta, cost if C is None else C
    if blur <= 0:
        raise ValueError("delta must be positive")
    centres = np.column_stack([A.min(axis=0), A.max(axis=0)])
    X = np.array([*centres, [0, 0.6 * size], [-0.4, 0.4], [-0.4, 0.4]])
    if data is not None:  # make room for a long ellipse, or one of which only an arc is seen
        X = kit.widened(X, f, *trial_ellipses(size))
    # f counts points, so it has no unit. The second term is for floats far from the origin.
    epsilon = max(1e-4, 10 * len(A) * np.spacing(np.abs(A).max()) ** 2 / blur)


def ellipse_in_clutter(points):
    A = np.random.rand(points, 2)
    truth = np.random.uniform([0.45, 0.45, 0.25, 0.1, -0.2], [0.55, 0.55, 0.3, 0.25, 0.2])
    A[points // 5 :] = np.random.normal(outline(truth, points - points // 5 + 1)[1:], 0.005)
    return A


def trial_ellipses(size):
    """Ellipses through five of the points, and the room to leave around each one's variables."""
    middle, chance = A.mean(axis=0), np.random.default_rng(0)  # the same choice on every call
    # Of 3000, seven lie on an ellipse that has three tenths of the points.
    x, y = (A[chance.integers(len(A), size=(5, 3000))] - middle).T / size
    # Each conic is (1 + a) x^2 + 2 b x y + (1 - a) y^2 + c x + d y + e = 0.
    terms = np.stack([x * x - y * y, 2 * x * y, x, y, np.ones_like(x)], axis=2)
    solvable = np.abs(np.linalg.det(terms)) > 1e-12  # not so if a point was chosen twice
    a, b, c, d, e = np.linalg.solve(terms[solvable], -(x * x + y * y)[solvable, :, None]).T[0]
    with np.errstate(all="ignore"):  # a conic that is no ellipse gives NaN
        root = np.sqrt(1 - a * a - b * b)
        cx, cy = np.array([b * d - (1 - a) * c, b * c - (1 + a) * d]) / (2 * root**2)
        # M is the root of the conic's matrix, scaled so that its diagonal adds up to 2.
        radius = np.sqrt((-e - (c * cx + d * cy) / 2) * 2 / (1 + root))
        shape = np.column_stack([a, b]) / (1 + root[:, None])
        longest = radius / (1 - np.linalg.norm(shape, axis=1))  # half the long axis
    trials = np.column_stack([middle[0] + size * cx, middle[1] + size * cy, size * radius, shape])
    trials = trials[longest < 3]  # of a larger ellipse, too little is seen to tell its shape
    # A trial is rough: its centre may be off by half of x3, x3 by a quarter, its shape by 0.15.
    return trials, trials[:, 2:3] * [0.5, 0.5, 0.25, 0, 0] + [0, 0, 0, 0.15, 0.15]


def outline(x, count):
    """So many points around the ellipse, of which the last is the first again."""
    angle = np.linspace(0, 2 * np.pi, count)
    circle = x[2] * np.column_stack([np.cos(angle), np.sin(angle)])
    return x[:2] + circle @ np.linalg.inv(squeeze(x))


def plot_problem(y):
    kit.frame(A, margin=0.1, downward=pixel > 0)
    PV.head("Ellipse detection")
    curve = outline(y, 49)
    PV.line(*curve[:-1].T, *curve[1:].T, "#FF0000")
    PV.dot(A[:, 0], A[:, 1])
    PV.disc(y[0], y[1], 0, "#FF0000")
