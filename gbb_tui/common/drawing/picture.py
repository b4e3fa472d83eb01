"""What `plot_problem` draws, recorded as data so that a replay needs no code."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats

COLUMNS = {"dot": 2, "disc": 3, "circle": 3, "line": 4, "rect": 4, "text": 2}
MAX_SHAPES = 2_000_000
# Shapes in a layer that is filled one call at a time. A run file stores equal layers once, so
# one moving dot should not make a new copy of all the fixed ones.
_LAYER = 256


class Layer(NamedTuple):
    """Shapes of one kind. `labels` has their colours, or a text's words: one for all, or each."""

    kind: str
    numbers: bytes
    labels: tuple[str, ...]

    @property
    def shapes(self) -> Floats:
        """The numbers, with a row for each shape."""
        return np.frombuffer(self.numbers, "<f8").reshape(-1, COLUMNS[self.kind])


@dataclass(frozen=True)
class Picture:
    """All that one call of `plot_problem` drew, or the error that stopped it."""

    area: tuple[float, ...] = (0.0, 1.0, 0.0, 1.0, 1.0)  # as given to PV.set_size
    title: str = ""
    layers: tuple[Layer, ...] = ()
    error: str = ""


def checked_area(*area: float) -> tuple[float, ...]:
    """The arguments of `PV.set_size` as floats. Raises ValueError if nothing can be drawn there."""
    left, right, bottom, top, ratio = numbers = tuple(map(float, area))
    if not all(0 < abs(size) < math.inf for size in (right - left, top - bottom)):
        raise ValueError("PV.set_size needs an area with a finite width and height, not zero")
    if not 0 < ratio < math.inf:
        raise ValueError("PV.set_size needs a positive ratio of height to width")
    return numbers


class Recorder:
    """Collects the calls of `PV` into a `Picture`."""

    def __init__(self) -> None:
        self.area: tuple[float, ...] | None = None
        self.title = ""
        self._layers: list[Layer] = []
        self._kind = ""
        self._rows: list[tuple[Any, ...]] = []
        self._labels: list[str] = []
        self._shapes = 0

    def add(self, kind: str, label: str, *numbers: Any) -> None:
        """Record one shape, or many if the numbers are arrays. `label` is its colour or text."""
        many = not all(isinstance(number, float | int) for number in numbers)
        if many or kind != self._kind or len(self._rows) == _LAYER:
            self._close_layer()
        self._kind = kind
        if many:
            shapes = np.empty((*np.broadcast(*numbers).shape, len(numbers)), "<f8")
            for column, number in enumerate(numbers):
                shapes[..., column] = number
            self._layers.append(Layer(kind, shapes.tobytes(), (str(label),)))
            self._shapes += shapes.size // len(numbers)
        else:
            self._rows.append(numbers)
            self._labels.append(str(label))
            self._shapes += 1
        if self._shapes > MAX_SHAPES:
            raise ValueError(f"a picture can have up to {MAX_SHAPES:,} shapes")

    def picture(self) -> Picture:
        """What has been drawn so far."""
        self._close_layer()
        if self.area is None:
            return Picture(error="plot_problem must call PV.set_size")
        return Picture(self.area, self.title, tuple(self._layers))

    def _close_layer(self) -> None:
        if self._rows:
            labels = self._labels if len(set(self._labels)) > 1 else self._labels[:1]
            numbers = np.array(self._rows, dtype="<f8").tobytes()
            self._layers.append(Layer(self._kind, numbers, tuple(labels)))
            self._rows, self._labels = [], []


_current: ContextVar[Recorder | None] = ContextVar("recorder", default=None)


def current_recorder() -> Recorder:
    """The recorder that `PV` draws into. Outside a run it is a new one, which nobody reads."""
    return _current.get() or Recorder()


@contextmanager
def record_picture() -> Iterator[Recorder]:
    """Within this, `PV` draws into the recorder that it gives."""
    recorder = Recorder()
    token = _current.set(recorder)
    try:
        yield recorder
    finally:
        _current.reset(token)
