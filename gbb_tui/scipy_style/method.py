"""`scipy_method`: our search as a method of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from gbb_tui.common.interrupts import GuestInterrupts
from gbb_tui.errors import InputError
from gbb_tui.options import Options
from gbb_tui.result import Result
from gbb_tui.scipy_style.minimizing import box_of, minimize_under

_OURS = {*Options.__dataclass_fields__, "integrality"}
_THEIRS = {"tol", "maxiter", "hess", "hessp"}  # the search needs no derivatives
# SciPy's status is a number. These are those of `milp`, where 1 is a limit.
_STATUSES = {"optimal": 0, "infeasible": 2, "error": 4}


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    jac: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    disp: Any = False,
    **options: Any,
) -> OptimizeResult:
    """The search, for `scipy.optimize.minimize(f, x0, method=scipy_method, bounds=...)`.

    `options` are those of `gbb_tui.minimize`. The result also has `lower_bound`, and x0 only tells
    the number of variables. Ctrl+C raises `KeyboardInterrupt`.
    """
    size = np.size(x0)
    if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
        fun = _without_gradient(vars(fun)["fun"])  # SciPy's wrapper for jac=True is a cache
    box, interrupts = _bounds(bounds, size), GuestInterrupts()
    result = minimize_under(interrupts, fun, box, args, constraints, **_our_options(options))
    if interrupts.requested or result.status == "interrupted":
        raise KeyboardInterrupt
    if disp:
        print(result)
    answer = _as_scipy(result, size)
    if callback is not None and result.x is not None:
        _report(callback, answer)
    return answer


def _without_gradient(both: Callable[..., Any]) -> Callable[..., Any]:
    def f(x: Any, *args: Any) -> Any:
        return both(x, *args)[0]

    vars(f)["__wrapped__"] = both  # so that messages can name its line
    return f


def _bounds(bounds: Any, size: int) -> Any:
    if bounds is None:
        raise InputError(
            "a global search needs bounds: give a pair (low, high) for each variable, wide enough "
            "to hold the answer"
        )
    box = box_of(bounds)
    if len(box) not in (1, size):
        raise InputError(f"x0 has {size} variables, but bounds has {len(box)}")
    return np.broadcast_to(box, (size, 2))


def _our_options(given: dict[str, Any]) -> dict[str, Any]:
    """SciPy's options under our names. Unknown ones get a warning, as from its own methods."""
    unknown = [name for name in given if name not in _OURS | _THEIRS]
    if unknown:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 4)
    # tol=0 asks SciPy's methods for their best, and maxiter=1e4 is no error there.
    theirs = {"epsilon": given.get("tol") or None, "max_iterations": given.get("maxiter")}
    if isinstance(limit := theirs["max_iterations"], float):
        theirs["max_iterations"] = int(limit) if np.isfinite(limit) else None
    return theirs | {name: value for name, value in given.items() if name in _OURS}


def _as_scipy(result: Result, size: int) -> OptimizeResult:
    return OptimizeResult(
        x=np.full(size, np.nan) if result.x is None else np.array(result.x, dtype=np.float64),
        fun=result.fun,
        lower_bound=result.lower_bound,
        success=result.success,
        status=_STATUSES.get(result.status, 1),
        message=" ".join([f"{result.status}. {result.message}", *result.notes]),
        nit=result.iterations,
        nfev=result.bounded_boxes,
        maxcv=result.violation or 0.0,
    )


def _report(callback: Callable[..., Any], answer: OptimizeResult) -> None:
    """Call the user's callback once, with the answer.

    SciPy tells its two kinds of callback apart by the name of the parameter.
    """
    names: set[str] = set()
    with suppress(ValueError):  # some built-in functions have no signature
        names = set(inspect.signature(callback).parameters)
    with suppress(StopIteration):  # it asks to stop, and we have
        if names == {"intermediate_result"}:
            callback(intermediate_result=answer)
        else:
            callback(answer.x.copy())
