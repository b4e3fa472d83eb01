"""Ordinary ways of writing f all trace to the same values; others are refused by line."""

import math
import re

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.bounds.objective import Objective
from gbb_tui.graph.evaluate import Values
from gbb_tui.graph.expr import Untraceable, nodes_under
from gbb_tui.options import Options
from gbb_tui.problem.loader import load
from tests.helpers import brackets, write_module

HEAD = """
from math import hypot, sqrt
from numpy import array, minimum
from numpy.linalg import norm
X = [[0.1, 1], [0.1, 1], [0.1, 1]]
epsilon = 1e-3
A = np.random.rand(300, 3)
w = np.random.rand(300) - 0.3
M = np.random.rand(3, 3)
def f(x):
"""
LOOPED = [
    "return sum(math.sqrt((a - x[0])**2 + (b - x[1])**2) for a, b, _ in A)",
    "return sum(k * math.dist(a, x) for k, a in zip(w, A))",
    "return math.fsum(min(hypot(a - x[0], b - x[1]), abs(c - x[2])) for a, b, c in A.tolist())",
    "return max(sqrt(sum((p - q)**2 for p, q in zip(a, x))) for a in A)",
    "best = float('inf')\nfor a in A: best = min(best, norm(a - x))\nreturn best",
    "s = 0\nfor a, k in zip(A, w):\n    if k > 0: s += k * x[0] ** 2\n    else: s -= abs(a[0] - x[1])\nreturn s",
    "return float(np.linalg.norm(A - x, axis=1) @ w)",
    "return np.sum(w * np.sqrt(np.sum((A - np.asarray(x, dtype=float))**2, axis=1)))",
    "return np.minimum(norm(A[:, :2] - x[:2], axis=1), np.abs(A[:, 2] - x[2])).mean()",
    "return np.min([np.hypot(*(A[:, :2] - x[i:i + 2]).T) for i in (0, 1)], axis=0).sum()",
    "return np.abs(A[:, :, None] - x).min(axis=2).max(axis=1).sum()",
    "return np.linalg.norm(A @ x - w)",
    "return np.max(np.abs(np.dot(A, x) - w)) + np.linalg.norm(x @ A.T, 1)",
    "r = A @ x - w\nreturn np.where(abs(r) < 0.5, r**2 / 2, 0.5 * abs(r) - 0.125).sum()",
    "d = A - x\nd **= 2\nd[d > 0.3] = 0.3\nreturn sum(d.sum(axis=1))",
    "return np.stack([A[:, 0] * x[0], w, A[:, 1] * x[1]], axis=1).max(axis=-1).sum()",
    "return np.var(norm(A - x, axis=1)) + np.average(A @ x, weights=abs(w))",
    "return ((A @ x > 0.7) & (w > 0)).sum() + np.clip(A @ x, 0.2, 0.9).sum()",
    "out = np.zeros(len(A))\nfor k, a in enumerate(A): out[k] = norm(a - x)\nreturn out.max()",
    "out = np.zeros(len(A))\nfor j in range(3): out += (A[:, j] - x[j])**2\nreturn np.sqrt(out).sum()",
    "d = np.full((len(A), 2), np.inf)\nfor j in (0, 1): d[:, j] = abs(w - x[j])\nreturn d.min(1).sum()",
    "return np.sum(np.diff(A @ x)**2) + np.polyval(x, w).sum()",
    "return norm([x[0], x[1], x[2]] - A, axis=1).sum()",
    "return np.einsum('ij,j->i', A, x).sum() + np.minimum.reduce([w * x[0], w * x[1]]).sum()",
    "return sum(np.exp(-x[0] * t) * np.cos(x[1] * t) for t in w) / len(w)",
]
SMALL = [
    "return ((x > 0.5).astype(int) + (x < 0.7).astype(float)).sum() + float(x[0] > 0.5) + (x[1] > 0.5)",
    "print('%g %.2f' % (x[0], x[1]))\nseen = {str(v): v for v in x}\nreturn seen[str(x[0])] - x[1]",
    "try: y = math.exp(x[0]) / x[1]\nexcept ArithmeticError: y = 0\nreturn y if math.isfinite(y) else 9",
    "return np.interp(x[0], [0.2, 0.5, 0.9], [1, -1, 3]) + np.sinc(x[1] - 0.5)",
    "return x @ M @ x + np.prod(x) + np.trace(np.outer(x, x)) + math.prod(x)",
    "a, b, c = x\nreturn a**b + 2**c + pow(a, 3) + math.pow(b, 2.0) + math.log(c, 3) + a % 0.3",
    "return math.atan2(x[0], x[1]) + math.acos(x[2] / 2) + math.tanh(x[0]) + math.fabs(x[1])",
    "return np.sum(np.sign(x - 0.5) * np.log2(x) + np.exp2(x) + np.square(x) + np.deg2rad(x))",
    "R = array([[np.cos(x[0]), -np.sin(x[0])], [np.sin(x[0]), np.cos(x[0])]])\nreturn norm(R @ x[1:])",
    "R = np.eye(3)\nR[0][1] = x[0]\nR[2, :2] = x[1:]\nreturn (R @ M).sum()",
    "if x[0] < 0.5 and x[1] > 0.3: return x[2]\nelif not x[2] <= 0.6: return 1\nreturn -x[0]",
    "return sorted(x)[1] + np.median(x) + np.sort(x)[0] + max(x) + min(x, key=abs)",
    "return np.sum((x - 0.5) ** np.arange(1, 4)) + np.sum((x[0] - 0.5) ** np.arange(12))",
    "print(f'at {x[0]:.3f}', x)\nreturn np.float64(x[0]) + minimum(*x[1:]) + round(x[0], 1)",
    "return sum(100 * (x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2) + np.cumsum(x)[-1] * x.size",
    "y = x.copy()\ny[0] = 2\nreturn np.concatenate([x, y, [1.0]]).reshape(-1, 1).T.dot(np.ones(7))[0]",
    "import math\nfrom math import exp\nreturn math.sin(x[0]) + exp(x[1])",
    "return np.isscalar(x[0]) + isinstance(x[0], float) + np.atleast_1d(x[0]).sum() + (x > 0.5).all()",
]
REFUSED = [
    ("return math.gamma(x[0])", "gamma"),
    ("return w[int(x[0] * 10)]", "whole number"),
    ("return np.linalg.det(np.outer(x, x))", "det"),
    ("d = A @ x\nreturn d[d > 0.5].sum()", "np.where"),
    ("return sum(1 for a in A if a @ x > 1)", "paths"),
    ("while x[0] < 100: x[0] *= 2\nreturn x[0]", "paths"),
    ("try: return math.erf(x[0])\nexcept: return 0", "erf"),
    ("return abs(x[0] + 1j)", "complex"),
    ("return 1.0 * ((x[0] > 0.9) + (x[1] > 0.9))", "truth values"),
    ("return ((A[:, 0] > x[0]) + (w > 0)).sum()", "truth values"),
    ("return 1.0 * ((x > 0.9) @ (x > 0.8))", "truth values"),
    ("return np.sum(x, dtype=int)", "int64"),
    ("try: return 1 / (1 + math.exp(720 * x[0]))\nexcept OverflowError: return -1", "except"),
    ("try: return math.log(x[0] - 0.2)\nexcept: return 9", "except"),
    ("return np.sum(x, where=x > 0.5)", "cannot follow"),
]


