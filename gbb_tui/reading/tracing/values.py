"""Taking apart the values that f handles, into shadows and cells, and making stand-ins of those.

A value may be a stand-in, a plain number or array, or a list that mixes them.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.arrays.cells import Array, Block, objects
from gbb_tui.reading.tracing.arrays.memory import Memory
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, Traced, TracedArray, number

NUMBERS = frozenset(
    {bool, int, float, complex} | {np.dtype(code).type for code in "?bhilqBHILQefdFD"}
)
# Subclasses such as np.matrix and masked arrays give the operators other meanings.
_ORDINARY_ARRAYS = (np.ndarray, np.memmap, np.recarray)
_SIMPLE = frozenset({TracedArray, Traced, type(None), slice, str})  # with nothing inside for us
_ORDINARY = _SIMPLE | {np.ndarray}


def is_table(value: Any) -> bool:
    """Is it a Series, DataFrame or Index of pandas, which we never import ourselves?"""
    return hasattr(type(value), "__pandas_priority__") and hasattr(type(value), "to_numpy")


def leaves(value: Any) -> list[Any]:
    """All that a value holds, through lists and arrays of objects, except plain numbers."""
    kind = type(value)
    if kind in NUMBERS:
        return []
    if kind in _SIMPLE:
        return [value]
    if issubclass(kind, list | tuple):
        found = []
        for item in value:
            if type(item) in _SIMPLE:  # by far the most common, so we spare it a call
                found.append(item)
            elif type(item) not in NUMBERS:
                found += leaves(item)
        return found
    if issubclass(kind, np.ndarray):
        if value.dtype != object:
            return [value]
        return [value] * is_unusual_array(value) + leaves(np.asarray(value).ravel().tolist())
    if is_table(value) and np.any(getattr(value, "dtypes", None) == np.dtype(object)):
        return [value, *leaves(value.to_numpy())]
    return [value]


def are_ordinary(given: list[Any]) -> bool:
    """A quick test that no leaf is a table, an unusual array or anything else of the kind."""
    return _ORDINARY.issuperset(map(type, given))


def holds_stand_in(value: Any) -> bool:
    """Is the value a stand-in, or is there one inside it?"""
    return any(issubclass(type(leaf), StandIn) for leaf in leaves(value))


def depends_on_x(value: Any) -> bool:
    """Does anything in the value depend on x?"""
    return any(map(is_unknown, leaves(value)))


def is_unknown(leaf: Any) -> bool:
    """Does this leaf depend on x? The stand-in for an array of known data does not."""
    return not leaf.memory.is_known if type(leaf) is TracedArray else isinstance(leaf, StandIn)


def shadow_of(value: Any) -> Any:
    """A plain value of the same type and shape. Only for a known array are its numbers true."""
    kind = type(value)
    if kind is TracedArray:
        return value.shadow
    if kind is Traced:
        return value.kind(1)
    if kind in NUMBERS or kind in _SIMPLE or not holds_stand_in(value):
        return value
    if issubclass(kind, np.ndarray):
        return np.array(shadow_of(value.tolist()))
    return (list if isinstance(value, list) else tuple)(map(shadow_of, value))


def data_of(recording: Recording, value: Any) -> Array:
    """The numbers of a value that does not depend on x."""
    value = shadow_of(value)
    check_ordinary(recording, value)
    data = np.asarray(value)
    return data.astype(float) if data.dtype == object else data


def is_unusual_array(value: Any) -> bool:
    """Is it an array whose class has its own rules, as np.matrix has, or such a class itself?"""
    kind = value if type(value) is type else type(value)
    return issubclass(kind, np.ndarray) and kind not in _ORDINARY_ARRAYS


def check_ordinary(recording: Recording, value: Any) -> None:
    """Refuse an array whose class gives the operators other meanings."""
    if is_unusual_array(value):
        recording.refuse(
            f"a {type(value).__name__} has its own rules for operators, which we cannot follow "
            "here; use plain arrays, and @ for a matrix product"
        )


def numbers_of(recording: Recording, value: Any) -> Any:
    """The numbers that the pool gives a value's elements, nested in lists as the value is."""
    kind, pool = type(value), recording.pool
    if kind is TracedArray:
        return value.memory.numbers(value.shadow)
    if kind is Traced:
        return np.int64(pool.number(value.cell))
    if not holds_stand_in(value):
        return pool.numbers_of_data(data_of(recording, value))
    if kind is np.ndarray:
        return np.array(numbers_of(recording, value.tolist()))
    return [numbers_of(recording, item) for item in value]


def content_of(recording: Recording, value: Any) -> Block | Array:
    """The cells of anything that numpy takes as an array, or its data if it has no others."""
    if type(value) is Traced:
        return Block(objects([value.cell], ()))
    if type(value) is TracedArray and not value.memory.is_known:
        return value.block
    if not depends_on_x(value):
        return data_of(recording, value)
    return recording.pool.gather(np.array(numbers_of(recording, value)))


def as_array(value: Any) -> Any:
    """`np.asarray`, for rules: a stand-in if the value depends on x."""
    for leaf in leaves(value):
        if is_unknown(leaf):
            return (
                value if type(value) is TracedArray else leaf.recording.call(np.array, [value], {})
            )
    return np.array(shadow_of(value))


def stand_in_for(recording: Recording, shadow: Any, block: Block) -> Any:
    """What a call gives, from what it gave on shadows and the cells of its result."""
    if block.shape != np.shape(shadow):
        recording.refuse("we cannot follow this call on arrays of these shapes")
    if not isinstance(shadow, np.ndarray):
        return number(recording, block.cells.item(), type(shadow))
    if shadow.flags.writeable:
        shadow.fill(1)  # so that no later call on shadows meets a zero or a NaN
    return TracedArray(recording, Memory(recording.pool, shadow, block), shadow)


def view_of(recording: Recording, shadow: Any, sources: Sequence[Any]) -> TracedArray | None:
    """The stand-in for a shadow that is, or is a view of, that of one of the sources."""
    if type(shadow) is np.ndarray:
        for source in sources:
            if type(source) is TracedArray and shadow is source.shadow:
                return source
        for source in sources:
            if type(source) is TracedArray and source.memory.holds(shadow):
                if shadow.dtype == source.dtype:
                    return TracedArray(recording, source.memory, shadow)
                source.memory.is_shared = True  # as by the real part of a complex array
    return None


def known_array(recording: Recording, array: Array, *, is_shared: bool) -> Any:
    """A stand-in for plain data, so that values that depend on x can be written into it."""
    if array.dtype.type not in NUMBERS or any(step % array.itemsize for step in array.strides):
        return array
    memory = Memory(recording.pool, array)
    memory.is_shared = is_shared
    return TracedArray(recording, memory, array)


def is_held_once(holder: Any, key: Any) -> bool:
    """Is `holder[key]` the only reference to an array's data, so that we can take its place?"""
    only = 2  # the holder's reference, and the argument of getrefcount
    if sys.getrefcount(holder[key]) != only:
        return False
    if getattr(holder[key], "base", None) is None:
        return True
    is_owner = type(holder[key].base) is np.ndarray and holder[key].base.flags.owndata
    return is_owner and sys.getrefcount(holder[key].base) == only
