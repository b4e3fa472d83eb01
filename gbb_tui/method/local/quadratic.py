"""One step of a local solve under constraints: the least of a quadratic model, under linear rows.

The step d minimises g.d + d'Bd / 2, where each row a.d + c is at most 0, or is 0. Given the rows'
multipliers y, that is d = -H (g + A'y), with H the inverse of B. So we look for y alone.
"""

from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask

# A row may give way by this much times the change of its multiplier. So rows that repeat each other
# do no harm, and rows that contradict each other are met as nearly as they can be.
_GIVE = 1e-11
_MET = 1e-13


class Rows(NamedTuple):
    """Linear constraints on a step d: `slopes` d + `amounts` is at most 0, or equal to it."""

    slopes: Floats
    amounts: Floats
    is_equality: Mask


def step_within(
    rows: Rows, gradient: Floats, inverse: Floats, guess: Floats
) -> tuple[Floats, Floats]:
    """The step and the multipliers. A good `guess` at those saves most of the work.

    This is an active-set method: hold some rows tight, let go of one whose multiplier would turn
    negative, and take in the one that is broken the most.
    """
    moves = rows.slopes @ inverse  # what each multiplier does to the step
    lengths = np.sqrt(np.maximum((moves * rows.slopes).sum(axis=1), 0.0))
    units = np.where(lengths > 0, 1 / lengths, 0.0)
    moves, slopes = moves * units[:, None], rows.slopes * units[:, None]
    y = guess * lengths
    matrix = moves @ slopes.T + _GIVE * np.eye(len(y))
    wanted = rows.amounts * units - moves @ gradient + _GIVE * y
    is_held = rows.is_equality | (y > 0)
    for _ in range(3 * len(y)):
        held, aim = np.flatnonzero(is_held), np.zeros(len(y))
        aim[held] = np.linalg.solve(matrix[held[:, None], held], wanted[held])
        if (falling := np.flatnonzero((aim < 0) & ~rows.is_equality)).size:
            shares = y[falling] / (y - aim)[falling]
            y = y + shares.min() * (aim - y)
            y[falling[shares.argmin()]], is_held[falling[shares.argmin()]] = 0.0, False
            continue
        y = aim
        misses = np.where(is_held, 0.0, wanted - matrix @ y)
        if not misses.max() > _MET * (1 + abs(y).max()):
            break
        is_held[misses.argmax()] = True
    return -inverse @ gradient - y @ moves, y * units
