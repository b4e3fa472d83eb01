"""All entries, and finding the one for a library's function."""

import cmath
import math
import sys
from typing import Any

import numpy as np

from gbb_tui.numerics.functions import (
    angles,
    exponentials,
    hyperbolic,
    powers,
    staircases,
    statistics,
)
from gbb_tui.numerics.functions.entry import Entry, Function

_FAMILIES = (powers, exponentials, angles, hyperbolic, staircases, statistics)
_FOUND = [value for file in _FAMILIES for value in vars(file).values() if isinstance(value, Entry)]

ENTRIES = list(dict.fromkeys(_FOUND))  # one family may import an entry from another
FUNCTIONS = {entry.op: entry for entry in ENTRIES if isinstance(entry, Function)}


def _by_name(home: str) -> dict[str, Entry]:
    return {name.partition(".")[2]: entry for entry in ENTRIES for name in entry.names_in(home)}


IN_NUMPY = {getattr(np, name): entry for name, entry in _by_name("np").items()}
IN_PYTHON = {
    getattr(module, name): entry
    for module in (math, cmath)
    for name, entry in _by_name(module.__name__).items()
}
_IN_SCIPY = _by_name("special")


def entry_for(function: Any) -> Entry | None:
    """The entry of a function of numpy or SciPy, if it has one. This never loads SciPy."""
    special = sys.modules.get("scipy.special")
    found = (entry for name, entry in _IN_SCIPY.items() if getattr(special, name, None) is function)
    return IN_NUMPY.get(function) or next(found, None)
