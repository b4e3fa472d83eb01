"""Geometric branch-and-bound. The names in `__all__` and in `kit` are public; all else may change.

A problem passes through the packages in this order:

    reading     from a module, a formula or data, to f as a graph
    method      branch-and-bound: the search, its bounds and its split rules
    running     one search with its limits, written to a run file
    screens     what is drawn from that file

They stand on `numerics` and `common`. `research` compares bounds. The ways in are `cli`, `api.py`
and `scipy_style`. docs/architecture.md follows one function all the way.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gbb_tui.api import open_run, solve
    from gbb_tui.common.drawing import PV
    from gbb_tui.errors import InputError
    from gbb_tui.numerics.functions import IA
    from gbb_tui.result import Result
    from gbb_tui.scipy_style import minimize
    from gbb_tui.scipy_style.method import scipy_method

__version__ = "0.1.0"
__all__ = ["IA", "PV", "InputError", "Result", "minimize", "open_run", "scipy_method", "solve"]

_MODULES = {"kit": "kit", "IA": "numerics.functions.IA", "PV": "common.drawing.PV"}
_HOMES = {"InputError": "errors", "Result": "result", "open_run": "api", "solve": "api"}
_HOMES |= {"minimize": "scipy_style", "scipy_method": "scipy_style.method"}


def __getattr__(name: str) -> Any:
    # On demand, so that `gbb --help` need not wait for numpy.
    if name in _MODULES:
        return import_module(f"gbb_tui.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"gbb_tui.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'gbb_tui' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
