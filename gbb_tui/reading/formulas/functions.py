"""The functions and constants that a formula may use."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.numerics.functions.entry import Entry
from gbb_tui.numerics.functions.table import ENTRIES
from gbb_tui.numerics.kernels.library import Routine, library_function


class Function(NamedTuple):
    """How the module of a formula calls a function. In the code, {} stands for the arguments."""

    code: str
    evaluate: Callable[..., Any]  # on numbers alone
    arguments: int = 1
    takes_more: bool = False
    on_columns: str = ""  # the code on columns of data, if that differs
    check: str = ""  # code that is not finite in the rows of data where it has no real value


def _numpy(name: str, takes_more: bool = False) -> Function:
    function = getattr(np, name)
    return Function(f"np.{name}({{}})", function, function.nin, takes_more)


def _from_entry(entry: Entry) -> Function:
    """How a formula calls an entry: by numpy, else by `math`, and only else by slow SciPy."""
    if in_numpy := entry.names_in("np"):
        name = in_numpy[0]
        return Function(f"{name}({{}})", library_function(Routine(name)), entry.operands)
    in_scipy = entry.names_in("special")[0]
    code = f"{in_scipy}({{}})" + ".real" * entry.gives_complex
    if in_math := entry.names_in("math"):
        function = getattr(math, in_math[0].removeprefix("math."))
        return Function(f"{in_math[0]}({{}})", function, entry.operands, on_columns=code)
    check = f"1 / np.isreal({in_scipy}({{}}))" * entry.gives_complex
    return Function(code, partial(_real_value, in_scipy), entry.operands, check=check)


def _real_value(name: str, *operands: float) -> float:
    from scipy import special

    value = getattr(special, name.removeprefix("special."))(*operands)
    return math.nan if value.imag else float(value.real)


FUNCTIONS = {
    **{name: _from_entry(entry) for entry in ENTRIES for name in entry.in_formulas.split()},
    # Arithmetic that is written as a call.
    "mod": _numpy("mod"),
    "pow": _numpy("float_power"),  # np.power refuses 10 and -3, as both are integers
    "min": _numpy("minimum", takes_more=True),
    "max": _numpy("maximum", takes_more=True),
    "hypot": _numpy("hypot", takes_more=True),
}
CONSTANTS = {"pi": ("np.pi", math.pi), "π": ("np.pi", math.pi), "e": ("np.e", math.e)}
