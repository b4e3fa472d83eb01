"""The stand-in for an array.

Its longest axis of data is kept as a loop: each cell then stands for all rows at once, so tracing
takes no longer for a million points than for ten. Whatever a loop cannot express is unrolled.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from gbb_tui.graph.expr import MAX_NODES, MIN_ROWS
from gbb_tui.graph.tracing.scalar import (
    ADDED_TRUTHS,
    Operators,
    Recording,
    Traced,
    converted,
    is_truth,
    record,
)

Cells = np.ndarray[Any, np.dtype[np.object_]]
Loop = tuple[int, int]  # the axis, counted from the end, and its length

_REDUCTIONS = {"add": "sum", "minimum": "least", "maximum": "most"}
_METHODS = {
    "all", "any", "clip", "cumsum", "dot", "max", "mean", "min", "prod", "ravel", "repeat",
    "squeeze", "std", "sum", "swapaxes", "take", "trace", "var",
}  # fmt: skip


def _in_place(name: str) -> Callable[[TracedArray, Any], TracedArray]:
    return lambda self, other: self.assign(self.elementwise(name, self, other))


class TracedArray(Operators):
    __slots__ = ("_numbers", "cells", "graph", "loop")
    dtype = np.dtype(float)

    def __init__(self, graph: Recording, cells: Cells, loop: Loop | None = None) -> None:
        self.graph, self.cells, self.loop = graph, cells, loop
        self._numbers: Any = None

    @property
    def shape(self) -> tuple[int, ...]:
        shape = list(self.cells.shape)
        if self.loop:
            shape[self.loop[0]] = self.loop[1]
        return tuple(shape)

    @property
    def ndim(self) -> int:
        return self.cells.ndim

    @property
    def size(self) -> int:
        return self.cells.size * (self.loop[1] if self.loop else 1)

    @property
    def T(self) -> Any:
        return self.transpose()

    def transpose(self, *axes: Any) -> Any:
        return rearranged(self.graph, lambda a: a.transpose(*axes), [self])

    def reshape(self, *shape: Any) -> Any:
        return rearranged(self.graph, lambda a: a.reshape(*shape), [self])

    def copy(self) -> TracedArray:
        return TracedArray(self.graph, self.cells.copy(), self.loop)

    def flatten(self) -> Any:
        return self.copy().reshape(-1)

    def astype(self, kind: Any, **_: Any) -> TracedArray:
        return TracedArray(
            self.graph, np.frompyfunc(lambda c: converted(c, kind), 1, 1)(self.cells), self.loop
        )

    def tolist(self) -> Any:
        return self.unrolled().tolist()

    def item(self, *index: Any) -> Any:
        return self.unrolled().item(*index)

    def __getattr__(self, name: str) -> Any:
        if name in _METHODS:
            return partial(getattr(np, name), self)
        raise AttributeError(f"an array that depends on x has no '{name}' that we can trace")

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self.item())

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.unrolled(), dtype=dtype)

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)

    def __getitem__(self, index: Any) -> Any:
        index = self._plain_index(index)
        if self.loop is None:
            return wrap(self.graph, self.cells[index])  # a view, as numpy's would be
        return rearranged(self.graph, lambda a: a[index], [self])

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, TracedArray) and index.shape == self.shape and not np.ndim(value):
            self.assign(self.elementwise("where", index, value, self))
            return
        self.cells, self.loop, self._numbers = self.unrolled(), None, None
        value = lift(self.graph, value)
        self.cells[self._plain_index(index)] = (
            value.unrolled() if isinstance(value, TracedArray) else value
        )

    __iadd__, __isub__, __imul__ = _in_place("add"), _in_place("subtract"), _in_place("multiply")
    __itruediv__, __ipow__ = _in_place("divide"), _in_place("power")

    def assign(self, value: Any) -> TracedArray:
        looped = isinstance(value, TracedArray) and value.loop is not None
        if looped and value.shape == self.shape and (self.loop or self.cells.base is None):
            self.cells, self.loop, self._numbers = value.cells, value.loop, None
        else:
            self[...] = value
        return self

    def unrolled(self) -> Cells:
        if self.loop is None:
            return self.cells
        if self.size > MAX_NODES:
            self.graph.refuse(f"it takes apart an array of {self.size:,} values that depend on x")
        cells: Cells = _picked(self.graph, self.cells.ravel(), self.numbered(), self.loop[1])
        return cells

    def numbered(self) -> Any:
        """For each element, its cell's position times the number of rows, plus its row."""
        assert self.loop is not None
        if self._numbers is None:
            axis, rows = self.loop
            cells = np.arange(self.cells.size).reshape(self.cells.shape)
            self._numbers = cells * rows + np.arange(rows).reshape((-1,) + (1,) * (-axis - 1))
        return self._numbers

    def _plain_index(self, index: Any) -> Any:
        for part in index if isinstance(index, tuple) else (index,):
            if isinstance(part, Operators):
                self.graph.refuse("elements are picked by a test on x; use np.where instead")
        return index


