"""Applying an elementwise function or a reduction to whole arrays, and converting their type."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from gbb_tui.reading.tracing.arrays.cells import Block, Cell, Complex, Loop, node_of, reduce_axis
from gbb_tui.reading.tracing.frames import calling_package, is_at_an_operator
from gbb_tui.reading.tracing.library.complex_numbers import parts_of
from gbb_tui.reading.tracing.library.elementwise import OPERATORS
from gbb_tui.reading.tracing.record import converted, record, record_as
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import Traced, TracedArray, number
from gbb_tui.reading.tracing.values import content_of, shadow_of, stand_in_for

_TRUTHS = {bool, np.bool_}
_OVER_ROWS = {np.add: "sum", np.minimum: "least", np.maximum: "most"}


def on_numbers(recording: Recording, function: Any, operands: Sequence[Any]) -> Any:
    """Record an operator or a ufunc on single numbers, which needs no shadows."""
    kinds: Any = tuple([x.kind if type(x) is Traced else type(x) for x in operands])
    cells = [x.cell if type(x) is Traced else _plain_cell(x) for x in operands]
    kind, ufunc = _kind_of_result(function, kinds), OPERATORS.get(function, function)
    if ufunc is np.add and _TRUTHS.issuperset(kinds):
        _check_sum_of_truths(recording, kind)
    if ufunc is np.power and kind is int and (type(operands[1]) is Traced or operands[1] < 0):
        kind = float  # for Python, 2 ** -1 is 0.5
    return number(recording, record_as(recording, kind, ufunc, *cells), kind)


def _check_sum_of_truths(recording: Recording, kind: Any) -> None:
    """Refuse a sum of truth values inside a library, where we cannot tell what it means.

    A library adds stand-ins one by one, where a plain call gives it an array. The `sum` of an array
    of truth values counts them, but + between two such arrays means `or`.
    """
    reason = "truth values that depend on x are added inside a library; write int() around each"
    if calling_package() == "pandas":
        recording.refuse(reason)
    if kind is np.bool_ and not is_at_an_operator():
        recording.refuse_plain_use(reason)


def _plain_cell(value: Any) -> Cell:
    return complex(value) if isinstance(value, complex | np.complexfloating) else float(value)


@cache
def _kind_of_result(function: Any, kinds: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return type(function(*[kind(1) for kind in kinds]))


def on_arrays(recording: Recording, function: Any, operands: Sequence[Any], shadow: Any) -> Any:
    """Record an elementwise function on arrays. `shadow` is its result on their shadows."""
    contents = [content_of(recording, operand) for operand in operands]
    shadow = floats_for_objects(shadow)
    kind = np.asarray(shadow).dtype.type
    # Whole exponents allow a negative base, so each one needs a node of its own.
    unrolls = function in (np.power, np.float_power) and _has_whole_numbers(contents[1])
    step = partial(record_as, recording, kind, function)
    return stand_in_for(recording, shadow, recording.pool.combine(step, contents, loop=not unrolls))


def floats_for_objects(shadow: Any) -> Any:
    """The shadow, in floats if numpy has made it an array of objects."""
    is_objects = isinstance(shadow, np.ndarray) and shadow.dtype == object
    return shadow.astype(float) if is_objects else shadow


def _has_whole_numbers(content: Any) -> bool:
    return not isinstance(content, Block) and content.size > 1 and (content.real % 1 == 0).any()


def block_of(recording: Recording, value: Any, dtype: Any) -> Block:
    """The cells of any value, converted to this type."""
    content = content_of(recording, value)
    if not isinstance(content, Block):
        return recording.pool.gather(recording.pool.numbers_of_data(content.astype(dtype)))
    source, target = np.asarray(shadow_of(value)).dtype.type, np.dtype(dtype).type
    if source is target:
        return content
    return content.mapped(lambda cell: converted(recording, cell, source, target))


def like_shadow(recording: Recording, value: Any, shadow: Any) -> Any:
    """The value of a rule, with the type and the layout that numpy gives its result."""
    shadow = floats_for_objects(shadow)
    return stand_in_for(recording, shadow, block_of(recording, value, np.asarray(shadow).dtype))


def reduced(ufunc: Any, array: TracedArray, axis: Any, keepdims: bool) -> Any:
    """What `ufunc.reduce` gives, for an array that is not empty and already of the right type."""
    recording, ndim = array.recording, array.ndim
    axes = [a - ndim for a in normalize_axis_tuple(range(ndim) if axis is None else axis, ndim)]
    block, kind = array.block, array.dtype.type
    over_loop = block.loop is not None and block.loop.axis in axes
    if over_loop and (ufunc not in _OVER_ROWS or (kind is np.bool_ and ufunc is np.add)):
        block, over_loop = Block(recording.pool.unrolled(block)), False
    for at in sorted(axes):
        block = reduce_axis(block, at, partial(record_as, recording, kind, ufunc))
    cells, loop = block
    if loop and over_loop:
        over_rows = partial(_over_rows, recording, ufunc, loop.rows, kind)
        cells, loop = block.mapped(over_rows).cells, None
    if not keepdims:
        cells = cells.squeeze(tuple(axes))
        loop = loop and Loop(loop.axis + sum(at > loop.axis for at in axes), loop.rows)
    block = Block(cells, loop)
    return stand_in_for(recording, np.empty(block.shape, kind), block)


def _over_rows(recording: Recording, ufunc: Any, rows: int, kind: Any, cell: Cell) -> Cell:
    op = _OVER_ROWS[ufunc]
    if np.dtype(kind).kind != "c":
        return converted(recording, node_of(recording, cell).to(op, detail=rows), kind, kind)
    if ufunc is not np.add:
        record(recording, ufunc, parts_of(recording, cell), 0.0)  # refuses
    z = parts_of(recording, cell)
    return Complex(z.real.to(op, detail=rows), z.imag.to(op, detail=rows))
