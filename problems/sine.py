"""The least value of a sine wave: one variable and a Lipschitz bound."""

import math

import numpy as np

from gbb_tui import PV

dimension = 1
X = [0, 8]
epsilon = 1e-6
variable_names = ["x"]


def f(x):
    return math.sin(x)


def LB(I):
    # No slope is steeper than 1, so f falls by at most half the width from the centre.
    return f(0.5 * (I[0] + I[1])) - 0.5 * (I[1] - I[0])


def plot_problem(y):
    PV.set_size(X[0], X[1], -1.2, 1.2, 0.3)
    PV.head("f(x) = sin x")
    t = np.linspace(X[0], X[1], 101)
    PV.line(t[:-1], np.sin(t[:-1]), t[1:], np.sin(t[1:]), "#00D0FF")
    PV.disc(y, f(y), 0, "#FF0000")
