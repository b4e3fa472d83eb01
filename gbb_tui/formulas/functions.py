"""The functions and constants that a formula may use."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Function(NamedTuple):
    code: str  # what the module calls
    evaluate: Callable[..., Any]
    arguments: int = 1
    takes_more: bool = False
    on_columns: str = ""  # what it calls in a fit, if `code` takes no arrays


def _numpy(name: str, takes_more: bool = False) -> Function:
    function = getattr(np, name)
    return Function(f"np.{name}", function, function.nin, takes_more)


_SAME_NAME = (
    "sqrt", "cbrt", "exp", "expm1", "log", "log2", "log10", "log1p", "sin", "cos", "tan", "sinh",
    "cosh", "tanh", "abs", "sign", "floor", "ceil", "mod", "radians", "degrees",
)  # fmt: skip
_ARCS = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")

FUNCTIONS = {
    **{name: _numpy(name) for name in _SAME_NAME},
    **{f"{start}{name}": _numpy(f"arc{name}") for name in _ARCS for start in ("a", "arc")},
    "ln": _numpy("log"),
    "round": _numpy("rint"),
    "pow": _numpy("float_power"),  # np.power refuses 10 and -3, as both are integers
    "min": _numpy("minimum", takes_more=True),
    "max": _numpy("maximum", takes_more=True),
    "hypot": _numpy("hypot", takes_more=True),
    "erf": Function("math.erf", math.erf, on_columns="special.erf"),
    "erfc": Function("math.erfc", math.erfc, on_columns="special.erfc"),
    "gamma": Function("math.gamma", math.gamma, on_columns="special.gamma"),
    "lgamma": Function("math.lgamma", math.lgamma, on_columns="special.gammaln"),
}
CONSTANTS = {"pi": ("np.pi", math.pi), "π": ("np.pi", math.pi), "e": ("np.e", math.e)}
