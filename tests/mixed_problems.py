"""Small random problems that mix all that can go wrong at a seam, and a judge of their results.

`python -m tests.mixed_problems FIRST LAST` tries those seeds. Each problem is written in variables
u of moderate size, and handed over in x = scale * u. An equality always fixes the last u, in some
disguise, so that dense samples can lie on it.
"""

import itertools
import random
import sys
from collections import Counter
from types import SimpleNamespace

import numpy as np

from gbb_tui import solve

SMOOTH = [
    "{a}",
    "{a} * {b}",
    "({a} - {c}) ** 2",
    "np.sin(2 * {a} + {b})",
    "np.exp({a} / 2)",
    "abs({a} - {c})",
]
STEPS = [
    "np.floor({a})",
    "np.ceil({a} / 3)",
    "({a} % 1.5)",
    "({a} // 2)",
    "np.round({a} / 2)",
    "np.where({a} > {c}, 1.0, -0.5)",
    "np.sign({a} - 2 * {b})",
]
GAPS = [
    "np.sqrt({a} - {c})",
    "np.log(1 + np.sqrt({a} + {b}))",
    "np.arcsin({a} / 2)",
    "np.log(2 + {a} - {b} ** 2) ** 2",
]
DROPS = ["np.where(np.sqrt({a} - {c}) > 1, {b}, -1.0)", "np.fmax(np.sqrt({a}), -1.0)"]
DISGUISES = [
    ("{u}", "{g}"),
    ("np.exp({u})", "np.exp({g})"),
    ("({u} - ({g})) * (2 + np.sin({u}))", "0.0"),
    ("{u} ** 3 + {u} + 5", "({g}) ** 3 + ({g}) + 5"),
    ("({u} - ({g})) * np.exp(-200 * {u} ** 2)", "0.0"),  # it underflows
    ("np.tanh(12 * {u})", "np.tanh(12 * ({g}))"),  # both sides level out
]  # fmt: skip
SAMPLES = {0: 1, 1: 2000, 2: 70, 3: 16}  # along each variable, by how many are free
ACCURACY = 1e-4


