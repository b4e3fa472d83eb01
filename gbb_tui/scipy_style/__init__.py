"""SciPy's way of stating a problem: in come `fun`, bounds and constraints, and out goes a result.

Read `minimizing.py` first, which makes a problem module of them. `method.py` has `scipy_method`.
"""

from gbb_tui.scipy_style.minimizing import minimize

__all__ = ["minimize"]
