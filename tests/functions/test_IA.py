import math
import random

import mpmath
import numpy as np
import pytest

from gbb_tui import IA, solve
from tests.helpers import brackets, module_of

EXACT = [
    ("add", ([-1, 2], [3, 4]), [2, 6]),
    ("sub", ([-1, 2], [3, 4]), [-5, -1]),
    ("mult", ([-1, 2], [3, 4]), [-4, 8]),
    ("div", ([-1, 4], [2, 4]), [-0.5, 2]),
    ("add_scalar", (-1, [2, 3]), [1, 2]),
    ("mult_scalar", (-1, [2, 3]), [-3, -2]),
    ("sq", ([2, 3],), [4, 9]),
    ("sq", ([-3, 2],), [0, 9]),
    ("sqrt", ([4, 9],), [2, 3]),
    ("sqrt", ([-7, 4],), [0, 2]),
    ("pow", ([-1, 2], 3), [-1, 8]),
    ("min", ([1, 4], [2, 3]), [1, 3]),
    ("max", ([1, 4], [2, 3]), [2, 4]),
    ("abs", ([-1, 4],), [0, 4]),
    ("sin", ([0, 3.141],), [0, 1]),
    ("cos", ([0, 3.142],), [-1, 1]),
    ("exp", ([0, 0],), [1, 1]),
    ("log", ([1, 1],), [0, 0]),
]
REFERENCE = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mult": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "min": min,
    "max": max,
    "sq": lambda a: a * a,
    "abs": abs,
    **{name: getattr(mpmath, name) for name in ("sqrt", "exp", "log", "sin", "cos", "atan")},
}


@pytest.mark.parametrize(("name", "args", "expected"), EXACT)
def test_table_1_is_exact_where_floats_allow(name, args, expected):
    assert getattr(IA, name)(*args) == expected


def test_table_1_rounded_examples():
    assert IA.exp([0, 2]) == pytest.approx([1, 7.389], abs=1e-3)
    assert IA.log([1, 7.389]) == pytest.approx([0, 2], abs=1e-3)
    assert IA.atan([-2, 2]) == pytest.approx([-1.107, 1.107], abs=1e-3)
    assert len(IA.__all__) == 17


@pytest.mark.parametrize("call", [lambda: IA.div([-1, 4], [-1, 1]), lambda: IA.log([0, 2])])
def test_across_zero_gives_the_papers_answer_with_a_warning(call):
    with pytest.warns(RuntimeWarning, match="across zero"):
        assert call() == [0, 0]


@pytest.mark.parametrize("bad", [[2, 1], [math.nan, 1], 3, [1, 2, 3]])
def test_what_is_no_interval_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match=r"IA\.exp"):
        IA.exp(bad)


@pytest.mark.parametrize("as_arrays", [False, True])
@pytest.mark.parametrize("name", REFERENCE)
def test_results_enclose_the_true_values_tightly(name, as_arrays):
    chance = random.Random(name)
    for _ in range(300):
        scale = 10 ** chance.uniform(-8, 2.5)
        least = 1e-3 if name in ("sqrt", "log", "div") else -1
        count = 2 if name in ("add", "sub", "mult", "div", "min", "max") else 1
        pairs = [sorted(scale * chance.uniform(least, 1) for _ in "ab") for _ in range(count)]
        given = [np.array([pair, pair]).T for pair in pairs] if as_arrays else pairs
        low, high = (float(np.ravel(end)[0]) for end in getattr(IA, name)(*given))
        with mpmath.workprec(200):
            for _ in range(6):
                point = [chance.choice([*pair, chance.uniform(*pair)]) for pair in pairs]
                value = REFERENCE[name](*map(mpmath.mpf, point))
                assert low <= value <= high
        thin = getattr(IA, name)(*[[x, x] for x in point])
        assert thin[1] - thin[0] <= 1e-14 * abs(value)


@pytest.mark.parametrize("traced", [True, False])
def test_a_bound_that_divides_across_zero_keeps_the_optimum(traced):
    def LB(I):
        I = I if traced else np.frombuffer(I.tobytes())
        return IA.div([-1, -1], IA.add_scalar(0.25, IA.mult(I, I)))[0]

    result = solve(module_of(lambda x: -1 / (x * x + 0.25), [-1, 3.5], LB=LB), no_log=True)
    assert result.status == "optimal"
    assert brackets(result, -4)
