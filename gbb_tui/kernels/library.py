"""The library functions that a program may call, by name."""

import numpy as np

FROM_SCIPY = {"erf", "erfc", "log_ndtr", "gammaln", "psi"}


def library_function(name: str) -> np.ufunc:
    if name in FROM_SCIPY:
        from scipy import special as home  # slow to load, and most runs never need it
    else:
        home = np
    function: np.ufunc = getattr(home, name)
    return function
