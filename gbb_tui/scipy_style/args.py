"""What `args` means, when it is not the tuple that SciPy asks for.

SciPy's global solvers and its constraints unpack an array. Its local `minimize` passes the array
whole, and so `args=(data)`, which is no tuple, is a common habit.
The function shows which is meant.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, between, even_shares
from gbb_tui.errors import ProblemError

Arguments = tuple[Any, ...]

_TRIALS = 5  # points, since a function need not have a value at each


def arguments(name: str, fun: Callable[..., Any], args: Any, box: Floats) -> Arguments:
    """What follows x in a call of `fun`. `name` is "fun" for the objective."""
    if args is None or isinstance(args, tuple | list):
        return tuple(args or ())
    whole, parts = (args,), _parts(args)
    if parts is None or fault_in_call(fun, parts):
        return whole
    if fault_in_call(fun, whole):
        return parts
    works = [_works(fun, way, box, gives_one=name == "fun") for way in (whole, parts)]
    if works == [False, True]:
        return parts
    # An array of one number computes as that number does.
    if works == [True, False] or np.shape(args) == (1,):
        return whole
    raise ProblemError(
        f"args is not a tuple, and {name} could take it whole or as its {len(parts)} items. "
        "Write args=(values,) for the first, or args=tuple(values) for the second"
    )


def fault_in_call(fun: Callable[..., Any], args: Arguments) -> str:
    """Why the signature rules out `fun(x, *args)`, or nothing."""
    try:
        with suppress(ValueError):  # some built-in functions have no signature
            inspect.signature(fun, follow_wrapped=False).bind(None, *args)
    except TypeError as error:
        return str(error)
    return ""


def _parts(args: Any) -> Arguments | None:
    """The items of `args`, or None if it is one value.

    Nobody means the letters of a text, or the keys of a dict or a frame.
    """
    is_one = isinstance(args, str | bytes | Mapping) or hasattr(args, "columns")
    if is_one or not isinstance(args, Collection) or getattr(args, "ndim", 1) == 0:
        return None
    return tuple(args)


def _works(fun: Callable[..., Any], args: Arguments, box: Floats, *, gives_one: bool) -> bool:
    for shares in even_shares(len(box), 0, _TRIALS).T:
        with suppress(Exception), np.errstate(all="ignore"):
            value = fun(between(box[:, 0], box[:, 1], shares), *args)
            if np.size(value) == 1 or not gives_one:
                return True
    return False
