"""What to write in place of a function that cannot be traced."""

import sys
from typing import Any

import numpy as np

ON_BITS = (np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.invert, np.left_shift, np.right_shift)

_UNKNOWNS = "make what it solves for variables of their own, and add them to X"
_ADVICE = {
    "lstsq nnls pinv polyfit curve_fit least_squares linregress": (
        "make the weights that it fits variables of their own, and add them to X"
    ),
    "solve inv": f"write the solution out if it is small, or {_UNKNOWNS}",
    "brentq fsolve root root_scalar newton bisect minimize minimize_scalar roots": _UNKNOWNS,
    "det slogdet eig eigh eigvals eigvalsh svd cholesky expm": "write it out for a small matrix",
    "argmin argmax argsort partition unique searchsorted digitize": (
        "get the value that you want from min, max, np.sort or np.where"
    ),
    "quad dblquad simpson fixed_quad": "sum over a fixed grid, as np.trapezoid does",
    "odeint solve_ivp": "take fixed steps in a loop, or use the solution in closed form",
    "at reduceat bincount": "add the values one at a time, in a loop",
    "fft rfft ifft": "multiply by a matrix of sines and cosines",
    "reciprocal": "on whole numbers it rounds to 0, so write 1.0 / n",
    " ".join(function.__name__ for function in ON_BITS): (
        "on whole numbers it works bit by bit, so write % and //, as in n % 2 for n & 1"
    ),
}
_HOMES = {
    "numpy": "np",
    "numpy.linalg": "np.linalg",
    "numpy.fft": "np.fft",
    "math": "math",
    "cmath": "cmath",
    **{
        f"scipy.{part}": f"scipy.{part}"
        for part in ("special", "linalg", "optimize", "integrate", "stats", "spatial.distance")
    },
}


def name_of(function: Any) -> str:
    """A function's name as a user would write it, such as `np.linalg.lstsq`."""
    name = getattr(function, "__name__", type(function).__name__)
    if isinstance(ufunc := getattr(function, "__self__", None), np.ufunc):
        return f"{name_of(ufunc)}.{name}"
    for module, short in _HOMES.items():
        if vars(sys.modules.get(module, sys)).get(name) is function:
            return f"{short}.{name}"
    return f".{name}()" if hasattr(function, "__objclass__") else str(name)


def for_function(function: Any) -> str:
    """Why this function is refused, and what to write instead."""
    return for_name(name_of(function))


def for_name(name: str) -> str:
    """Why the function of this name is refused, and what to write instead."""
    last = name.removesuffix("()").rpartition(".")[2]
    ways_out = (advice for names, advice in _ADVICE.items() if last in names.split())
    is_of_pandas = name.startswith(("Series", "DataFrame", "pandas", "_iLoc", "_Loc"))
    usual = (
        "take .to_numpy() of the data"
        if is_of_pandas
        else "write its formula out with math or numpy"
    )
    way_out = next(ways_out, usual)
    return f"we have no bounds for {name}; {way_out}"