class Mixed:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        n = chance.randint(1, 3)
        self.whole = [i for i in range(n) if chance.random() < 0.4]
        self.sides = [
            (-3, 4) if i in self.whole else chance.choice([(-2, 2), (0, 3), (-1, 2.5)])
            for i in range(n)
        ]
        self.scales = np.array([1.0 if i in self.whole else self.scale() for i in range(n)])
        self.f, self.size = self.sum_of_terms(range(n), 3), self.scale()
        self.rows = [self.inequality(n) for _ in range(chance.randint(0, 2))]
        self.last = None
        if n - 1 not in self.whole and chance.random() < 0.5:
            self.last = self.sum_of_terms(range(n - 1), 2, odd=0.1) if n > 1 else "0.7"
            left, right = (
                side.format(u=f"u[{n - 1}]", g=self.last) for side in chance.choice(DISGUISES)
            )
            self.rows.append((left, "==", right, self.scale()))
        elif self.whole and chance.random() < 0.4:
            self.rows.append(self.in_decimals("=="))
        self.options = {"skip_undefined": chance.random() < 0.6, "local_search": chance.random() < 0.7}  # fmt: skip

    def scale(self):
        return self.chance.choice([1.0, 10.0 ** self.chance.randint(-12, 12)])

    def sum_of_terms(self, variables, most, odd=0.35):
        chance, terms = self.chance, []
        for _ in range(chance.randint(1, most)):
            kinds = (
                chance.choice([STEPS, STEPS, GAPS, GAPS, DROPS])
                if chance.random() < odd
                else SMOOTH
            )
            a, b = (f"u[{chance.choice(variables)}]" for _ in "ab")
            term = chance.choice(kinds).format(a=a, b=b, c=chance.randint(-4, 8) / 4)
            terms.append(f"{chance.uniform(-1.5, 1.5):.3f} * {term}")
        return " + ".join(terms)

    def inequality(self, n):
        if self.whole and self.chance.random() < 0.4:
            return self.in_decimals(self.chance.choice(["<=", ">=", "<", ">"]))
        right = f"{self.chance.uniform(-1, 1):.5f}"
        return self.sum_of_terms(range(n), 2), self.chance.choice(["<=", ">="]), right, self.scale()

    def in_decimals(self, sign):
        """Among the whole variables, and tied at some point."""
        factors = [self.chance.randint(-19, 19) for _ in self.whole]
        right = sum(factor * self.chance.randint(-2, 3) for factor in factors)
        unit = 1 if sign in "<>" else self.chance.choice([1, 10, 100])
        left = " + ".join(f"{c / unit} * u[{i}]" for c, i in zip(factors, self.whole, strict=True))
        return left, sign, f"{right / unit}", 1.0

    def module(self):
        def in_x(text, size):
            for i, scale in enumerate(self.scales.tolist()):
                text = text.replace(f"u[{i}]", f"x[{i}]" if scale == 1 else f"(x[{i}] / {scale!r})")
            return text if size == 1 else f"{size!r} * ({text})"

        rows = ", ".join(
            f"({in_x(a, size)}, {sign!r}, {in_x(b, size)})" for a, sign, b, size in self.rows
        )
        self.text = (
            f"def f(x): return {in_x(self.f, self.size)}\ndef subject_to(x): return [{rows}]"
        )
        names = {"np": np}
        exec(compile(self.text, "mixed.py", "exec"), names)
        X = (np.array(self.sides) * self.scales[:, None]).tolist()
        return SimpleNamespace(f=names["f"], subject_to=names["subject_to"], X=X, epsilon=ACCURACY * self.size, integer_variables=self.whole)  # fmt: skip

    def values(self, u, slack):
        """f at these points in u; NaN where a constraint is missed by more than `slack`."""
        values = worked_out(self.f, u)
        for left, sign, right, _ in self.rows:
            excess = (worked_out(left, u) - worked_out(right, u)) * (-1 if sign[0] == ">" else 1)
            meets = {"==": abs(excess) <= slack, "<": excess < 0, ">": excess < 0}
            values = np.where(meets.get(sign, excess <= slack), values, np.nan)
        return values

    def least_sampled(self):
        n = len(self.sides) - (self.last is not None)
        count = SAMPLES[n - len(self.whole)]
        shares = (np.arange(count) + 0.5**0.5) / count  # so that none lies on a jump
        axes = [np.arange(a, b + 1.0) if i in self.whole else a + (b - a) * shares for i, (a, b) in enumerate(self.sides[:n])]  # fmt: skip
        u = np.array(list(itertools.product(*axes))).T.reshape(n, -1) if n else np.zeros((0, 1))
        if self.last is not None:
            last, (low, high) = worked_out(self.last, u), self.sides[-1]
            u = np.vstack([u, last])[:, (low <= last) & (last <= high)]
        return np.nanmin(self.values(u, 1e-12), initial=np.inf)

    def fault(self, result):
        """What is wrong with a result, if anything."""
        if result.status == "error":
            return None
        if result.lower_bound / self.size > (least := self.least_sampled()) + 1e-9:
            return f"a feasible point has the value {least * self.size}"
        if result.status != "optimal":
            return None
        # Dividing by a scale rounds, which at a jump decides; so the floats beside x may serve.
        is_free = [i not in self.whole for i in range(len(self.sides))]
        nudges = (
            np.array(list(itertools.product([0, -1e-15, 1e-15], repeat=len(is_free)))) * is_free
        )
        u = (result.x / self.scales * (1 + nudges)).T
        if self.last is not None and not (abs(u[-1] - worked_out(self.last, u)) < 1e-5).any():
            return "x is far from the equality"
        values = self.values(u, 1e-7)
        return None if (abs(values - result.ub / self.size) < 1e-6).any() else f"f(x) is {values[0] * self.size}"  # fmt: skip


def worked_out(text, u):
    with np.errstate(all="ignore"):
        values = eval(text, {"np": np, "u": u})
    return np.broadcast_to(np.where(np.isfinite(values), values, np.nan), u.shape[1:])


def tried(seed):
    """The status, and a description of the fault if there is one."""
    problem = Mixed(seed)
    result = solve(problem.module(), no_log=True, max_iterations=5000, **problem.options)
    fault = problem.fault(result)
    return result, fault and f"seed {seed}: {fault}\n{problem.text}\n{problem.options}\n{result}"


if __name__ == "__main__":
    statuses = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        result, fault = tried(seed)
        statuses["WRONG" if fault else result.status] += 1
        if fault:
            print(fault, flush=True)
    print(dict(statuses))