def traced(tmp_path, body):
    text = HEAD + "".join(f"    {line}\n" for line in body.split("\n"))
    problem = load(write_module(tmp_path, text), Options(seed=1))
    return problem, Objective(problem).graph


@pytest.mark.parametrize("body", LOOPED + SMALL)
def test_the_graph_gives_the_functions_values(tmp_path, body):
    problem, graph = traced(tmp_path, body)
    for point in np.random.default_rng(0).uniform(0.1, 1, (12, 3)):
        assert Values(point.tolist())[graph] == pytest.approx(problem.value(point), rel=1e-11)
    assert len(nodes_under(graph)) < 130, "like terms were not folded into a loop"
    assert problem.namespace["math"] is math
    assert "min" not in problem.namespace


@pytest.mark.parametrize(("body", "words"), REFUSED)
def test_what_cannot_be_traced_is_named_with_its_line(tmp_path, body, words):
    with pytest.raises(Untraceable, match=rf"problem\.py, line 1[12]: .*{re.escape(words)}"):
        traced(tmp_path, body)


def test_a_function_that_is_not_the_same_twice_is_refused(tmp_path):
    with pytest.raises(Untraceable, match="random numbers"):
        traced(tmp_path, "return x[0] + np.random.rand()")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def f(x): return -1 if type(x) is float and x > 4.99 else x", "recorded steps"),
        (
            "def f(x):\n    y = math.log(x - 0.001)\n    return y * y if x > 1 else x",
            "line 5: ValueError",
        ),
        ("def f(x): return abs(x - 2) + (type(x) is float and abs(x - 2) < 0.01)", "bear out"),
        ("def f(x):\n    if x < 4.999: return x", "line 4: on some path"),
    ],
)
def test_a_record_that_misses_something_is_not_certified(tmp_path, text, words):
    result = solve(write_module(tmp_path, f"X = [0, 5]\nepsilon = 1e-6\n{text}"))
    assert (result.status, result.certified) == ("error", False)
    assert words in result.message


@pytest.mark.parametrize(
    "text",
    ["f = math.sin", "class Wave:\n    def __call__(self, x): return math.sin(x)\nf = Wave()"],
)
def test_f_may_be_any_callable(tmp_path, text):
    assert solve(write_module(tmp_path, f"X = [0, 8]\nepsilon = 1e-6\n{text}")).ub < -0.999


def test_a_helper_in_a_file_beside_the_module_traces(tmp_path):
    (tmp_path / "beside.py").write_text("from math import sqrt\ndef g(t): return max(sqrt(t), 0.5)")
    text = "from beside import g\nX = [0, 1]\nepsilon = 1e-6\ndef f(x): return g(x) + x"
    assert brackets(solve(write_module(tmp_path, text)), 0.5)


def test_a_sum_of_100000_terms_needs_no_recursion(tmp_path):
    text = """
        X = [0, 1]
        epsilon = 1e-6
        A = [k / 99_999 for k in range(100_000)]
        def f(x):
            total = 0
            for a in A:
                total += (x - a) ** 2
            return total
    """
    result = solve(write_module(tmp_path, text))
    assert result.status == "optimal"
    assert brackets(result, 100_000 * np.linspace(0, 1, 100_000).var(), 1e-7)


def test_a_deep_chain_of_unlike_steps_needs_no_recursion(tmp_path):
    text = """
        X = [0, 1]
        epsilon = 1e-3
        def f(x):
            for k in range(1500):
                x = x * 0.999 + 0.001
            return x
    """
    for bound in ("auto", "dc"):
        assert brackets(solve(write_module(tmp_path, text), bound=bound), 1 - 0.999**1500)
