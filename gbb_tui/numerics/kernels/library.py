"""The routines of numpy and SciPy that a program may call."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

ALL_NUMBERS = (-math.inf, math.inf)


class Routine(NamedTuple):
    """A library's function, and what `ranges.py` may assume of its results."""

    name: str  # np.NAME, or special.NAME for one of SciPy's
    domain: tuple[float, float] = ALL_NUMBERS
    image: tuple[float, float] | None = None  # None if nothing is known
    direction: int = 0  # 1 if it rises, and -1 if it falls

    @property
    def is_from_scipy(self) -> bool:
        return self.name.startswith("special.")


@cache
def library_function(routine: Routine) -> Callable[..., Any]:
    """The routine as a function of arrays: a ufunc, if the library has one for real numbers."""
    if routine.is_from_scipy:
        from scipy import special as home  # slow to load, and most runs never need it
    else:
        home = np
    function = getattr(home, routine.name.partition(".")[2])
    if isinstance(function, np.ufunc) and "d" * function.nin + "->d" in function.types:
        return function
    return lambda *operands: np.real(function(*operands))


def can_be_compiled(routine: Routine) -> bool:
    """May compiled code call it? That calls the loop inside a ufunc, and cannot call Python."""
    return isinstance(library_function(routine), np.ufunc)
