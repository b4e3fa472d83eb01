"""The stand-ins for a number and for an array.

They do no work themselves: each operator, method and numpy function goes to `recording.call`.
"""

from __future__ import annotations

import dis
import math
import operator
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.arrays.cells import Array, Block, Cell, is_plain, objects
from gbb_tui.reading.tracing.arrays.memory import Memory
from gbb_tui.reading.tracing.recording import Recording

NEEDS_A_NUMBER = (
    "a value that depends on x goes to code that needs a plain number. If that fills an array, "
    "make the array inside f with np.zeros; otherwise write the step with math or numpy"
)
# `"%g" % x` must get a float. It gets a multiple of this, which `float` refuses to read back.
PRINTED = 1e290
FORMATTED = "which depends on x>"  # how `str(x)` ends; `float` refuses that too
_PERCENT = bytes([dis.opmap["BINARY_OP"], 6])


def _forward(function: Any) -> Callable[..., Any]:
    return lambda self, *others: self.recording.call(function, (self, *others), {})


def _both_ways(function: Any) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return _forward(function), lambda self, other: self.recording.call(function, (other, self), {})


def _afterwards(plain: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Marks a method as one for tracing. On a stand-in that f has kept, `plain` does its job."""

    def marked(method: Callable[..., Any]) -> Callable[..., Any]:
        def either(self: StandIn, *args: Any, **options: Any) -> Any:
            if self.recording.is_running:
                return method(self, *args, **options)
            return plain(self.as_plain(), *args, **options)

        return either

    return marked


def _as_array(value: Any, dtype: Any = None, copy: bool | None = None) -> Array:
    return np.array(value, dtype)


class StandIn:
    """What f gets in place of a value that depends on x. It records what is done to it."""

    __slots__ = ()
    recording: Recording
    __pandas_priority__ = 10_000  # so that `series * x` comes to us

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv)
    __mod__, __rmod__ = _both_ways(operator.mod)
    __pow__, __rpow__ = _both_ways(operator.pow)
    __matmul__, __rmatmul__ = _both_ways(operator.matmul)
    __and__, __rand__ = _both_ways(operator.and_)
    __or__, __ror__ = _both_ways(operator.or_)
    __xor__, __rxor__ = _both_ways(operator.xor)
    __lshift__, __rlshift__ = _both_ways(operator.lshift)
    __rshift__, __rrshift__ = _both_ways(operator.rshift)
    __lt__, __le__, __eq__ = _forward(operator.lt), _forward(operator.le), _forward(operator.eq)
    __gt__, __ge__, __ne__ = _forward(operator.gt), _forward(operator.ge), _forward(operator.ne)
    __neg__, __pos__ = _forward(operator.neg), _forward(operator.pos)
    __abs__, __invert__ = _forward(operator.abs), _forward(operator.invert)

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> Any:
        return other // self, other % self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = ufunc if method == "__call__" else getattr(ufunc, method)
        return self.recording.call(function, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        return self.recording.call(function, args, options)

    def record_interval(self, name: str, exponent: int | None, ends: list[Any]) -> Any:
        """Record a function of IA. IA calls this when an operand depends on x."""
        return self.recording.call(StandIn.record_interval, ends, {"name": name, "p": exponent})

    def as_plain(self) -> Any:
        """The number or array that it stands for, once its call is over."""
        return self.recording.call(lambda plain: plain, (self,), {})

    @_afterwards(format)
    def __format__(self, _: str) -> str:
        # Told apart, in case the text serves as a key.
        return f"<value {id(getattr(self, 'cell', self)):x}, {FORMATTED}"

    __repr__ = _afterwards(repr)(format)
    __str__ = _afterwards(str)(format)

    @_afterwards(lambda plain, protocol: plain.__reduce_ex__(protocol))
    def __reduce_ex__(self, _: Any) -> Any:
        self.recording.refuse("a value that depends on x is saved, or sent to another process")


class Traced(StandIn):
    """A number that depends on x. `kind` is the type that it has in a plain call."""

    __slots__ = ("cell", "kind", "path", "recording")

    def __init__(self, recording: Recording, cell: Cell, kind: Any) -> None:
        self.recording, self.cell, self.kind, self.path = recording, cell, kind, recording.path

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self.kind  # which `isinstance` believes

    __floor__, __ceil__, __trunc__ = _forward(math.floor), _forward(math.ceil), _forward(math.trunc)
    __round__ = _forward(round)

    @_afterwards(bool)
    def __bool__(self) -> bool:
        is_truth = self.kind in (bool, np.bool_)
        return self.recording.decide(self.cell if is_truth else (self != 0).cell)

    @_afterwards(operator.index)
    def __index__(self) -> int:
        operator.index(self.kind(1))  # raises, as for the plain number, unless it is whole
        return self.recording.whole_value(self.cell)

    @_afterwards(int)
    def __int__(self) -> int:
        return 0 if _is_being_printed() else operator.index(math.trunc(1.0 * self))

    @_afterwards(float)
    def __float__(self) -> float:
        if _is_being_printed():
            return PRINTED * (1 + id(self.cell) // 16 % 99_991)
        self.recording.refuse_plain_use(NEEDS_A_NUMBER)

    @_afterwards(complex)
    def __complex__(self) -> complex:
        self.recording.refuse_plain_use(NEEDS_A_NUMBER)

    @_afterwards(hash)
    def __hash__(self) -> int:
        if np.dtype(self.kind).kind in "biu" or (type(self.cell) is Expr and self.cell.is_whole):
            return hash(self.recording.whole_value(self.cell))
        self.recording.refuse(
            "a value that depends on x is used as a key, as a cache would; leave the cache out"
        )

    def __copy__(self, *_: Any) -> Traced:
        return self

    __deepcopy__ = __copy__

    def __getattr__(self, name: str) -> Any:
        if name == "__array__" and not self.recording.is_running:  # or numpy would keep objects
            return partial(_as_array, self.as_plain())
        if name.startswith("_"):
            raise AttributeError(name)
        if not self.recording.is_running:
            return getattr(self.as_plain(), name)
        if not hasattr(self.kind, name) and isinstance(ufunc := getattr(np, name, None), np.ufunc):
            return partial(ufunc, self)  # how numpy applies `sqrt` to an array of objects
        plain = getattr(self.kind(1), name)
        if name in ("real", "imag"):
            return getattr(np, name)(self)
        if name == "is_integer":
            return lambda: self == math.floor(self)
        if name in ("shape", "ndim", "size", "dtype"):
            return plain
        # A number has the methods of an array without axes, but they give numbers.
        found = getattr(self.recording.call(np.asarray, (self,), {}), name)
        if not callable(plain):
            return _as_number(found)
        return lambda *args, **options: _as_number(found(*args, **options))


def _as_number(value: Any) -> Any:
    return value[()] if type(value) is TracedArray and not value.ndim else value


def _is_being_printed() -> bool:
    caller = sys._getframe(3)
    return caller.f_code.co_code[caller.f_lasti :][:2] == _PERCENT


def number(recording: Recording, cell: Cell, kind: Any) -> Any:
    """A cell as f sees it: a stand-in if it depends on x, and otherwise the plain number."""
    return kind(cell) if is_plain(cell) else Traced(recording, cell, kind)


class TracedArray(StandIn):
    """An array that depends on x or, while its memory is known, that may come to."""

    __slots__ = ("_block", "_version", "memory", "path", "recording", "shadow")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, recording: Recording, memory: Memory, shadow: Array) -> None:
        self.recording, self.memory, self.shadow, self._version = recording, memory, shadow, -1
        self.path = recording.path

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return np.ndarray

    @property
    def block(self) -> Block:
        """Its cells, as they are after the latest write."""
        if self._version != self.memory.version:
            self._block, self._version = self.memory.read(self.shadow), self.memory.version
        return self._block

    def _reshape_in_place(self, _: Any) -> None:
        self.recording.refuse("we cannot follow setting .shape; write a = a.reshape(...)")

    shape = property(lambda self: self.shadow.shape, _reshape_in_place)
    ndim = property(lambda self: self.shadow.ndim)
    size = property(lambda self: self.shadow.size)
    dtype = property(lambda self: self.shadow.dtype)
    T = property(_forward(np.transpose))
    mT = property(lambda self: np.swapaxes(self, -1, -2))
    real, imag = property(_forward(np.real)), property(_forward(np.imag))

    __getitem__, __setitem__ = _forward(operator.getitem), _forward(operator.setitem)
    __iadd__, __isub__ = _forward(operator.iadd), _forward(operator.isub)
    __imul__, __itruediv__ = _forward(operator.imul), _forward(operator.itruediv)
    __ifloordiv__, __imod__ = _forward(operator.ifloordiv), _forward(operator.imod)
    __ipow__, __imatmul__ = _forward(operator.ipow), _forward(operator.imatmul)
    __iand__, __ior__, __ixor__ = map(_forward, (operator.iand, operator.ior, operator.ixor))
    __ilshift__, __irshift__ = _forward(operator.ilshift), _forward(operator.irshift)

    def __len__(self) -> int:
        return len(self.shadow)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __bool__(self) -> bool:
        return bool(self._only_element(bool))

    def __float__(self) -> float:
        return float(self._only_element(float))

    def __int__(self) -> int:
        return int(self._only_element(int))

    def __index__(self) -> int:
        return operator.index(self._only_element(operator.index))

    def _only_element(self, convert: Callable[[Any], Any]) -> Any:
        convert(self.shadow)  # raises if numpy would
        return self[(0,) * self.ndim]

    def __copy__(self, *_: Any) -> Any:
        return np.copy(self)

    __deepcopy__ = __copy__

    @_afterwards(format)
    def __format__(self, spec: str) -> str:
        return format(self.shadow, spec) if self.memory.is_known else super().__format__(spec)

    def elements(self) -> Array:
        """A new array of objects, with a stand-in or a plain number for each element."""
        cells, kind = self.recording.pool.unrolled(self.block), self.dtype.type
        return objects((number(self.recording, cell, kind) for cell in cells.flat), self.shape)

    @_afterwards(_as_array)
    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """A real array, for code that does not take stand-ins."""
        if self.memory.is_known:
            return np.array(self.memory.export(self.shadow), dtype, copy=copy)
        if dtype is not None and np.dtype(dtype) != object:
            self.recording.refuse_plain_use(NEEDS_A_NUMBER)
        if self.dtype.kind in "biu":
            self.recording.refuse_plain_use(
                "values that depend on x pick elements of a plain array; use np.where instead"
            )
        elements = self.elements()
        elements.flags.writeable = bool(copy)  # a write to what passes for a view would be lost
        return elements if copy else self.memory.export(elements)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not self.recording.is_running:
            return getattr(self.as_plain(), name)
        if name in ("itemsize", "nbytes", "strides", "device"):
            return getattr(self.shadow, name)
        if callable(getattr(self.shadow, name)):
            method = getattr(np.ndarray, name)
            return lambda *args, **options: self.recording.call(method, (self, *args), options)
        if not self.memory.is_known:
            self.recording.refuse(f"we cannot follow .{name} of an array that depends on x")
        self.memory.is_shared = True
        return getattr(self.shadow, name)