def wrap(graph: Recording, cells: Any, loop: Loop | None = None) -> Any:
    if not isinstance(cells, np.ndarray):
        return cells
    if cells.dtype != object:
        return cells
    return TracedArray(graph, cells, loop) if cells.ndim else cells.item()


def holds_stand_in(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(holds_stand_in, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(map(holds_stand_in, value.flat))
    return isinstance(value, Operators)


def holds_truths(value: Any) -> bool:
    if isinstance(value, TracedArray):
        return all(map(is_truth, value.cells.flat))
    return value.dtype == bool if isinstance(value, np.ndarray) else is_truth(value)


def lift(graph: Recording, value: Any) -> Any:
    """Anything that numpy would take as an array, as a stand-in or as plain floats."""
    if isinstance(value, Traced):
        return value
    if isinstance(value, TracedArray):
        known = value.loop is None and not holds_stand_in(value.cells)
        return value.cells.astype(float) if known else value
    if not holds_stand_in(value):
        if np.iscomplexobj(value):
            graph.refuse("it computes with complex numbers")
        return np.asarray(value, dtype=float)
    if isinstance(value, np.ndarray):
        return wrap(graph, value)
    return rearranged(graph, lambda *items: np.stack(items), [lift(graph, v) for v in value])


def elementwise(graph: Recording, name: str, operands: Sequence[Any]) -> Any:
    arrays = [lift(graph, operand) for operand in operands]
    if not any(isinstance(array, Operators) for array in arrays) and hasattr(np, name):
        return getattr(np, name)(*arrays)
    if name == "add" and all(map(holds_truths, operands)):
        graph.refuse(ADDED_TRUTHS)
    if len(shapes := {array.shape for array in arrays} - {()}) > 1:
        np.broadcast_shapes(*shapes)  # raises as numpy would
    loop = _shared_loop(arrays)
    if "power" in name and isinstance(arrays[1], np.ndarray) and arrays[1].size > 1:
        loop = None  # whole exponents allow a negative base, so each needs its own node

    def apply(*cells: Any) -> Any:
        if hasattr(np, name) and not any(type(cell) is Traced for cell in cells):
            return float(getattr(np, name)(*cells))
        return record(graph, name, *cells)

    cells = [_cells(graph, array, loop) for array in arrays]
    return wrap(graph, np.frompyfunc(apply, len(cells), 1)(*cells), loop)


def reduced(graph: Recording, name: str, array: Any, axis: Any, keepdims: bool) -> Any:
    """What `np.<name>.reduce` gives."""
    array = lift(graph, array)
    if not isinstance(array, TracedArray):
        return (
            array
            if type(array) is Traced
            else getattr(np, name).reduce(array, axis, keepdims=keepdims)
        )
    given = range(array.ndim) if axis is None else np.atleast_1d(axis)
    axes = sorted(int(a) % array.ndim - array.ndim for a in given)
    cells, loop = array.cells, array.loop
    if loop and loop[0] in axes and name not in _REDUCTIONS:
        cells, loop = array.unrolled(), None

    def combine(line: Cells) -> Any:
        return reduce(lambda a, b: record(graph, "count" if name == "add" else name, a, b), line)

    for at in axes:
        cells = _along(cells, at, combine)
    if loop and loop[0] in axes:
        op, rows, loop = _REDUCTIONS[name], loop[1], None
        over_rows = np.frompyfunc(lambda c: Traced(_node(graph, c).to(op, detail=rows)), 1, 1)
        cells = over_rows(cells)
    if not keepdims:
        cells = cells.squeeze(tuple(axes))
        if loop:
            loop = (loop[0] + sum(at > loop[0] for at in axes), loop[1])
    return wrap(graph, cells, loop)


def rearranged(graph: Recording, function: Callable[..., Any], arrays: Sequence[Any]) -> Any:
    """Apply a numpy function that only moves elements about, keeping the loop if it survives.

    The function is shown the elements' numbers, and its result says which go where.
    """
    loops = [a.loop for a in arrays if isinstance(a, TracedArray) and a.loop]
    if not loops:
        return wrap(graph, function(*[_cells(graph, array, None) for array in arrays]))
    rows = loops[0][1]
    cells: list[Any] = []
    numbered = []
    for array in arrays:
        if isinstance(array, np.ndarray) and rows in array.shape:
            loop = (array.shape.index(rows) - array.ndim, rows)
            array = TracedArray(graph, _cells(graph, array, loop), loop)
        if isinstance(array, TracedArray) and array.loop and array.loop[1] == rows:
            own, numbers = array.cells, array.numbered()
        else:
            own = _cells(graph, array, None)
            numbers = np.arange(own.size).reshape(own.shape) * rows
        numbered.append(numbers + len(cells) * rows if cells else numbers)
        cells += own.flat
    result = np.asarray(function(*numbered))
    for axis in range(-result.ndim, 0):
        if result.shape[axis] == rows:
            first = result.take([0], axis)
            steps = np.arange(rows).reshape((-1,) + (1,) * (-axis - 1))
            if (result == first - first % rows + steps).all():
                kept = np.frompyfunc(cells.__getitem__, 1, 1)(first // rows)
                return TracedArray(graph, kept, (axis, rows))
    return wrap(graph, _picked(graph, cells, result, rows))


def _node(graph: Recording, cell: Any) -> Any:
    return cell.expr if type(cell) is Traced else graph.constant(float(cell))


def _picked(graph: Recording, cells: Any, numbers: Any, rows: int) -> Any:
    def pick(number: int) -> Any:
        cell = cells[number // rows]
        return Traced(graph.row(cell.expr, number % rows)) if type(cell) is Traced else cell

    return np.frompyfunc(pick, 1, 1)(numbers)


def _shared_loop(arrays: Sequence[Any]) -> Loop | None:
    """The longest axis along which every operand is a loop, plain data, or the same."""
    traced = [array for array in arrays if isinstance(array, TracedArray)]
    candidates = [array.loop for array in traced if array.loop] or [
        (axis - array.ndim, rows)
        for array in arrays
        if isinstance(array, np.ndarray)
        for axis, rows in enumerate(array.shape)
        if rows >= MIN_ROWS
    ]
    for loop in sorted(candidates, key=lambda loop: -loop[1]):
        if all(a.loop == loop or a.ndim < -loop[0] or a.shape[loop[0]] == 1 for a in traced):
            return loop
    return None


def _cells(graph: Recording, array: Any, loop: Loop | None) -> Cells:
    if isinstance(array, TracedArray):
        return array.cells if array.loop == loop else array.unrolled()
    if isinstance(array, Traced):
        single = np.empty((), dtype=object)
        single[()] = array
        return single
    if loop is None or array.ndim < -loop[0] or array.shape[loop[0]] == 1:
        return np.asarray(array, dtype=object)
    return _along(array, loop[0], lambda column: Traced(graph.column(column)))


def _along(array: Any, axis: int, function: Callable[[Any], Any]) -> Cells:
    """A cell for each line of the array along this axis."""
    lines = array.swapaxes(axis, -1)
    results = [function(line) for line in lines.reshape(-1, lines.shape[-1])]
    cells = np.fromiter(results, object, len(results))
    return cells.reshape(*lines.shape[:-1], 1).swapaxes(axis, -1)
