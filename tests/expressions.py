"""Random expressions, which can be evaluated in floats or to 60 digits."""

import ast

import mpmath
import numpy as np
from scipy import special

from gbb_tui.numerics.functions.table import FUNCTIONS

# The functions that users can call, by their names in numpy or SciPy. Each gets a form below.
NAMED = {
    each.called.split()[0].partition(".")[2]: each for each in FUNCTIONS.values() if each.called
}


def _forms(operands):
    return [
        f"{name}({', '.join(['{}'] * operands)})" + ".real" * function.gives_complex
        for name, function in NAMED.items()
        if function.operands == operands and name != "power"  # which the forms write as **
    ]


UNARY = [
    "-{}", "{}**2", "{}**3", "{}**4", "{}**-1", "{}**-2", "sqrt(abs({}))", "abs({})**1.5",
    "{}**0.3", "{}**-0.5", "2.5**{}", "log(1 + {}**2)", "sin(7*{})", "{} / 3", "{0}*log({0})",
    "sin({0}) / {0}", "abs({0})**abs({0})", "ceil(3*{})", "mod({}, 0.75)", "mod(floor({}), 2)",
    *_forms(1),
]  # fmt: skip
BINARY = [
    "{} + {}", "{} + {}", "{} - {}", "{} - {}", "{} * {}", "{} * {}", "{} / {}", "minimum({}, {})",
    "maximum({}, {})", "hypot({}, {})", "sqrt({}**2 + 3*{}**2 + 1)", "abs({})**{}",
    "where({0} < {1}, {0}, 2*{1})", "where({0} > 0, sqrt({0}), {1})", "({0} >= 0.5) * {1}",
    "where({0} < 0, {1}, where({0} >= 0, -{1}, 9))", "where(floor({0}) + 1 <= 1, {1}, 0.5)",
    *_forms(2),
]  # fmt: skip
LOOPS = ["total", "least", "most"]
ROWS = [(0.1 * k - 0.6, (-1) ** k * (0.3 + 0.07 * k)) for k in range(11)]


def random_expression(chance, variables, depth, in_loop=False):
    if depth == 0 or chance.random() < 0.08:
        x = f"x[{chance.randrange(variables)}]"
        shifts = ["a", "a * b"] if in_loop else ["0.5", f"{chance.uniform(-2, 2):.3f}"]
        scale = "b" if in_loop else f"{chance.uniform(-2, 2):.2f}"
        return chance.choice([x, x, f"({x} - {chance.choice(shifts)})", f"({scale} * {x})"])
    if not in_loop and chance.random() < 0.15:
        term = random_expression(chance, variables, depth - 1, in_loop=True)
        return f"{chance.choice(LOOPS)}([b * {term} for a, b in ROWS])"
    form = chance.choice(chance.choice([UNARY, BINARY]))
    parts = [random_expression(chance, variables, depth - 1, in_loop) for _ in "ab"]
    return f"({form.format(*parts)})"


def in_floats(expression):
    names = {name: value for name, value in (vars(special) | vars(np)).items() if callable(value)}
    names = {name: names[name] for name in names if f"{name}(" in expression and name != "abs"}
    loops = "total = sum\ndef least(v): return min(v)\ndef most(v): return max(v)\n"
    space = {**names, "ROWS": ROWS}
    exec(f"{loops}def f(x): return {expression}", space)
    return space["f"]


def _strict(function):
    def checked(*args):
        values = args[0] if isinstance(args[0], list) else args
        if any(isinstance(v, mpmath.mpc) or not mpmath.isfinite(v) or abs(v) > 1e6 for v in values):
            raise ValueError
        if not mpmath.isfinite(result := function(*args)):
            raise ValueError
        return result

    return checked


def reference(function):
    """An entry's function in mpmath. It raises ValueError outside the entry's domain."""

    def value(*operands):
        operands = list(map(mpmath.mpf, operands))
        if not function.domain[0] <= operands[0] <= function.domain[1]:
            raise ValueError
        if function.precise:
            return function.precise(mpmath, *operands)
        name = function.op.replace("arc", "a")
        assert hasattr(mpmath, name), f"mpmath has no {name}; give its entry `precise=`"
        return getattr(mpmath, name)(*operands)

    return value


_PRECISE = {name: reference(function) for name, function in NAMED.items()}
_PRECISE |= {"hypot": mpmath.hypot, "mod": lambda a, b: a - b * mpmath.floor(a / b)}
_PRECISE |= {"minimum": min, "maximum": max, "least": min, "most": max, "total": sum}
_PRECISE = {name: _strict(function) for name, function in _PRECISE.items()}
_PRECISE |= {"where": lambda test, yes, no: yes if test else no, "ROWS": ROWS}


def _finite(value):
    if not mpmath.isfinite(value):
        raise ValueError
    return value


class _FinitePowers(ast.NodeTransformer):
    """To mpmath 0**-0.5 is infinite, which a comparison would hide. To us it has no value."""

    def visit_BinOp(self, node):
        node = self.generic_visit(node)
        is_power = isinstance(node.op, ast.Pow)
        return ast.Call(ast.Name("finite", ast.Load()), [node], []) if is_power else node


def precisely(expression):
    """A function that gives None where the expression is undefined, or too large to bother."""
    tree = _FinitePowers().visit(ast.parse(expression, mode="eval"))
    code = compile(ast.fix_missing_locations(tree), "expression", "eval")

    def value(point):
        with mpmath.workdps(60):
            try:
                result = eval(
                    code,
                    {**_PRECISE, "finite": _finite, "x": [mpmath.mpf(float(v)) for v in point]},
                )
            except (ValueError, TypeError, ZeroDivisionError, OverflowError):
                return None
            return result if isinstance(result, mpmath.mpf) and mpmath.isfinite(result) else None

    return value
