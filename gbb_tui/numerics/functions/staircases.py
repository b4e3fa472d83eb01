"""The functions that rise in steps: rounding, and the sign."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gbb_tui.numerics.functions.entry import RISES, Function
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.program import Number


def _staircase(
    called: str, in_formulas: str, value: Callable[[Number], Number], precise: Any = None
) -> Function:
    """The entry for a step function. Its values are exact, and no slope means 0 between jumps."""
    return Function(
        called=called,
        in_formulas=in_formulas,
        value=value,
        enclose=lambda a: Interval(value(a.low), value(a.high)),
        jumps=lambda a: value(a.low) < value(a.high),
        direction=RISES,
        precise=precise,
    )


FLOOR = _staircase("np.floor math.floor", "floor", num.floor)
CEIL = _staircase("np.ceil math.ceil", "ceil", lambda a: -num.floor(-a))
RINT = _staircase("np.rint", "round", num.rounded, lambda mp, a: mp.nint(a))
TRUNC = _staircase(
    "np.trunc math.trunc", "", partial(num.call, "trunc"), lambda mp, a: mp.mpf(int(a))
)
SIGN = _staircase(
    "np.sign", "sign", lambda a: num.where(a < 0.0, -1.0, num.where(a > 0.0, 1.0, 0.0))
)
