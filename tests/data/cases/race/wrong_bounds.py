"""Fermat-Weber with true bounds, and false ones of several kinds."""
import numpy as np

X = [[0, 1], [0, 1]]
epsilon = 1e-3


def init_problem(points=20):
    global A, w
    A = np.random.rand(points, 2)
    w = np.random.rand(points) + 0.1


def f(x):
    return (w * np.linalg.norm(A - x, axis=1)).sum()


def tangent(Y, radii):
    c = Y.mean(axis=1)
    d = np.linalg.norm(A - c, axis=1) + 1e-300
    return f(c) - (np.abs(((w / d)[:, None] * (c - A)).sum(axis=0)) * radii).sum()


def LB_tangent(Y):
    return tangent(Y, (Y[:, 1] - Y[:, 0]) / 2)


def LB_near(Y):
    d = np.maximum(np.maximum(Y[:, 0] - A, A - Y[:, 1]), 0)
    return (w * np.linalg.norm(d, axis=1)).sum()


def LB_short(Y):
    """Its radii are half a percent too short."""
    return tangent(Y, (Y[:, 1] - Y[:, 0]) / 2.01)


def LB_raised(Y):
    """It is too high by a hundredth of epsilon."""
    return LB_tangent(Y) + 1e-5


def LB_corners(Y):
    """Right for a concave f: it is false only on boxes whose least f is not at a vertex."""
    return min(f(np.array([a, b])) for a in Y[0] for b in Y[1])


def LB_corner_of_x(Y):
    """False only in a tenth of each side of X, far from the minimum."""
    return LB_tangent(Y) + (0.01 if Y[0, 0] > 0.9 and Y[1, 0] > 0.9 else 0)


def LB_square(Y):
    """Right for squares, but `bisect` also makes boxes that are higher than wide."""
    return tangent(Y, (Y[0, 1] - Y[0, 0]) / 2)


def LB_large(Y):
    """Right but for boxes that are wider than half of X."""
    return f(Y.mean(axis=1)) if Y[0, 1] - Y[0, 0] > 0.5 else LB_tangent(Y)
