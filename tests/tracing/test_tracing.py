"""Ordinary ways of writing f all trace to the same values; others are refused by line."""

import math
import re

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Untraceable, nodes_under
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.tracing.objective import Objective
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
AS_PEOPLE_WRITE = [
    "return math.erf(x[0]) + math.erfc(x[1]) + math.gamma(x[2]) + math.lgamma(5 * x[0])",
    "return np.sum(special.erf(A @ x) + special.gammaln(A @ x) + special.ndtr(w * x[0]) + special.expit(w - x[1]))",
    "return special.logit(x[0] / 2) + special.gamma(x[1]) + special.log_ndtr(-x[2]) + special.beta(x[0], x[1])",
    "return special.xlogy(x, x).sum() + special.xlogy(w > 0, A @ x).sum() + special.xlogy(x[0], x[0] / 3)",
    "return special.huber(0.4, A @ x - 1).sum() + special.huber(x[0], x[1] - 0.9) + np.nansum(special.huber(A[:, 0], holes - x[2]))",
    "return special.pseudo_huber(0.4, A @ x - 1).sum() + special.pseudo_huber(x[0], x[1] - 0.9)",
    "return special.logsumexp(x) + special.logsumexp(A @ x) + special.logsumexp(900 * A @ x) + special.softmax(x)[0]",
    "return special.logsumexp(A * x, axis=1, b=[1, 2, 3]).sum() + special.logsumexp(A * x[0], 1, x).sum()",
    "return stats.norm.logpdf(w, x[0], x[1]).sum() + stats.norm(x[0], scale=x[1]).cdf(w).sum() + prior.pdf(x[2])",
    "return pdf(w, loc=x[0]).sum() + stats.norm.sf(x[1]) + stats.norm.logcdf(x[2], 1, 2)",
    "return distance.cdist(A, x[None]).sum() + distance.cdist([x], A, 'cityblock').max() + distance.euclidean(x, A[0])",
    "return distance.pdist(x[:, None] * M).min() + linalg.norm(x) + optimize.rosen(x)",
    "return np.piecewise(w, [w < x[0], w > x[0] + x[1]], [lambda s: s * x[2], 3, np.sin]).sum()",
    "return float(np.piecewise(x[0], [x[0] < 0.5, x[0] >= 0.5], [lambda s: -s, lambda s: s * s]))",
    "return np.piecewise(np.arange(12), [np.arange(12) < 9 * x[0]], [lambda k: k * x[1], 0.5]).sum()",
    "return np.tril(np.outer(x, x)).sum() + np.triu(M * x, 1).sum() + np.fmax(x, [0.5, np.nan, 0.2]).sum()",
    "r = holes * x[0] - x[1]\nreturn np.nansum(r**2) + np.nanmean(r) + np.nanmax(r) + np.nanstd(r) + r[~np.isnan(holes)].sum()",
    "r = holes - x[0]\nreturn np.nan_to_num(r).sum() + np.where(r > 0, r, 0).sum() + np.isfinite(r).sum() + max(x[0], np.nan)",
    "return np.sort(A[:7] * x, axis=0)[2].sum() + np.median(A * x, axis=1).sum() + np.percentile(A[:21] @ x, 30)",
    "z = 1 / (x[0] + 1j * w * x[1]) + (1j * x[2]) ** 0.7\nreturn np.sum(abs(z) + np.angle(z) + (z * z.conj()).real + np.sqrt(z).imag)",
    "z = complex(x[0], x[1])\nreturn abs(z**3 - 1) + cmath.phase(cmath.exp(z)) + cmath.sqrt(-x[2]).imag + np.tanh(z).real",
    "p = M[0].copy()\np[1] = x[0]\nq = np.linspace(0, 1, 3)\nq[:2] = x[1:]\nreturn p @ q",
    "scratch[:] = x\nscratch[1:] *= 2\nreturn scratch.sum()",
    "total = model.data * 2\ntotal += x\nreturn total.sum() + model.run(x[0])",
    "y = np.zeros_like(w)\nlate = w > x[0]\ny[late] = np.sqrt(w[late] - x[0])\nreturn y.sum() + (w - x[1])[w > x[1]].sum()",
    "return np.divide(x[0], w.round(), out=np.zeros_like(w), where=w.round() != 0).sum() + np.sum(x, where=x > 0.5)",
    "return sum(g(x[0]) for g in FUNCTIONS) + NAMED['root'](x[1]) + scaled(x[2]) + halved(x[0])",
    "import numpy\nfrom scipy.special import erf\nimport math as m\nreturn numpy.array([erf(x[0]), m.cos(x[1])]).sum()",
    "assert x[0] > 0 and not np.isnan(x).any()\nif x[1] > 5 or np.any(x < 0): raise ValueError\nreturn x[0]",
    "if x[0] < 0.3: y = 1\nelif 0.3 <= x[0] < 0.6: y = x[1]\nelif x[0] >= 0.6: y = x[2]\nreturn y",
    "a = 20 * x[0]\nwhile a > math.pi: a -= math.tau\nwhile a < -math.pi: a += math.tau\nreturn a",
    "while x[0] < 100: x[0] *= 2\nreturn x[0]",
    "return w[int(x[0] * 10)] + [3, 1, 4][round(2 * x[1])] + {0: 5, 1: 7}[round(x[2])] + A[math.floor(3 * x[0]), 1]",
    "return w[(9 * x).astype(int)].sum() + sum(range(int(4 * x[0]))) + (-1) ** round(5 * x[1]) + divmod(x[2], 0.3)[1]",
    "return math.remainder(9 * x[0], 2) + math.fmod(-9 * x[1], 2) + np.remainder(-9 * x[2], 2) + round(90 * x[0], -1)",
    "return 1.0 * ((x[0] > 0.5) + (x[1] > 0.5)) + (float(x[0]) > 0.5) * 2 + ((x > 0.5) @ (x > 0.7)) + np.sum(9 * x, dtype=int)",
    "return (type(x) is np.ndarray) + (type(float(x[0])) is float) + isinstance(x[0], np.floating) + x[0].real.item()",
    "return (np.matrix(M) * x.reshape(3, 1)).sum() + (x @ np.matrix(M) @ x)[0, 0]",
    "return (np.ma.masked_invalid(holes) * x[0]).sum()",
    "return np.vectorize(lambda a: math.sin(a * x[0]))(w[:5]).sum() + np.apply_along_axis(norm, 1, M - x).sum()",
    "z = (table.a - x[0]) / x[1]\nreturn (z**2).sum() + np.exp(z).mean() + z.std() + np.std(z) + z.abs().max() + z.iloc[3] + z[5]",
    "return ((x[0] * table.a - table.gappy) ** 2).sum() + (table.gappy * x[1]).mean() + (x[2] - table.gappy).min()",
    "return (table.a * x[0] + table.b.sort_values() * x[1]).values[0] + (table.a * x[0] - table.b[:9]).sum()",
    "d = table[['a', 'b']] - x[:2]\nreturn (d**2).sum(axis=1).pow(0.5).sum() + d.sum()['b'] + d['a'].median() + norm(d, axis=1).max()",
    "return ((table[['a', 'b']] @ x[:2] - table.a) ** 2).mean() + np.dot(table.a, w[:20] * x[0]) + np.where(table.a > x[2], 1, table.b).sum()",
    "return table.a.apply(lambda a: math.sin(a * x[0])).sum() + stats.norm.logpdf(table.a, x[0], x[1]).sum() + np.maximum(table.a, x[2]).sum()",
    "r = table.a * x[0]\nr -= x[1]\nreturn sum(r) + np.sum(r.to_numpy() ** 2) + r[table.b > 0.5].sum() + r.clip(lower=0).cumsum().iloc[-1]",
    "r = table.a * x[0]\nreturn r.clip(x[1], 0.4).sum() + np.clip(table.a, x[1], x[2]).sum() + r.clip(table.b, 0.4).sum()",
    "r = table.gappy * x[0]\nreturn (20 in r) + 2 * (0 in r) + 4 * (r * 0).any() + 8 * r.any() + x[1]",
    "return np.hypot.reduce(x[:1] - 2) + max(np.array([1, np.nan, 2]) * x[1]) + special.xlogy(-x[2], -x[2] / -2)",
    "near = lambda p: norm(p - x) <= 0.6\nreturn np.apply_along_axis(near, 1, A[:9]).sum() + np.vectorize(lambda a: a < x[0])(A[:9, 0]).sum()",
    "return table.a.apply(lambda a: a < x[0]).sum() + table.apply(lambda r: r.a < r.b * x[1], axis=1).mean() + pandas.Series([x[0] > 0.3, x[1] > 0.3]).sum()",
    "below = np.vectorize(lambda a: a < float(x[0]))\nreturn (below(A[:9, 0]) + below(A[:9, 1])).sum() + np.vectorize(lambda k: k * x[1] if k else round(x[2]))([0, 5]).sum()",
    "i = int(9 * x[0])\nif i >= 3: return M[round(20 * x[1]) % 3, 0]\nreturn [3, 1, 4][i] + {0: 5, 1: 7, 2: 2}[x[2] // 0.4]",
    "s = table.a.apply(lambda a: a * x[0])\nreturn s.cumprod().iloc[2] + s.sum(min_count=1) + table.assign(s=s, g='a').groupby('g').s.sum().sum() + np.dot(table.assign(a=table.a > 0.5)[['a', 'b']], x[:2]).sum()",
]  # fmt: skip
PEOPLE_HEAD = """
import cmath, functools, pandas
from scipy import integrate, linalg, optimize, special, stats
from scipy.spatial import distance
prior, pdf = stats.norm(0, 2), stats.norm.pdf
holes, scratch = np.where(w > 0.5, np.nan, w), np.zeros(3)
table = pandas.DataFrame({"a": A[:20, 0], "b": A[:20, 1], "gappy": holes[:20]}, index=range(20, 0, -1))
FUNCTIONS, NAMED = [math.sin, math.cos], {"root": (math.sqrt,)[0]}
scaled, halved = (lambda g: lambda t, h=math.exp: g(h(t)))(math.atan), functools.partial(math.pow, 0.5)
class Model:
    def __init__(self): self.data, self.step = np.ones(3), math.tanh
    def run(self, t): return self.step(t)
model, shared = Model(), np.zeros(3)
alias = shared[:2]
"""
REFUSED = [
    ("return np.linalg.det(np.outer(x, x))", "np.linalg.det; write it out"),
    ("return np.linalg.lstsq(A * x, w)[0].sum()", "np.linalg.lstsq; make the weights"),
    ("return np.argmin(x)", "np.argmin; get the value"),
    ("return special.j0(x[0])", "scipy.special.j0"),
    ("return special.huber(x[0] - 0.5, 1.0)", "delta, which must be above 0"),
    ("return special.pseudo_huber(w, x[0]).sum()", "delta, which must be above 0"),
    ("return stats.gamma.logcdf(x[0], 2)", "gamma.logcdf"),
    ("return integrate.quad(lambda t: t * x[0], 0, 1)[0]", "scipy.integrate.quad; sum over"),
    ("return optimize.brentq(lambda t: t - x[0], 0, 2)", "brentq; make what it solves for"),
    ("d = A @ x\nreturn d[d > 0.5].mean()", "np.where"),
    ("return np.piecewise(w, [w < x[0]], [lambda s: s - s.mean(), 0]).sum()", "np.where"),
    ("return sum(1 for a in A if a @ x > 1)", "paths"),
    ("try: return math.ulp(x[0])\nexcept: return 0", "math.ulp"),
    ("return x[0] + 1j", "complex"),
    ("return round(9 * x[0]) & 1", "n % 2"),
    ("return ((300 * x).astype(np.uint8) + 1).sum()", "overflow uint8"),
    ("return float('%.1f' % x[0])", "text"),
    ("return np.interp(x[0], [0, 2, 1], [1, 2, 3])", "rising order"),
    ("return np.interp(x[0], [0, 0.5], [1, 2], right=9)", "`right`"),
    ("return np.median(holes[:30] * x[0]) if x[1] > 2 else np.sort(holes[:30] * x[0])[0]", "NaN"),
    ("shared[:] = x\nreturn alias.sum()", "shared"),
    ("return w[int(400 * x[0])]", "outside the array"),
    ("return (table.a * x[0]).clip(table.gappy).sum()", "a limit that is NaN"),
    ("return np.clip(table.a * x[0], table.b[:9], None).sum()", "other labels"),
    ("return (table.a * x[0]).loc[lambda r: r > 0.5].sum()", "by a function"),
    ("return np.interp(x[0], [0, 1, 2], [1, 2, np.nan])", "np.interp are NaN"),
    ("return (table.a * x[0]).rank().sum()", ".rank"),
    ("try: return 1 / (1 + math.exp(720 * x[0]))\nexcept OverflowError: return -1", "except"),
    ("try: return math.log(x[0] - 0.2)\nexcept: return 9", "except"),
    ("return pandas.DataFrame({'a': [x[0]]}).round().a.sum()", ".round"),
    (
        "return pandas.DataFrame({'a': [x[0]], 'b': 'c'}).sum(numeric_only=True).sum()",
        "numeric_only",
    ),
    ("return (table.assign(a=table.a > 0.5) + (x[0] > 0.5)).a.sum()", "truth values and numbers"),
    ("s = pandas.Series([float(x[0]) > 0.5])\nreturn (s + s).sum()", "write int()"),
    ("return np.trapezoid(A[:, 0] > x[0])", "truth values"),
    ("return table.assign(r=table.a * x[0]).r.sum()", "stored in a DataFrame"),
    (
        "return table.assign(a=[x[0]] * 20, g=1).groupby('g').sum(numeric_only=True).sum().sum()",
        "numeric_only",
    ),
    ("return pandas.Series([np.where(x[0] > 0.5, np.nan, 1)[()]]).count()", ".count"),
    ("return x[0] + np.random.rand()", "draws random numbers"),
    ("y = x[0]\nmodel.data += 1; y += model.data[0]\nreturn y", "keeps state"),
]


def traced(tmp_path, body, more=""):
    head = HEAD.replace("def f(x):", f"{more}def f(x):")
    text = head + "".join(f"    {line}\n" for line in body.split("\n"))
    problem = load(write_module(tmp_path, text), Options(seed=1))
    return problem, Objective(problem).graph


@pytest.mark.parametrize("body", AS_PEOPLE_WRITE)
def test_f_may_be_written_as_people_write_it(tmp_path, body):
    problem, graph = traced(tmp_path, body, PEOPLE_HEAD)
    for point in np.random.default_rng(0).uniform(0.1, 1, (12, 3)):
        with problem.calling():
            assert Values(point.tolist())[graph] == pytest.approx(problem.value(point), rel=1e-10)
    assert problem.namespace["FUNCTIONS"] == [math.sin, math.cos]
    assert type(problem.namespace["scratch"]) is np.ndarray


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
    with pytest.raises(Untraceable, match=rf"problem\.py, line 2[456]: .*{re.escape(words)}"):
        traced(tmp_path, body, PEOPLE_HEAD)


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
