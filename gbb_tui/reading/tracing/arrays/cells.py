"""The contents of an array that depends on x.

Its longest axis of data is kept as a loop: one cell then stands for all rows at once, so tracing
takes hardly longer for a million points than for ten. What a loop cannot express is unrolled.

A cell is a plain number, a node of the graph, a `Complex` pair of nodes or, in a loop, a 1-D array
with a plain number for each row.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Ints
from gbb_tui.numerics.functions.complex_parts import Complex as Complex
from gbb_tui.numerics.graph.expr import MAX_NODES, MIN_ROWS, Expr, Graph, Untraceable

Cell = Any
Array = np.ndarray[Any, Any]

_ROW_BITS = 32  # an element's number holds its row in these, and its cell's position above them
_ROW_MASK = (1 << _ROW_BITS) - 1


class Loop(NamedTuple):
    """The axis of an array along which one cell stands for all rows."""

    axis: int  # counted from the end, as broadcasting does
    rows: int


class Block(NamedTuple):
    """The cells of an array, and its loop if it has one.

    It is never changed once made. Along the axis of the loop, `cells` has length 1.
    """

    cells: Array
    loop: Loop | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array that it stands for."""
        shape = list(self.cells.shape)
        if self.loop:
            shape[self.loop.axis] = self.loop.rows
        return tuple(shape)

    def mapped(self, function: Callable[[Cell], Cell]) -> "Block":
        """A block with the function's result for each cell."""
        return Block(objects(map(function, self.cells.flat), self.cells.shape), self.loop)


def objects(items: Iterable[Any], shape: tuple[int, ...]) -> Array:
    """An array of these very objects, which `np.array` would try to look inside."""
    return np.fromiter(items, object).reshape(shape)


def is_plain(cell: Cell) -> bool:
    """Is the cell a number or data, and no node?"""
    return type(cell) is not Expr and type(cell) is not Complex


def node_of(graph: Graph, cell: Cell) -> Expr:
    """The node for a cell that is not complex."""
    if type(cell) is Expr:
        return cell
    return graph.column(cell) if type(cell) is np.ndarray else graph.constant(float(cell))


def as_data(array: Any) -> Array:
    """A copy of an array as cells hold it: in floats or complex numbers of full precision."""
    return np.array(array, dtype=complex if np.iscomplexobj(array) else float)


class Pool:
    """Gives each element a number, so that numpy itself can move elements about.

    To index, stack or write, we do the same to an array of numbers, and see which ends up where.
    """

    def __init__(self) -> None:
        self._cells: list[Cell] = [0.0]  # what numpy fills in, as `tril` does, is number 0

    def number(self, cell: Cell) -> int:
        """A new number for one cell."""
        self._cells.append(cell)
        return (len(self._cells) - 1) << _ROW_BITS

    def numbers(self, block: Block) -> Ints:
        """New numbers for the elements of a block, in the shape of its array."""
        start = len(self._cells)
        self._cells += block.cells.flat
        numbers: Ints = np.arange(start, len(self._cells)).reshape(block.cells.shape) << _ROW_BITS
        return numbers + _along(block.loop) if block.loop else np.asarray(numbers)

    def numbers_of_data(self, data: Any) -> Ints:
        """New numbers for the elements of a plain array."""
        data = as_data(data)
        return np.asarray(self.number(data.ravel()) + np.arange(data.size).reshape(data.shape))

    def cell(self, number: int) -> Cell:
        """The element that has this number."""
        return _in_rows(self._cells[number >> _ROW_BITS], number & _ROW_MASK)

    def gather(self, numbers: Ints) -> Block:
        """The elements with these numbers: as a loop, if lines along some axis keep to one cell."""
        long_axes = [axis for axis in range(-numbers.ndim, 0) if numbers.shape[axis] >= MIN_ROWS]
        for axis in sorted(long_axes, key=lambda axis: -numbers.shape[axis]):
            positions = numbers >> _ROW_BITS
            if numbers.size and (positions == positions.take([0], axis)).all():
                return Block(_by_line(numbers, axis, self._line), Loop(axis, numbers.shape[axis]))
        return self.one_by_one(numbers)

    def unrolled(self, block: Block) -> Array:
        """The block's cells without its loop, so one for each element."""
        return self.one_by_one(self.numbers(block)).cells if block.loop else block.cells

    def one_by_one(self, numbers: Ints) -> Block:
        """The elements with these numbers, as a block without a loop."""
        if numbers.size > MAX_NODES:
            raise Untraceable(f"it takes apart an array of {numbers.size:,} values")
        return Block(objects(map(self.cell, numbers.ravel().tolist()), numbers.shape))

    def _line(self, numbers: Ints) -> Cell:
        return _in_rows(self._cells[numbers[0] >> _ROW_BITS], numbers & _ROW_MASK)

    def combine(
        self, function: Callable[..., Cell], operands: Sequence[Block | Array], *, loop: bool = True
    ) -> Block:
        """Apply a function of cells element by element, to blocks and plain arrays."""
        shared = _shared_loop(operands) if loop else None
        arrays = [self._cells_for(operand, shared) for operand in operands]
        together = np.broadcast(*arrays)
        return Block(objects((function(*cells) for cells in together), together.shape), shared)

    def _cells_for(self, operand: Block | Array, loop: Loop | None) -> Array:
        if isinstance(operand, Block):
            return operand.cells if operand.loop == loop else self.unrolled(operand)
        if loop is None or not _runs_along(operand.shape, loop):
            return as_data(operand).astype(object)
        return _by_line(as_data(operand), loop.axis, lambda line: line)


def reduce_axis(block: Block, axis: int, function: Callable[[Cell, Cell], Cell]) -> Block:
    """Join the cells along an axis that is not the loop's. The axis stays, with length 1."""
    return Block(_by_line(block.cells, axis, lambda line: reduce(function, line)), block.loop)


def _in_rows(cell: Cell, rows: int | Ints) -> Cell:
    if type(cell) is Expr:
        return cell.graph.in_rows(cell, rows) if cell.rows else cell
    if type(cell) is Complex:
        return Complex(_in_rows(cell.real, rows), _in_rows(cell.imag, rows))
    if type(cell) is np.ndarray:
        return cell.item(rows) if isinstance(rows, int) else cell[rows]
    return cell


def _along(loop: Loop) -> Ints:
    return np.arange(loop.rows).reshape((-1,) + (1,) * (-loop.axis - 1))


def _runs_along(shape: tuple[int, ...], loop: Loop) -> bool:
    return len(shape) >= -loop.axis and shape[loop.axis] != 1


def _shared_loop(operands: Sequence[Block | Array]) -> Loop | None:
    """The longest axis along which every operand is a loop, plain data, or the same."""
    blocks = [operand for operand in operands if isinstance(operand, Block)]
    candidates = [block.loop for block in blocks if block.loop] or [
        Loop(axis - operand.ndim, rows)
        for operand in operands
        if not isinstance(operand, Block)
        for axis, rows in enumerate(operand.shape)
        if rows >= MIN_ROWS
    ]
    for loop in sorted(candidates, key=lambda loop: -loop.rows):
        if all(block.loop == loop or not _runs_along(block.shape, loop) for block in blocks):
            return loop
    return None


def _by_line(array: Array, axis: int, function: Callable[[Array], Cell]) -> Array:
    """A cell for each line of the array along this axis."""
    lines = array.swapaxes(axis, -1)
    cells = objects(map(function, lines.reshape(-1, lines.shape[-1])), (*lines.shape[:-1], 1))
    return cells.swapaxes(axis, -1)
