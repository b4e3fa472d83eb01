"""Steps and tests of whole variables, which often lie exactly on a jump."""

import itertools
import math

import numpy as np
import pytest

from gbb_tui import solve
from tests.helpers import ENGINES, module_of

DEMAND = np.arange(12.0, 240, 12)
ON_A_JUMP = {
    "dozens": lambda n, m: 100 * (n // 12) + (n - 24.4) ** 2 + m,
    "a remainder by a fraction": lambda n, m: n % 1.5 + 0.01 * (n - 9.2) ** 2 + m,
    "crates": lambda n, m: 9 * math.ceil(n / 6) - 2 * n + m,
    "a variable divisor": lambda n, m: 3 * math.ceil(24 / m) + 2 * m + (n - 1) ** 2,
    "in each row": lambda n, m: np.ceil(DEMAND / m).sum() + 70 * m + n * n,
    "halves go to the even number": lambda n, m: abs(round(n / 2) - 2) - 0.1 * n + m,
    "toward zero": lambda n, m: (int(n / 3) + 1) ** 2 - 0.1 * n + m,
    "a tie in a test": lambda n, m: (0 if n / 3 <= m else 50) - n + m,
    "an equality in a test": lambda n, m: (0 if n * 0.25 == m - 1 else 50) - n,
    "sign": lambda n, m: 50 * abs(np.sign(n - 3 * m)) - n,
    "a power of -1": lambda n, m: (-1.0) ** n * n + 2.0**m,
}


@pytest.mark.parametrize("name", ON_A_JUMP)
def test_a_minimum_on_a_jump_is_proved(name):
    g = ON_A_JUMP[name]
    minimum = min(itertools.starmap(g, itertools.product(range(-8, 31), range(1, 9))))
    module = module_of(lambda x: g(*x), [[-8, 30], [1, 8]], integer_variables=[0, 1])
    result = solve(module, engine=ENGINES[len(name) % 2], local_search="off", no_log=True)
    assert (result.status, result.ub) == ("optimal", pytest.approx(minimum)), result.message


def test_a_step_that_never_jumps_is_a_constant():
    def f(x):
        n = np.ceil(x[3] / 12)
        return (x[0] - x[1]) ** 2 + x[0] * x[2] - x[2] * x[1] + n * n + n

    result = solve(module_of(f, [[0, 1], [0, 1], [0, 1], [1, 10]]), no_log=True)
    assert (result.status, result.ub) == ("optimal", pytest.approx(1.75))
