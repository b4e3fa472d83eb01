"""`minimize`: a problem in the words of SciPy's global solvers.

SciPy's classes are told by their attributes, since importing them would slow every call down.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from gbb_tui.api import search
from gbb_tui.common.arrays import Floats
from gbb_tui.common.interrupts import GuestInterrupts
from gbb_tui.common.notes import as_keywords
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.options import Options, as_box
from gbb_tui.reading.formulas.clauses import ACCURACY
from gbb_tui.result import Result
from gbb_tui.scipy_style.args import arguments, fault_in_call
from gbb_tui.scipy_style.ends import as_limits, checking_pairs, read_ends
from gbb_tui.scipy_style.wrappers import Rule, as_subject_to, with_args

_OF_MODULES = ("box", "data", "columns", "set", "sigma", "where", "subject_to", "integer")
_IN_OUR_WORDS = {
    "maxiter": "max_iterations", "iters": "max_iterations", "maxfun": "max_iterations",
    "tol": "relative_epsilon", "atol": "epsilon", "rng": "seed",
    "subject_to": "constraints", "integer": "integrality",
}  # fmt: skip


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    **options: Any,
) -> Result:
    """Find the global minimum of `fun(x, *args)`, where x is an array, with proof.

    `bounds` is a pair for each variable, or a `Bounds`. `constraints` is one or several of
    `LinearConstraint`, `NonlinearConstraint`, `Bounds` and SciPy's dicts. `integrality` has a flag
    for each variable. The options are those of `solve`, but a run file is written only with `out`.
    """
    return minimize_under(GuestInterrupts(), fun, bounds, args, constraints, integrality, **options)


def minimize_under(
    interrupts: GuestInterrupts,
    /,
    fun: Callable[..., Any],
    bounds: Any,
    args: Any,
    constraints: Any,
    integrality: Any = None,
    **options: Any,
) -> Result:
    """`minimize`, for a caller that wants to see afterwards whether Ctrl+C was pressed."""
    if not callable(fun):
        advice = " A formula goes to gbb_tui.solve." * isinstance(fun, str)
        raise InputError(f"fun must be a function, not {type(fun).__name__}.{advice}")
    _check_keywords(options)
    box = box_of(bounds)
    try:
        args = arguments("fun", fun, args, box)
        rules = [rule for name, given in _listed(constraints) if (rule := _rule(name, given, box))]
    except ProblemError as error:
        return Result(status="error", message=str(error), problem="minimize")
    problem = SimpleNamespace(
        __name__="minimize",
        X=box.tolist(),
        epsilon=ACCURACY,
        _epsilon_is_default=True,
        f=with_args(fun, args) if args else fun,
        subject_to=as_subject_to(rules) if rules else None,
        integer_variables=_integers(integrality, len(box)),
    )
    options["no_log"] = options.get("out") is None
    return search(problem, options, interrupts, as_keywords)


def _check_keywords(options: Iterable[str]) -> None:
    known = [name for name in Options.__dataclass_fields__ if name not in _OF_MODULES]
    for name in options:
        if name not in known:
            nearest = f"The nearest is {_IN_OUR_WORDS[name]}. " if name in _IN_OUR_WORDS else ""
            raise InputError(f"minimize has no option {name}. {nearest}It takes {', '.join(known)}")


def box_of(bounds: Any) -> Floats:
    """Read `bounds`, which is pairs or a `Bounds`, as a box with a row for each variable."""
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        bounds = list(bounds) if isinstance(bounds, Iterator) else bounds
        if isinstance(bounds, list | tuple | np.ndarray) and any(map(np.isscalar, bounds)):
            raise ValueError(
                "must have a pair (low, high) for each variable, as in [(0, 1)]. "
                "A global search takes no starting point"
            )
        return as_box(bounds)
    except ValueError as error:
        raise InputError(f"bounds {error}") from None


def _integers(integrality: Any, size: int) -> list[int]:
    flags = np.asarray(False if integrality is None else integrality, dtype=object).ravel()
    if len(flags) not in (1, size) or not all(np.ndim(f) == 0 and f in (0, 1) for f in flags):
        raise InputError(
            f"integrality must have True or False for each of the {size} variables, "
            f"not {integrality!r}"
        )
    return [at for at, flag in enumerate(np.broadcast_to(flags, size)) if flag]


def _listed(constraints: Any) -> list[tuple[str, Any]]:
    """The constraints as a list, each with the name under which messages speak of it."""
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [] if constraints is None else [constraints]
    return [(f"constraints[{at}]", given) for at, given in enumerate(constraints)]


def _rule(name: str, given: Any, box: Floats) -> Rule | None:
    """Read one of SciPy's constraints. Gives None if it rules nothing out."""
    args = None
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq"):
            raise InputError(f'{name} must have the "type" "eq" or "ineq"')
        function, args = given.get("fun"), given.get("args")
        low, high = 0.0, 0.0 if kind == "eq" else np.inf
    elif hasattr(given, "lb") and hasattr(given, "ub"):
        low, high = given.lb, given.ub
        if hasattr(given, "A"):
            function = partial(operator.matmul, _matrix(name, given.A, len(box)))
        else:
            function = getattr(given, "fun", operator.pos)  # a Bounds limits x itself
    else:
        raise InputError(
            f"{name} is of the type {type(given).__name__}. Give a LinearConstraint, a "
            'NonlinearConstraint, or a dict such as {"type": "ineq", "fun": g} for g(x) >= 0'
        )
    if not callable(function):
        raise InputError(f'{name} must have a function as its "fun"')
    args = arguments(name, function, args, box)
    if fault := fault_in_call(function, args):
        raise InputError(f"{name} cannot be called as fun(x, *args): {fault}")
    ends = read_ends(name, low, high)
    function = checking_pairs(name, function, low, high, ends[0].shape)
    limits = as_limits(name, ends[0].ravel(), ends[1].ravel())
    return (name, function, args, ends[0].size, limits) if limits else None


def _matrix(name: str, given: Any, size: int) -> Floats:
    dense = given.toarray() if hasattr(given, "toarray") else given
    matrix = np.array(dense, dtype=np.float64, ndmin=2)
    if matrix.shape[1:] != (size,) or np.ma.is_masked(given) or not np.isfinite(matrix).all():
        raise InputError(f"A of {name} must have finite numbers in {size} columns, one a variable")
    return matrix
