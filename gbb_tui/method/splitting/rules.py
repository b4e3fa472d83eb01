"""The split rules: the paper's `all` and `bisect`, and `smear`."""

from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.notes import option
from gbb_tui.errors import InputError
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import Rule
from gbb_tui.method.search.sides import Sides

MAX_VARIABLES_FOR_ALL = 12


def split_all(domain: Floats) -> Rule:
    """Halve every side that is not fixed."""
    free = len(Sides(domain).free)
    if free > MAX_VARIABLES_FOR_ALL:
        raise InputError(
            f"the split rule `all` makes 2^n boxes at a time and takes up to "
            f"{MAX_VARIABLES_FOR_ALL} variables, not {free}; try " + option("split", "bisect")
        )
    return Rule(2**free, None)


def bisect() -> Rule:
    """Halve the widest side."""
    return Rule(2, first_widest)


def smear(kernel: Callable[[Floats], Floats]) -> Rule:
    """Halve the side that matters most, as the kernel from `smear.py` judges it."""

    def choose(sides: Sides, boxes: Boxes) -> Ints:
        inputs = np.concatenate([sides.coordinates(boxes.sides), boxes.bounds[None]])
        return kernel(inputs).ravel().astype(np.intp)

    return Rule(2, choose)


def first_widest(sides: Sides, boxes: Boxes) -> Ints:
    """The widest side of each box that can be halved, or -1."""
    low, high = sides.coordinates(boxes.sides).reshape(2, sides.dimension, -1) * 0.5
    width = np.where(sides.can_halve(boxes.sides), high - low, -np.inf)
    # Sides that are equally wide on paper differ by the rounding of their ends.
    rounding = np.maximum(-low, high) * 2.0**-51 + (high - low) * 1e-13
    widest = (width - rounding).max(axis=0)
    first = (width + rounding >= widest).argmax(axis=0)
    axes: Ints = np.where(widest > -np.inf, first, -1)
    return axes
