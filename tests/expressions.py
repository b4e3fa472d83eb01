"""Random expressions, which can be evaluated in floats or to 60 digits."""

import mpmath
import numpy as np
from scipy import special

UNARY = [
    "-{}", "abs({})", "{}**2", "{}**3", "{}**4", "{}**-1", "{}**-2", "sqrt({})", "sqrt(abs({}))",
    "abs({})**1.5", "{}**0.3", "{}**-0.5", "2.5**{}", "exp({})", "log({})", "log(1 + {}**2)",
    "sin({})", "cos({})", "sin(7*{})", "tan({})", "arctan({})", "arcsin({})", "arccos({})",
    "sinh({})", "cosh({})", "tanh({})", "arcsinh({})", "arccosh({})", "arctanh({})", "log1p({})",
    "expm1({})", "log10({})", "cbrt({})", "sign({})", "floor({})", "{} / 3", "{0}*log({0})",
    "sin({0}) / {0}", "abs({0})**abs({0})", "erf({})", "erfc({})", "expit({})", "log_ndtr({})",
    "gammaln(abs({}))", "rint({})", "ceil(3*{})", "mod({}, 0.75)", "mod(floor({}), 2)",
]  # fmt: skip
BINARY = [
    "{} + {}", "{} + {}", "{} - {}", "{} - {}", "{} * {}", "{} * {}", "{} / {}", "minimum({}, {})",
    "maximum({}, {})", "hypot({}, {})", "sqrt({}**2 + 3*{}**2 + 1)", "arctan2({}, {})",
    "abs({})**{}", "where({0} < {1}, {0}, 2*{1})", "where({0} > 0, sqrt({0}), {1})",
    "({0} >= 0.5) * {1}", "logaddexp({}, {})", "where({0} < 0, {1}, where({0} >= 0, -{1}, 9))",
    "where(floor({0}) + 1 <= 1, {1}, 0.5)",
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


_PRECISE = {
    name: getattr(mpmath, name.replace("arc", "a"))
    for name in (
        "sqrt", "exp", "log", "sin", "cos", "tan", "arctan", "arcsin", "arccos", "sinh", "cosh",
        "tanh", "arcsinh", "arccosh", "arctanh", "log1p", "expm1", "log10", "sign", "floor",
        "hypot", "arctan2",
    )
}  # fmt: skip
_PRECISE |= {"cbrt": lambda a: mpmath.sign(a) * mpmath.cbrt(abs(a)), "abs": abs}
_PRECISE |= {
    "erf": mpmath.erf,
    "erfc": mpmath.erfc,
    "gammaln": mpmath.loggamma,
    "ceil": mpmath.ceil,
}
_PRECISE |= {"rint": mpmath.nint, "mod": lambda a, b: a - b * mpmath.floor(a / b)}
_PRECISE["expit"] = lambda a: 1 / (1 + mpmath.exp(-a))
_PRECISE["log_ndtr"] = lambda a: (
    mpmath.log1p(-mpmath.ncdf(-a)) if a > 0 else mpmath.log(mpmath.ncdf(a))
)
_PRECISE["logaddexp"] = lambda a, b: max(a, b) + mpmath.log1p(mpmath.exp(-abs(a - b)))
_PRECISE |= {"minimum": min, "maximum": max, "least": min, "most": max, "total": sum}
_PRECISE = {name: _strict(function) for name, function in _PRECISE.items()}
_PRECISE |= {"where": lambda test, yes, no: yes if test else no, "ROWS": ROWS}


def precisely(expression):
    """A function that gives None where the expression is undefined, or too large to bother."""
    code = compile(expression, "expression", "eval")

    def value(point):
        with mpmath.workdps(60):
            try:
                result = eval(code, {**_PRECISE, "x": [mpmath.mpf(float(v)) for v in point]})
            except (ValueError, TypeError, ZeroDivisionError, OverflowError):
                return None
            return result if isinstance(result, mpmath.mpf) and mpmath.isfinite(result) else None

    return value
