"""`array[test]`, where the test depends on x, so that not even the length is known.

We keep all the elements, with the test beside them. That serves for elementwise steps, for `sum`,
and for writing back under the same test, as in `y[t < x] = 2 * t[t < x]`. The positions that
`np.where(t < x)` gives are picked in this way too, from all the positions.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from gbb_tui.reading.tracing.library.elementwise import OPERATORS
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn
from gbb_tui.reading.tracing.values import as_array, depends_on_x, numbers_of, shadow_of


def _in_place(function: Any) -> Callable[["Picked", Any], "Picked"]:
    def method(self: "Picked", other: Any) -> "Picked":
        values = function(self, other).values
        if not np.can_cast(values.dtype, self.values.dtype, "same_kind"):
            self._refuse()
        self.values = values.astype(self.values.dtype)
        return self

    return method


class Picked(StandIn):
    """The stand-in for `values[test]`, where the test depends on x."""

    __slots__ = ("recording", "test", "values")

    def __init__(self, recording: Recording, values: Any, test: Any) -> None:
        self.recording, self.values, self.test = recording, values, test

    def sum(self) -> Any:
        """The sum of the elements that pass the test."""
        return np.sum(np.where(self.test, self.values, np.zeros((), self.values.dtype)))

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        self.recording.refuse_plain_use(  # it may be the index of a plain array
            "elements are picked by a test on x, so their number is not fixed; "
            "use np.where(test, a, b) instead"
        )

    __len__ = __iter__ = __bool__ = __float__ = __array__ = __getitem__ = __setitem__ = _refuse

    __iadd__, __isub__, __imul__ = map(_in_place, (operator.add, operator.sub, operator.mul))
    __itruediv__, __ipow__ = _in_place(operator.truediv), _in_place(operator.pow)
    __ifloordiv__ = __imod__ = __iand__ = __ior__ = __ixor__ = _refuse

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._refuse()


def call_on_picked(picked: Picked, function: Any, args: Sequence[Any], options: Any) -> Any:
    """Record an elementwise step or a sum on picked elements, and refuse anything else."""
    if function is np.sum and len(args) == 1 and args[0] is picked and not options:
        return picked.sum()
    is_elementwise = isinstance(function, np.ufunc) and function.signature is None
    if options or not (is_elementwise or function in OPERATORS or function is np.where):
        picked._refuse()
    operands = [_all_elements(picked, arg) for arg in args]
    return Picked(picked.recording, picked.recording.call(function, operands, {}), picked.test)


def positions(recording: Recording, test: Any) -> tuple[Picked, ...]:
    """The rule for `np.nonzero`, and for `np.where` with the test alone."""
    test = np.copy(np.atleast_1d(as_array(test)).astype(bool))
    return tuple(Picked(recording, along, test) for along in np.indices(test.shape))


def as_mask(index: Any) -> Any:
    """For what `positions` gives, the test that picks the same elements. Else the index itself."""
    parts = index if type(index) is tuple else (index,)
    if not parts or any(type(part) is not Picked for part in parts):
        return index
    test = parts[0].test
    is_whole = len(parts) == test.ndim and all(
        part.test is test and _is_plainly(part.values, along)
        for part, along in zip(parts, np.indices(test.shape), strict=True)
    )
    return test if is_whole else parts[0]._refuse()


def _is_plainly(values: Any, wanted: Any) -> bool:
    is_known = not depends_on_x(values) and values.dtype.kind in "iu"
    return is_known and np.array_equal(shadow_of(values), wanted)


def put_picked(recording: Recording, array: Any, test: Any, value: Any) -> Any:
    """What the array holds after `array[test] = value`."""
    values = as_array(_all_elements(Picked(recording, array, test), value))
    return np.where(test, values.astype(array.dtype), array)


def _all_elements(picked: Picked, operand: Any) -> Any:
    """An operand before any picking. It must be a single number, or picked by the same test."""
    if type(operand) is Picked:
        test = picked.test
        if operand.test is not test and not _are_same(picked.recording, operand.test, test):
            picked._refuse()
        return operand.values
    if isinstance(operand, list | tuple) or np.ndim(shadow_of(operand)):
        picked._refuse()
    return operand


def _are_same(recording: Recording, a: Any, b: Any) -> bool:
    one, other = (recording.pool.gather(numbers_of(recording, test)) for test in (a, b))
    return one.shape == other.shape and all(
        np.array_equal(x, y) if type(x) is np.ndarray else x == y
        for x, y in zip(one.cells.flat, other.cells.flat, strict=False)
    )
