"""What a stand-in is once its call is over: its value at a point of X that takes the same path."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gbb_tui.common.arrays import between, even_shares
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.arrays.cells import Cell, Complex
from gbb_tui.reading.tracing.library.tables import Table, relabelled
from gbb_tui.reading.tracing.path import Path
from gbb_tui.reading.tracing.picked import Picked
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, Traced, TracedArray

_MOST_POINTS = 32  # that we try for a path


class Afterwards:
    """Answers the calls on a recording's stand-ins while f is not running, with plain numbers."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._answers: WeakKeyDictionary[Path, dict[Expr, bool]] = WeakKeyDictionary()
        self._values: WeakKeyDictionary[Path, Values] = WeakKeyDictionary()

    def note(self, path: Path, answers: dict[Expr, bool]) -> None:
        """Remember the answers that the tests on a path were given."""
        self._answers[path] = dict(answers)

    def __call__(self, function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
        return function(*map(self.plain, args), **self.plain(options))

    def is_real(self, path: Path) -> bool:
        """Do we know a point at which a plain call would go this way?"""
        return self._takes(path, self._values_on(path))

    def plain(self, value: Any) -> Any:
        """The value with numbers in place of our stand-ins, also inside lists and the like."""
        kind = type(value)
        if kind in (list, tuple):
            return kind(map(self.plain, value))
        if kind is dict:
            return {key: self.plain(item) for key, item in value.items()}
        if not issubclass(kind, StandIn) or value.recording.is_running:
            return value
        if value.recording is not self._recording:
            return value.as_plain()
        if kind is Table:
            return relabelled(value.shadow, self.plain(value.array))
        if kind is Picked:
            return self.plain(value.values)[self.plain(value.test)]
        if kind is Traced:
            return value.kind(self._value(value.cell, value.path))
        return self._array(value)

    def _array(self, array: TracedArray) -> Any:
        if array.memory.is_known:
            return array.shadow
        cells, loop = array.block
        numbers = np.empty(array.shape, complex if array.dtype.kind == "c" else float)
        for index in np.ndindex(cells.shape):
            line: list[Any] = list(index)
            if loop:
                line[loop.axis] = slice(None)
            numbers[tuple(line)] = self._value(cells[index], array.path)
        with np.errstate(all="ignore"):
            plain = numbers.astype(array.dtype)
        plain.flags.writeable = False  # a write would be lost, since it is made anew each time
        return plain

    def _value(self, cell: Cell, path: Path) -> Any:
        if type(cell) is Complex:
            return self._value(cell.real, path) + 1j * self._value(cell.imag, path)
        return self._values_on(path)[cell] if type(cell) is Expr else cell

    def _values_on(self, path: Path) -> Values:
        if path not in self._values:
            recording, integers = self._recording, list(self._recording.integers)
            box = np.array(
                [path.range_of(recording.variable(i)) for i in range(len(recording.box))]
            )
            points = between(box[:, :1], box[:, 1:], even_shares(len(box), 1, _MOST_POINTS))
            points[integers] = np.rint(points[integers])
            each = [Values(point) for point in points.T.tolist()]
            self._values[path] = next((on for on in each if self._takes(path, on)), each[0])
        return self._values[path]

    def _takes(self, path: Path, values: Values) -> bool:
        return all(bool(values[test]) == yes for test, yes in self._answers.get(path, {}).items())
